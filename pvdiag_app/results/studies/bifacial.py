"""What `pvdiag bifacial --json` prints."""

from typing import Annotated, Literal, NotRequired, TypedDict

from pvdiag_app.results.fields import Quantity
from pvdiag_app.results.studies.simulation import CurvePoints

Outline = list[list[float]]
CellMap = list[list[float | None]]


class Outlines(TypedDict):
    """Corners in metres east and north."""

    row: Outline
    module: Outline
    shadow: Outline | None


class Moment(TypedDict):
    """The maps, in W/m², have the top row first, and lie as seen from the front."""

    sun_elevation: float
    sun_azimuth: float
    temperature: float
    front_irradiance: Annotated[float, Quantity("Front", "W/m²")]
    rear_irradiance: Annotated[float, Quantity("Rear", "W/m²")]
    p_mp: Annotated[float, Quantity("Power", "W")]
    p_mp_uniform: float
    mismatch_percent: Annotated[float | None, Quantity("Mismatch", "%")]
    cell_numbers: list[list[int]]
    front_map: CellMap
    rear_map: CellMap
    outlines: NotRequired[Outlines]
    curve: CurvePoints | None
    curve_uniform: CurvePoints | None


class Totals(TypedDict):
    energy_kwh: float
    energy_uniform_kwh: float
    mismatch_percent: float | None
    front_kwh_per_m2: float
    rear_kwh_per_m2: float


class Day(Totals):
    hour: list[float]
    p_mp: list[float]
    p_mp_uniform: list[float]
    loss_percent: list[float | None]


class Year(Totals):
    months: list[Totals]


class Periods(TypedDict):
    moment: Moment
    day: Day
    year: Year | None


class MountingResult(Periods):
    name: str
    tilt: float
    azimuth: float
    height: float
    albedo: float
    modules: int
    position: int
    landscape: bool
    row: list[Totals] | None


class BifacialResult(TypedDict):
    module: str
    size: dict[str, float | bool]
    site: dict[Literal["latitude", "longitude", "altitude"], float]
    weather: str | None
    date: str
    time: str
    utc_offset: float
    notes: list[str]
    mountings: list[MountingResult]
