"""Where a module stands and how it is mounted. Lengths are in metres and angles in degrees."""

from dataclasses import dataclass, field

from analysis.checks import check_count, check_number
from analysis.errors import PvdiagError
from analysis.records import ModuleType

_COMPASS = (
    "North",
    "North-east",
    "East",
    "South-east",
    "South",
    "South-west",
    "West",
    "North-west",
)


def _check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise PvdiagError(f"{name} is {value!r}. Give true or false.")


@dataclass(frozen=True, slots=True, kw_only=True)
class Site:
    """In degrees, north and east positive, and metres above sea level."""

    latitude: float
    longitude: float
    altitude: float = 0.0

    def __post_init__(self) -> None:
        check_number("latitude", self.latitude, -90.0, 90.0, "degrees")
        check_number("longitude", self.longitude, -180.0, 180.0, "degrees")
        check_number("altitude", self.altitude, -500.0, 9000.0, "m")


@dataclass(frozen=True, slots=True, kw_only=True)
class ModuleSize:
    """The outline (m), with the substrings along `length`, and the cells `margin` inside it.

    The frame stands `frame_depth` behind the cells, where its flange reaches `frame_width`
    inwards. A module with a depth of 0 is frameless. Without `frame_shadow` it hides sky and
    ground but lets direct light through, as in De Riso's eq. 3.13.
    """

    length: float = 1.722
    width: float = 1.134
    margin: float = 0.03
    frame_depth: float = 0.03
    frame_width: float = 0.03
    frame_shadow: bool = True

    def __post_init__(self) -> None:
        check_number("length", self.length, 0.05, 5.0, "m")
        check_number("width", self.width, 0.05, 5.0, "m")
        quarter = min(self.length, self.width) / 4
        check_number("margin", self.margin, 0.0, quarter, "m")
        check_number("frame_depth", self.frame_depth, 0.0, 0.2, "m")
        check_number("frame_width", self.frame_width, 0.0, quarter, "m")
        _check_switch("frame_shadow", self.frame_shadow)


@dataclass(frozen=True, slots=True, kw_only=True)
class Mounting:
    """A row of `modules` side by side over level ground, with its lower edge at `height`.

    In metres and degrees. The front faces `azimuth`, 180 being south. `position` is the module
    studied, counted from the left as seen from the front; `None` is the middle one.
    """

    tilt: float = 30.0
    azimuth: float = 180.0
    height: float = 0.5
    albedo: float = 0.2
    modules: int = 1
    position: int | None = None
    landscape: bool = False

    def __post_init__(self) -> None:
        check_number("tilt", self.tilt, 0.0, 90.0, "degrees")
        check_number("azimuth", self.azimuth, 0.0, 360.0, "degrees")
        check_number("height", self.height, 0.0, 100.0, "m")
        check_number("albedo", self.albedo, 0.0, 1.0)
        check_count("modules", self.modules, 1, 1000)
        if self.position is not None:
            check_count("position", self.position, 1, self.modules)
        _check_switch("landscape", self.landscape)

    @property
    def studied(self) -> int:
        return self.position or (self.modules + 1) // 2

    @property
    def label(self) -> str:
        """Such as "South 30°"."""
        return f"{_COMPASS[round(self.azimuth / 45) % 8]} {self.tilt:g}°"


@dataclass(frozen=True, slots=True)
class Installation:
    """A module type in its mounting. The type's `bifacial_gain_percent` plays no part."""

    module: ModuleType
    mounting: Mounting = field(default_factory=Mounting)
    size: ModuleSize = field(default_factory=ModuleSize)

    @property
    def span(self) -> tuple[float, float]:
        """One module's extent along the row and up the slope."""
        size = self.size
        return (size.length, size.width) if self.mounting.landscape else (size.width, size.length)
