"""Starting a scene, and moving it to another module, size or light with its faults kept."""

from dataclasses import fields, replace

from analysis.records import STC, Conditions, ModuleType
from analysis.twin import CellModel, Scene, scenario_scene, scene_for, solve
from pvdiag_app._quantities import counted
from pvdiag_app.scenes import SceneFile

# A cell that departs from its datasheet in these has a curve of its own, as a fitted one does.
_OWN_CURVE = {"photocurrent", "saturation_current", "ideality", "reference_temperature"}
_COEFFICIENT_SPAN = 25.0  # K


def start_scene(module: ModuleType, conditions: Conditions, scenario: str = "healthy") -> SceneFile:
    """One of the `sim:` scenarios. Its damaged cells stay in the first module of an array."""
    scene = scenario_scene(scenario, module=module, conditions=conditions)
    changes = tuple(replace(change, modules=(1,)) for change in scene.changes)
    return SceneFile(replace(scene, changes=changes), module)


def without_faults(scene: Scene) -> Scene:
    return replace(scene, soiling=0.0, extra_resistance=0.0, changes=(), bypass_faults=())


def with_conditions(setup: SceneFile, conditions: Conditions) -> SceneFile:
    """A datasheet's cell follows the datasheet; any other follows its own temperature law."""
    scene = setup.scene.at(conditions)
    if setup.module:
        usual = scene_for(setup.module, setup.scene.conditions).cell
        values = {field.name: getattr(scene.cell, field.name) for field in fields(CellModel)}
        own = {name: value for name, value in values.items() if value != getattr(usual, name)}
        if not own.keys() & _OWN_CURVE:
            cell = replace(scene_for(setup.module, scene.conditions).cell, **own)
            scene = replace(scene, cell=cell)
    return replace(setup, scene=scene)


def with_array(scene: Scene, series: int | None, parallel: int | None) -> Scene:
    """Another array size. A module keeps its place in its string, or goes with its faults."""
    series, parallel = series or scene.modules_in_series, parallel or scene.strings_in_parallel

    def moved(*modules: int) -> tuple[int, ...]:
        places = (divmod(module - 1, scene.modules_in_series) for module in modules)
        return tuple(
            string * series + place + 1
            for string, place in places
            if string < parallel and place < series
        )

    changes = (
        change if change.modules is None else replace(change, modules=moved(*change.modules))
        for change in scene.changes
    )
    return replace(
        scene,
        modules_in_series=series,
        strings_in_parallel=parallel,
        changes=tuple(change for change in changes if change.modules != ()),
        bypass_faults=tuple(
            replace(fault, module=module)
            for fault in scene.bypass_faults
            for module in moved(fault.module)
        ),
    )


def with_module(setup: SceneFile, module: ModuleType) -> SceneFile:
    """Another module type, with the faults of those cells and diodes that it has too."""
    old, new = setup.scene, scene_for(module, setup.scene.conditions)
    changes = (
        replace(change, cells=tuple(cell for cell in change.cells if cell <= new.cell_count))
        if change.cells
        else change
        for change in old.changes
    )
    scene = replace(
        new,
        modules_in_series=old.modules_in_series,
        strings_in_parallel=old.strings_in_parallel,
        soiling=old.soiling,
        extra_resistance=old.extra_resistance,
        changes=tuple(change for change in changes if change.cells != ()),
        bypass_faults=tuple(each for each in old.bypass_faults if each.diode <= new.bypass_diodes),
    )
    return SceneFile(scene, module)


def with_cells(setup: SceneFile, cells: int) -> SceneFile:
    """The same cells, with this many in series."""
    scene, module = setup.scene, setup.module
    if cells == scene.cells_in_series:
        return setup
    diodes, name = min(scene.bypass_diodes, cells), f"{scene.name}, with {counted(cells, 'cell')}"
    if module:
        share = cells / module.cells_in_series
        module = replace(module, v_oc=module.v_oc * share, v_mp=module.v_mp * share)
        module = replace(
            module, name=name, cells_in_series=cells, bypass_diodes=diodes, substrings=()
        )
    return SceneFile(
        replace(scene, name=name, cells_in_series=cells, bypass_diodes=diodes, substring_cells=()),
        module,
    )


def datasheet_for(setup: SceneFile) -> ModuleType:
    """What a measurement of the scene is judged against: its module type, if that is the whole.

    For an array, or cells without a datasheet, it is read from the sound scene.
    """
    scene = without_faults(setup.scene).at(STC)
    if setup.module and scene.module_count == 1:
        return setup.module
    if setup.module:
        scene = without_faults(with_conditions(setup, STC).scene)
    cool = solve(scene).key_points
    warm = solve(replace(scene, temperature=scene.temperature + _COEFFICIENT_SPAN)).key_points
    per_kelvin = 100.0 / _COEFFICIENT_SPAN
    series, parallel = scene.modules_in_series, scene.strings_in_parallel
    size = f", {series} in series by {parallel} in parallel" if scene.module_count > 1 else ""
    return ModuleType(
        name=f"{scene.name or 'Scene'}{size}",
        cells_in_series=scene.cells_in_series * series,
        i_sc=cool.i_sc,
        v_oc=cool.v_oc,
        i_mp=cool.i_mp,
        v_mp=cool.v_mp,
        bypass_diodes=scene.bypass_diodes * series,
        substrings=scene.substring_cells * series,
        alpha_isc_percent_per_k=per_kelvin * (warm.i_sc / cool.i_sc - 1.0),
        beta_voc_percent_per_k=per_kelvin * (warm.v_oc / cool.v_oc - 1.0),
        gamma_pmp_percent_per_k=per_kelvin * (warm.p_mp / cool.p_mp - 1.0),
        parallel_strings=scene.parallel_strings * parallel,
        technology=setup.module.technology if setup.module else "",
        low_light_efficiency_percent=setup.module.low_light_efficiency_percent
        if setup.module
        else None,
    )
