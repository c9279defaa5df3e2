"""One module's curves through several sessions, and its trend at STC."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from analysis.errors import Progress
from analysis.records import IVCurve
from pvdiag_app._quantities import UNKNOWN, counted, quantity, signed_percent
from pvdiag_app.session import Document
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.batches import in_batches
from pvdiag_app.workflows.review.figures import reasons_in, to_stc

FOLLOWED = {
    "p_mp": ("Pmp at STC", "W"),
    "i_sc": ("Isc at STC", "A"),
    "v_oc": ("Voc at STC", "V"),
    "fill_factor": ("Fill factor at STC", ""),
}
YEAR = 365.25 * 86_400
_LEAST_SPAN_DAYS = 90
_MOST_DAILY_VISITS = 24
_BATCH = 256


def module_history(found: Sequence[Found], *, progress: Progress | None = None) -> Document:
    """The curves of one module by time, at STC, with a trend for each of `FOLLOWED`."""
    # A merged session repeats the measurements of those that it came from.
    distinct: dict[object, Found] = {}
    for item in found:
        if isinstance(data := item.measurement.data, IVCurve):
            distinct.setdefault((item.measurement.time, data.current.tobytes()), item)
    curves = sorted(distinct.values(), key=_seconds)
    rows: list[Document] = []
    for batch in in_batches(curves, _BATCH, progress):
        for item, moved in zip(batch, to_stc([own.measurement for own in batch], {}), strict=True):
            row = _row(item)
            if isinstance(moved, str):
                row["left_out"] = moved
            else:
                row["stc"] = {name: moved.values["key_points"][name] for name in FOLLOWED}
                row["left_out"] = None if item.measurement.time else "no time"
            rows.append(row)
    return {
        "measurements": rows,
        "left_out": reasons_in(row["left_out"] for row in rows),
        "trends": {name: _trend(*_visits(curves, rows, name)) for name in FOLLOWED},
    }


def _seconds(item: Found) -> float:
    return item.measurement.time.timestamp() if item.measurement.time else np.inf


def _row(item: Found) -> Document:
    own = item.measurement
    return {
        "file": item.path.name,
        "id": item.id,
        "time": own.time.isoformat() if own.time else None,
        "site": own.site or None,
        "position": own.position or None,
        "serial_number": own.serial_number or None,
        "irradiance": own.data.conditions.irradiance,
        "temperature": own.data.conditions.temperature,
        "simulated": own.simulated,
        "verdict": item.result.verdict if item.result else None,
        "overrule": item.overrule.values if item.overrule else None,
        "stc": dict.fromkeys(FOLLOWED),
    }


def _visits(
    curves: Sequence[Found], rows: Sequence[Document], name: str
) -> tuple[list[float], list[float]]:
    """The median time and value of each day, or of each month if there are many days.

    Sweeps of one visit share their sensors' errors, so together they count as one observation.
    """
    days: dict[date, list[tuple[float, float]]] = defaultdict(list)
    for item, row in zip(curves, rows, strict=True):
        if (time := item.measurement.time) and row["stc"][name] is not None:
            days[time.date()].append((time.timestamp(), row["stc"][name]))
    visits = days
    if len(days) > _MOST_DAILY_VISITS:
        visits = defaultdict(list)
        for day, points in days.items():
            visits[day.replace(day=1)] += points
    middles = sorted(np.median(points, axis=0).tolist() for points in visits.values())
    return [time for time, _ in middles], [value for _, value in middles]


def _trend(times: list[float], values: list[float]) -> Document | None:
    """A least-squares line, in percent a year of its start, with Student's 95 % interval."""
    from scipy.special import stdtrit

    if len(times) < 2 or times[-1] - times[0] < _LEAST_SPAN_DAYS * 86_400:
        return None
    years = (np.array(times) - times[0]) / YEAR
    slope, start = np.polyfit(years, values, 1).tolist()
    if not start > 0:
        return None
    low = high = scatter = None
    if freedom := len(times) - 2:
        residual = np.array(values) - start - slope * years
        scatter = float(stdtrit(freedom, 0.975) * np.sqrt(residual @ residual / freedom))
        half = scatter / float(np.linalg.norm(years - years.mean()))
        low, high = 100 * (slope - half) / start, 100 * (slope + half) / start
    return {
        "percent_per_year": 100 * slope / start,
        "low": low,
        "high": high,
        "start": start,
        "years": float(years[-1]),
        "visits": [
            {
                "seconds": time,
                "value": value,
                "line": start + slope * year,
                "margin": None if scatter is None else scatter * float(np.sqrt(leverage)),
            }
            for time, value, year, leverage in zip(
                times,
                values,
                years.tolist(),
                (1 + (years - years.mean()) ** 2 / years.var()) / len(years),
                strict=True,
            )
        ],
    }


def trend_sentence(history: Document, name: str) -> str:
    trend, title = history["trends"][name], FOLLOWED[name][0]
    if trend is None:
        return f"{title}: a trend needs visits at least {_LEAST_SPAN_DAYS} days apart."
    head = (
        f"{title}: {signed_percent(trend['percent_per_year'])} a year, from "
        f"{counted(len(trend['visits']), 'visit')} in {trend['years']:.1f} years"
    )
    if trend["low"] is None:
        return f"{head}. An interval needs a third visit."
    doubt = ", which includes no change" if trend["low"] <= 0 <= trend["high"] else ""
    low, high = signed_percent(trend["low"]), signed_percent(trend["high"])
    return f"{head}. The 95 % interval is {low} to {high}{doubt}."


def history_titles(names: Sequence[str]) -> list[str]:
    return ["Time", "Irradiance", *(FOLLOWED[name][0] for name in names), "Verdict", "File"]


def history_rows(rows: Sequence[Document], names: Sequence[str]) -> list[list[str]]:
    return [
        [
            row["time"][:16].replace("T", " ") if row["time"] else UNKNOWN,
            quantity(row["irradiance"], "W/m²"),
            *(quantity(row["stc"][name], FOLLOWED[name][1]) for name in names),
            _verdict_text(row) + (", simulated" if row["simulated"] else ""),
            row["file"],
        ]
        for row in rows
    ]


def _verdict_text(row: Document) -> str:
    computed = row["verdict"] or UNKNOWN
    return f"{row['overrule']['verdict']} (overrules {computed})" if row["overrule"] else computed
