"""The module's twin: one cell-level model for the I-V curve and the impedance spectrum."""

from typing import TYPE_CHECKING

from analysis.lazy import on_first_use

if TYPE_CHECKING:
    from analysis.twin._cofit import co_fit
    from analysis.twin._cofit_result import CoFit, FittedParameter
    from analysis.twin._datasheet import scene_for
    from analysis.twin._network import Network, OperatingPoint, SimulatedKeyPoints, solve
    from analysis.twin._scenarios import DEMO_CONDITIONS, DEMO_MODULE, SCENARIOS, scenario_scene
    from analysis.twin._scene import BypassDiode, BypassFault, CellChange, CellModel, Scene
    from analysis.twin._spice import module_subcircuit, scene_netlist
    from analysis.twin._values import scene_from_values as scene_from_values
    from analysis.twin._values import scene_to_values as scene_to_values
else:
    # The diagnosis needs `batch` alone, and must not wait for the exact network and the co-fit.
    __getattr__ = on_first_use(
        __name__,
        {
            "_cofit": ["co_fit"],
            "_cofit_result": ["CoFit", "FittedParameter"],
            "_datasheet": ["scene_for"],
            "_network": ["Network", "OperatingPoint", "SimulatedKeyPoints", "solve"],
            "_scenarios": ["DEMO_CONDITIONS", "DEMO_MODULE", "SCENARIOS", "scenario_scene"],
            "_scene": ["BypassDiode", "BypassFault", "CellChange", "CellModel", "Scene"],
            "_spice": ["module_subcircuit", "scene_netlist"],
            "_values": ["scene_from_values", "scene_to_values"],
        },
    )

__all__ = [
    "DEMO_CONDITIONS",
    "DEMO_MODULE",
    "SCENARIOS",
    "BypassDiode",
    "BypassFault",
    "CellChange",
    "CellModel",
    "CoFit",
    "FittedParameter",
    "Network",
    "OperatingPoint",
    "Scene",
    "SimulatedKeyPoints",
    "co_fit",
    "module_subcircuit",
    "scenario_scene",
    "scene_for",
    "scene_netlist",
    "solve",
]
