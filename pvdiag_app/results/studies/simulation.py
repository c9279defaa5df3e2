"""What `pvdiag simulate --json` and `pvdiag cofit --json` print, in SI units and °C."""

from typing import Literal, TypedDict

from pvdiag_app.results.curve_values import KeyPointValues, PeakValues
from pvdiag_app.results.fields import Number
from pvdiag_app.results.spectrum_values import BiasValues, SpectrumPoints

_Electrical = Literal["voltage", "current", "dissipation"]


class CurvePoints(TypedDict):
    voltage: list[float]
    current: list[float]


class HotSpotValues(TypedDict):
    module: int
    cell: int
    dissipation: float
    voltage: float


class SimulationResult(TypedDict):
    """`cells` and `bypass_diodes` have a row a module."""

    name: str | None
    simulated: bool
    irradiance: float
    temperature: float
    modules_in_series: int
    strings_in_parallel: int
    key_points: KeyPointValues
    sound_key_points: KeyPointValues
    power_loss: Number
    power_loss_percent: Number
    peaks: list[PeakValues]
    bias: BiasValues
    hot_spots: list[HotSpotValues]
    cells: dict[_Electrical, list[list[Number]]]
    bypass_diodes: dict[_Electrical, list[list[Number]]]
    curve: CurvePoints
    spectrum: SpectrumPoints


class FittedValue(TypedDict):
    name: str
    value: float
    unit: str
    status: Literal["fitted", "typical", "loose"]
    low: Number
    high: Number


class FitValues(TypedDict):
    """As `analysis.twin.CoFit`, whose `from_values` reads `scene`."""

    scene: dict[str, object]
    parameters: list[FittedValue]
    method: str
    cost: float
    least_cost: float
    curve_error: float
    spectrum_errors: list[float]
    notes: list[str]
    adequate: bool


class CoFitResult(TypedDict):
    curve: str
    spectra: list[str]
    fit: FitValues
    prediction: SimulationResult
