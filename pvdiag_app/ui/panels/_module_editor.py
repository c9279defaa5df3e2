"""Entering, changing and removing one of the user's own module types."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from analysis.errors import PvdiagError
from analysis.records import TECHNOLOGIES, ModuleType
from pvdiag_app._problems import explain
from pvdiag_app._quantities import quantity
from pvdiag_app.library import remove_module, save_module
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import NumberEdit, column, label, row
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.module_fields import (
    MODULE_DEFAULTS,
    MODULE_FIELDS,
    in_words,
    module_from,
    substrings_text,
)

_Button = QDialogButtonBox.StandardButton
_HINT = tr(
    "Values at standard test conditions; an empty box takes the grey one. A module of 120 "
    "half cells has 60 in series and 2 parallel strings. The bifacial gain is the current "
    "that the rear adds in this mounting. Substrings are the cells under each bypass diode, "
    "such as 24, 48, 24."
)
_FIRST_COLUMN = 7


class ModuleEditor(QDialog):
    """`chosen` gives the type once it is saved, or `None` once it is removed."""

    chosen = Signal(object)

    def __init__(
        self,
        workbench: Workbench,
        module: ModuleType | None,
        own: Sequence[ModuleType],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self._edited = module.name if module and module in own else ""
        self._taken = {each.name.casefold() for each in own} - {self._edited.casefold()}
        self._confirming = ""
        self.setWindowTitle(tr("Your own module type"))
        self.name = QLineEdit(module.name if module else "")
        self.name.setPlaceholderText(tr("Maker and model"))
        self.name.setAccessibleName(tr("Name"))
        heading = QFormLayout()
        heading.addRow(tr("&Name"), self.name)
        self.power = label(role="hint")
        self.problem = label(role="error", wrap=True)
        self.values: dict[str, NumberEdit] = {}
        left, right = QFormLayout(), QFormLayout()
        for place, (key, title, unit) in enumerate(MODULE_FIELDS):
            default = MODULE_DEFAULTS.get(key, "")
            usual = "usual" if key == "bypass_diodes" or default is None else str(default)
            self.values[key] = edit = NumberEdit(title, -1e5, 1e5, placeholder=usual, width=80)
            edit.set_value(getattr(module, key) if module else None)
            edit.textChanged.connect(self._show_power)
            form = left if place < _FIRST_COLUMN else right
            form.addRow(f"{title}, {unit}" if unit else title, edit)
        self.substrings = QLineEdit(substrings_text(module))
        self.substrings.setAccessibleName(tr("Substrings"))
        self.substrings.setPlaceholderText(tr("equal"))
        self.substrings.setFixedWidth(110)
        left.addRow(tr("Substrings"), self.substrings)
        self.technology = QComboBox()
        self.technology.setAccessibleName(tr("Technology"))
        for technology in ("", *TECHNOLOGIES):
            self.technology.addItem(technology or tr("unknown"), technology)
        self.technology.setCurrentText(module.technology if module else "")
        left.addRow(tr("Technology"), self.technology)
        right.addRow(tr("Pmp = Imp × Vmp"), self.power)
        self.buttons = QDialogButtonBox(_Button.Save | _Button.Cancel)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.reject)
        self.remove = self.buttons.addButton(tr("&Remove"), QDialogButtonBox.ButtonRole.ResetRole)
        self.remove.setVisible(bool(self._edited))
        self.remove.clicked.connect(self._remove)
        forms = row(left, right)
        forms.setSpacing(12)
        hint = label(_HINT, "hint", wrap=True)
        self.problem.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.setLayout(column(heading, forms, hint, self.problem, self.buttons, margin=12))
        self.setMinimumWidth(560)
        self._show_power()

    def _show_power(self) -> None:
        power = None
        with suppress(PvdiagError):
            current, voltage = self.values["i_mp"].value(), self.values["v_mp"].value()
            power = current * voltage if current and voltage else None
        self.power.setText(quantity(power, "W"))

    def _save(self) -> None:
        try:
            typed = {key: edit.value() for key, edit in self.values.items()}
            module = module_from(
                self.name.text(), typed, self.technology.currentData(), self.substrings.text()
            )
        except PvdiagError as error:
            self.problem.setText(str(error))
            return
        warning = tr("You already have a type called “{name}”. Save again to replace it.").format(
            name=module.name
        )
        if module.name.casefold() not in self._taken or self._confirmed(warning):
            self._store(lambda: save_module(module), module)

    def _remove(self) -> None:
        warning = tr(
            "Press Remove again to forget “{edited}”. Sessions keep their own copy."
        ).format(edited=self._edited)
        if self._confirmed(warning):
            self._store(lambda: remove_module(self._edited), None)

    def _confirmed(self, warning: str) -> bool:
        """Whether this warning was already given."""
        given, self._confirming = self._confirming == warning, warning
        self.problem.setText("" if given else warning)
        return given

    def _store(self, change: Callable[[], object], outcome: ModuleType | None) -> None:
        def done(_: object) -> None:
            self.chosen.emit(outcome)
            self.accept()

        def failed(error: Exception) -> None:
            self.buttons.setEnabled(True)
            self.problem.setText(in_words(explain(error)))

        self.buttons.setEnabled(False)
        job = self._workbench.storage.submit("", lambda _: change(), done=done, failed=failed)
        self.finished.connect(lambda _: job.abandon())
