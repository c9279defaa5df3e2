"""Changing the thresholds and the reference of the whole session."""

from dataclasses import fields
from functools import partial

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from analysis.diagnosis import Thresholds
from analysis.errors import PvdiagError
from pvdiag_app.session import Document, Session
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, label, row
from pvdiag_app.ui.panels.baseline_actions import change_verdicts
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings, set_session_settings

_SECTIONS = ("diagnosis", "reference")
_REFERENCES = {
    "best": tr("Baseline, else neighbours, else datasheet"),
    "datasheet": tr("Datasheet only"),
    "none": tr("None: the shape alone"),
}
_Button = QDialogButtonBox.StandardButton


class ThresholdsDialog(QDialog):
    def __init__(self, workbench: Workbench, parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench = workbench
        stored = session_settings(workbench.session)
        self._before = {name: stored.get(name, {}) for name in _SECTIONS}
        self.setWindowTitle(tr("Thresholds"))
        self.reference = QComboBox()
        self.reference.setAccessibleName(tr("Reference"))
        for name, text in _REFERENCES.items():
            self.reference.addItem(text, name)
        use = self._before["reference"].get("use", "best")
        self.reference.setCurrentIndex(max(self.reference.findData(use), 0))
        form = QFormLayout()
        form.addRow(tr("&Reference"), self.reference)
        self.edits: dict[str, NumberEdit] = {}
        for field in fields(Thresholds):
            title, (low, high) = field.metadata["title"], field.metadata["range"]
            edit = NumberEdit(title, low, high, placeholder=f"{field.default:g}")
            edit.set_value(self._before["diagnosis"].get(field.name))
            self.edits[field.name] = edit
            form.addRow(title, row(edit, label(field.metadata["unit"]), STRETCH))
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel | _Button.RestoreDefaults)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        buttons.button(_Button.RestoreDefaults).clicked.connect(self._restore_defaults)
        hint = label(
            tr(
                "These hold for the whole session, and an empty box takes its default. A loss "
                "is a fault once it passes both its least size and the uncertainty of the "
                "comparison."
            ),
            "hint",
            wrap=True,
        )
        self.setLayout(column(hint, form, self.problem, buttons, margin=12))

    def _restore_defaults(self) -> None:
        self.reference.setCurrentIndex(0)
        for edit in self.edits.values():
            edit.clear()

    def _apply(self) -> None:
        try:
            typed = {name: edit.value() for name, edit in self.edits.items()}
        except PvdiagError as error:
            self.problem.setText(str(error))
            return
        use = self.reference.currentData()
        chosen = {
            "diagnosis": {name: value for name, value in typed.items() if value is not None},
            "reference": {} if use == "best" else {"use": use},
        }
        if chosen != self._before:
            do, undo = partial(_store, chosen), partial(_store, self._before)
            change_verdicts(self._workbench, tr("change thresholds"), do, undo)
        self.accept()


def _store(sections: Document, session: Session) -> None:
    settings = session_settings(session) | sections
    set_session_settings(session, {name: values for name, values in settings.items() if values})
