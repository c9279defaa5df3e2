"""A curve's analysis as JSON values, and its fit back from them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NotRequired, Protocol, TypedDict, cast

import numpy as np

from analysis.iv import DiodeFit, DiodeParameters, Exclusion, Interval, IVAnalysis, KeyPoints
from analysis.records import BoolArray, IVCurve
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import Checked, Number, Quantity, Readings, number_at, quantities

if TYPE_CHECKING:
    from analysis.iv.methods import DoubleDiodeFit, DoubleDiodeParameters

DEFAULT_METHOD = "levenberg_marquardt"
# Stands for a shunt too high to measure, so that the five parameters always redraw the curve.
NO_SHUNT = 1e15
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
    weak_light_percent: NotRequired[float]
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


KEY_POINTS = quantities(KeyPointValues)
P_MP = KEY_POINTS["p_mp"]
PARAMETERS = quantities(DiodeValues)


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


def unfitted_curve_values() -> CurveAnalysisValues:
    return {"key_points": unknown_key_points(), "fit": _no_fit(), "steps": None}


def unknown_key_points() -> MeasuredPointValues:
    return {
        "i_sc": None,
        "v_oc": None,
        "i_mp": None,
        "v_mp": None,
        "p_mp": None,
        "fill_factor": None,
    }


def _no_fit() -> FitValues:
    return cast(FitValues, dict.fromkeys((*PARAMETERS, "rmse")))


def no_method_result(note: str) -> MethodValues:
    return {"fit": _no_fit(), "fit_quality": None, "note": note}


def curve_values(analysis: IVAnalysis) -> CurveAnalysisValues:
    values = unfitted_curve_values()
    if analysis.key_points:
        values = {**values, **key_point_values(analysis.key_points)}
    if analysis.fit:
        values = {**values, **fit_values(analysis.fit, DEFAULT_METHOD)}
    return {
        **values,
        "steps": len(analysis.steps),
        "bypass_steps": [_numbers_of(step) for step in analysis.steps],
        "notch": _numbers_of(analysis.notch) if analysis.notch else None,
        "peaks": [_numbers_of(peak) for peak in analysis.peaks],
        "spacing": _numbers_of(analysis.spacing) if analysis.spacing else None,
        "sweep": analysis.condition.value,
        "sweep_message": analysis.condition.message,
        "checks": [
            {"name": check.name, "passed": check.passed, "message": check.message}
            for check in analysis.checks
        ],
        "left_out": _left_out(analysis),
    }


def _numbers_of(record: object) -> Any:
    """A record of numbers only. This runs for every curve, and is much quicker than `plain`."""
    return {name: finite(getattr(record, name)) for name in record.__slots__}  # type: ignore[attr-defined]


def key_point_values(points: KeyPoints) -> WithKeyPoints:
    return {
        "key_points": {
            "i_sc": finite(points.i_sc),
            "v_oc": finite(points.v_oc),
            "i_mp": finite(points.i_mp),
            "v_mp": finite(points.v_mp),
            "p_mp": finite(points.p_mp),
            "fill_factor": finite(points.fill_factor),
            "resistance_sc": finite(points.resistance_sc),
            "resistance_oc": finite(points.resistance_oc),
        },
        "uncertainty": {name: finite(value) for name, value in points.uncertainty.items()},
        "extrapolated": list(points.extrapolated),
    }


def fit_values(fit: DiodeFit, method: str) -> Fitted:
    figures: FitValues = {"rmse": finite(fit.rmse), "ideality": finite(fit.ideality)}
    return {"fit": _parameters(fit.parameters) | figures, "fit_quality": _quality(fit, method)}


def explicit_values(fit: DiodeFit, method: str, note: str) -> MethodValues:
    """Intervals describe a least-squares optimum, and a formula obeys no fixed value."""
    quality = _quality(fit, method)
    quality |= {"intervals": {name: [None, None] for name in PARAMETERS}, "fixed": []}
    return {**fit_values(fit, method), "fit_quality": quality, "note": note}


def double_diode_values(fit: "DoubleDiodeFit") -> MethodValues:
    supported = bool(fit.second_diode_supported)
    return {
        "fit": {
            **_parameters(fit.parameters),
            "rmse": finite(fit.rmse),
            "ideality_1": finite(fit.ideality_1),
            "ideality_2": finite(fit.ideality_2),
        },
        "fit_quality": _quality(fit, "double_diode") | {"second_diode_supported": supported},
        "note": "The second diode lowers the error by more than chance."
        if supported
        else "This curve does not tell two diodes from one.",
    }


def _parameters(parameters: "DiodeParameters | DoubleDiodeParameters") -> FitValues:
    values: FitValues = _numbers_of(parameters)
    return values | {"resistance_shunt": finite(min(parameters.resistance_shunt, NO_SHUNT))}


def _quality(fit: _Scored, method: str) -> FitQuality:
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


def _left_out(analysis: IVAnalysis) -> dict[str, list[int]]:
    (indices,) = analysis.exclusions.nonzero()
    found = defaultdict(list)
    for index, reason in zip(indices.tolist(), analysis.exclusions[indices].tolist(), strict=True):
        found[reason].append(index)
    return {_REASONS[reason]: found[reason] for reason in sorted(found)}


def fitted_diode(values: Fitted) -> DiodeParameters | None:
    """The single-diode fit in a curve's stored result."""
    return diode_of(values["fit"])


def diode_of(values: Mapping[str, object]) -> DiodeParameters | None:
    numbers = [
        known for name in PARAMETERS if (known := finite(number_at(values, name))) is not None
    ]
    return DiodeParameters(*numbers) if len(numbers) == len(PARAMETERS) else None


def kept_points(curve: IVCurve, values: CurveAnalysisValues | None) -> BoolArray:
    """The points that a stored result rests on, or all finite ones before there is a result."""
    kept = np.isfinite(curve.voltage) & np.isfinite(curve.current)
    for indices in values.get("left_out", {}).values() if values else ():
        kept[indices] = False
    return kept
