"""What a sweep and a scan measure, and how often."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from analysis.errors import PvdiagError
from devices import ScanSettings, SweepSettings
from pvdiag_app._preferences import recall, remember
from pvdiag_app.session import Document
from pvdiag_app.ui.instruments._task_dialog import TaskDialog, named
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, label, row
from pvdiag_app.workflows.measuring.bias import parse_biases
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.measuring.series import Schedule

_NAME = "measuring"
_SCAN_FIELDS = {
    "points": (tr("Points of a spectrum"), "", 1, 500),
    "frequency_min": (tr("Lowest frequency"), ", Hz", 1e-3, 1e7),
    "frequency_max": (tr("Highest frequency"), ", Hz", 1e-3, 1e7),
    "amplitude": (tr("Amplitude"), tr(", A peak"), 1e-9, 100),
    "cycles": (tr("Cycles at each frequency"), "", 1, 100),
}
_BIAS_HINT = tr(
    "There is a spectrum for each bias: mpp is the maximum power point of the curve just "
    "taken, 0.5x a multiple of its current, and 2A or 30mA a current. With “search” the "
    "analyzer finds the maximum itself.\nFor example: 0.25x 0.5x mpp"
)


def recalled_settings() -> MeasureRequest:
    stored: Document = recall(_NAME, {})
    with suppress(PvdiagError, KeyError, TypeError, AttributeError):
        return _restore(stored)
    return MeasureRequest()


def _restore(stored: Document) -> MeasureRequest:
    return MeasureRequest(
        sweep=SweepSettings(**stored["sweep"]),
        scan=ScanSettings(**stored["scan"]),
        biases=parse_biases(stored["bias"]),
    )


def _given(edits: dict[str, NumberEdit]) -> Document:
    values = {name: value for name, edit in edits.items() if (value := edit.value()) is not None}
    return {name: int(value) if value.is_integer() else value for name, value in values.items()}


class SettingsDialog(TaskDialog):
    def __init__(
        self, settings: MeasureRequest, apply: Callable[[MeasureRequest], object], parent: QWidget
    ) -> None:
        super().__init__(tr("Measuring settings"), parent)
        self._apply = apply
        self.points = NumberEdit(tr("Points of a curve"), 8, 4096, width=100)
        self.points.setPlaceholderText(str(SweepSettings().points))
        form, defaults = QFormLayout(), asdict(ScanSettings())
        form.addRow(tr("Points of a curve, at most"), self.points)
        self.scan: dict[str, NumberEdit] = {}
        for name, (title, unit, low, high) in _SCAN_FIELDS.items():
            default = tr("automatic") if defaults[name] is None else f"{defaults[name]:g}"
            self.scan[name] = NumberEdit(title, low, high, placeholder=default, width=100)
            form.addRow(title + unit, self.scan[name])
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
        self.points.set_value(settings.sweep.points)
        for name, edit in self.scan.items():
            edit.set_value(getattr(settings.scan, name))
        self.bias.setText(" ".join(map(str, settings.biases)))

    def _accept(self) -> None:
        sweep = _given({"points": self.points})
        stored = {"sweep": sweep, "scan": _given(self.scan), "bias": self.bias.text()}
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
