"""Scenes to and from plain values: what JSON and TOML hold."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.checks import as_table, check_keys, record_from
from analysis.errors import PvdiagError
from analysis.twin._scene import BypassDiode, BypassFault, CellChange, CellModel, Scene


def plain(value: Any) -> Any:
    """Dataclasses as dicts, tuples as lists, and NumPy's numbers as Python's."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
    if isinstance(value, tuple | list | range):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def scene_to_values(scene: Scene) -> dict[str, Any]:
    """The scene as strict JSON values, keyed by the names of its fields."""
    values = dict(plain(scene))
    # Earlier versions refuse a key that they do not know.
    if not scene.substring_cells:
        del values["substring_cells"]
    return values


def scene_from_values(values: Mapping[str, Any]) -> Scene:
    """The reverse of `scene_to_values`. Keys that have a default may be left out."""
    parts = as_table("The scene", values)
    for key, kind in (("cell", CellModel), ("bypass", BypassDiode)):
        if key in parts:
            parts[key] = record_from(kind, parts[key], key)
    for key, entry_kind in (("changes", CellChange), ("bypass_faults", BypassFault)):
        entries = parts.get(key, ())
        if not isinstance(entries, list | tuple):
            raise PvdiagError(f"{key} is {entries!r}. Give a list of tables.")
        parts[key] = tuple(
            record_from(entry_kind, entry, f"entry {number} of {key}")
            for number, entry in enumerate(entries, start=1)
        )
    check_keys(Scene, parts)
    return Scene(**parts)
