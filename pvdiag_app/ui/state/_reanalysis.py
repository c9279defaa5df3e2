"""Redoing results in the background: those asked for, and those that are out of date."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject, Signal

from pvdiag_app._quantities import counted
from pvdiag_app.session import Entry, Session
from pvdiag_app.ui.kit.jobs import Job, JobRunner
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.workflows.analyzing.freshness import Freshness, bring_up_to_date, freshness
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze

_STOPPED = tr(
    "Stopped with {left:,} of {count} to go, which keep their old results, if any. Those that are "
    "out of date are marked. Ctrl+R reanalyses the selection, and Ctrl+Shift+R everything."
)
_FITTING, _UPDATING = tr("Fitting"), tr("Updating verdicts")
_Stored = Callable[[list[int]], None]


class Reanalysis(QObject):
    """After each change it looks for what is out of date, and redoes that when nothing else runs.

    `out_of_date` are the keys whose results no longer hold, and `marked` says that they changed.
    `stored` carries the entries of new results, and `ended` a job's failure or `None`.
    `catching_up` and `caught_up` enclose the work that nobody asked for. `older_found` gives the
    keys of another version's results, once for each session.
    """

    marked = Signal()
    stored = Signal(object)
    ended = Signal(object)
    told = Signal(str)
    catching_up = Signal()
    caught_up = Signal()
    older_found = Signal(object)

    def __init__(
        self, analysis: JobRunner, storage: JobRunner, in_view: Callable[[], Sequence[int]]
    ) -> None:
        super().__init__(analysis.parent())
        self._analysis, self._storage, self._in_view = analysis, storage, in_view
        self._session: Session | None = None
        self._freshness = Freshness()
        self.out_of_date: set[int] = set()
        self._unasked: Job | None = None
        self._doing: dict[int, str] = {}
        self._looking = self._look_again = self._wanted = self._stopped = self._offered = False
        analysis.changed.connect(self._start_if_idle)

    def follow(self, session: Session) -> None:
        self._give_way()
        self._session, self._freshness, self.out_of_date = session, Freshness(), set()
        self._stopped = self._offered = False
        self.marked.emit()

    def note_change(self) -> None:
        """Call it after anything that may have changed the session."""
        self._wanted = True
        self._look()

    def redo(self, session: Session, keys: Sequence[int]) -> None:
        """It goes ahead of what is merely out of date, so that a new verdict never waits."""
        self._give_way()
        self._submit(session, _FITTING, keys)

    def catch_up(self, session: Session, *, older_too: bool) -> None:
        """Queue all that is out of date now, ahead of a job that needs the results."""
        self._give_way()
        since = self._freshness

        def work(job: Job, stored: _Stored) -> None:
            def progress(done: int, total: int) -> None:
                job.title = _UPDATING
                job.progress(done, total)

            bring_up_to_date(
                session, since, older_too=older_too, progress=progress, on_stored=stored
            )

        self._submit(session, "", (), work)

    def _give_way(self) -> None:
        if (job := self._unasked) and not job.cancelled.is_set():
            self._wanted = True
            job.abandon()

    def _look(self) -> None:
        session, since = self._session, self._freshness
        self._look_again = self._looking
        if self._looking or session is None:
            return
        self._looking = True

        def done(found: Freshness) -> None:
            if session is self._session:
                self._take(found)

        def ended() -> None:
            self._looking = False
            if self._look_again:
                self._look()
            self._start_if_idle()

        # It fails only for a session that is closed or unreadable, which its user hears of anyway.
        self._storage.submit(
            "", lambda _: freshness(session, since), done=done, failed=id, ended=ended, aside=True
        )

    def _take(self, found: Freshness) -> None:
        self._freshness = found
        if any(found.due.get(key) != inputs for key, inputs in self._doing.items()):
            self._give_way()
        if found.out_of_date != self.out_of_date:
            self.out_of_date = set(found.out_of_date)
            self.marked.emit()
        if found.older and not self._offered:
            self._offered = True
            self.older_found.emit(list(found.older))

    def _start_if_idle(self) -> None:
        """Only a change makes it start, so that neither a cancel nor a failure is tried again."""
        if not self._wanted or self._looking or self._analysis.busy or self._session is None:
            return
        self._wanted = False
        if due := self._freshness.due:
            self._doing = dict(due)
            first = [key for key in self._in_view() if key in due]
            self.catching_up.emit()
            keys = list(dict.fromkeys([*first, *due]))
            title = _UPDATING if self.out_of_date & due.keys() else _FITTING
            self._unasked = self._submit(self._session, title, keys)

    def _submit(
        self,
        session: Session,
        title: str,
        keys: Sequence[int],
        instead: Callable[[Job, _Stored], None] | None = None,
    ) -> Job:
        left = set(keys)

        def listed(entries: list[Entry]) -> None:
            done = {entry.key for entry in entries}
            left.difference_update(done)
            if session is self._session:
                for key in done & self._doing.keys():
                    del self._doing[key]
                self.out_of_date -= done
                self.stored.emit(entries)
                self.marked.emit()

        def work(job: Job) -> None:
            def stored(batch: list[int]) -> None:
                job.post(listed, session.entries(batch))
                job.give_way()

            job.give_way()
            if instead:
                instead(job, stored)
            else:
                reanalyze(session, keys, progress=job.progress, on_stored=stored)

        def ended() -> None:
            if job is self._unasked:
                self._unasked, self._doing = None, {}
                self.caught_up.emit()
            if session is not self._session:
                return
            cancelled = job.cancelled.is_set()
            if not job.abandoned:
                self._wanted = self._wanted and not cancelled
                self._tell_of_stop(len(keys), len(left), cancelled=cancelled)
            self._look()

        done = self.ended.emit
        job = self._analysis.submit(title, work, done=done, failed=done, ended=ended)
        return job

    def _tell_of_stop(self, wanted: int, left: int, *, cancelled: bool) -> None:
        """The next whole reanalysis replaces the message, which would else stand on as if true."""
        count = counted(wanted, "measurement")
        if cancelled and left:
            self.ended.emit(None)
            self.told.emit(_STOPPED.format(left=left, count=count))
        elif self._stopped and wanted and not left:
            self.told.emit(tr("Reanalysed {count}.").format(count=count))
        self._stopped = cancelled and left > 0
