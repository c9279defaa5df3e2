"""Correcting the module type, conditions and place of measurements that are already taken."""

from functools import partial

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE, counted
from pvdiag_app.present.merging import respelt_text, unplanned_text
from pvdiag_app.ui.kit.choosing import Choice, ask
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import NumberEdit, column, label, open_dialog
from pvdiag_app.ui.panels.module_picker import ModulePicker
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from pvdiag_app.workflows.survey import survey_if_whole, typed_place


class CircumstancesDialog(QDialog):
    def __init__(self, workbench: Workbench, parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self._keys = workbench.with_groups(workbench.selected)
        self.setWindowTitle(tr("Module and conditions"))
        self.module = ModulePicker(workbench)
        self.cells = NumberEdit(tr("Cells in series"), 1, 10_000)
        self.irradiance = NumberEdit(tr("Irradiance"), *IRRADIANCE_RANGE)
        self.temperature = NumberEdit(tr("Cell temperature"), *TEMPERATURE_RANGE)
        self._problem = label(role="error", wrap=True)
        form = QFormLayout()
        form.addRow(tr("&Module type"), self.module)
        form.addRow(tr("&Cells in series"), self.cells)
        form.addRow(tr("&Irradiance, W/m²"), self.irradiance)
        form.addRow(tr("Cell &temperature, °C"), self.temperature)
        self.position, self.string = QLineEdit(), QLineEdit()
        self.serial_number, self.site = QLineEdit(), QLineEdit()
        for title, box, hint in (
            (tr("&Position"), self.position, tr("such as String 1/M03")),
            (tr("St&ring only"), self.string, tr("each module keeps its number")),
            (tr("Serial &number"), self.serial_number, ""),
            (tr("&Site"), self.site, ""),
        ):
            box.setAccessibleName(title.replace("&", ""))
            box.setPlaceholderText(hint)
            form.addRow(title, box)
        self._hint_at_present_values()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        scope = tr("For {count}. Empty boxes change nothing.").format(
            count=counted(len(self._keys), "selected measurement")
        )
        if (places := len({workbench.entries[key].position for key in self._keys})) > 1:
            scope += tr(" What you type goes to all {places:,} positions.").format(places=places)
        self.setLayout(
            column(label(scope, "hint", wrap=True), form, self._problem, buttons, margin=12)
        )
        self.setMinimumWidth(480)

    def _hint_at_present_values(self) -> None:
        entries = [self._workbench.entries[key] for key in self._keys]
        for box, name, form in (
            (self.module, "module_name", "{}"),
            (self.irradiance, "irradiance", "{:z.0f}"),
            (self.temperature, "temperature", "{:z.1f}"),
            (self.position, "position", "{}"),
        ):
            first, *others = {getattr(entry, name) for entry in entries} or {None}
            if not others and first not in (None, ""):
                box.setPlaceholderText(form.format(first))

    def _apply(self) -> None:
        # A name typed just before OK is still being looked up on the storage thread.
        self.module.editingFinished.emit()
        self._workbench.storage.submit("", lambda _: None, done=lambda _: self._finish())

    def _finish(self) -> None:
        try:
            cells = self.cells.value()
            given = Circumstances(
                module=self.module.module,
                cells_in_series=None if cells is None else round(cells),
                irradiance=self.irradiance.value(),
                temperature=self.temperature.value(),
                position=self.position.text().strip() or None,
                string=self.string.text().strip() or None,
                serial_number=self.serial_number.text().strip() or None,
                site=self.site.text().strip() or None,
            )
        except PvdiagError as error:
            self._problem.setText(str(error))
            return
        positions = [self._workbench.entries[key].position for key in self._keys]
        place = typed_place(survey_if_whole(self._workbench.session), given, positions)
        if place.unplanned:
            question = tr("{problem}\n\nUse it all the same?").format(problem=unplanned_text(place))
            if ask(self, tr("Not in the plan"), question, Choice.Yes | Choice.Cancel) != Choice.Yes:
                (self.position if given.position else self.string).setFocus()
                return
        if place.respelt:
            self._workbench.tell(respelt_text(place))
        if given != Circumstances():
            change = partial(with_circumstances, given=place.given)
            self._workbench.edit(self._keys, change, tr("set module and conditions"))
        self.accept()


def edit_circumstances(workbench: Workbench, parent: QWidget) -> None:
    if workbench.selected:
        open_dialog(CircumstancesDialog(workbench, parent))
