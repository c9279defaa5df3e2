"""Translations, comparisons, histories, statistics and lists of measurements as JSON values."""

from typing import NotRequired, TypedDict

from analysis.iv.expected import Comparison, Translation, TranslationCoefficients
from analysis.numerics.trend import Line
from analysis.records import Conditions, FloatArray
from pvdiag_app.results.curve_values import (
    ConditionValues,
    EstimatedConditionValues,
    MeasuredPointValues,
    WithKeyPoints,
    key_point_values,
    unknown_key_points,
)
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.fields import Number, Readings
from pvdiag_app.results.measurement_values import CircumstanceValues, OverruleValues
from pvdiag_app.session import Entry, Measurement, Result


class CoefficientValues(TypedDict):
    procedure: int
    alpha_isc_percent_per_k: Number
    beta_voc_percent_per_k: Number
    resistance_series: Number
    kappa: Number
    b1: Number
    b2: Number
    cells_in_series: int | None
    estimated: list[str]
    curves_used: int
    note: str


class TranslationValues(ConditionValues, WithKeyPoints):
    """The conditions are those measured at, and `key_points` hold at the target."""

    id: NotRequired[str]
    simulated: bool
    measured_key_points: MeasuredPointValues
    extrapolated_points: int
    expected_p_mp: Number
    coefficients: CoefficientValues | None
    note: str


class PairValues(TypedDict, total=False):
    """A curve minus its reference, or an `error`. The errors of the current are in A."""

    id: str
    reference: str
    error: str
    key_points: MeasuredPointValues
    reference_key_points: MeasuredPointValues
    difference: dict[str, Number]
    difference_percent: dict[str, Number]
    mean_error: Number
    rms_error: Number
    max_error: Number
    voltage: list[Number]
    reference_current: list[Number]
    current_difference: list[Number]
    procedure: int | None
    note: str


class ComparisonValues(TypedDict):
    pairs: list[PairValues]
    mean_errors: dict[str, Number]


class HistoryRow(Readings):
    file: str
    id: str
    time: str | None
    site: str | None
    position: str | None
    serial_number: str | None
    simulated: bool
    verdict: str | None
    out_of_date: bool
    overrule: OverruleValues | None
    stc: dict[str, Number]
    left_out: str | None


class VisitValues(TypedDict):
    seconds: float
    value: float
    line: float
    margin: Number


class TrendValues(TypedDict):
    """The rate and its 95 % interval are in percent a year of `start`."""

    percent_per_year: float
    low: Number
    high: Number
    start: float
    years: float
    visits: list[VisitValues]


class HistoryValues(TypedDict):
    measurements: list[HistoryRow]
    left_out: dict[str, int]
    trends: dict[str, TrendValues | None]


class StringValues(TypedDict):
    string: str | None
    count: int
    median: float
    least: float
    most: float
    quartiles: list[float]
    difference_percent: Number
    outliers: int
    histogram_counts: list[int]


class OutlierValues(TypedDict):
    key: int
    position: str | None
    name: str | None
    string: str | None
    value: float
    difference_percent: float
    peers: str


class HistogramValues(TypedDict):
    edges: list[float]
    counts: list[int]


class StatisticsValues(TypedDict):
    quantity: str
    unit: str | None
    count: int
    median: Number
    left_out: dict[str, int]
    histogram: HistogramValues
    strings: list[StringValues]
    outliers: list[OutlierValues]


class ListedValues(CircumstanceValues):
    key: int
    id: str | None
    name: str | None
    group: str | None
    p_mp: Number
    verdict: str | None
    summary: str | None
    baseline: bool
    out_of_date: bool
    pvdiag_version: str | None
    overrule: OverruleValues | None


class ModuleValues(TypedDict):
    """How a module of a survey stands."""

    position: str
    string: str | None
    serial_number: str | None
    remark: str | None
    state: str
    verdict: str | None
    headline: str | None
    p_mp: Number
    overrule: OverruleValues | None
    keys: list[int]
    out_of_date: bool
    takes: int
    notes: str | None
    photos: int


