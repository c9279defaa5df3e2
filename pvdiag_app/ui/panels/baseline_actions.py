"""Choosing the session's baseline: marking measurements, and importing a file."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.formats import ReadOptions
from pvdiag_app.session import Session
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.baseline import (
    Baseline,
    has_imported_baseline,
    imported_baseline,
    mark_baseline,
    marked_identities,
    marking_warning,
    marks_restorer,
    set_imported_baseline,
    unmark_baseline,
)
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.baseline_files import read_baseline


class BaselineActions(QObject):
    """Each change can be undone, and what rests on it is judged again."""

    changed = Signal()

    def __init__(self, workbench: Workbench, window: QWidget) -> None:
        super().__init__(window)
        self._workbench, self._window = workbench, window
        self._marked: set[str] = set()
        workbench.listed.connect(self._read)
        workbench.saved.connect(self._read)

    def fill_menu(self, menu: QMenu) -> None:
        menu.addAction(tr("Mark as &baseline"), "Ctrl+B", self.mark)
        menu.addAction(tr("&Unmark as baseline"), "Ctrl+Shift+B", self.unmark)
        menu.addAction(tr("&Import baseline…"), self._choose_files)
        menu.addAction(tr("Re&move imported baseline"), self.remove_imported)

    def is_marked(self, key: int) -> bool:
        entry = self._workbench.entries.get(key)
        return entry is not None and entry.identity in self._marked

    def mark(self) -> None:
        keys = [key for key in self._selected() if not self.is_marked(key)]
        if not keys:
            self._workbench.tell(
                tr("Select measurements of a sound module that are not marked yet.")
            )
            return
        workbench, warnings = self._workbench, list[str]()

        def apply(session: Session) -> None:
            warnings[:] = filter(None, [marking_warning(session, keys)])
            mark_baseline(session, keys)

        def warn() -> None:
            if warnings:
                workbench.tell(warnings[0])

        restore = marks_restorer(workbench.session, keys)
        workbench.undoable(
            tr("mark {count} as baseline").format(count=counted(len(keys), "measurement")),
            lambda: workbench.write(apply, then=warn),
            lambda: workbench.write(restore),
        )

    def unmark(self) -> None:
        keys = [key for key in self._selected() if self.is_marked(key)]
        if not keys:
            self._workbench.tell(tr("Select measurements that are marked ★ as the baseline."))
            return
        change_verdicts(
            self._workbench,
            tr("unmark {count}").format(count=counted(len(keys), "measurement")),
            lambda session: unmark_baseline(session, keys),
            marks_restorer(self._workbench.session, keys),
        )

    def import_files(self, paths: Sequence[Path]) -> None:
        session = self._workbench.session

        def work(job: Job) -> Baseline:
            settings = session_settings(session)
            return read_baseline(paths, ReadOptions(), settings, progress=job.progress)[0]

        def done(baseline: Baseline) -> None:
            if session is self._workbench.session:
                self._replace_imported(tr("import baseline"), baseline)
                used = counted(len(baseline.sounds), "measurement")
                text = tr("The baseline is {used} from {name}.").format(
                    used=used, name=baseline.name
                )
                if baseline.faulty:
                    text += tr(" It leaves out {count} stored as faulty.").format(
                        count=counted(len(baseline.faulty), "measurement")
                    )
                self._workbench.tell(text)

        self._workbench.analysis.submit(tr("Reading the baseline"), work, done=done)

    def remove_imported(self) -> None:
        if has_imported_baseline(self._workbench.session):
            self._replace_imported(tr("remove imported baseline"), None)
        else:
            self._workbench.tell(tr("This session has no imported baseline."))

    def _replace_imported(self, text: str, baseline: Baseline | None) -> None:
        before: list[Baseline | None] = [None]

        def apply(session: Session) -> None:
            # A damaged baseline can be replaced, though not brought back.
            with suppress(PvdiagError):
                before[0] = imported_baseline(session)
            set_imported_baseline(session, baseline)

        change_verdicts(
            self._workbench, text, apply, lambda session: set_imported_baseline(session, before[0])
        )

    def _choose_files(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(
            self._window, tr("Measurements of the sound module")
        )
        if names:
            self.import_files([Path(name) for name in names])

    def _selected(self) -> list[int]:
        return self._workbench.with_groups(self._workbench.selected)

    def _read(self) -> None:
        marked = marked_identities(self._workbench.session)
        if marked != self._marked:
            self._marked = marked
            self.changed.emit()


def change_verdicts(
    workbench: Workbench, text: str, do: Callable[[Session], None], undo: Callable[[Session], None]
) -> None:
    """Make a change that can be undone and on which verdicts rest."""
    workbench.undoable(text, lambda: workbench.write(do), lambda: workbench.write(undo))
