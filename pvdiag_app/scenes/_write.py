"""Writes a scene so that it reads back the same on any computer, and is short enough to edit."""

import dataclasses
from pathlib import Path
from typing import Any

from analysis.records import ModuleType
from analysis.twin import CellChange, Scene, scene_for, scene_to_values
from pvdiag_app._atomic import replacing
from pvdiag_app.library.module_file import datasheet_values
from pvdiag_app.scenes.number_lists import numbers_text

# These hold only together, so a cell that departs from its datasheet in one is written whole.
_CURVE_KEYS = {"photocurrent", "saturation_current", "ideality", "reference_temperature"}


def write_scene(path: Path, scene: Scene, *, module: ModuleType | None = None) -> None:
    """Save a scene, leaving any earlier file whole if that fails.

    With `module`, the file holds its datasheet and only what departs from it.
    """
    import tomli_w

    with replacing(path) as file:
        file.write(tomli_w.dumps(_document(scene, module)).encode(errors="replace"))


def _departures(values: dict[str, Any], usual: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value != usual.get(key)}


def _document(scene: Scene, module: ModuleType | None) -> dict[str, Any]:
    values = scene_to_values(scene)
    document = {key: values[key] for key in ("irradiance", "temperature")}
    if module is None:
        plain = Scene(cell=scene.cell, cells_in_series=max(3, scene.cells_in_series))
        document |= {key: values[key] for key in ("cells_in_series", "bypass_diodes", "cell")}
        document |= _departures(values, scene_to_values(plain))
    else:
        sound = scene_to_values(scene_for(module, scene.conditions))
        document["module"] = datasheet_values(module)
        document |= _departures(values, sound)
        if module.substrings and not scene.substring_cells:
            document["substring_cells"] = []
        cell = _departures(values["cell"], sound["cell"])
        if cell and not cell.keys() & _CURVE_KEYS:
            document["cell"] = cell
    if scene.changes:
        document["changes"] = [_change(change) for change in values["changes"]]
    return document


def _change(values: dict[str, Any]) -> dict[str, Any]:
    change = _departures(values, dataclasses.asdict(CellChange()))
    for key in ("cells", "modules"):
        if change.get(key):
            change[key] = numbers_text(change[key])
    return change
