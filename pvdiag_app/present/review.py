"""Translations, comparisons, histories and statistics as text."""

from collections.abc import Sequence

from pvdiag_app._quantities import UNKNOWN, counted, quantity, signed_percent
from pvdiag_app.present.reference import OUT_OF_DATE
from pvdiag_app.results.curve_values import KEY_POINTS
from pvdiag_app.results.fields import number_at
from pvdiag_app.results.review_values import (
    CoefficientValues,
    HistoryRow,
    HistoryValues,
    OutlierValues,
    PairValues,
    StatisticsValues,
)
from pvdiag_app.workflows.analyzing.translate import COEFFICIENTS
from pvdiag_app.workflows.review.history import FOLLOWED, LEAST_SPAN_DAYS

COMPARISON_TITLES = ("Key point", "Curve", "Reference", "Difference", "")
NO_STRING = "No string"
STRING_TITLES = ("String", "Count", "Median", "Least", "Most", "Against all", "Outliers")
OUTLIER_TITLES = ("Outlier", "Value", "Against its peers")


def coefficients_text(coefficients: CoefficientValues) -> str:
    parts = [
        f"{title} {quantity(number_at(coefficients, name), unit, digits=3)}"
        for title, name, unit, procedures in COEFFICIENTS
        if coefficients["procedure"] in procedures
    ]
    return f"{coefficients['note']} Used: {', '.join(parts)}."


def comparison_rows(pair: PairValues) -> list[tuple[str, ...]]:
    sides = pair["key_points"], pair["reference_key_points"], pair["difference"]
    return [
        (
            title,
            *(quantity(number_at(side, name), unit) for side in sides),
            signed_percent(pair["difference_percent"][name]),
        )
        for name, (title, unit) in KEY_POINTS.items()
        if name in pair["difference"]
    ]


def current_errors_text(pair: PairValues) -> str:
    errors = pair["mean_error"], pair["rms_error"], pair["max_error"]
    mean, rms, most = (quantity(error, "A", digits=3) for error in errors)
    count = len(pair["voltage"])
    return (
        f"At {count} voltages the current differs by {mean} on average, {rms} RMS, {most} at most."
    )


def left_out_text(reasons: dict[str, int]) -> str:
    parts = [f"{count:,} ({reason})" for reason, count in reasons.items()]
    return f"Left out: {', '.join(parts)}." if parts else ""


def trend_sentence(history: HistoryValues, name: str) -> str:
    trend, title = history["trends"][name], FOLLOWED[name][0]
    if trend is None:
        return f"{title}: a trend needs visits at least {LEAST_SPAN_DAYS} days apart."
    head = (
        f"{title}: {signed_percent(trend['percent_per_year'])} a year, from "
        f"{counted(len(trend['visits']), 'visit')} in {trend['years']:.1f} years"
    )
    if trend["low"] is None or trend["high"] is None:
        return f"{head}. An interval needs a third visit."
    doubt = ", which includes no change" if trend["low"] <= 0 <= trend["high"] else ""
    low, high = signed_percent(trend["low"]), signed_percent(trend["high"])
    return f"{head}. The 95 % interval is {low} to {high}{doubt}."


def history_titles(names: Sequence[str]) -> list[str]:
    return ["Time", "Irradiance", *(FOLLOWED[name][0] for name in names), "Verdict", "File"]


def history_rows(rows: Sequence[HistoryRow], names: Sequence[str]) -> list[list[str]]:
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


def _verdict_text(row: HistoryRow) -> str:
    computed = (row["verdict"] or UNKNOWN) + f", {OUT_OF_DATE}" * row["out_of_date"]
    return f"{row['overrule']['verdict']} (overrules {computed})" if row["overrule"] else computed


def string_rows(statistics: StatisticsValues) -> list[list[str]]:
    unit = statistics["unit"] or ""
    return [
        [
            item["string"] or NO_STRING,
            f"{item['count']:,}",
            *(quantity(value, unit) for value in (item["median"], item["least"], item["most"])),
            signed_percent(item["difference_percent"]),
            f"{item['outliers']:,}",
        ]
        for item in statistics["strings"]
    ]


def outlier_rows(outliers: Sequence[OutlierValues], unit: str | None) -> list[list[str]]:
    return [
        [
            item["position"] or item["name"] or f"#{item['key']}",
            quantity(item["value"], unit or ""),
            f"{signed_percent(item['difference_percent'])} against "
            + ("its string" if item["peers"] == "string" else "all of its type"),
        ]
        for item in outliers
    ]
