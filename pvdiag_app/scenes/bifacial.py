"""A bifacial scene as a TOML file: a module, a site, a day and the mountings to compare."""

import dataclasses
import datetime as dt
import difflib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import resources
from analysis.checks import check_number, record_from
from analysis.errors import PvdiagError
from analysis.records import ModuleType
from analysis.twin.bifacial import Installation, ModuleSize, Mounting, Site
from pvdiag_app._atomic import replacing
from pvdiag_app._toml import load_toml
from pvdiag_app.library.module_file import datasheet_values
from pvdiag_app.scenes._read import module_of_scene

MOST_MOUNTINGS = 6
_Moment = TypeVar("_Moment", dt.date, dt.time)


@dataclass(frozen=True, slots=True, kw_only=True)
class BifacialScene:
    """`date` and `time` are on a clock `utc_offset` hours ahead of UTC; `None` goes by longitude.

    A `weather` file brings its own site. Without one the sky is clear, and the air is at
    `air_temperature` (°C).
    """

    module: ModuleType
    site: Site | None = None
    weather: Path | None = None
    size: ModuleSize = field(default_factory=ModuleSize)
    mountings: tuple[Mounting, ...] = (
        Mounting(),
        Mounting(tilt=90.0, azimuth=90.0),
        Mounting(tilt=90.0, azimuth=270.0),
    )
    date: dt.date = dt.date(2025, 6, 15)
    time: dt.time = dt.time(12)
    utc_offset: float | None = None
    air_temperature: float = 25.0

    def __post_init__(self) -> None:
        if self.site is None and self.weather is None:
            raise PvdiagError(
                "The scene has no place. Give a [site] with latitude and longitude, or a weather "
                "file."
            )
        if not 1 <= len(self.mountings) <= MOST_MOUNTINGS:
            raise PvdiagError(
                f"The scene has {len(self.mountings)} mountings. Give 1 to {MOST_MOUNTINGS}."
            )
        if self.utc_offset is not None:
            check_number("utc_offset", self.utc_offset, -12.0, 14.0, "hours")
        check_number("air_temperature", self.air_temperature, -50.0, 60.0, "°C")
        check_number("The year", self.date.year, 1900, 2200)

    def installation(self, index: int) -> Installation:
        return Installation(self.module, self.mountings[index], self.size)


def example_bifacial_scene() -> Path:
    return Path(resources.__file__).parent / "bifacial" / "naples-430w.toml"


def read_bifacial_scene(path: Path) -> BifacialScene:
    try:
        return _scene(load_toml(path, kind="scene", example="albedo = 0.3"), path)
    except PvdiagError as error:
        raise PvdiagError(f"{path}: {error}") from error


def write_bifacial_scene(path: Path, scene: BifacialScene) -> None:
    import tomli_w

    values = dataclasses.asdict(scene, dict_factory=_known)
    values["module"] = datasheet_values(scene.module)
    if scene.weather:
        weather, folder = scene.weather.resolve(), path.resolve().parent
        near = weather.is_relative_to(folder)
        values["weather"] = (weather.relative_to(folder) if near else weather).as_posix()
    with replacing(path) as file:
        file.write(tomli_w.dumps(values).encode(errors="replace"))


def _known(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in pairs if value is not None}


def _scene(values: dict[str, Any], path: Path) -> BifacialScene:
    if "v_oc" in values:
        raise PvdiagError(f'This is a datasheet. Name it in a scene: module = "{path.name}".')
    keys = [item.name for item in dataclasses.fields(BifacialScene)]
    for key in sorted(values.keys() - keys):
        near = difflib.get_close_matches(key, keys, n=1, cutoff=0.7)
        advice = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(keys)}."
        raise PvdiagError(f"The key “{key}” is unknown in a bifacial scene. {advice}")
    if "module" not in values:
        raise PvdiagError(
            'The scene has no module. Above the first [table], add module = "NAME" with a name '
            "from the library or a TOML file."
        )
    values["module"] = module_of_scene(values["module"], path)
    for key, kind in (("site", Site), ("size", ModuleSize)):
        if key in values:
            values[key] = record_from(kind, values[key], f"[{key}]")
    if (tables := values.get("mountings")) is not None:
        values["mountings"] = tuple(
            record_from(Mounting, table, f"mounting {number}")
            for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1)
        )
    if (name := values.get("weather")) is not None:
        if not isinstance(name, str) or not name.strip():
            raise PvdiagError(f"weather is {name!r}. Give the name of a file, in quotes.")
        values["weather"] = path.parent / Path(name.strip().replace("\\", "/")).expanduser()
    if "date" in values:
        values["date"] = parse_date(str(values["date"]))
    if "time" in values:
        values["time"] = parse_time(str(values["time"]))
    return BifacialScene(**values)


def parse_date(text: str) -> dt.date:
    return _parse(dt.date, text, text.strip(), "2025-06-15")


def parse_time(text: str) -> dt.time:
    padded = text.strip().zfill(5) if ":" in text else text.strip().zfill(2)
    time = _parse(dt.time, text, padded if text.strip() else "", "14:30")
    if time.tzinfo:
        raise PvdiagError(f"The time “{text}” has a zone. Give that as utc_offset instead.")
    return time


def _parse(kind: type[_Moment], text: str, tidy: str, example: str) -> _Moment:
    try:
        return kind.fromisoformat(tidy)
    except ValueError:
        raise PvdiagError(f"“{text}” is not a {kind.__name__}. Write it as {example}.") from None
