"""One module's curves through several sessions, and its trend at STC."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from analysis.errors import Progress
from analysis.numerics.trend import fit_line
from analysis.records import IVCurve
from pvdiag_app.results.curve_values import KEY_POINTS
from pvdiag_app.results.fields import Quantity, number_at
from pvdiag_app.results.review_values import (
    HistoryRow,
    HistoryValues,
    TrendValues,
    history_row,
    trend_values,
)
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.batches import in_batches
from pvdiag_app.workflows.review.figures import reasons_in, to_stc

FOLLOWED = {
    name: Quantity(f"{KEY_POINTS[name].title} at STC", KEY_POINTS[name].unit)
    for name in ("p_mp", "i_sc", "v_oc", "fill_factor")
}
YEAR = 365.25 * 86_400
LEAST_SPAN_DAYS = 90
_MOST_DAILY_VISITS = 24
_BATCH = 256


def module_history(found: Sequence[Found], *, progress: Progress | None = None) -> HistoryValues:
    """The curves of one module by time, at STC, with a trend for each of `FOLLOWED`."""
    # A merged session repeats the measurements of those that it came from.
    distinct: dict[object, Found] = {}
    for item in found:
        if isinstance(data := item.measurement.data, IVCurve):
            distinct.setdefault((item.measurement.time, data.current.tobytes()), item)
    curves = sorted(distinct.values(), key=_seconds)
    rows: list[HistoryRow] = []
    for batch in in_batches(curves, _BATCH, progress):
        for item, moved in zip(batch, to_stc([own.measurement for own in batch], {}), strict=True):
            overrule = item.overrule.values if item.overrule else None
            row = history_row(item.measurement, item.result, overrule, item.path.name, item.id)
            row["stc"] = dict.fromkeys(FOLLOWED)
            if isinstance(moved, str):
                row["left_out"] = moved
            else:
                row["stc"] = {
                    name: number_at(moved.values["key_points"], name) for name in FOLLOWED
                }
                row["left_out"] = None if item.measurement.time else "no time"
            rows.append(row)
    return {
        "measurements": rows,
        "left_out": reasons_in(row["left_out"] for row in rows),
        "trends": {name: _trend(*_visits(curves, rows, name)) for name in FOLLOWED},
    }


def _seconds(item: Found) -> float:
    return item.measurement.time.timestamp() if item.measurement.time else np.inf


def _visits(
    curves: Sequence[Found], rows: Sequence[HistoryRow], name: str
) -> tuple[list[float], list[float]]:
    """The median time and value of each day, or of each month if there are many days.

    Sweeps of one visit share their sensors' errors, so together they count as one observation.
    """
    days: dict[date, list[tuple[float, float]]] = defaultdict(list)
    for item, row in zip(curves, rows, strict=True):
        if (time := item.measurement.time) and (value := row["stc"][name]) is not None:
            days[time.date()].append((time.timestamp(), value))
    visits = days
    if len(days) > _MOST_DAILY_VISITS:
        visits = defaultdict(list)
        for day, points in days.items():
            visits[day.replace(day=1)] += points
    middles = sorted(np.median(points, axis=0).tolist() for points in visits.values())
    return [time for time, _ in middles], [value for _, value in middles]


def _trend(times: list[float], values: list[float]) -> TrendValues | None:
    if len(times) < 2 or times[-1] - times[0] < LEAST_SPAN_DAYS * 86_400:
        return None
    line = fit_line((np.array(times) - times[0]) / YEAR, np.array(values))
    return trend_values(line, times, values) if line.start > 0 else None
