"""The File menu."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.session import Entry, Session
from pvdiag_app.ui.files.drafts import Draft
from pvdiag_app.ui.files.exports import fill_export_menu
from pvdiag_app.ui.files.keeping import READING, Keeper
from pvdiag_app.ui.kit.choosing import choose_files, choose_folder
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.recent import fill_recent
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.files.importing import Source, sources_at
from pvdiag_app.workflows.files.layouts import count_layouts, forget_layouts
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.keeping.saving import names_a_session

if TYPE_CHECKING:
    from pvdiag_app.ui.files._intake import Intake

_NOTHING_GIVEN = Circumstances()
_SESSIONS = tr("pvdiag sessions (*.h5 *.h5.kept-?)")


class FileActions(QObject):
    """`measuring` tells whether an instrument is adding to the session, which then must stay."""

    def __init__(
        self,
        workbench: Workbench,
        window: QWidget,
        measuring: Callable[[], bool],
        open_scene: Callable[[Path], None],
    ) -> None:
        super().__init__(window)
        self._workbench, self._window, self._measuring = workbench, window, measuring
        self._open_scene = open_scene
        self._keeper = Keeper(workbench, window, measuring)
        self._last_intake: Intake | None = None
        self._was_unsaved = False
        workbench.saved.connect(self._withdraw_offer)

    def fill_menu(self, menu: QMenu) -> None:
        workbench, window = self._workbench, self._window
        menu.addAction(tr("&New session"), "Ctrl+N", lambda: self._keeper.switch_to(Session(), []))
        menu.addAction(tr("&Open…"), "Ctrl+O", lambda: self.open(choose_files(window, tr("Open"))))
        recent = QMenu(tr("Open &recent"), menu)
        recent.aboutToShow.connect(lambda: fill_recent(recent, self.open))
        menu.addMenu(recent)
        menu.addAction(tr("Save &as…"), "Ctrl+Shift+S", self.choose_to_save)
        menu.addSeparator()
        menu.addAction(
            tr("&Import files…"), "Ctrl+I", lambda: self.add(choose_files(window, tr("Import")))
        )
        menu.addAction(
            tr("Import &folder…"), lambda: self.add(choose_folder(window, tr("Import folder")))
        )
        menu.addAction(tr("Import with &choices…"), self._import_with_choices)
        menu.addAction(tr("Paste a &table"), "Ctrl+V", self.paste)
        menu.addAction(tr("&Merge session…"), self._choose_to_merge)
        menu.addAction(tr("&Last import's report…"), self._show_report)
        menu.addAction(tr("For&get remembered columns"), self._forget_layouts)
        menu.addSeparator()
        menu.addAction(tr("Restore &deleted…"), self._choose_to_restore)
        menu.addAction(tr("&Set aside by merges…"), self._show_set_aside)
        export = QMenu(tr("&Export"), menu)
        fill_export_menu(export, workbench, window)
        menu.addMenu(export)

    def open(self, paths: Sequence[Path], given: Circumstances = _NOTHING_GIVEN) -> None:
        """Open a session file or a scene, or start a new session from tables and folders."""
        if not paths or self._opened_scene(paths) or not self._keeper.may_open():
            return
        if _one_session(paths):
            self._open_session(paths[0])
        else:
            self._intake(as_new=True, given=given).read(sources_at(paths))

    def add(self, paths: Sequence[Path]) -> None:
        """Add to the open session, as one step that can be undone."""
        if paths and not self._opened_scene(paths):
            self._intake(as_new=self._is_blank()).read(sources_at(paths))

    def drop(self, paths: Sequence[Path]) -> None:
        (self.open if _one_session(paths) else self.add)(paths)

    def paste(self) -> None:
        content = QGuiApplication.clipboard().mimeData()
        urls = [url for url in content.urls() if url.isLocalFile()] if content else []
        if urls:
            self.add([Path(url.toLocalFile()) for url in urls])
        elif content and content.text().strip():
            # No file holds what is pasted, so it is a change, to be saved at once.
            self._intake(as_new=False).read([Source("clipboard", content.text())])
        else:
            self._workbench.tell(tr("The clipboard holds no table. Copy its cells or text first."))

    def choose_to_save(self) -> None:
        self._keeper.choose_to_save()

    def may_leave_session(self) -> bool:
        """True unless closing the window would lose something that the user wants to keep."""
        drafts = self._window.findChildren(Draft)
        return all(draft.may_drop() for draft in drafts) and self._keeper.may_leave()

    def _opened_scene(self, paths: Sequence[Path]) -> bool:
        if is_scene := len(paths) == 1 and paths[0].suffix.lower() == ".toml":
            self._open_scene(paths[0])
        return is_scene

    def _is_blank(self) -> bool:
        workbench = self._workbench
        in_use = workbench.entries or workbench.session.path or workbench.storage.busy
        return not (in_use or workbench.at_risk or workbench.analysis.busy or self._measuring())

    def _intake(self, *, as_new: bool, given: Circumstances = _NOTHING_GIVEN) -> "Intake":
        from pvdiag_app.ui.files._intake import Intake

        intake = Intake(self._workbench, self._window, self._keeper, as_new=as_new, given=given)
        self._last_intake = intake
        return intake

    def _open_session(self, path: Path) -> None:
        keeper = self._keeper

        def is_open() -> bool:
            # A read-only session is opened afresh, since the other instance may have let go.
            now = self._workbench.session
            return bool(now.path and not now.read_only and now.path.resolve() == path.resolve())

        def work(job: Job) -> None:
            keeper.wait_for_release()
            session = Session.open(path)
            try:
                job.post(adopt, job, session, session.entries())
            except BaseException:
                session.close(discard=True)
                raise

        def adopt(job: Job, session: Session, entries: list[Entry]) -> None:
            if job.cancelled.is_set() or is_open():
                keeper.release(session)
            elif keeper.switch_to(session, entries):
                if reason := session.read_only_reason:
                    keeper.banner.offer(reason, tr("Save a copy…"), self.choose_to_save)
                if session.missing_journal:
                    self._workbench.complain(" ".join(session.notices))
                elif session.notices:
                    self._workbench.tell(" ".join(session.notices))

        if not is_open():
            self._workbench.analysis.submit(READING, work, aside=True)

    def _import_with_choices(self) -> None:
        for source in sources_at(choose_files(self._window, tr("Import with choices"))):
            self._intake(as_new=False).read_with_choices(source)

    def _choose_to_merge(self) -> None:
        if paths := choose_files(self._window, tr("Merge session"), _SESSIONS):
            self._intake(as_new=False).read(sources_at(paths))

    def _choose_to_restore(self) -> None:
        from pvdiag_app.ui.files._restore_dialog import choose_to_restore

        choose_to_restore(self._workbench, self._window)

    def _show_set_aside(self) -> None:
        from pvdiag_app.ui.files._set_aside_dialog import show_set_aside

        show_set_aside(self._workbench, self._window)

    def _show_report(self) -> None:
        if self._last_intake:
            self._last_intake.show_report()
        else:
            self._workbench.tell(tr("Nothing has been imported yet."))

    def _forget_layouts(self) -> None:
        count = count_layouts()
        forget_layouts()
        forgotten = tr("The choices for {count} are forgotten.").format(
            count=counted(count, "table layout")
        )
        self._workbench.tell(forgotten if count else tr("No choice of columns is remembered."))

    def _withdraw_offer(self) -> None:
        session = self._workbench.session
        if self._was_unsaved and not session.unsaved:
            self._keeper.banner.withdraw(self.choose_to_save)
        self._was_unsaved = session.unsaved


def _one_session(paths: Sequence[Path]) -> bool:
    return len(paths) == 1 and names_a_session(paths[0])
