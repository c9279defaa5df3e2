"""Saving the open session, and leaving it without losing anything."""

import threading
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from analysis.errors import Progress
from pvdiag_app.session import Entry, Session
from pvdiag_app.ui.files.exports import is_exporting
from pvdiag_app.ui.kit.banner import Banner
from pvdiag_app.ui.kit.choosing import Choice, ask, choose_target
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.recent import note_recent
from pvdiag_app.ui.state.workbench import Workbench

READING = tr("Reading")
"""The title of the jobs that read a file, which outlive a change of session."""

_WAIT_FOR_MEASUREMENT = tr("Wait for the measurement to end, or cancel it, before opening.")


class Keeper(QObject):
    """`measuring` tells whether an instrument is adding to the session, which then must stay."""

    def __init__(
        self, workbench: Workbench, window: QWidget, measuring: Callable[[], bool]
    ) -> None:
        super().__init__(window)
        self._workbench, self._window, self._measuring = workbench, window, measuring
        self._last_path: Path | None = None
        self._released = threading.Event()
        self._released.set()
        workbench.saved.connect(self._note_place)

    @property
    def banner(self) -> Banner:
        banner = self._window.findChild(Banner)
        assert banner is not None
        return banner

    def choose_to_save(self) -> bool:
        """Whether the user named a place. The saving itself goes on in the background."""
        workbench = self._workbench
        workbench.about_to_close.emit()
        session = workbench.session
        stem = f"{session.path.stem}{'-copy' * session.read_only}" if session.path else "session"
        path = choose_target(self._window, tr("Save as"), stem, {".h5": tr("pvdiag session")})
        if path is None:
            return False

        def save(session: Session, _: Progress) -> None:
            session.save_as(path, overwrite=True)

        def report() -> None:
            if session.path == path.absolute() and not (session.unsaved or session.read_only):
                self.banner.hide()
                workbench.tell(tr("The session is saved in {path}.").format(path=path))

        workbench.write_slowly(tr("Saving"), save, then=report)
        return True

    def may_leave(self) -> bool:
        """Finish the writes under way, and ask before anything would be lost."""
        workbench = self._workbench
        if is_exporting(workbench):
            question = tr("An export is still running. Stop it and go on?")
            if (
                ask(self._window, tr("Exporting"), question, Choice.Yes | Choice.Cancel)
                != Choice.Yes
            ):
                return False
        workbench.storage.wait()
        if workbench.at_risk:
            # The place may work again by now.
            workbench.write(Session.checkpoint)
            workbench.storage.wait()
        while workbench.at_risk:
            path = workbench.session.path
            state = (
                tr("Some changes are not in {name}").format(name=path.name)
                if path
                else tr("This session has no file")
            )
            question = tr(
                "{state}, and closing it loses the work. Save it in another place?"
            ).format(state=state)
            choices = Choice.Save | Choice.Discard | Choice.Cancel
            answer = ask(self._window, tr("Not saved"), question, choices)
            if answer != Choice.Save or not self.choose_to_save():
                return answer == Choice.Discard
            workbench.storage.wait()
        return True

    def may_open(self) -> bool:
        if self._measuring():
            self._workbench.complain(_WAIT_FOR_MEASUREMENT)
        return not self._measuring()

    def wait_for_release(self) -> None:
        """On a worker: a file that this window is still closing would open read-only."""
        self._released.wait()

    def switch_to(self, session: Session, entries: list[Entry]) -> bool:
        """Show `session`, which is ready, if the open one may go. Close whichever is not shown.

        Asking comes last, since the user may have gone on working while the file was read.
        """
        workbench = self._workbench
        workbench.about_to_close.emit()
        if not (self.may_open() and self.may_leave()):
            self.release(session)
            return False
        # A file that the user has asked for since is still wanted.
        for job in workbench.analysis.jobs:
            if job.title != READING:
                job.abandon()
        self.release(workbench.session)
        workbench.adopt(session, entries)
        return True

    def release(self, session: Session) -> None:
        released = self._released = threading.Event()
        known = len(session.notices)

        def close(job: Job) -> None:
            try:
                session.close(discard=True)
            finally:
                released.set()
            if notices := session.notices[known:]:
                job.post(self._workbench.complain, " ".join(notices))

        self._workbench.storage.submit("", close)

    def _note_place(self) -> None:
        path = self._workbench.session.path
        if path and path != self._last_path:
            note_recent(path)
        self._last_path = path