def translation_values(
    read: Conditions,
    measured: WithKeyPoints,
    translation: Translation,
    coefficients: TranslationCoefficients | None,
    *,
    estimate: EstimatedConditionValues | None,
    expected_p_mp: Number,
    simulated: bool,
) -> TranslationValues:
    values: TranslationValues = {
        "irradiance": finite(read.irradiance),
        "temperature": finite(read.temperature),
        "estimated_conditions": estimate,
        "simulated": simulated,
        "measured_key_points": measured["key_points"],
        "key_points": unknown_key_points(),
        "extrapolated": [],
        "extrapolated_points": translation.extrapolated_points,
        "expected_p_mp": finite(expected_p_mp),
        "coefficients": plain(coefficients),
        "note": translation.note,
    }
    if translation.key_points:
        found = key_point_values(translation.key_points)
        values |= {"key_points": found["key_points"], "extrapolated": found["extrapolated"]}
    return values


def pair_values(
    found: Comparison, curve: WithKeyPoints, reference: WithKeyPoints, current: FloatArray
) -> PairValues:
    """`current` is the curve's own (A) at the voltages compared."""
    return {
        "key_points": curve["key_points"],
        "reference_key_points": reference["key_points"],
        "difference": plain(found.key_points),
        "difference_percent": plain(found.key_points_percent),
        "mean_error": finite(found.mean_error),
        "rms_error": finite(found.rms_error),
        "max_error": finite(found.max_error),
        "voltage": plain(found.voltage),
        "reference_current": plain(current - found.current_difference),
        "current_difference": plain(found.current_difference),
    }


def history_row(
    own: Measurement, result: Result | None, overrule: OverruleValues | None, file: str, name: str
) -> HistoryRow:
    return {
        "file": file,
        "id": name,
        "time": own.time.isoformat() if own.time else None,
        "site": own.site or None,
        "position": own.position or None,
        "serial_number": own.serial_number or None,
        "irradiance": own.data.conditions.irradiance,
        "temperature": own.data.conditions.temperature,
        "simulated": own.simulated,
        "verdict": result.verdict if result else None,
        "out_of_date": bool(result and result.values.get("out_of_date")),
        "overrule": overrule,
        "stc": {},
        "left_out": None,
    }


def trend_values(line: Line, times: list[float], values: list[float]) -> TrendValues:
    """`line` runs through `values` against years, and `times` are the same in POSIX seconds."""
    slope, start, half = line.slope, line.start, line.slope_margin
    return {
        "percent_per_year": 100 * slope / start,
        "low": finite(100 * (slope - half) / start),
        "high": finite(100 * (slope + half) / start),
        "start": start,
        "years": line.x[-1],
        "visits": [
            {"seconds": time, "value": value, "line": start + slope * x, "margin": finite(margin)}
            for time, value, x, margin in zip(times, values, line.x, line.margins, strict=True)
        ],
    }


def listed_values(
    entry: Entry,
    name: str | None,
    overrule: OverruleValues | None,
    *,
    baseline: bool,
    out_of_date: bool,
) -> ListedValues:
    return {
        "key": entry.key,
        "id": name,
        "name": entry.name or None,
        "kind": entry.kind,
        "points": entry.points,
        "source": entry.source or None,
        "time": entry.time.isoformat() if entry.time else None,
        "position": entry.position or None,
        "group": entry.group or None,
        "module": entry.module_name or None,
        "irradiance": entry.irradiance,
        "temperature": entry.temperature,
        "simulated": entry.simulated,
        "partial": entry.partial,
        "p_mp": entry.p_mp,
        "verdict": entry.verdict or None,
        "summary": entry.headline or None,
        "baseline": baseline,
        "out_of_date": out_of_date,
        "pvdiag_version": entry.result_version,
        "overrule": overrule,
    }


class SetAsideValues(TypedDict):
    """A value that gave way to another copy's later change. A time is null if it is undated."""

    number: int
    key: int | None
    of: str
    what: str
    stands: str
    stands_since: str | None
    set_aside: str
    set_aside_since: str | None


class SetAsideListValues(TypedDict):
    set_aside: list[SetAsideValues]
