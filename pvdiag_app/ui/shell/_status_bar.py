"""Where the session is saved, and what is running."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QStatusBar

from devices import Event, SpectrumPoint, Status
from pvdiag_app._quantities import counted
from pvdiag_app.ui.instruments.gaps_dialog import GapsDialog
from pvdiag_app.ui.kit.jobs import Job, JobRunner
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, label, named, open_dialog, plain_tooltip
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.measuring.series import count_gaps

_BESIDE_ACTIVITY = 340
"""Pixels kept for the count, the progress bar and the buttons."""


class StatusBar(QStatusBar):
    """Of the `runners`, the first with a titled job is the one shown and cancelled."""

    def __init__(self, workbench: Workbench, runners: Sequence[JobRunner]) -> None:
        super().__init__()
        self._workbench, self._runners = workbench, runners
        self._instrument_state = ""
        self.saved, self.activity = label(), label()
        self.saved.setMinimumWidth(1)
        self._progress = named(QProgressBar(textVisible=False), tr("Progress"))
        self._progress.setFixedSize(140, 14)
        self.cancel_button = button(tr("Cancel"), self.cancel)
        self.cancel_button.setToolTip("Esc")
        self.setMinimumHeight(self.cancel_button.sizeHint().height() + 6)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(2, 0, 4, 0)
        self.gaps_button = button("", lambda: open_dialog(GapsDialog(workbench.session, self)))
        self.addWidget(self.saved, 1)
        self.out_of_date_button = button("", lambda: workbench.catch_up(older_too=True))
        self.out_of_date_button.setToolTip(tr("Reanalyse the results that are out of date"))
        workbench.reanalysis.marked.connect(self._show_out_of_date)
        for widget in (
            self.out_of_date_button,
            self.gaps_button,
            self.activity,
            self._progress,
            self.cancel_button,
        ):
            self.addPermanentWidget(widget)
        workbench.saved.connect(self._show_saved)
        for runner in runners:
            runner.changed.connect(self._show_activity)
        self._show_saved()
        self._show_out_of_date()
        self._show_activity()

    def cancel(self) -> None:
        for job in next(filter(None, map(_titled_jobs, self._runners)), []):
            job.cancel()

    def show_instrument(self, event: Event) -> None:
        if isinstance(event, Status):
            self._instrument_state = event.state.rstrip(".")
        elif isinstance(event, SpectrumPoint) and (jobs := self._runners[0].jobs):
            jobs[0].done, jobs[0].total = event.done, event.total
        else:
            return
        self._show_activity()

    def _show_saved(self) -> None:
        session, time = self._workbench.session, self._workbench.saved_at
        if session.path is None:
            text = tr("Not saved in a session yet") if self._workbench.entries else ""
        elif session.unsaved:
            text = tr("▲ NOT SAVED · {name}").format(name=session.path.name)
        elif session.read_only:
            text = tr("Read-only · {name}").format(name=session.path.name)
        else:
            text = tr("Saved{value} · {name}").format(
                value=f" {time:%H:%M:%S}" if time else "", name=session.path.name
            )
        self.saved.setText(text)
        self.saved.setToolTip(plain_tooltip(str(session.path or "")))
        gaps = count_gaps(session)
        self.gaps_button.setText(f"▲ {counted(gaps, 'gap')}")
        self.gaps_button.setVisible(gaps > 0)

    def _show_out_of_date(self) -> None:
        count = len(self._workbench.reanalysis.out_of_date)
        self.out_of_date_button.setText(tr("↻ {count:,} out of date").format(count=count))
        self.out_of_date_button.setVisible(count > 0)

    def _show_activity(self) -> None:
        job = next((job for runner in self._runners for job in _titled_jobs(runner)), None)
        if not _titled_jobs(self._runners[0]):
            self._instrument_state = ""
        for widget in (self.activity, self._progress, self.cancel_button):
            widget.setVisible(job is not None)
        if job:
            count = f" · {job.done:,}/{job.total:,}" if job.total > 1 else ""
            state = self._instrument_state
            parts = (
                (job.title, state)
                if state and job.title != tr("Measuring")
                else (state or job.title,)
            )
            whole = " · ".join(parts)
            saved = min(self.saved.sizeHint().width(), self.width() // 4)
            room = self.width() - saved - _BESIDE_ACTIVITY
            text = self.fontMetrics().elidedText(whole, Qt.TextElideMode.ElideRight, room)
            self.activity.setText(text + count)
            self.activity.setToolTip(plain_tooltip(whole if text != whole else ""))
            # A progress bar repaints at once, and with it whatever else is waiting to be painted.
            self._progress.setUpdatesEnabled(False)
            self._progress.setRange(0, job.total)
            self._progress.setValue(job.done)
            self._progress.setUpdatesEnabled(True)


def _titled_jobs(runner: JobRunner) -> list[Job]:
    return [job for job in runner.jobs if job.title]
