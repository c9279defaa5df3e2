"""A base for the tabs beside the plot."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Signal

from analysis.errors import Progress
from pvdiag_app._problems import explain
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import label
from pvdiag_app.ui.review.curve._plots import Overlay
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench

_Outcome = TypeVar("_Outcome")
NOT_ANALYSED = tr("This curve is not analysed yet. If no fit is running, press Ctrl+R.")


class Tab(View):
    """`overlay` is drawn on the plot while the tab is in front. `note` holds its sentences."""

    overlay_changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.overlay: Overlay | None = None
        self.note = label(wrap=True)
        self._job: Job | None = None

    @property
    def values(self) -> CurveValues | None:
        curve = self.workbench.shown.curve
        return curve.values if curve else None

    def set_overlay(self, overlay: Overlay | None) -> None:
        if overlay is not self.overlay:
            self.overlay = overlay
            self.overlay_changed.emit()

    def forget(self) -> None:
        """Drop what was computed for another curve or request, or is still being computed."""
        if self._job:
            self._job.abandon()
        self._job = None
        self.set_overlay(None)

    def compute(
        self, title: str, work: Callable[[Progress], _Outcome], show: Callable[[_Outcome], object]
    ) -> None:
        def ended() -> None:
            if job.cancelled.is_set() and not job.abandoned:
                self.note.setText(tr("Stopped. Press Ctrl+R to start again."))

        self.note.setText(f"{title}…")
        self._job = job = self.workbench.analysis.submit(
            title,
            lambda own: work(own.progress),
            done=show,
            failed=lambda error: self.note.setText(explain(error)),
            ended=ended,
            aside=True,
        )
