"""What the views of many measurements share."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from analysis.errors import Progress
from pvdiag_app._problems import explain
from pvdiag_app.session import Entry
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import label
from pvdiag_app.ui.review._table import ReviewTable
from pvdiag_app.ui.state.workbench import Workbench

_Outcome = TypeVar("_Outcome")
_SETTLE_MS = 60
NOTHING_LISTED = tr("Open a file, or measure, and the listed rows are compared here.")
MOST_ROWS = 200


def still_valid(known: Mapping[int, _Outcome], changed: list[int] | None) -> dict[int, _Outcome]:
    """A copy, since a worker may be reading `known`."""
    left = {} if changed is None else dict(known)
    for key in changed or ():
        left.pop(key, None)
    return left


class SelectionView(QWidget):
    """`refresh` runs soon after the rows or the selection change, and only while in sight.

    `forget` is told which measurements have changed, or `None` for all of them. A view may
    note in `_asked` what it last computed; that is cleared when the outcome no longer holds.
    """

    def __init__(self, workbench: Workbench, table: ReviewTable) -> None:
        super().__init__()
        self.workbench, self.listing = workbench, table
        self.note = label(wrap=True)
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._job: Job | None = None
        self._asked: object = None
        self._soon = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._soon.timeout.connect(self.refresh)
        workbench.selection_changed.connect(self.invalidate)
        table.arranged.connect(self.invalidate)
        workbench.updated.connect(self._forget)
        workbench.session_changed.connect(lambda: self._forget(None))

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or self._job is not None

    def refresh(self) -> None:
        raise NotImplementedError

    def forget(self, keys: list[int] | None) -> None:
        """For a view that keeps what it has computed."""

    def invalidate(self, *_: object) -> None:
        if self.isVisible() and not self._soon.isActive():
            self._soon.start()

    @property
    def several_selected(self) -> bool:
        selected = self.workbench.selected
        return bool(selected) and not set(self.workbench.group_of(selected[0])).issuperset(selected)

    @property
    def subject(self) -> str:
        return tr("selected") if self.several_selected else tr("listed")

    def entries(self) -> list[Entry]:
        """The selection, or all listed rows while only one module's measurement is selected."""
        keys = self.workbench.selected if self.several_selected else self.listing.keys
        return list(filter(None, map(self.workbench.entries.get, keys)))

    def point_at(self, key: int) -> None:
        """Show a measurement, and keep the view's subject as it is."""
        workbench = self.workbench
        if key in workbench.entries:
            keep = self.several_selected and key in workbench.selected
            workbench.select(workbench.selected if keep else [key], shown=key)

    def compute(
        self, title: str, work: Callable[[Progress], _Outcome], show: Callable[[_Outcome], object]
    ) -> None:
        def ended() -> None:
            if job is self._job:
                self._job = None
                if job.cancelled.is_set():
                    self.note.setText(tr("Stopped. Select other rows to start again."))

        self.stop()
        self._job = job = self.workbench.analysis.submit(
            title,
            lambda own: work(own.progress),
            done=show,
            failed=lambda error: self.fail(explain(error)),
            ended=ended,
            aside=True,
        )

    def fail(self, message: str) -> None:
        self.note.setText(message)

    def stop(self) -> None:
        if self._job:
            self._job.abandon()
            self._asked = None
        self._job = None

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start(0)
        self._soon.setInterval(_SETTLE_MS)

    def hideEvent(self, event: QHideEvent) -> None:
        self._soon.stop()
        self.stop()

    def _forget(self, keys: list[int] | None) -> None:
        self.stop()
        self._asked = None
        self.forget(keys)
        self.invalidate()
