"""The verdict on the row shown, with its reasons and any overruling."""

from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, column, holding, label, row, scrolling
from pvdiag_app.ui.panels.overrule_dialog import overrule_selection
from pvdiag_app.ui.panels.verdict_panel import VerdictPanel
from pvdiag_app.ui.panels.verdict_switches import VerdictSwitches
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench


class VerdictView(View):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.panel, self.overruling = VerdictPanel(workbench), label(role="heading", wrap=True)
        overrule = button(tr("Overrule…"), lambda: overrule_selection(workbench, self))
        last = row(self.overruling, VerdictSwitches(workbench), overrule)
        last.setStretch(0, 1)
        reasons = scrolling(holding(column(self.panel, margin=2)))
        self.setLayout(column(reasons, last, margin=6))

    def refresh(self) -> None:
        workbench = self.workbench
        self.panel.show_verdict()
        entry = workbench.entries.get(workbench.shown.key or 0)
        overrule = workbench.overrules.get(entry.identity) if entry else None
        self.overruling.setText(overrule.sentence if overrule else "")
