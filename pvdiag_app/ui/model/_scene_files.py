"""Opening, saving and exporting the scene."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from pvdiag_app.scenes import SceneFile, read_scene, write_scene
from pvdiag_app.session import Measurement
from pvdiag_app.ui.files.drafts import Draft, choose_to_write
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.model_files import (
    simulated_measurements,
    write_curve_netlist,
    write_spectrum_netlist,
    write_subcircuit,
)
from pvdiag_app.workflows.modelling.scene_setup import without_faults
from pvdiag_app.workflows.modelling.simulate import (
    MAXIMUM_POWER,
    Simulation,
    on_the_curve,
    simulate,
)

_KINDS = {".lib": tr("SPICE libraries"), ".cir": tr("SPICE netlists")}


class SceneFiles:
    def __init__(self, workbench: Workbench, state: SceneState, parent: QWidget) -> None:
        self._workbench, self._state, self._parent = workbench, state, parent
        self.draft = Draft(
            workbench,
            parent,
            tr("Simulator scene"),
            "scene",
            lambda: state.setup,
            lambda path, setup: write_scene(path, setup.scene, module=setup.module),
            # Without a fault, a scene is set up again in a moment.
            lambda setup: None if setup.scene == without_faults(setup.scene) else setup,
        )
        self.draft.note_kept(state.setup)

    def fill_export_menu(self, menu: QMenu) -> None:
        menu.addAction(tr("SPICE &subcircuit of the sound module…"), self._export_subcircuit)
        menu.addAction(
            tr("SPICE netlist of the scene: &curve…"), lambda: self._export(write_curve_netlist)
        )
        menu.addAction(
            tr("SPICE netlist of the scene: &impedance…"),
            lambda: self._export(write_spectrum_netlist),
        )
        menu.addSeparator()
        menu.addAction(tr("&Add the curve and spectrum to the session"), self._add_to_session)

    def choose_to_open(self) -> None:
        if path := choose_file(self._parent, tr("Open a scene"), tr("Scenes (*.toml)")):
            self.open(path)

    def open(self, path: Path) -> None:
        self._workbench.analysis.submit(
            tr("Opening"),
            lambda _: read_scene(path),
            done=lambda setup: self.start_from(lambda _: setup),
            aside=True,
        )

    def start_from(self, make: Callable[[SceneFile], SceneFile]) -> None:
        """Take a scene that can be had again, and so needs no saving."""
        if self._state.change(make):
            self.draft.note_kept(self._state.setup)
            self._state.set_bias(MAXIMUM_POWER)

    def _export_subcircuit(self) -> None:
        scene = self._state.scene
        self._write("module", ".lib", lambda to: write_subcircuit(to, scene))

    def _export(self, write: Callable[[Path, Simulation], None]) -> None:
        solve = self._solver()
        self._write("scene", ".cir", lambda path: write(path, solve()))

    def _solver(self) -> Callable[[], Simulation]:
        """The simulation on show may still lag the scene."""
        scene, bias = self._state.scene, self._state.bias
        return lambda: simulate(scene, on_the_curve(scene, bias))

    def _write(self, stem: str, suffix: str, write: Callable[[Path], None]) -> None:
        choose_to_write(self._workbench, self._parent, stem, {suffix: _KINDS[suffix]}, write)

    def _add_to_session(self) -> None:
        workbench, setup, solve = self._workbench, self._state.setup, self._solver()
        keys: list[int] = []

        def work(job: Job) -> list[Measurement]:
            return simulated_measurements(setup, solve())

        def add(measurements: list[Measurement]) -> None:
            workbench.write(lambda session: keys.extend(session.add(measurements)), then=show)

        def show() -> None:
            workbench.refresh()
            if keys:
                workbench.select(keys)
                workbench.tell(
                    tr("The curve and spectrum are in the session, marked as simulated.")
                )

        workbench.analysis.submit(tr("Simulating"), work, done=add)
