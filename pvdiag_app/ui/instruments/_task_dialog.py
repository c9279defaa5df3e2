"""What the instruments' dialogs share: one job at a time, and its failure in words."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from devices import DeviceError
from pvdiag_app._problems import explain
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, label
from pvdiag_app.workflows.measuring.rig import LinkLost, Rig

_Outcome = TypeVar("_Outcome")


class TaskDialog(QDialog):
    """Closing it cancels its job. Buttons made by `action` wait while one runs."""

    def __init__(self, title: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.problem = label(role="error", wrap=True)
        self.activity = label(role="hint")
        self._job: Job | None = None
        self._open = True
        self.finished.connect(self._leave)

    def action(self, text: str, act: Callable[[], object]) -> QPushButton:
        """A button whose bad input is shown in the dialog."""

        def guarded() -> None:
            if self._job is None:
                self.problem.clear()
                try:
                    act()
                except Exception as error:
                    self.problem.setText(explain(error))

        widget = button(text, guarded)
        widget.setAutoDefault(False)
        return widget

    def close_button(self, text: str = tr("Close")) -> QPushButton:
        widget = button(text, self.reject)
        widget.setAutoDefault(False)
        return widget

    def run(
        self,
        submit: Callable[..., Job],
        title: str,
        work: Callable[..., _Outcome],
        done: Callable[[_Outcome], object],
    ) -> None:
        """Hand `work` to a runner's `submit`."""

        def failed(error: Exception) -> None:
            if self._open:
                self.problem.setText(explain(error))

        def ended() -> None:
            self._job = None
            if self._open:
                self.activity.clear()

        self.activity.setText(f"{title}…")
        self._job = submit(title, work, done=done, failed=failed, ended=ended)

    def use(
        self,
        instruments: Instruments,
        role: str,
        title: str,
        work: Callable[[Any, Job], _Outcome],
        done: Callable[[_Outcome], object],
    ) -> None:
        """Run `work` on the instrument in `role`."""

        def on_rig(rig: Rig, job: Job) -> _Outcome:
            if role not in rig.instruments:
                raise LinkLost(
                    role,
                    tr("The {role} is not connected; check it, and try again.").format(role=role),
                )
            try:
                return work(rig.instruments[role], job)
            except DeviceError as error:
                if error.link_lost:
                    rig.drop(role)
                raise

        self.run(instruments.submit, title, on_rig, done)

    def _leave(self) -> None:
        self._open = False
        if self._job:
            self._job.cancel()
