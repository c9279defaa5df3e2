"""The scene being edited, its history, and the solution that follows it."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from analysis.errors import PvdiagError
from analysis.twin import Scene
from pvdiag_app.scenes import SceneFile
from pvdiag_app.ui.model._solver import Solver
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.simulate import (
    MAXIMUM_POWER,
    SceneBias,
    Simulation,
    frequencies,
    on_the_curve,
    simulate,
)

_UNDO_STEPS = 200
_SMOOTH_ARC = frequencies(per_decade=20)


class SceneState(QObject):
    """`changed` follows `setup` and `bias` at once, and `solved` follows `simulation`.

    The scene is no part of the session, so it has a history of its own.
    """

    changed = Signal()
    solved = Signal()

    def __init__(self, workbench: Workbench, setup: SceneFile, parent: QObject) -> None:
        super().__init__(parent)
        self.setup = setup
        self.bias = MAXIMUM_POWER
        self.simulation: Simulation | None = None
        self.past: deque[SceneFile] = deque(maxlen=_UNDO_STEPS)
        self.future: list[SceneFile] = []
        self._workbench = workbench
        self._gesture: object = None
        self._solver = Solver(workbench.analysis, _solve, self._show)
        self._solver.ask((self.scene, self.bias))

    @property
    def scene(self) -> Scene:
        return self.setup.scene

    def change(self, make: Callable[[SceneFile], SceneFile], *, gesture: object = None) -> bool:
        """Take the setup that `make` gives, or say why not. One `gesture` is one step to undo."""
        try:
            setup = make(self.setup)
        except PvdiagError as error:
            self._workbench.complain(str(error))
            self.changed.emit()
            return False
        if setup != self.setup:
            if gesture is None or gesture is not self._gesture:
                self.past.append(self.setup)
            self._gesture = gesture
            self.future.clear()
        self._take(setup)
        return True

    def edit(self, make: Callable[[Scene], Scene], *, gesture: object = None) -> None:
        self.change(lambda setup: replace(setup, scene=make(setup.scene)), gesture=gesture)

    def set_bias(self, bias: SceneBias) -> None:
        self.bias = bias
        self._take(self.setup)

    def undo(self) -> None:
        if self.past:
            self._gesture = None
            self.future.append(self.setup)
            self._take(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.setup)
            self._take(self.future.pop())

    def _take(self, setup: SceneFile) -> None:
        old, new, bias = self.scene, setup.scene, self.bias
        # The bias keeps its place on the curve when the array grows.
        self.bias = SceneBias(
            bias.voltage and bias.voltage * (new.modules_in_series / old.modules_in_series),
            bias.current and bias.current * (new.strings_in_parallel / old.strings_in_parallel),
        )
        self.setup = setup
        self.changed.emit()
        self._solver.ask((self.scene, self.bias))

    def _show(self, simulation: Simulation | None, problem: str) -> None:
        self.simulation = simulation
        self.solved.emit()
        if problem:
            self._workbench.complain(problem)


def _solve(question: tuple[Scene, SceneBias]) -> Simulation:
    scene, bias = question
    return simulate(scene, on_the_curve(scene, bias), frequency=_SMOOTH_ARC)
