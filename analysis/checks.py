"""Checks of what a user or a sensor gave, whose messages name the value and what it may be."""

import dataclasses
import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray

# The cell temperatures (°C) that a working sensor on a module can read.
TEMPERATURE_RANGE = (-60.0, 120.0)

_Record = TypeVar("_Record")
Readings = FloatArray | Sequence[float | None] | float | None


@dataclasses.dataclass(frozen=True, slots=True)
class QualityCheck:
    """One test of a measurement as a whole. `passed` is None where it could not be made."""

    name: str
    passed: bool | None
    message: str
    value: float | None = None


def within(values: Readings, limits: tuple[float, float]) -> FloatArray:
    """`values`, with NaN for those that are unknown or outside `limits`."""
    array = np.asarray(values, dtype=float)
    return np.where((array >= limits[0]) & (array <= limits[1]), array, np.nan)


def known(value: float | None) -> float | None:
    """`value`, or `None` for NaN and infinity, which files and instruments use for unknown."""
    return value if value is not None and math.isfinite(value) else None


def check_number(name: str, value: object, low: float, high: float, unit: str = "") -> None:
    """Raise `PvdiagError` unless `value` is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        span = f"from {low:g} to {high:g} {unit}".rstrip()
        raise PvdiagError(f"{name} is {value!r:.40}. Give a number {span}.")


def check_count(name: str, value: object, low: int, high: int) -> None:
    """Raise `PvdiagError` unless `value` is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise PvdiagError(f"{name} is {value!r:.40}. Give a whole number from {low} to {high}.")


def record_from(kind: type[_Record], values: object, place: str) -> _Record:
    """The dataclass `kind` from a table of plain values. An error names the table as `place`."""
    parts = as_table(place, values)
    try:
        check_keys(kind, parts)
        return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in parts.items()})
    except PvdiagError as error:
        raise PvdiagError(f"In {place}: {error}") from error


def as_table(place: str, values: object) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise PvdiagError(f"{place} is {values!r}. Give a table of keys and values.")
    return dict(values)


def check_keys(kind: Any, keys: Iterable[str]) -> None:
    fields = {field.name: field for field in dataclasses.fields(kind)}
    for key in keys:
        if key not in fields:
            near = difflib.get_close_matches(str(key), fields, n=1, cutoff=0.7)
            advice = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(fields)}."
            raise PvdiagError(f"The key “{key}” is unknown. {advice}")
    missing = [
        name
        for name, field in fields.items()
        if name not in keys and field.default is field.default_factory is dataclasses.MISSING
    ]
    if missing:
        raise PvdiagError(f"There is no value for {', '.join(missing)}. Add one.")
