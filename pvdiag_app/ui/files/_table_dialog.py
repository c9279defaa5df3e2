"""Settling an ambiguous table: its first rows, pickers, and the curve that results."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QStackedWidget,
    QWidget,
)

from analysis.errors import PvdiagError
from analysis.records import IVCurve
from pvdiag_app._problems import explain
from pvdiag_app._quantities import counted, quantity
from pvdiag_app.formats import AmbiguousTable, Imported, ReadOptions
from pvdiag_app.ui.files._report_dialog import without_flags
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    NumberEdit,
    TextTable,
    column,
    holding,
    label,
    plain_tooltip,
    restyle,
    row,
    scrolling,
    split,
)
from pvdiag_app.ui.plots.curve_plot import CurvePlot
from pvdiag_app.ui.plots.spectrum_plots import SpectrumPlots
from pvdiag_app.ui.state.shown import Item
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.files.importing import Source
from pvdiag_app.workflows.files.layouts import remember_layout

_CURVE = ("voltage_column", "voltage_unit", "current_column", "current_unit")
_OF_KIND = {
    "iv": (*_CURVE, "area"),
    "spectrum": (
        *("frequency_column", "frequency_unit", "real_column", "imaginary_column"),
        *("modulus_column", "phase_column", "impedance_unit", "phase_unit", "imaginary_sign"),
    ),
    "capture": ("time_column", *_CURVE, "current_scale", "marker_column"),
}
_OF_A_KIND = dict.fromkeys(name for names in _OF_KIND.values() for name in names)
_TITLES = {
    "kind": tr("The table holds"),
    "area": tr("Cell area, cm²"),
    "real_column": tr("Re Z column"),
    "imaginary_column": tr("Im Z column"),
    "imaginary_sign": tr("Capacitive Im Z is"),
}
_CHOICES = {
    "iv": tr("I-V curves"),
    "spectrum": tr("Spectra"),
    "capture": tr("An oscilloscope capture"),
}
_CHOICES |= {"uA": "µA", "mA/cm2": "mA/cm²", "A/cm2": "A/cm²", "A/m2": "A/m²", "ohm.cm2": "Ω·cm²"}
_MOST_COLUMNS = 200
_WIDEST_COLUMN = 140


class TableDialog(QDialog):
    """`chosen` gets options that are known to read the table."""

    def __init__(
        self,
        workbench: Workbench,
        source: Source,
        question: AmbiguousTable,
        chosen: Callable[[ReadOptions], object],
        parent: QWidget,
        *,
        alike: int = 0,
    ) -> None:
        super().__init__(parent)
        self._workbench, self._source, self._chosen = workbench, source, chosen
        self._layout, self._asked = question.layout, set(question.fields)
        self._options: ReadOptions | None = None
        self._job: Job | None = None
        self.setWindowTitle(tr("Columns and units of {name}").format(name=source.name))
        self.rows = TextTable()
        self.rows.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.rows.setAccessibleName(tr("First rows of the table"))
        self.pickers: dict[str, QComboBox | QLineEdit] = {}
        self._form = QFormLayout()
        self._add_pickers()
        self.every_choice = QCheckBox(tr("Show &every choice"))
        self.every_choice.toggled.connect(self._show_pickers)
        self.curve_plot, self.spectrum_plots = CurvePlot(), SpectrumPlots()
        self._plots = QStackedWidget()
        self._plots.addWidget(self.curve_plot)
        self._plots.addWidget(self.spectrum_plots)
        self.outcome = label(wrap=True)
        self.remember = QCheckBox(tr("&Remember for tables laid out like this one"))
        self.remember.setChecked(bool(self._layout))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        title = tr("&Import {alike:,} files").format(alike=alike + 1) if alike else tr("&Import")
        self.import_button = buttons.addButton(title, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop_reading)

        choices = holding(column(scrolling(holding(self._form)), self.every_choice))
        left = split(Qt.Orientation.Vertical, (self.rows, 190), (choices, 330))
        right = column(self._plots, self.outcome)
        right.setStretch(0, 1)
        body = split(Qt.Orientation.Horizontal, (left, 470), (holding(right), 560))
        cause = without_flags(str(question)) or tr("Choose how to read this table.")
        layout = column(label(cause, wrap=True), body, row(self.remember, buttons), margin=12)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.remember.setVisible(bool(self._layout))
        self.resize(1060, 620)
        self._show_table(question)
        self._take_guess(question)
        self._show_pickers()
        self._read()

    def _add_pickers(self) -> None:
        known = {option.name: option.metadata for option in fields(ReadOptions)}
        for name in dict.fromkeys(["kind", *_OF_A_KIND, *known]):
            title = _TITLES.get(name, name.replace("_", " ").capitalize())
            picker: QComboBox | QLineEdit
            if known[name]["choices"] or name.endswith("_column"):
                picker = QComboBox()
                picker.addItem(tr("Automatic"), None)
                for choice in known[name]["choices"] or ():
                    picker.addItem(_CHOICES.get(choice, choice), choice)
                picker.activated.connect(self._change_kind if name == "kind" else self._read)
            else:
                number = known[name]["type"] is float
                picker = NumberEdit(title, 1e-12, 1e12, width=120) if number else QLineEdit()
                picker.textEdited.connect(self._read)
            picker.setAccessibleName(title)
            picker.setToolTip(plain_tooltip(known[name]["help"].partition(":")[0]))
            self.pickers[name] = picker
            self._form.addRow(title, picker)

    def _show_table(self, question: AmbiguousTable) -> None:
        titles = question.columns[:_MOST_COLUMNS]
        names = [
            f"{n}: {text[:30]}" if text else tr("Column {n}").format(n=n)
            for n, text in enumerate(titles, 1)
        ]
        self.rows.setColumnCount(len(names))
        self.rows.setHorizontalHeaderLabels(names)
        self.rows.show_rows([cells[: len(names)] for cells in question.rows])
        for place in range(len(names)):
            # Numbers written out in full would push the other columns out of sight.
            self.rows.setColumnWidth(place, min(self.rows.columnWidth(place), _WIDEST_COLUMN))
        for name, picker in self.pickers.items():
            if name.endswith("_column") and isinstance(picker, QComboBox):
                place = picker.currentIndex()
                picker.clear()
                picker.addItem(tr("Automatic"), None)
                for number, text in enumerate(names, 1):
                    picker.addItem(text, str(number))
                picker.setCurrentIndex(place if place <= len(names) else 0)

    def _take_guess(self, question: AmbiguousTable) -> None:
        """The area is left empty: no value of it is likelier than another."""
        for name, picker in self.pickers.items():
            if isinstance(picker, QComboBox):
                picker.setCurrentIndex(max(0, picker.findData(getattr(question.guess, name))))

    def _value(self, name: str) -> Any:
        picker = self.pickers[name]
        if isinstance(picker, QComboBox):
            return picker.currentData()
        return picker.value() if isinstance(picker, NumberEdit) else picker.text().strip() or None

    def _kind(self) -> str:
        spectrum = self._asked & set(_OF_KIND["spectrum"]) or self._plots.currentIndex()
        return str(self._value("kind") or ("spectrum" if spectrum else "iv"))

    def _change_kind(self) -> None:
        for name in _OF_A_KIND.keys() - set(_OF_KIND[self._kind()]):
            self._asked.discard(name)
            picker = self.pickers[name]
            if isinstance(picker, QComboBox):
                picker.setCurrentIndex(0)
            else:
                picker.clear()
        self._show_pickers()
        self._read()

    def _show_pickers(self) -> None:
        wanted = {"kind", *_OF_KIND[self._kind()], *self._asked}
        for name, picker in self.pickers.items():
            used = picker.currentIndex() > 0 if isinstance(picker, QComboBox) else picker.text()
            shown = self.every_choice.isChecked() or name in wanted or bool(used)
            self._form.setRowVisible(picker, shown)

    def _read(self) -> None:
        self._stop_reading()
        self._options = None
        self.import_button.setEnabled(False)
        try:
            options = ReadOptions(**{name: self._value(name) for name in self.pickers})
        except PvdiagError as error:
            self._show_failure(error)
            return
        source = self._source
        self._job = self._workbench.analysis.submit(
            "",
            lambda _: source.read(options),
            done=lambda imported: self._show_outcome(options, imported),
            failed=self._show_failure,
            aside=True,
        )

    def _stop_reading(self) -> None:
        if self._job:
            self._job.abandon()

    def _show_outcome(self, options: ReadOptions, imported: Imported) -> None:
        self._options = options
        self.import_button.setEnabled(True)
        first = imported.measurements[0]
        if isinstance(first.data, IVCurve):
            self.curve_plot.show_curve(Item(0, first.data, first, None))
            reach = max(abs(first.data.voltage)), max(abs(first.data.current))
            facts = tr("a curve up to {voltage} and {current}").format(
                voltage=quantity(reach[0], "V"), current=quantity(reach[1], "A")
            )
        else:
            self.spectrum_plots.show_spectrum(Item(0, first.data, first, None))
            facts = tr("a spectrum up to {frequency}").format(
                frequency=quantity(max(first.data.frequency), "Hz")
            )
        self._plots.setCurrentIndex(int(first.kind != "iv"))
        count = counted(len(imported.measurements), "measurement")
        notes = " ".join(map(without_flags, imported.notes[:3]))
        self._say(
            tr("{count}. Shown is {facts}. {notes}").format(count=count, facts=facts, notes=notes),
            "",
        )

    def _show_failure(self, error: Exception) -> None:
        self.curve_plot.show_curve(None)
        self.spectrum_plots.show_spectrum(None)
        if isinstance(error, AmbiguousTable):
            self._asked |= set(error.fields)
            self._show_table(error)
        cause = without_flags(explain(error)).partition(": ")
        self._say(tr("▲ Not settled yet: {cause}").format(cause=cause[2] or cause[0]), "error")

    def _say(self, text: str, role: str) -> None:
        self.outcome.setText(text[:600])
        restyle(self.outcome, "role", role)
        self._show_pickers()

    def _finish(self) -> None:
        if self._options is None:
            return
        if self.remember.isChecked():
            remember_layout(self._layout, self._options)
        self.accept()
        self._chosen(self._options)
