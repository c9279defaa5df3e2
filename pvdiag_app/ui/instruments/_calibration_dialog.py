"""Guided calibration of sensors and leads, and the repeatability check."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QTabWidget, QWidget

from analysis.errors import PvdiagError
from devices import Analyzer, Identity, Instrument, Tracer
from pvdiag_app._quantities import counted
from pvdiag_app.present import calibration as words
from pvdiag_app.results.studies.instruments import Calibration, Repeatability, Sensor
from pvdiag_app.ui.instruments._task_dialog import TaskDialog
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    NumberEdit,
    TextTable,
    column,
    holding,
    label,
    named,
    row,
)
from pvdiag_app.workflows.keeping.calibrations import (
    UNITS,
    forget_calibration,
    keep_calibration,
    kept_calibration,
)
from pvdiag_app.workflows.measuring.calibrate import (
    INSTRUCTIONS,
    ZeroAndGain,
    check_repeatability,
    leads_from_file,
    measure_leads,
)
from pvdiag_app.workflows.measuring.measure import MeasureRequest

_LEADS_HINT = tr(
    "An analyzer that only draws current cannot measure a short: put a stiff supply at the "
    "far end and set a bias in amperes, or take the leads' spectrum from a file."
)
_REPEAT_HINT = tr(
    "Sweeps a module several times, and gives the scatter of its key points. Use steady "
    "light, since a change of light counts as scatter too."
)


class CalibrationDialog(TaskDialog):
    """`request` gives the settings, module type and conditions in force."""

    def __init__(
        self, instruments: Instruments, request: Callable[[], MeasureRequest], parent: QWidget
    ) -> None:
        super().__init__(tr("Calibrate"), parent)
        self._instruments, self._request = instruments, request
        self._connections = dict(instruments.connections)
        self.which = named(QComboBox(), tr("Instrument"))
        for role, one in self._connections.items():
            name = f"{one.identity.model} {one.identity.serial_number}"
            self.which.addItem(f"{role.capitalize()}: {name}", role)
        self._readings = ZeroAndGain(self._identity)
        self._kept: Calibration = {}
        self.kept = label(wrap=True)
        self.forget_button = self.action(tr("&Forget calibration"), self._forget)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._sensors_page(), tr("Zero and gain"))
        self.tabs.addTab(self._leads_page(), tr("Leads"))
        self.tabs.addTab(self._repeatability_page(), tr("Repeatability"))
        top = row(self.which, STRETCH, self.forget_button)
        buttons = row(self.activity, STRETCH, self.close_button())
        layout = column(top, self.kept, self.tabs, self.problem, buttons, margin=12, grow=[2])
        self.setLayout(layout)
        self.resize(820, 620)
        self.which.currentIndexChanged.connect(self._start_over)
        self._start_over()

    @property
    def _role(self) -> str:
        return str(self.which.currentData())

    @property
    def _identity(self) -> Identity:
        return self._connections[self._role].identity

    def _sensors_page(self) -> QWidget:
        self.zero_button = self.action(tr("Take the &zero"), self._take_zero)
        steps = [row(label(f"1. {INSTRUCTIONS['zero']}", wrap=True), self.zero_button, grow=[0])]
        self.references, self.point_buttons = {}, {}
        for number, (sensor, unit) in enumerate(UNITS.items(), 2):
            edit = NumberEdit(
                tr("Reference {sensor}").format(sensor=sensor), 0, 10_000, placeholder=tr("meter")
            )
            take = self.action(
                tr("Take the &{sensor}").format(sensor=sensor), partial(self._take_point, sensor)
            )
            edit.returnPressed.connect(take.click)
            self.references[sensor], self.point_buttons[sensor] = edit, take
            text = label(f"{number}. {INSTRUCTIONS[sensor]}", wrap=True)
            steps.append(row(text, edit, label(unit), take, grow=[0]))
        for widget in (self.zero_button, *self.point_buttons.values()):
            widget.setMinimumWidth(self.point_buttons["voltage"].sizeHint().width() + 8)
        self.residuals = TextTable(*words.RESIDUAL_TITLES, name=tr("Residuals"))
        self.fit = label(wrap=True)
        self.remove_button = self.action(tr("&Remove point"), self._remove_point)
        self.keep_button = self.action(tr("&Keep calibration"), self._keep_sensors)
        last = row(self.remove_button, STRETCH, self.keep_button)
        return holding(column(*steps, self.residuals, self.fit, last, margin=8))

    def _leads_page(self) -> QWidget:
        self.leads_button = self.action(tr("&Measure the leads"), self._measure_leads)
        self.leads_file_button = self.action(tr("From a fi&le…"), self._read_leads)
        buttons = row(self.leads_button, self.leads_file_button, STRETCH)
        texts = label(INSTRUCTIONS["leads"], wrap=True), label(_LEADS_HINT, "hint", wrap=True)
        return holding(column(*texts, buttons, STRETCH, margin=8))

    def _repeatability_page(self) -> QWidget:
        self.sweeps = NumberEdit(tr("Number of sweeps"), 2, 1000, placeholder="10")
        self.repeat_button = self.action(tr("&Start"), self._repeat)
        self.spreads = TextTable(*words.SPREAD_TITLES, name=tr("Repeatability"))
        self.swept = label(role="hint")
        start = row(label(tr("Sweeps")), self.sweeps, self.repeat_button, self.swept, STRETCH)
        return holding(column(label(_REPEAT_HINT, wrap=True), start, self.spreads, margin=8))

    def _start_over(self) -> None:
        self._readings, self._kept = ZeroAndGain(self._identity), {}
        self.problem.clear()
        try:
            self._kept = kept_calibration(self._identity)
        except PvdiagError as error:
            self.problem.setText(str(error))
        own = self._connections[self._role].calibration
        self.kept.setText("\n".join(words.describe_calibration(self._kept, in_instrument=own)))
        self.forget_button.setEnabled(bool(self._kept or self.problem.text()))
        self.tabs.setTabVisible(1, self._role == "analyzer")
        self.tabs.setTabVisible(2, self._role == "tracer")
        self._show_fit()

    def _show_fit(self, *_: object) -> None:
        readings = self._readings
        parts = readings.parts(self._kept)
        self.residuals.show_rows(words.residual_rows(parts or self._kept))
        lines = [*words.describe_calibration(parts), *(f"▲ {text}" for text in readings.doubts())]
        self.fit.setText("\n".join(lines) if parts else tr("Begin with the zero."))
        for widget in (*self.point_buttons.values(), self.keep_button):
            widget.setEnabled(bool(parts))
        self.remove_button.setEnabled(bool(readings.points))

    def _take_zero(self) -> None:
        readings = self._readings

        def work(instrument: Instrument, job: Job) -> None:
            readings.take_zero(instrument, cancel=job.cancelled)

        self.use(self._instruments, self._role, tr("Reading"), work, self._show_fit)

    def _take_point(self, sensor: Sensor) -> None:
        readings, reference = self._readings, self.references[sensor].value() or 0.0

        def work(instrument: Instrument, job: Job) -> None:
            readings.take_point(instrument, sensor, reference, cancel=job.cancelled)

        self.references[sensor].selectAll()
        self.use(self._instruments, self._role, tr("Reading"), work, self._show_fit)

    def _remove_point(self) -> None:
        points = self._readings.points
        listed = [point for sensor in UNITS for point in points if point[0] == sensor]
        chosen = self.residuals.selectedIndexes()
        points.remove(listed[chosen[0].row()] if chosen else points[-1])
        self._show_fit()

    def _keep_sensors(self) -> None:
        keep_calibration(self._identity, self._readings.parts(self._kept))
        self._start_over()

    def _measure_leads(self) -> None:
        request = self._request()

        def work(analyzer: Analyzer, job: Job) -> None:
            part = measure_leads(analyzer, request, cancel=job.cancelled)
            keep_calibration(analyzer.identity, {"leads": part})

        self.use(self._instruments, "analyzer", tr("Measuring"), work, lambda _: self._start_over())

    def _read_leads(self) -> None:
        path = choose_file(self, tr("Spectrum of the shorted leads"))

        def work(analyzer: Analyzer, job: Job) -> None:
            keep_calibration(analyzer.identity, {"leads": leads_from_file(str(path))})

        if path:
            self.use(
                self._instruments, "analyzer", tr("Reading"), work, lambda _: self._start_over()
            )

    def _repeat(self) -> None:
        request, count = self._request(), round(self.sweeps.value() or 10)

        def work(tracer: Tracer, job: Job) -> Repeatability:
            return check_repeatability(
                tracer, request, count, progress=job.progress, cancel=job.cancelled
            )

        def done(check: Repeatability) -> None:
            self.spreads.show_rows(words.spread_rows(check))
            self.swept.setText(
                counted(check["sweeps"], "sweep") + tr(" · SIMULATED") * check["simulated"]
            )

        self.use(self._instruments, "tracer", tr("Sweeping"), work, done)

    def _forget(self) -> None:
        forget_calibration(self._identity)
        self._start_over()
