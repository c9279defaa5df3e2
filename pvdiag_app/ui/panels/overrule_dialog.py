"""Overruling the verdict of the selected measurements, with a reason."""

from collections import Counter

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, label, open_dialog
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.overrule import VERDICTS, Overrule

_Button = QDialogButtonBox.StandardButton


class OverruleDialog(QDialog):
    def __init__(self, workbench: Workbench, parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self._keys = workbench.with_groups(workbench.selected)
        self.setWindowTitle(tr("Overrule the verdict"))
        self.verdict, self.reason, self.operator = QComboBox(), QLineEdit(), QLineEdit()
        for verdict in VERDICTS:
            self.verdict.addItem(f"{theme.VERDICT_SHAPES[verdict]} {verdict.title()}", verdict)
        self.reason.setPlaceholderText(tr("What you saw or know"))
        form = QFormLayout()
        for title, box in (
            (tr("Your &verdict"), self.verdict),
            (tr("&Reason"), self.reason),
            (tr("&Operator"), self.operator),
        ):
            box.setAccessibleName(title.replace("&", ""))
            form.addRow(title, box)
        self._problem = label(role="error", wrap=True)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        self.withdraw = buttons.addButton(tr("&Withdraw"), QDialogButtonBox.ButtonRole.ResetRole)
        self.withdraw.setToolTip(tr("Let the computed verdict stand again"))
        self.withdraw.clicked.connect(lambda: self._decide(None))
        scope = label(self._fill(), "hint", wrap=True)
        self.setLayout(column(scope, form, self._problem, buttons, margin=12))
        self.setMinimumWidth(480)
        self.reason.setFocus()

    def _fill(self) -> str:
        """Start from the decision in force, or from the opposite verdict. Returns the scope."""
        workbench = self._workbench
        entries = [workbench.entries[key] for key in self._keys]
        earlier = next(filter(None, (workbench.overrules.get(e.identity) for e in entries)), None)
        opposite = "faulty" if entries[0].verdict == "healthy" else "healthy"
        self.verdict.setCurrentIndex(VERDICTS.index(earlier.verdict if earlier else opposite))
        self.reason.setText(earlier.reason if earlier else "")
        self.withdraw.setVisible(earlier is not None)
        last = earlier or next(reversed(workbench.overrules.values()), None)
        names = (item.measurement.operator for item in workbench.shown.items)
        self.operator.setText(last.operator if last else next(names, ""))
        counts = Counter(entry.verdict or tr("not analysed") for entry in entries)
        if len(entries) == len(workbench.group_of(entries[0].key)):
            subject, computed = title_of(entries[0]), next(iter(counts))
        else:
            subject = counted(len(entries), "measurement")
            computed = ", ".join(f"{count:,} {name}" for name, count in counts.most_common())
        return tr("For {subject}. The computed verdict ({computed}) is kept beside yours.").format(
            subject=subject, computed=computed
        )

    def _apply(self) -> None:
        reason, operator = self.reason.text().strip(), self.operator.text().strip()
        try:
            self._decide(Overrule(self.verdict.currentData(), reason, operator))
        except PvdiagError as error:
            self._problem.setText(str(error))
            self.reason.setFocus()

    def _decide(self, overrule: Overrule | None) -> None:
        self._workbench.overrule(self._keys, overrule)
        self.accept()


def overrule_selection(workbench: Workbench, parent: QWidget) -> None:
    if workbench.selected:
        open_dialog(OverruleDialog(workbench, parent))
