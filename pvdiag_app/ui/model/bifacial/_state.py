"""The bifacial scene being edited, and the results that follow it."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from PySide6.QtCore import QObject, Signal

from analysis.errors import PvdiagError
from analysis.twin.bifacial import Mounting
from pvdiag_app.results.studies.bifacial import Day, Moment, Year
from pvdiag_app.scenes.bifacial import BifacialScene
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.model._solver import Solver
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.bifacial import (
    Climate,
    climate_of,
    day_values,
    moment_values,
    year_values,
)


@dataclass(frozen=True, slots=True, eq=False)
class Answer:
    """`moments` and `days` have an entry for each mounting of `scene`."""

    scene: BifacialScene
    climate: Climate
    moments: list[Moment]
    days: list[Day]


class BifacialState(QObject):
    """`changed` follows `scene` and `chosen` at once, and `solved` the results.

    `problem` says why there is no `answer`.
    """

    changed = Signal()
    solved = Signal()

    def __init__(self, workbench: Workbench, scene: BifacialScene, parent: QObject) -> None:
        super().__init__(parent)
        self.scene, self.chosen = scene, 0
        self.answer: Answer | None = None
        self.problem = ""
        self.year_job: Job | None = None
        self._years: dict[object, Year] = {}
        self._workbench = workbench
        self._day_of = lru_cache(maxsize=32)(day_values)
        self._solver = Solver(workbench.analysis, self._solve, self._show)
        self._solver.ask(scene)

    def change(self, make: Callable[[BifacialScene], BifacialScene]) -> None:
        """Take the scene that `make` gives, or say why not."""
        try:
            self.scene = make(self.scene)
        except PvdiagError as error:
            self._workbench.complain(str(error))
        self.choose(self.chosen)
        self._solver.ask(self.scene)

    def choose(self, index: int) -> None:
        self.chosen = min(max(index, 0), len(self.scene.mountings) - 1)
        self.changed.emit()

    def years(self, scene: BifacialScene) -> list[Year | None]:
        """The year of each mounting, where it has been computed."""
        return [self._years.get(_year_key(scene, n)) for n in range(len(scene.mountings))]

    def compute_years(self) -> None:
        scene = self.scene
        missing = [index for index, year in enumerate(self.years(scene)) if year is None]

        def work(job: Job) -> list[Year]:
            installations = [scene.installation(index) for index in missing]
            return year_values(installations, climate_of(scene), progress=job.progress)

        def done(years: list[Year]) -> None:
            self._years.update(zip((_year_key(scene, n) for n in missing), years, strict=True))

        def ended() -> None:
            self.year_job = None
            self.solved.emit()

        if missing and not self.year_job:
            submit = self._workbench.analysis.submit
            self.year_job = submit(tr("Simulating the year"), work, done=done, ended=ended)
            self.solved.emit()

    def _solve(self, scene: BifacialScene) -> Answer:
        last = self.answer
        same = last and _sky_key(last.scene) == _sky_key(scene)
        climate = last.climate if last and same else climate_of(scene)
        step = climate.step_at(scene.time)
        each = [scene.installation(index) for index in range(len(scene.mountings))]
        moments = [moment_values(item, climate, step) for item in each]
        return Answer(scene, climate, moments, [self._day_of(item, climate) for item in each])

    def _show(self, answer: Answer | None, problem: str) -> None:
        self.answer, self.problem = answer, problem
        self.solved.emit()


def _sky_key(scene: BifacialScene) -> BifacialScene:
    return replace(scene, time=dt.time(), mountings=(Mounting(),))


def _year_key(scene: BifacialScene, index: int) -> object:
    return replace(
        scene, time=dt.time(), date=dt.date(2025, 1, 1), mountings=(scene.mountings[index],)
    )
