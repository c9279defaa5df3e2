"""Helpers for results and settings kept as plain JSON values."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from analysis.errors import PvdiagError
from pvdiag_app.session import Document

_Record = TypeVar("_Record")


def finite(value: float | None) -> float | None:
    """Strict JSON has no NaN or infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


def plain(value: Any) -> Any:
    """A record as JSON values, field by field."""
    if isinstance(value, float):
        return finite(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    return [plain(item) for item in value]


def merge_settings(*layers: Document) -> Document:
    """Settings are named values in sections ("iv", "spectrum"…). Later layers win."""
    merged: Document = {}
    for layer in layers:
        for section, values in layer.items():
            merged[section] = merged.get(section, {}) | values
    return merged


def restore_settings(kind: type[_Record], section: str, values: Document) -> _Record:
    """A section of the settings as its record."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name in values:
        if name not in known:
            raise PvdiagError(
                f"There is no setting {section}.{name}. Choose from {', '.join(known)}."
            )
    return kind(**values)


def settings_used(record: Any) -> Document:
    """Every value in force, so that a result stays repeatable if a default changes."""
    return {name: value for name, value in plain(record).items() if value is not None}
