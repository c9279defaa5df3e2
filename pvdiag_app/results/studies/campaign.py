"""What `pvdiag campaign --json` prints, and what a session keeps of a campaign."""

from typing import Literal, NotRequired, TypedDict, get_args

from pvdiag_app.results.fields import Number
from pvdiag_app.results.settings import Section

Predictor = Literal["model", "osterwald", "regressions", "osterwald_datasheet"]
Parameter = Literal[
    "photocurrent", "saturation_current", "ideality", "resistance_series", "resistance_shunt"
]
_Power = Literal["p_mp_model", "p_mp_osterwald", "p_mp_regressions", "p_mp_osterwald_datasheet"]
_Equation = Literal[
    "photocurrent_equation",
    "saturation_current_equation",
    "ideality_equation",
    "resistance_series_equation",
    "resistance_shunt_equation",
]
ColumnName = Literal["irradiance", "temperature", "p_mp"] | Parameter | _Power | _Equation
POWERS: dict[Predictor, _Power] = dict(zip(get_args(Predictor), get_args(_Power), strict=True))
EQUATIONS: dict[Parameter, _Equation] = dict(
    zip(get_args(Parameter), get_args(_Equation), strict=True)
)
Column = list[Number]
_Points = dict[Literal["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"], float]


class PerCurve(TypedDict, total=False):
    """A row a curve. Those of a refused campaign end at `p_mp`."""

    name: list[str]
    time: list[str | None]
    filter: list[str]
    irradiance: Column
    temperature: Column
    p_mp: Column
    photocurrent: Column
    saturation_current: Column
    ideality: Column
    resistance_series: Column
    resistance_shunt: Column
    photocurrent_equation: Column
    saturation_current_equation: Column
    ideality_equation: Column
    resistance_series_equation: Column
    resistance_shunt_equation: Column
    p_mp_model: Column
    p_mp_osterwald: Column
    p_mp_regressions: Column
    p_mp_osterwald_datasheet: Column


class CoefficientValues(TypedDict):
    """As `analysis.campaign.Coefficients`, but the ideality is one cell's if they are counted."""

    photocurrent: float
    alpha: float
    saturation_current: float
    band_gap: float
    ideality: float
    ideality_per_irradiance: float
    ideality_per_kelvin: float
    resistance_series: float
    series_lambda: float
    resistance_shunt: float
    constant_shunt: bool


class Regressions(TypedDict):
    coefficients: CoefficientValues | None
    nrmse_percent: dict[Parameter, Number]


class OsterwaldValues(TypedDict):
    p_mp_stc: float
    gamma_pmp_percent_per_k: float


class RangeSeen(TypedDict):
    min_irradiance: float
    max_irradiance: float
    min_temperature: float
    max_temperature: float


class CurveCounts(TypedDict):
    read: int
    kept: int
    dropped: dict[str, int]


class NotComputed(TypedDict):
    not_computed: str


class Energy(TypedDict):
    not_computed: None
    watt_hours: dict[Predictor | Literal["measured"], float]
    error_percent: dict[Predictor, float]
    curves: int
    hours: float
    gaps: int
    gap_hours: float
    max_gap_minutes: float


class Rate(TypedDict):
    start: float
    percent_per_year: float
    low: float
    high: float


class TrendValues(TypedDict):
    time: list[str | None]
    value: Column
    rate: Rate | None


class Alert(TypedDict):
    quantity: str
    since: str
    until: str | None
    change_percent: float


class Trends(TypedDict):
    not_computed: None
    note: str | None
    watched: NotRequired[bool]
    alerts: list[Alert]
    quantities: dict[str, TrendValues]


class Prediction(TypedDict):
    irradiance: float
    temperature: float
    key_points: _Points
    p_mp_osterwald: float
    warning: str | None


class Year(TypedDict):
    weather_file: str
    place: str
    hours: int
    tilt: float
    azimuth: float
    mounting: str
    kwh: dict[Predictor, float]
    monthly_kwh: dict[Predictor, list[float]]
    kwh_per_kwp: float
    irradiation_kwh_per_m2: float
    outside_range_percent: float
    warnings: list[str]


class Change(TypedDict):
    change_percent: float
    spread_percent: float
    uncorrected_percent: float
    power_loss: float
    power_loss_percent: float


class DetectionValues(TypedDict):
    source: str
    verdict: str
    fault: str | None
    reason: str
    changes: dict[Parameter, Change]
    power_loss: float
    power_loss_percent: float
    used: int
    skipped: dict[str, int]


class CampaignResult(TypedDict):
    """With a `refusal` there is no model, and without `curves` only the model."""

    p_mp_stc: Number
    nrmse_percent: dict[Predictor, Number]
    nrmse_all_curves_percent: dict[Predictor, Number]
    refusal: str | None
    held_out: Literal["saved_model", "time", "file_order"] | None
    curves: CurveCounts | None
    key_points_stc: _Points | None
    coefficients: CoefficientValues | None
    regressions: Regressions | None
    osterwald: OsterwaldValues | None
    range_seen: RangeSeen | None
    energy: Energy | NotComputed
    trends: Trends | NotComputed
    year: Year | None
    predictions: list[Prediction] | None
    detection: DetectionValues | None
    per_curve: PerCurve | None
    warnings: list[str]
    settings: Section
    version: str
    position: str | None
    module: str | None
    cells_in_series: int | None
    simulated: bool


def trends_of(result: CampaignResult | None) -> Trends | None:
    trends = result["trends"] if result else None
    return trends if trends and trends["not_computed"] is None else None


def has_lasting_departure(result: CampaignResult | None) -> bool:
    trends = trends_of(result)
    return trends is not None and any(not alert["until"] for alert in trends["alerts"])
