"""The tabs under the plots: parameters, quality, residuals and notes."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from pvdiag_app._quantities import quantity
from pvdiag_app.present.checks import FAILED, quality_rows
from pvdiag_app.present.curve import diode_rows, key_point_rows, objections
from pvdiag_app.present.spectrum import circuit_rows
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.session import Measurement, Result
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import TextTable, holding, row
from pvdiag_app.ui.plots.residual_plots import CurveResiduals, SpectrumResiduals
from pvdiag_app.ui.state.shown import Shown
from pvdiag_app.ui.state.workbench import Workbench

_TYPING_PAUSE_MS = 700


class Details(QTabWidget):
    """`attachments` are a survey's notes and photos, which belong to a module and not to a take."""

    def __init__(self, workbench: Workbench, attachments: QWidget) -> None:
        super().__init__()
        self._workbench, self._attachments = workbench, attachments
        self.key_points = TextTable(tr("Key point"), tr("Value"), tr("95 % interval"))
        self.diode = TextTable(tr("Diode fit"), tr("Value"), tr("95 % interval"))
        self.circuit = TextTable(tr("Circuit fit"), tr("Value"), tr("95 % interval"))
        self.quality = TextTable(tr("Data"), tr("Outcome"), tr("Check"))
        self._curve_residuals, self._spectrum_residuals = CurveResiduals(), SpectrumResiduals()
        self.notes = _Notes(workbench)
        self.record = TextTable(tr("Record"), "")
        parameters = row(self.key_points, self.diode, self.circuit)
        for place, share in enumerate((4, 5, 5)):
            parameters.setStretch(place, share)
        self.addTab(holding(parameters), tr("Parameters ±"))
        self.addTab(self.quality, tr("Quality"))
        self._residuals_tab = holding(row(self._curve_residuals, self._spectrum_residuals))
        self.addTab(self._residuals_tab, tr("Residuals"))
        self._record_tab = holding(row(self.notes, self.record))
        self.addTab(self._record_tab, tr("Notes"))
        self.addTab(attachments, tr("Notes and photos"))
        self._shown = Shown()
        self.currentChanged.connect(self._draw_residuals)

    def show_attachments(self, shown: bool) -> None:
        """With them, a measurement's own notes show only if it has any."""
        if not shown and self.currentWidget() is self._attachments:
            self.setCurrentIndex(0)
        self.setTabVisible(self.indexOf(self._attachments), shown)
        self.setTabText(self.indexOf(self._record_tab), tr("Record") if shown else tr("Notes"))
        self.notes.setVisible(not shown or self.notes.hasFocus() or bool(self.notes.toPlainText()))

    def show_details(self, *, blank: bool = False) -> None:
        self._shown = Shown() if blank else self._workbench.shown
        curve, spectrum = self._shown.curve, self._shown.spectrum
        of_curve = curve.values if curve else None
        of_spectrum = spectrum.values if spectrum else None
        self.key_points.show_rows(key_point_rows(of_curve) if of_curve else [])
        self.diode.show_rows(_diode_rows(of_curve) if of_curve else [])
        self.circuit.show_rows(circuit_rows(of_spectrum) if of_spectrum else [])
        for widget in (self.key_points, self.diode, self._curve_residuals):
            widget.setVisible(bool(curve or not spectrum))
        for part in (self.circuit, self._spectrum_residuals):
            part.setVisible(bool(spectrum or not curve))
        checks: list[tuple[str, str, str]] = []
        if of_curve:
            checks += [(tr("Curve"), *own) for own in quality_rows(of_curve, objections(of_curve))]
        if of_spectrum:
            notes = of_spectrum["fit"].get("notes", ())
            checks += [(tr("Spectrum"), *own) for own in quality_rows(of_spectrum, notes)]
        self.quality.show_rows(sorted(checks, key=lambda check: check[1] != FAILED))
        failed = sum(check[1] == FAILED for check in checks)
        self.setTabText(
            1, tr("Quality ▲ {failed}").format(failed=failed) if failed else tr("Quality")
        )
        self._draw_residuals()
        item = curve or spectrum
        self.notes.show_notes(item.key if item else None, item.measurement.notes if item else "")
        self.record.show_rows(_record_rows(item.measurement, item.result) if item else [])

    def _draw_residuals(self) -> None:
        if self.currentWidget() is self._residuals_tab:
            self._curve_residuals.show_curve(self._shown.curve)
            self._spectrum_residuals.show_spectrum(self._shown.spectrum)


def _record_rows(measurement: Measurement, result: Result | None) -> list[tuple[str, str]]:
    conditions, instrument = measurement.data.conditions, measurement.instrument
    facts = {
        tr("Time"): measurement.time.isoformat(" ", "seconds") if measurement.time else "",
        tr("Source"): measurement.source,
        tr("Module"): measurement.module.name if measurement.module else "",
        tr("Serial number"): measurement.serial_number,
        tr("Irradiance"): quantity(conditions.irradiance, "W/m²"),
        tr("Cell temperature"): quantity(conditions.temperature, "°C", digits=3),
        tr("Site"): measurement.site,
        tr("Operator"): measurement.operator,
        tr("Instrument"): " ".join(str(instrument.get(n, "")) for n in ("model", "serial_number")),
        tr("Analysed by"): f"pvdiag {result.version}" if result else "",
    }
    return [row for row in (*facts.items(), *measurement.details.items()) if row[1].strip()]


class _Notes(QPlainTextEdit):
    """Saves itself shortly after the typing stops."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self._key: int | None = None
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.save)
        self.setAccessibleName(tr("Notes"))
        self.setPlaceholderText(tr("Notes on this measurement"))
        self.setTabChangesFocus(True)
        self.textChanged.connect(self._pause.start)
        workbench.about_to_close.connect(self.save)

    def show_notes(self, key: int | None, notes: str) -> None:
        typing = self.hasFocus() or self.document().isModified()
        if key == self._key and (typing or notes == self.toPlainText()):
            self.setEnabled(key is not None)
            return
        self.save()
        self._key = key
        self.setPlainText(notes)
        self.document().setModified(False)
        self.setEnabled(key is not None)

    def save(self) -> None:
        self._pause.stop()
        if self.document().isModified() and self._key in self._workbench.entries:
            self.document().setModified(False)
            notes = self.toPlainText()
            self._workbench.edit(
                self._workbench.group_of(self._key),
                lambda measurement: replace(measurement, notes=notes),
                tr("edit notes"),
            )


def _diode_rows(values: CurveValues) -> list[tuple[str, str, str]]:
    """The numbers of a fit through steps would only mislead an operator. Review has them."""
    rows, quality = diode_rows(values), values.get("fit_quality")
    if not quality or quality["physical"]:
        return rows
    return [(title, "–", tr("none for a curve with steps")) for title, *_ in rows[:-1]]
