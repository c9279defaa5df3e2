"""Changing the thresholds and the reference of the whole session."""

from functools import partial

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from analysis.diagnosis import Thresholds
from analysis.errors import PvdiagError
from pvdiag_app.results.diagnosis_settings import ReferenceSettings
from pvdiag_app.results.settings import SectionName, Settings
from pvdiag_app.session import Session
from pvdiag_app.ui.kit.fields import Fields
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, label
from pvdiag_app.ui.panels.baseline_actions import change_verdicts
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings, set_session_settings

_Button = QDialogButtonBox.StandardButton


class ThresholdsDialog(QDialog):
    def __init__(self, workbench: Workbench, parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self.setWindowTitle(tr("Thresholds"))
        form = QFormLayout()
        self.reference, self.edits = Fields(ReferenceSettings, form), Fields(Thresholds, form)
        self._sections: dict[SectionName, Fields] = {
            "diagnosis": self.edits,
            "reference": self.reference,
        }
        stored = session_settings(workbench.session)
        self._before = {name: stored.get(name, {}) for name in self._sections}
        self._show(self._before)
        self.problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel | _Button.RestoreDefaults)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        buttons.button(_Button.RestoreDefaults).clicked.connect(lambda: self._show({}))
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

    def _show(self, settings: Settings) -> None:
        for name, fields in self._sections.items():
            fields.set_values(settings.get(name, {}))

    def _apply(self) -> None:
        try:
            chosen = {name: fields.given() for name, fields in self._sections.items()}
        except PvdiagError as error:
            self.problem.setText(str(error))
            return
        if chosen != self._before:
            do, undo = partial(_store, chosen), partial(_store, self._before)
            change_verdicts(self._workbench, tr("change thresholds"), do, undo)
        self.accept()


def _store(sections: Settings, session: Session) -> None:
    settings = session_settings(session) | sections
    set_session_settings(session, {name: values for name, values in settings.items() if values})
