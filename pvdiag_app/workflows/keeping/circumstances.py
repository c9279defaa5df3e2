"""What the user says about measurements, laid over what their source said."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from analysis.errors import PvdiagError
from analysis.records import Conditions, ModuleType
from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement


@dataclass(frozen=True, slots=True, kw_only=True)
class Circumstances:
    """Each value given replaces the measurement's own; `None` leaves that as it is.

    `string` replaces only the string in a position, so that each module keeps its number.
    """

    module: ModuleType | None = None
    cells_in_series: int | None = None
    irradiance: float | None = None
    temperature: float | None = None
    position: str | None = None
    string: str | None = None
    serial_number: str | None = None
    site: str | None = None
    operator: str | None = None
    notes: str | None = None


_OWN_FIELDS = (
    "module",
    "cells_in_series",
    "position",
    "serial_number",
    "site",
    "operator",
    "notes",
)


def string_of(position: str) -> str:
    """What stands before the last slash: "String 1" of "String 1/M03"."""
    return position.rpartition("/")[0].strip()


def position_after(position: str, given: Circumstances) -> str:
    if given.string is None:
        return position if given.position is None else given.position
    module = (given.position or position).rpartition("/")[2]
    return f"{given.string}/{module}" if given.string else module


def with_circumstances(measurement: Measurement, given: Circumstances) -> Measurement:
    changes = {name: value for name in _OWN_FIELDS if (value := getattr(given, name)) is not None}
    if given.string is not None:
        changes["position"] = position_after(measurement.position, given)
    if given.irradiance is not None or given.temperature is not None:
        data = measurement.data
        start, end = data.conditions, data.conditions_end
        if given.irradiance is not None:
            start, end = _with_irradiance(start, end, given.irradiance)
        if given.temperature is not None:
            start, end = _with_temperature(start, end, given.temperature)
        changes["data"] = replace(data, conditions=start, conditions_end=end)
    return replace(measurement, **changes) if changes else measurement


# A sensor whose level the user corrects still tells how much changed during the sweep.
def _with_irradiance(
    start: Conditions, end: Conditions, irradiance: float
) -> tuple[Conditions, Conditions]:
    later = None
    if start.irradiance and end.irradiance is not None:
        later = irradiance * end.irradiance / start.irradiance
    return replace(start, irradiance=irradiance), replace(end, irradiance=later)


def _with_temperature(
    start: Conditions, end: Conditions, temperature: float
) -> tuple[Conditions, Conditions]:
    later = None
    if start.temperature is not None and end.temperature is not None:
        later = temperature + end.temperature - start.temperature
    return replace(start, temperature=temperature), replace(end, temperature=later)


def with_named_modules(measurements: Iterable[Measurement]) -> tuple[list[Measurement], list[str]]:
    """Give each measurement the module type that its file names, and note the unknown names."""
    look_up = lru_cache(maxsize=None)(_look_up)
    found, notes = [], {}
    for measurement in measurements:
        name = measurement.details.get("module")
        if name and measurement.module is None:
            if module := look_up(name):
                measurement = replace(measurement, module=module)
            else:
                notes[name] = f"{measurement.source}: “{name}” is not in the module library."
        found.append(measurement)
    return found, list(notes.values())


def _look_up(name: str) -> ModuleType | None:
    # A name inside a file must not make us read another file.
    if name.lower().endswith(".toml"):
        return None
    try:
        return find_module(name)
    except PvdiagError:
        return None
