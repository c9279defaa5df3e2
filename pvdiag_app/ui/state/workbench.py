"""The open session as the window sees it. Views read it here and change it only through here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from analysis.errors import Progress, PvdiagError
from pvdiag_app._problems import explain
from pvdiag_app._quantities import counted
from pvdiag_app.present.merging import followed_text
from pvdiag_app.session import Entry, Measurement, SaveFailed, Session
from pvdiag_app.ui.kit.jobs import Job, JobRunner
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state._reanalysis import Reanalysis
from pvdiag_app.ui.state.shown import Shown, load_shown
from pvdiag_app.workflows.keeping.overrule import Overrule, decide, decision_name, overrules
from pvdiag_app.workflows.keeping.saving import save_in_default_place
from pvdiag_app.workflows.survey import Correction, correct

_WATCH_MS = 1000


class Workbench(QObject):
    """`analysis` runs all number crunching, and `storage` the quick writes to the file.

    `listed` says that `entries` was replaced, `appended` and `updated` name the keys added to it
    or changed. `told` carries a sentence for the user, and whether it reports a failure.
    On `about_to_close`, views hand in what the user has typed. `overrules` are the people's
    verdicts by `Entry.identity`; a change to them is announced by `updated`. `earlier` holds, for
    each verdict that reanalysis has changed, the entry as it was before the first change.
    `reanalysis` marks and redoes whatever a change puts out of date, so views need not.
    """

    about_to_close = Signal()
    session_changed = Signal()
    listed = Signal()
    appended = Signal(object)
    updated = Signal(object)
    shown_changed = Signal()
    selection_changed = Signal()
    saved = Signal()
    save_failed = Signal(str)
    told = Signal(str, bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.session = Session()
        self.entries: dict[int, Entry] = {}
        self.overrules: dict[str, Overrule] = {}
        self.earlier: dict[int, Entry] = {}
        self.shown = Shown()
        self.selected: list[int] = []
        self.saved_at: datetime | None = None
        self.history = QUndoStack(self)
        self.analysis = JobRunner("analysis", self)
        self.storage = JobRunner("storage", self)
        self._groups: dict[str, list[int]] = defaultdict(list)
        for runner in (self.analysis, self.storage):
            runner.failed.connect(self.complain)
        self.reanalysis = Reanalysis(self.analysis, self.storage, self._in_view)
        self.reanalysis.follow(self.session)
        self.reanalysis.stored.connect(self._take_results)
        self.reanalysis.ended.connect(self._note_analysed)
        self.reanalysis.told.connect(self.tell)
        self._worked_on = self._shown_unsaved = False
        watch = QTimer(self, interval=_WATCH_MS)
        watch.timeout.connect(self._watch_file)
        watch.start()

    @property
    def at_risk(self) -> bool:
        """Whether closing now would lose work.

        Tables that were only opened are none, nor are the fits of a file that is only being read.
        """
        session = self.session
        return session.unsaved and (self._worked_on or bool(session.path and not session.read_only))

    def tell(self, message: str) -> None:
        self.told.emit(message, False)

    def complain(self, message: str) -> None:
        self.told.emit(message, True)

    def adopt(self, session: Session, entries: Sequence[Entry]) -> None:
        """Show another session. Closing the one before is the caller's job."""
        self.session, self.saved_at = session, None
        self._worked_on = self._shown_unsaved = False
        self.reanalysis.follow(session)
        self.history.clear()
        self.earlier = {}
        self.shown, self.selected = Shown(), []
        self._relist(entries)
        self.session_changed.emit()
        self.saved.emit()

    def group_of(self, key: int) -> list[int]:
        """The keys of a measurement and of those taken with it."""
        return self._groups.get(self.entries[key].group) or [key]

    def with_groups(self, keys: Iterable[int]) -> list[int]:
        return sorted({own for key in keys if key in self.entries for own in self.group_of(key)})

    def select(self, keys: Sequence[int], *, shown: int | None = None) -> None:
        """Choose what actions apply to, and show one of them: `shown`, or else the first."""
        self.selected = list(keys)
        key = shown or next(iter(keys), None)
        if key != self.shown.key:
            self._show(key)
        self.selection_changed.emit()

    def take_in(self, entries: Sequence[Entry]) -> None:
        """List measurements that were added to the session or changed in it."""
        new = [entry.key for entry in entries if entry.key not in self.entries]
        changed = [entry.key for entry in entries if entry.key in self.entries]
        self._index(entries)
        if new:
            self._worked_on = True
            self.appended.emit(new)
            self.reanalysis.note_change()
        if changed:
            self.updated.emit(changed)
        if self.shown.key and not set(self.group_of(self.shown.key)).isdisjoint(new + changed):
            self._show(self.shown.key)

    def note_saved(self, failure: Exception | None = None) -> None:
        """Report how a write to the session ended."""
        self._shown_unsaved = self.session.unsaved
        if isinstance(failure, SaveFailed):
            self.save_failed.emit(str(failure))
        elif failure:
            self.complain(explain(failure))
        elif self.session.path and not self.session.unsaved:
            self.saved_at = datetime.now().astimezone()
        self.saved.emit()

    def write(
        self, change: Callable[[Session], object], *, then: Callable[[], object] | None = None
    ) -> None:
        """Make the user's change off the GUI thread. A session gets its file at the first one.

        `then` runs even if the disk failed, because the change still holds in memory.
        """
        self.write_slowly("", lambda session, _: change(session), then=then)

    def write_slowly(
        self,
        title: str,
        change: Callable[[Session, Progress], object],
        *,
        then: Callable[[], object] | None = None,
    ) -> None:
        """Like `write`, for a change that the status bar shows and the user may cancel."""
        session = self.session
        self._worked_on = True

        def work(job: Job) -> None:
            change(session, job.progress)
            if session.path is None:
                save_in_default_place(session)
            # Not `done`, which a late Cancel would suppress.
            job.post(self.note_saved)

        def ended() -> None:
            if then and session is self.session:
                then()
            self.reanalysis.note_change()

        self.storage.submit(title, work, failed=self.note_saved, ended=ended)

    def reanalyze(self, keys: Iterable[int]) -> None:
        """Recompute these results, and those of their groups, from the raw data."""
        if wanted := self.with_groups(keys):
            self.reanalysis.redo(self.session, wanted)

    def catch_up(self, *, older_too: bool = False) -> None:
        """Queue what is out of date ahead of a job that needs the results."""
        self.reanalysis.catch_up(self.session, older_too=older_too)

    def edit(
        self,
        keys: Sequence[int],
        change: Callable[[Measurement], Measurement],
        text: str,
    ) -> None:
        """Change the circumstances or settings of measurements, as one step that can be undone."""
        keys = list(keys)
        done = Correction()

        def apply(session: Session) -> None:
            changed = map(change, session.load_many(keys))
            correct(session, dict(zip(keys, changed, strict=True)), done)

        def follow() -> None:
            self.take_in(self.session.entries([key for key in done.before if key in self.entries]))
            if done.followed:
                self.tell(followed_text(done))
                done.followed.clear()

        self.undoable(
            text,
            lambda: self.write(_listing(apply, keys), then=follow),
            lambda: self.write(_listing(lambda own: correct(own, done.before), keys), then=follow),
        )

    def overrule(self, keys: Sequence[int], overrule: Overrule | None) -> None:
        """Set a person's verdict on these groups, or clear it, as one step that can be undone."""
        keys, name = self.with_groups(keys), decision_name(self.session)

        def follow() -> None:
            self.overrules = overrules(self.session)
            self.take_in([self.entries[key] for key in keys if key in self.entries])

        self.undoable(
            tr("overrule the verdict") if overrule else tr("withdraw the overruling"),
            lambda: self.write(lambda own: decide(own, name, keys, overrule), then=follow),
            lambda: self.write(lambda own: own.set_document(name, None), then=follow),
        )

    def delete(self, keys: Sequence[int]) -> None:
        keys = list(keys)
        if keys:
            self.undoable(
                tr("delete {count}").format(count=counted(len(keys), "measurement")),
                lambda: self.hide(keys),
                lambda: self.restore(keys),
            )

    def hide(self, keys: Sequence[int]) -> None:
        """Delete without a step of its own in the history, as undoing an import does."""
        self.write(lambda session: session.delete(keys), then=self.refresh)

    def restore(self, keys: Sequence[int]) -> None:
        def follow() -> None:
            self.refresh()
            self.select([key for key in keys if key in self.entries])

        self.write(_listing(lambda session: session.restore(keys), keys), then=follow)

    def undoable(self, text: str, do: Callable[[], object], undo: Callable[[], object]) -> None:
        """Do something now, and let Edit > Undo reverse it."""
        self.history.push(_Step(text, do, undo))

    def record(self, text: str, redo: Callable[[], object], undo: Callable[[], object]) -> None:
        """Let Edit > Undo reverse something that is already done."""
        self.history.push(_Step(text, redo, undo, done=True))

    def refresh(self) -> None:
        """List the session afresh, after measurements were deleted, restored or merged in."""
        self._relist(self.session.entries())

    def stop(self) -> None:
        self.analysis.cancel_all()
        self.analysis.stop()
        self.storage.stop()

    def _take_results(self, entries: Sequence[Entry]) -> None:
        present = [entry for entry in entries if entry.key in self.entries]
        self._note_changes(present)
        self.take_in(present)

    def _note_analysed(self, failure: Exception | None) -> None:
        # The user knows that a read-only file takes nothing, and the results show all the same.
        expected = isinstance(failure, SaveFailed) and self.session.read_only
        self.note_saved(None if expected else failure)

    def _in_view(self) -> list[int]:
        return self.with_groups([self.shown.key] if self.shown.key else [])

    def _note_changes(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            before = self.earlier.pop(entry.key, self.entries[entry.key])
            if before.verdict and before.verdict != entry.verdict:
                self.earlier[entry.key] = before

    def _watch_file(self) -> None:
        """A session finds by itself, between changes, that its drive has gone or come back."""
        session = self.session
        if session.unsaved == self._shown_unsaved or not session.path or session.read_only:
            return
        if not self.storage.busy:
            self._shown_unsaved = session.unsaved
            self.storage.submit(
                "", lambda _: session.checkpoint(), done=self.note_saved, failed=self.note_saved
            )

    def _relist(self, entries: Sequence[Entry]) -> None:
        self.entries = {}
        self._groups.clear()
        self._index(entries)
        self.overrules = overrules(self.session)
        # Stay on what was shown, or move to the next measurement that is left.
        later = (key for key in self.entries if key >= (self.shown.key or 0))
        key = next(later, next(reversed(self.entries), None))
        self.selected = list(self.group_of(key)) if key else []
        self.listed.emit()
        self._show(key)
        self.selection_changed.emit()
        self.reanalysis.note_change()

    def _index(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if entry.group and entry.key not in self.entries:
                self._groups[entry.group].append(entry.key)
            self.entries[entry.key] = entry

    def _show(self, key: int | None) -> None:
        try:
            self.shown = load_shown(self.session, key, self.group_of(key)) if key else Shown()
        except PvdiagError as error:
            self.shown = Shown()
            self.complain(str(error))
        self.shown_changed.emit()


def _listing(change: Callable[[Session], object], keys: Sequence[int]) -> Callable[[Session], None]:
    """`change`, after which the worker lists `keys`, so that the GUI thread finds them cached."""

    def apply(session: Session) -> None:
        try:
            change(session)
        finally:
            session.entries(keys)

    return apply


class _Step(QUndoCommand):
    def __init__(
        self, text: str, do: Callable[[], object], undo: Callable[[], object], *, done: bool = False
    ) -> None:
        super().__init__(text)
        self._do, self._undo, self._done = do, undo, done

    def redo(self) -> None:
        if not self._done:
            self._do()
        self._done = False

    def undo(self) -> None:
        self._undo()
