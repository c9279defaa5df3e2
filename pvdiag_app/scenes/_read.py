"""Reads a scene, whose cells come from a named module, a datasheet or their own parameters."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import resources
from analysis.errors import PvdiagError
from analysis.records import UNKNOWN, Conditions, ModuleType
from analysis.twin import DEMO_MODULE, Scene, scene_for, scene_from_values, scene_to_values
from pvdiag_app._toml import load_toml
from pvdiag_app.library import find_module
from pvdiag_app.library.module_file import module_from
from pvdiag_app.scenes.number_lists import numbers_from

_DATASHEET_KEYS = {field.name for field in dataclasses.fields(ModuleType)}
_SCENE_KEYS = {field.name for field in dataclasses.fields(Scene)}


@dataclass(frozen=True, slots=True)
class SceneFile:
    """A scene, and the datasheet that it builds on if it has one."""

    scene: Scene
    module: ModuleType | None


def example_scenes() -> list[Path]:
    """The scene files that ship with pvdiag."""
    return sorted((Path(resources.__file__).parent / "scenes").glob("*.toml"))


def read_scene(
    path: Path, *, module: ModuleType | None = None, conditions: Conditions = UNKNOWN
) -> SceneFile:
    """Read a TOML scene. `module` and the known `conditions` (W/m², °C) replace the file's."""
    try:
        values = load_toml(path, kind="scene", example="shade = 0.6")
        return _scene_file(values, path, module, conditions)
    except PvdiagError as error:
        raise PvdiagError(f"{path}: {error}") from error


def _scene_file(
    values: dict[str, Any], path: Path, module: ModuleType | None, conditions: Conditions
) -> SceneFile:
    if "v_oc" in values:
        raise PvdiagError(f'This is a datasheet. Name it in a scene: module = "{path.name}".')
    if "mountings" in values:
        raise PvdiagError("This is a bifacial scene. Open it with pvdiag bifacial.")
    if not values:
        raise PvdiagError('The scene is empty. Start it with a line such as module = "demo".')
    named = values.pop("module", None)
    if module is not None:
        # The file's own cell belongs to the module that is being replaced.
        for key in (
            "cell",
            "cells_in_series",
            "bypass_diodes",
            "parallel_strings",
            "substring_cells",
        ):
            values.pop(key, None)
    elif named is not None:
        module = module_of_scene(named, path)
    elif "cell" not in values:
        raise PvdiagError(
            'The scene has no module. Above the first [table], add module = "NAME" with a name '
            'from the library, a TOML file or "demo".'
        )
    for key in ("irradiance", "temperature"):
        if (given := getattr(conditions, key)) is not None:
            values[key] = given
    _read_entries(values)
    if module is not None:
        here = Conditions(values.get("irradiance"), values.get("temperature"))
        sound = scene_to_values(scene_for(module, here))
        if isinstance(values.get("cell"), dict):
            values["cell"] = sound["cell"] | values["cell"]
        if any(
            values.get(key, sound[key]) != sound[key]
            for key in ("cells_in_series", "bypass_diodes")
        ):
            sound.pop("substring_cells", None)
        values = sound | values
    return SceneFile(scene_from_values(values), module)


def _read_entries(values: dict[str, Any]) -> None:
    for key in ("changes", "bypass_faults"):
        if isinstance(values.get(key), dict):
            values[key] = [values[key]]
    changes = values.get("changes")
    for change in changes if isinstance(changes, list) else ():
        if isinstance(change, dict):
            for key in change.keys() & {"cells", "modules"}:
                change[key] = numbers_from(key, change[key])


def module_of_scene(named: object, path: Path) -> ModuleType:
    if isinstance(named, dict):
        return _datasheet(named, path.stem)
    if not isinstance(named, str):
        raise PvdiagError(f"module is {named!r}. Give a name in quotes, or a [module] table.")
    named = named.strip()
    if named.lower() == "demo":
        return DEMO_MODULE
    if named.lower().endswith(".toml") and not named.startswith("~"):
        return find_module(path.parent / named.replace("\\", "/"))
    return find_module(named)


def _datasheet(table: dict[str, Any], name: str) -> ModuleType:
    for key in table.keys() & _SCENE_KEYS - _DATASHEET_KEYS:
        raise PvdiagError(
            f"The key “{key}” is unknown in [module]. Move it above the first [table]."
        )
    try:
        return module_from(table, name)
    except PvdiagError as error:
        raise PvdiagError(f"In [module]: {error}") from error
