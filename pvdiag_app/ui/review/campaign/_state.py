"""The campaign that the page shows, and the jobs that change it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from analysis.errors import PvdiagError
from pvdiag_app._problems import explain
from pvdiag_app.formats import read_three_points
from pvdiag_app.results.settings import Section
from pvdiag_app.results.studies.campaign import CampaignResult
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows import campaign
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.campaign import Campaign, Learned

_Outcome = tuple[Learned | None, CampaignResult | None]


class CampaignState(QObject):
    """`result` is `None` before anything is learned, and `learned` also after a refusal.

    `changed` says that they were replaced, and `busy_changed` that a job began or ended.
    """

    changed = Signal()
    busy_changed = Signal()

    def __init__(self, workbench: Workbench, parent: QObject) -> None:
        super().__init__(parent)
        self.workbench = workbench
        self.position = ""
        self.learned: Learned | None = None
        self.result: CampaignResult | None = None
        self._job: Job | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    def curve_counts(self) -> Counter[str]:
        entries = self.workbench.entries.values()
        return Counter(entry.position for entry in entries if entry.kind == "iv")

    def go_to(self, position: str) -> None:
        """Show what the session has stored for this position."""
        session = self.workbench.session
        if self._job:
            self._job.cancel()
        self.position = position
        self._show((None, None))
        if position in campaign.stored_positions(session):
            self._run("", lambda _: campaign.stored_campaign(session, position) or (None, None))

    def learn(self, choices: Section) -> None:
        gather, before, earlier = self._gatherer(choices), self.learned, self.result

        def work(job: Job) -> _Outcome:
            learned, result = campaign.study(gather(job), progress=job.progress)
            if learned and before and earlier and learned.model == before.model:
                result |= {"year": earlier["year"], "detection": earlier["detection"]}
            return learned, result

        self._run(tr("Learning"), work, store=True)

    def open_model(self, path: Path, choices: Section) -> None:
        """Compare the curves at this position, if any, with a saved model."""
        position = self.position
        gather = self._gatherer(choices) if self.curve_counts()[position] else None

        def work(job: Job) -> _Outcome:
            saved = replace(campaign.read_model(path), position=position)
            if gather is None:
                return saved, campaign.describe(saved)
            return campaign.study(gather(job), saved=saved)

        self._run(tr("Comparing"), work, store=True)

    def train(self, seed: int) -> None:
        learned, result = self._current()
        gather = self._gatherer(result["settings"])

        def work(job: Job) -> _Outcome:
            trained = campaign.with_network(learned, gather(job), seed=seed, progress=job.progress)
            return trained, result | {"detection": None}

        self._run(tr("Training"), work, store=True)

    def judge(self, log: Path, last: int | None) -> None:
        learned, result = self._current()

        def work(job: Job) -> _Outcome:
            found = campaign.judge_readings(learned, read_three_points(log), log.name, last=last)
            return learned, result | {"detection": found}

        self._run(tr("Judging the readings"), work, store=True)

    def predict_year(
        self, weather: Path, tilt: float | None, azimuth: float | None, mounting: str
    ) -> None:
        learned, result = self._current()

        def work(job: Job) -> _Outcome:
            year = campaign.predict_year(
                learned, weather, tilt=tilt, azimuth=azimuth, mounting=mounting
            )
            return learned, result | {"year": year}

        self._run(tr("Predicting the year"), work, store=True)

    def use_as_baseline(self) -> None:
        (learned, _), workbench = self._current(), self.workbench

        def follow() -> None:
            workbench.tell(tr("The learned model is now this module's baseline."))

        workbench.write(lambda session: campaign.use_as_baseline(session, learned), then=follow)

    def _current(self) -> tuple[Learned, CampaignResult]:
        if self.learned is None or self.result is None:
            raise PvdiagError(tr("There is no model yet. Learn one first."))
        return self.learned, self.result

    def _gatherer(self, choices: Section) -> Callable[[Job], Campaign]:
        session, entries = self.workbench.session, self.workbench.entries.values()
        keys = [e.key for e in entries if e.kind == "iv" and e.position == self.position]
        return lambda job: campaign.gather(
            session.load_many(keys), session_settings(session), choices, progress=job.progress
        )

    def _run(self, title: str, work: Callable[[Job], _Outcome], *, store: bool = False) -> None:
        workbench, session = self.workbench, self.workbench.session

        def done(outcome: _Outcome) -> None:
            if session is not workbench.session:
                return
            learned, result = outcome
            if store and learned and result:
                learned, notice = campaign.in_place_of(self.learned, learned)
                if notice:
                    result = result | {"warnings": [notice, *result["warnings"]]}
            self._show((learned, result))
            if store and learned and result:
                workbench.write(lambda own: campaign.store_campaign(own, learned, result))

        def failed(error: Exception) -> None:
            if session is workbench.session:
                workbench.complain(explain(error))

        def ended() -> None:
            if self._job is job:
                self._job = None
                self.busy_changed.emit()

        job = self._job = workbench.analysis.submit(
            title, work, done=done, failed=failed, ended=ended, topic=self
        )
        self.busy_changed.emit()

    def _show(self, outcome: _Outcome) -> None:
        self.learned, self.result = outcome
        self.changed.emit()
