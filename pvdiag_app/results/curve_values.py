"""A curve's analysis as JSON values, and its fit back from them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, NotRequired, Protocol, TypedDict

import numpy as np

from analysis.iv import DiodeFit, DiodeParameters, Exclusion, Interval, IVAnalysis, KeyPoints
from analysis.records import BoolArray, IVCurve
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import Checked, Number, Quantity, Readings
from pvdiag_app.session import Document

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor")
PARAMETERS = (
    "photocurrent",
    "saturation_current",
    "resistance_series",
    "resistance_shunt",
    "nNsVth",
)
DEFAULT_METHOD = "levenberg_marquardt"
# Stands for a shunt too high to measure, so that the five parameters always redraw the curve.
NO_SHUNT = 1e15
_WITH_END_SLOPES = (*KEY_POINTS, "resistance_sc", "resistance_oc")
_REASONS = {reason.value: reason.name.lower() for reason in Exclusion}


class KeyPointValues(TypedDict):
    p_mp: Annotated[Number, Quantity("Pmp", "W")]
    i_sc: Annotated[Number, Quantity("Isc", "A")]
    v_oc: Annotated[Number, Quantity("Voc", "V")]
    i_mp: Annotated[Number, Quantity("Imp", "A")]
    v_mp: Annotated[Number, Quantity("Vmp", "V")]
    fill_factor: Annotated[Number, Quantity("Fill factor")]


class MeasuredPointValues(KeyPointValues, total=False):
    resistance_sc: Annotated[Number, Quantity("−dV/dI at Isc", "Ω")]
    resistance_oc: Annotated[Number, Quantity("−dV/dI at Voc", "Ω")]


class WithKeyPoints(TypedDict):
    """`uncertainty` is one standard error, by the name of the key point."""

    key_points: MeasuredPointValues
    uncertainty: NotRequired[dict[str, Number]]
    extrapolated: NotRequired[list[str]]


class DiodeValues(TypedDict, total=False):
    photocurrent: Annotated[Number, Quantity("Iph", "A")]
    saturation_current: Annotated[Number, Quantity("I0", "A")]
    resistance_series: Annotated[Number, Quantity("Rs", "Ω")]
    resistance_shunt: Annotated[Number, Quantity("Rsh", "Ω")]
    nNsVth: Annotated[Number, Quantity("nNsVth", "V")]


class FitValues(DiodeValues, total=False):
    """A double-diode fit has the numbered fields in place of their namesakes."""

    saturation_current_1: Annotated[Number, Quantity("I01", "A")]
    saturation_current_2: Annotated[Number, Quantity("I02", "A")]
    nNsVth_1: Annotated[Number, Quantity("nNsVth 1", "V")]
    nNsVth_2: Annotated[Number, Quantity("nNsVth 2", "V")]
    ideality: Annotated[Number, Quantity("Ideality")]
    ideality_1: Annotated[Number, Quantity("Ideality 1")]
    ideality_2: Annotated[Number, Quantity("Ideality 2")]
    rmse: Annotated[Number, Quantity("RMSE", "A")]


class FitQuality(TypedDict):
    """`intervals` are the low and high ends at 95 %, by the name of the parameter."""

    method: str
    accepted: bool
    physical: bool
    flags: dict[str, str]
    nrmse_percent: Number
    p_mp_error_percent: Number
    curve_error_percent: Number
    intervals: dict[str, list[Number]]
    fixed: list[str]
    second_diode_supported: NotRequired[bool]


class Fitted(TypedDict):
    fit: FitValues
    fit_quality: NotRequired[FitQuality | None]


class MethodValues(Fitted):
    note: str


class PeakValues(TypedDict):
    voltage: Annotated[float, Quantity("Voltage", "V")]
    current: Annotated[float, Quantity("Current", "A")]
    power: Annotated[float, Quantity("Power", "W")]


class StepValues(TypedDict):
    voltage: float
    depth: float
    current: float
    width: float


class SpacingValues(TypedDict):
    voltage_step: Annotated[Number, Quantity("Spacing, flat", "V")]
    voltage_rsd_percent: Number
    current_step: Annotated[Number, Quantity("Spacing, steep", "A")]
    current_rsd_percent: Number


class ExpectedValues(TypedDict):
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    performance_factor: Annotated[Number, Quantity("Performance factor")]
    rests_on_estimates: list[str]
    tolerance_percent: NotRequired[float]
    band: NotRequired[dict[str, list[Number]]]


class EstimatedConditionValues(Readings):
    """Only what no sensor gave is estimated."""

    note: str


class ConditionValues(Readings, total=False):
    estimated_conditions: EstimatedConditionValues | None


class CurveAnalysisValues(WithKeyPoints, Fitted, Checked, total=False):
    """`left_out` holds the indices of points, by the reason."""

    steps: int | None
    bypass_steps: list[StepValues]
    notch: StepValues | None
    peaks: list[PeakValues]
    spacing: SpacingValues | None
    sweep: str
    sweep_message: str
    left_out: dict[str, list[int]]
    expected: ExpectedValues | None
    estimated_conditions: EstimatedConditionValues | None
    methods: dict[str, MethodValues]


class _Scored(Protocol):
    """What single- and double-diode fits have in common."""

    @property
    def intervals(self) -> Mapping[str, Interval]: ...
    @property
    def flags(self) -> Mapping[str, str]: ...
    @property
    def physical(self) -> bool: ...
    @property
    def nrmse_percent(self) -> float: ...
    @property
    def p_mp_error_percent(self) -> float | None: ...
    @property
    def curve_error_percent(self) -> float | None: ...


def unfitted_curve_values() -> Document:
    return {
        "key_points": dict.fromkeys(KEY_POINTS),
        "fit": dict.fromkeys((*PARAMETERS, "rmse")),
        "steps": None,
    }


def curve_values(analysis: IVAnalysis) -> Document:
    values = unfitted_curve_values()
    if analysis.key_points:
        values |= key_point_values(analysis.key_points)
    if analysis.fit:
        values |= fit_values(analysis.fit, DEFAULT_METHOD)
    return values | {
        "steps": len(analysis.steps),
        "bypass_steps": [numbers_of(step) for step in analysis.steps],
        "notch": numbers_of(analysis.notch) if analysis.notch else None,
        "peaks": [numbers_of(peak) for peak in analysis.peaks],
        "spacing": numbers_of(analysis.spacing) if analysis.spacing else None,
        "sweep": analysis.condition.value,
        "sweep_message": analysis.condition.message,
        "checks": [
            {"name": check.name, "passed": check.passed, "message": check.message}
            for check in analysis.checks
        ],
        "left_out": _left_out(analysis),
    }


def numbers_of(record: object) -> Document:
    """A record of numbers only. This runs for every curve, and is much quicker than `plain`."""
    return {name: finite(getattr(record, name)) for name in record.__slots__}  # type: ignore[attr-defined]


def key_point_values(points: KeyPoints) -> Document:
    return {
        "key_points": {name: finite(getattr(points, name)) for name in _WITH_END_SLOPES},
        "uncertainty": {name: finite(value) for name, value in points.uncertainty.items()},
        "extrapolated": list(points.extrapolated),
    }


def fit_values(fit: DiodeFit, method: str) -> Document:
    figures = {"rmse": finite(fit.rmse), "ideality": finite(fit.ideality)}
    return {
        "fit": parameter_values(fit.parameters) | figures,
        "fit_quality": quality_values(fit, method),
    }


def parameter_values(parameters: object) -> Document:
    values = numbers_of(parameters)
    shunt = parameters.resistance_shunt  # type: ignore[attr-defined]
    values["resistance_shunt"] = finite(min(shunt, NO_SHUNT))
    return values


def quality_values(fit: _Scored, method: str) -> Document:
    return {
        "method": method,
        "accepted": not fit.flags,
        "physical": fit.physical,
        "flags": dict(fit.flags),
        "nrmse_percent": finite(fit.nrmse_percent),
        "p_mp_error_percent": finite(fit.p_mp_error_percent),
        "curve_error_percent": finite(fit.curve_error_percent),
        "intervals": {
            name: [finite(interval.low), finite(interval.high)]
            for name, interval in fit.intervals.items()
        },
        "fixed": [name for name, interval in fit.intervals.items() if interval.fixed],
    }


def _left_out(analysis: IVAnalysis) -> Document:
    (indices,) = analysis.exclusions.nonzero()
    found = defaultdict(list)
    for index, reason in zip(indices.tolist(), analysis.exclusions[indices].tolist(), strict=True):
        found[reason].append(index)
    return {_REASONS[reason]: found[reason] for reason in sorted(found)}


def fitted_diode(values: Document) -> DiodeParameters | None:
    """The single-diode fit in a curve's stored result."""
    numbers = [values["fit"][name] for name in PARAMETERS]
    if None in numbers or not all(map(math.isfinite, numbers)):
        return None
    return DiodeParameters(*numbers)


def kept_points(curve: IVCurve, values: Document | None) -> BoolArray:
    """The points that a stored result rests on, or all finite ones before there is a result."""
    kept = np.isfinite(curve.voltage) & np.isfinite(curve.current)
    for indices in (values or {}).get("left_out", {}).values():
        kept[indices] = False
    return kept
