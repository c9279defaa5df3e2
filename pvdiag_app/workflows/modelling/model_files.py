"""A simulation as netlists, and as measurements for a session."""

import uuid
from datetime import datetime
from pathlib import Path

from analysis.twin import Scene, module_subcircuit, scene_netlist
from pvdiag_app._atomic import replacing
from pvdiag_app.scenes import SceneFile
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.modelling.scene_setup import datasheet_for
from pvdiag_app.workflows.modelling.simulate import POINTS_PER_DECADE, Simulation


def write_subcircuit(path: Path, scene: Scene) -> None:
    _write(path, module_subcircuit(scene))


def write_curve_netlist(path: Path, simulation: Simulation) -> None:
    _write(path, scene_netlist(simulation.scene, points=len(simulation.actual.curve.voltage)))


def write_spectrum_netlist(
    path: Path, simulation: Simulation, *, per_decade: int = POINTS_PER_DECADE
) -> None:
    frequency = simulation.actual.spectrum.frequency
    netlist = scene_netlist(
        simulation.scene,
        sweep="spectrum",
        bias_current=simulation.point.current,
        frequency_range=(float(frequency[0]), float(frequency[-1])),
        points_per_decade=per_decade,
    )
    _write(path, netlist)


def _write(path: Path, netlist: str) -> None:
    with replacing(path) as file:
        file.write(netlist.encode("ascii"))


def simulated_measurements(setup: SceneFile, simulation: Simulation) -> list[Measurement]:
    """The curve and the spectrum as one group, free of noise and marked as simulated."""
    module, group, now = datasheet_for(setup), uuid.uuid4().hex, datetime.now().astimezone()
    return [
        Measurement(
            data,
            source="simulation",
            time=now,
            module=module,
            group=group,
            simulated=True,
            details={"scene": setup.scene.name},
        )
        for data in (simulation.actual.curve, simulation.actual.spectrum)
    ]
