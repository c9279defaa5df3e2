"""A sound module and one clear case of each fault, for the emulated instruments."""

import math
from dataclasses import replace

from analysis.diode.solver import thermal_voltage
from analysis.errors import PvdiagError
from analysis.records import Conditions, ModuleType
from analysis.twin._datasheet import scene_for
from analysis.twin._scene import BypassFault, CellChange, Scene

DEMO_MODULE = ModuleType(
    name="Demo 250 W (simulated)",
    cells_in_series=60,
    i_sc=8.75,
    v_oc=37.6,
    i_mp=8.22,
    v_mp=30.4,
    beta_voc_percent_per_k=-0.35,
    gamma_pmp_percent_per_k=-0.46,
)
DEMO_CONDITIONS = Conditions(irradiance=900.0, temperature=45.0)
SCENARIOS = (
    "healthy",
    "partial_shading",
    "cell_mismatch",
    "series_resistance",
    "shunt",
    "low_current",
    "low_voltage",
    "bypass_short",
    "bypass_open",
)


def scenario_scene(
    name: str, *, module: ModuleType = DEMO_MODULE, conditions: Conditions = DEMO_CONDITIONS
) -> Scene:
    """The scene of one of `SCENARIOS`. Each fault is sized to the module."""
    if name not in SCENARIOS:
        raise PvdiagError(f"There is no scenario {name!r}. Choose one of {', '.join(SCENARIOS)}.")
    scene = scene_for(module, conditions)
    load = module.v_mp / module.i_mp
    cell_load = load * module.parallel_strings / module.cells_in_series
    first = scene.substrings[0]
    middle = min(2, module.bypass_diodes)

    def across_paths(cells: range) -> tuple[int, ...]:
        paths = range(module.parallel_strings)
        return tuple(cell + path * module.cells_in_series for path in paths for cell in cells)

    def changed(change: CellChange) -> Scene:
        return replace(scene, changes=(change,))

    match name:
        case "partial_shading":
            return changed(CellChange(cells=across_paths(first[: len(first) // 2 + 1]), shade=0.55))
        case "cell_mismatch":
            light = max(scene.irradiance, 100.0) / 1000.0
            return changed(CellChange(cells=across_paths(first[-1:]), shunt=8 * cell_load / light))
        case "series_resistance":
            return replace(scene, extra_resistance=0.12 * load)
        case "shunt":
            return changed(CellChange(shunt=8.0 * cell_load))
        case "low_current":
            return replace(scene, soiling=0.22)
        case "low_voltage":
            slope = scene.cell.ideality * thermal_voltage(scene.temperature)
            folds = 0.09 * module.v_oc / module.cells_in_series / slope
            return changed(CellChange(recombination=math.exp(folds)))
        case "bypass_short":
            return replace(scene, bypass_faults=(BypassFault(diode=middle, state="short"),))
        case "bypass_open":
            shaded = changed(CellChange(cells=across_paths(first[:1]), shade=0.55))
            return replace(shaded, bypass_faults=(BypassFault(diode=1, state="open"),))
    return scene
