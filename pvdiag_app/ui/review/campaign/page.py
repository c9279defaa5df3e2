"""The campaign page: one module's many sweeps, step by step."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QMenu, QTabWidget, QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.present import campaign as text
from pvdiag_app.results.studies.campaign import has_lasting_departure
from pvdiag_app.ui.files.drafts import choose_to_write
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    button,
    column,
    label,
    menu_button,
    named,
    restyle,
    row,
    show_lines,
)
from pvdiag_app.ui.review.campaign._learning_steps import FilterStep, ParameterStep
from pvdiag_app.ui.review.campaign._predicting_steps import PredictStep, YearStep
from pvdiag_app.ui.review.campaign._state import CampaignState
from pvdiag_app.ui.review.campaign._watching_steps import DetectStep, TrendStep
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.campaign import export_curves, stored_positions, write_model

_MODELS = tr("Campaign models (*.json)")


class CampaignPage(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.state = state = CampaignState(workbench, self)
        self._other_session = True
        self._listed: list[tuple[str, str]] = []
        self.module = named(QComboBox(), tr("Module of the campaign"))
        self.module.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.module.setMaximumWidth(260)
        self.module.activated.connect(lambda: state.go_to(self.module.currentData()))
        self.learn = button(tr("&Learn"), self._learn, "primary")
        self.headline, self.remarks = label(role="heading", wrap=True), label(wrap=True)
        self.menu = QMenu(self)
        self._open = self.menu.addAction(tr("Open a saved model…"), self._open_model)
        self._save = self.menu.addAction(tr("Save model…"), self._save_model)
        self._table = self.menu.addAction(tr("Export a table of the curves…"), self._save_table)
        self._baseline = self.menu.addAction(tr("Use as the baseline"), state.use_as_baseline)
        more = menu_button(tr("Learned model"), self.menu)

        self.filter = FilterStep(state)
        self.extract = ParameterStep(state, equations=False)
        self.regress = ParameterStep(state, equations=True)
        self.predict, self.year = PredictStep(state), YearStep(state)
        self.trends, self.detect = TrendStep(state), DetectStep(state)
        self.steps = named(QTabWidget(), tr("Steps of the campaign"))
        for step, title in (
            (self.filter, tr("1  Filter")),
            (self.extract, tr("2  Extract")),
            (self.regress, tr("3  Regress")),
            (self.predict, tr("4  Predict")),
            (self.year, tr("Year")),
            (self.trends, tr("Trends")),
            (self.detect, tr("Early detection")),
        ):
            self.steps.addTab(step, title)
        summary = column(self.headline, self.remarks)
        summary.setSpacing(0)
        top = row(self.module, self.learn, summary, more, grow=[2])
        top.setSpacing(12)
        self.setLayout(column(top, self.steps, margin=4, grow=[1]))

        state.changed.connect(self._show_result)
        state.busy_changed.connect(self._show_summary)
        workbench.session_changed.connect(self._leave_session)
        for signal in (workbench.listed, workbench.appended, workbench.updated):
            signal.connect(self._list_modules)

    def showEvent(self, event: QShowEvent) -> None:
        self._list_modules()

    def _leave_session(self) -> None:
        self._other_session = True
        self._list_modules()

    def _list_modules(self) -> None:
        if not self.isVisible():
            return
        state, counts = self.state, self.state.curve_counts()
        stored = stored_positions(state.workbench.session)
        positions = sorted({*counts, *stored}) or [""]
        items = [(f"{p or tr('No position')}: {counted(counts[p], 'curve')}", p) for p in positions]
        if items != self._listed:
            self._listed = items
            self.module.clear()
            for title, position in items:
                self.module.addItem(title, position)
        self.module.setVisible(positions != [""])
        if self._other_session or state.position not in positions:
            self._other_session = False
            state.go_to(max(positions, key=lambda position: (position in stored, counts[position])))
        self.module.setCurrentIndex(positions.index(state.position))
        self._show_summary()

    def _show_result(self) -> None:
        result = self.state.result
        if result:
            self.filter.choices.show_values(result["settings"])
        if result and result["refusal"]:
            self.steps.setCurrentWidget(self.filter)
        lasting = has_lasting_departure(result)
        self.steps.setTabText(self.steps.indexOf(self.trends), "▲ " * lasting + tr("Trends"))
        self._show_summary()

    def _show_summary(self) -> None:
        state, result = self.state, self.state.result
        count, idle = state.curve_counts()[state.position], not state.busy
        if result:
            headline = text.headline(result)
            remarks = (result["warnings"] or [text.range_seen(result)]) if state.learned else []
            if result["curves"] and result["curves"]["read"] != count and count:
                remarks = [tr("The session's curves have changed since: learn again."), *remarks]
        elif count:
            headline = tr("Press Learn to model this module from its {count}.").format(
                count=counted(count, "curve")
            )
            remarks = [tr("Each curve needs its irradiance and cell temperature.")]
        else:
            headline = tr("Open or measure many sweeps of one module, in varied weather.")
            remarks = [tr("Or open a saved model from the menu at the right.")]
        self.headline.setText(headline if idle or result else tr("Working…"))
        restyle(self.headline, "role", "error" if result and result["refusal"] else "heading")
        show_lines(self.remarks, [" ".join(remarks)])
        self.learn.setEnabled(idle and count > 0)
        self._open.setEnabled(idle)
        for action in (self._save, self._baseline):
            action.setEnabled(state.learned is not None)
        self._table.setEnabled(bool(state.learned and result and result["per_curve"]))

    def _learn(self) -> None:
        self.filter.attempt(lambda: self.state.learn(self.filter.choices.values()))

    def _open_model(self) -> None:
        if path := choose_file(self, tr("Open a saved model"), _MODELS):
            self.filter.attempt(lambda: self.state.open_model(path, self.filter.choices.values()))

    def _save_model(self) -> None:
        if learned := self.state.learned:
            kinds, write = {".json": tr("Campaign model")}, partial(write_model, learned)
            choose_to_write(self.state.workbench, self, "model", kinds, write)

    def _save_table(self) -> None:
        if result := self.state.result:
            kinds = {".csv": tr("Text table"), ".xlsx": tr("Excel workbook")}
            write = partial(export_curves, result)
            choose_to_write(self.state.workbench, self, "campaign", kinds, write)
