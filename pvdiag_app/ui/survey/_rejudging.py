"""Judging earlier modules again, in the pauses between measurements, as neighbours add up."""

from PySide6.QtCore import QObject

from pvdiag_app.session import Entry
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.survey import Hindsight, changes_text


class Rejudging(QObject):
    """It gives way to a new measurement, whose verdict must not wait, and goes on afterwards."""

    def __init__(self, workbench: Workbench, instruments: Instruments, site: Site) -> None:
        super().__init__(workbench)
        self._workbench, self._instruments, self._site = workbench, instruments, site
        self._hindsight = Hindsight(workbench.session)
        self._job: Job | None = None
        self._due = self._complete = False
        site.opened.connect(self._forget)
        site.changed.connect(self._note_completion)
        instruments.started.connect(self._give_way)
        instruments.finished.connect(self._want)
        workbench.analysis.changed.connect(self._start_if_idle)

    def _forget(self) -> None:
        self._hindsight, self._due = Hindsight(self._workbench.session), False

    def _give_way(self) -> None:
        if self._job:
            self._job.cancel()

    def _note_completion(self) -> None:
        """Skipping the last module ends a survey too."""
        was, self._complete = self._complete, self._site.complete
        if self._complete and not was and self._workbench.history.count():
            self._want()

    def _want(self) -> None:
        self._due = self._site.survey is not None
        self._start_if_idle()

    def _start_if_idle(self) -> None:
        workbench, hindsight = self._workbench, self._hindsight
        # At the end it queues at once, so that a report asked for now comes after it.
        waits = workbench.analysis.busy and not self._complete
        if not self._due or waits or self._instruments.measuring:
            return
        self._due = False
        session, before = workbench.session, list(self._site.status)
        judged: set[int] = set()

        def listed(entries: list[Entry]) -> None:
            judged.update(entry.key for entry in entries)
            if session is workbench.session:
                workbench.take_in([entry for entry in entries if entry.key in workbench.entries])

        def work(job: Job) -> None:
            def stored(keys: list[int]) -> None:
                hindsight.note_judged(keys)
                job.post(listed, session.entries(keys))

            if keys := hindsight.outdated(before):
                job.title = tr("Comparing with neighbours")
                reanalyze(session, keys, progress=job.progress, on_stored=stored)

        def ended() -> None:
            earlier = [one for one in before if judged.intersection(one.keys)]
            if session is workbench.session and (text := changes_text(earlier, self._site.status)):
                workbench.tell(text)

        self._job = workbench.analysis.submit("", work, failed=workbench.note_saved, ended=ended)
