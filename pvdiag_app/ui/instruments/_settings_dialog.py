"""What a sweep and a scan measure, and how often."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from typing import Any, cast

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from analysis.errors import PvdiagError
from devices import ScanSettings, SweepSettings
from pvdiag_app._preferences import recall, remember
from pvdiag_app.ui.instruments._task_dialog import TaskDialog
from pvdiag_app.ui.kit.fields import Fields
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, label, named, row
from pvdiag_app.workflows.measuring.bias import parse_biases
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.measuring.series import Schedule

_NAME = "measuring"
_BIAS_HINT = tr(
    "There is a spectrum for each bias: mpp is the maximum power point of the curve just "
    "taken, 0.5x a multiple of its current, and 2A or 30mA a current. With “search” the "
    "analyzer finds the maximum itself.\nFor example: 0.25x 0.5x mpp"
)


def recalled_settings() -> MeasureRequest:
    stored: dict[str, Any] = recall(_NAME, {})
    with suppress(PvdiagError, KeyError, TypeError, AttributeError):
        return _restore(stored)
    return MeasureRequest()


def _restore(stored: dict[str, Any]) -> MeasureRequest:
    return MeasureRequest(
        sweep=SweepSettings(**stored["sweep"]),
        scan=ScanSettings(**stored["scan"]),
        biases=parse_biases(stored["bias"]),
    )


class SettingsDialog(TaskDialog):
    def __init__(
        self, settings: MeasureRequest, apply: Callable[[MeasureRequest], object], parent: QWidget
    ) -> None:
        super().__init__(tr("Measuring settings"), parent)
        self._apply = apply
        form = QFormLayout()
        self.sweep, self.scan = Fields(SweepSettings, form, 100), Fields(ScanSettings, form, 100)
        self.points = cast(NumberEdit, self.sweep["points"])
        self.bias = named(QLineEdit(placeholderText="mpp"), tr("Bias"))
        form.addRow(tr("&Bias"), self.bias)
        self.ok_button = self.action(tr("OK"), self._accept)
        self.ok_button.setDefault(True)
        reset = self.action(tr("&Defaults"), lambda: self._show(MeasureRequest()))
        buttons = row(reset, STRETCH, self.ok_button, self.close_button(tr("Cancel")))
        hint = label(_BIAS_HINT, "hint", wrap=True)
        self.setLayout(column(form, hint, self.problem, STRETCH, buttons, margin=12))
        self.setMinimumWidth(480)
        self._show(settings)
        self.points.selectAll()

    def _show(self, settings: MeasureRequest) -> None:
        self.sweep.set_values(asdict(settings.sweep))
        self.scan.set_values(asdict(settings.scan))
        self.bias.setText(" ".join(map(str, settings.biases)))

    def _accept(self) -> None:
        stored = {"sweep": self.sweep.given(), "scan": self.scan.given(), "bias": self.bias.text()}
        self._apply(_restore(stored))
        remember(_NAME, stored)
        self.accept()


class RepeatDialog(TaskDialog):
    def __init__(self, start: Callable[[Schedule], object], parent: QWidget) -> None:
        super().__init__(tr("Measure repeatedly"), parent)
        self._start = start
        self.count = NumberEdit(tr("Count"), 1, 10**9, width=100)
        self.interval = NumberEdit(tr("Interval"), 0, 10**6, placeholder=tr("no pause"), width=100)
        self.count.set_value(60)
        self.interval.set_value(60)
        self.count.selectAll()
        self.length = label(role="hint")
        form = QFormLayout()
        form.addRow(tr("&Count"), self.count)
        form.addRow(tr("&Interval from start to start, s"), self.interval)
        hint = tr(
            "Each measurement is saved at once. A dropped link is tried again, and the gap "
            "is noted in the session. Keep the computer from sleeping. Esc stops the "
            "series."
        )
        self.start_button = self.action(tr("&Start"), self._accept)
        self.start_button.setDefault(True)
        buttons = row(STRETCH, self.start_button, self.close_button(tr("Cancel")))
        parts = form, self.length, label(hint, "hint", wrap=True), self.problem
        self.setLayout(column(*parts, STRETCH, buttons, margin=12))
        self.setMinimumWidth(440)
        for edit in (self.count, self.interval):
            edit.textChanged.connect(self._show_length)
        self._show_length()

    def _schedule(self) -> Schedule:
        count = self.count.value()
        if count is None or not count.is_integer():
            raise PvdiagError(
                tr("The count is missing or not whole. Type how many times to measure.")
            )
        return Schedule(int(count), self.interval.value() or 0.0)

    def _show_length(self) -> None:
        self.length.clear()
        with suppress(PvdiagError, OverflowError):
            schedule = self._schedule()
            if seconds := round((schedule.count - 1) * schedule.interval):
                self.length.setText(
                    tr("This takes {time} (h:min:s).").format(time=timedelta(seconds=seconds))
                )

    def _accept(self) -> None:
        self._start(self._schedule())
        self.accept()
