"""The tabs that only read a result: key points, and what was expected."""

from pvdiag_app.present import curve as text
from pvdiag_app.present.checks import failed_checks
from pvdiag_app.results.curve_expected import (
    conditions_with_estimates,
    expected_band,
    rated_as_measured,
)
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, button, column, label, row
from pvdiag_app.ui.panels.circumstances_dialog import edit_circumstances
from pvdiag_app.ui.review.curve._tab import NOT_ANALYSED, Tab
from pvdiag_app.ui.state.workbench import Workbench


class KeyPointsTab(Tab):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.table = TextTable(tr("Key point"), tr("Value"), tr("95 % interval, or place"))
        self.table.setAccessibleName(tr("Key points"))
        self.setLayout(column(self.table, self.note, margin=6))

    def refresh(self) -> None:
        values = self.values
        self.table.show_rows(
            text.key_point_rows(values) + text.shape_rows(values) if values else []
        )
        self.note.setText(_remarks(values) if values else NOT_ANALYSED)


class ExpectedTab(Tab):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.factor = label(role="title")
        self.table = TextTable(tr("Key point"), tr("Measured"), tr("Expected"), tr("Difference"))
        self.table.setAccessibleName(tr("Measured and expected key points"))
        change = button(tr("Module and conditions…"), lambda: edit_circumstances(workbench, self))
        self.setLayout(column(row(self.factor, STRETCH, change), self.note, self.table, margin=6))

    def refresh(self) -> None:
        item, values = self.workbench.shown.curve, self.values
        self.table.show_rows(text.expected_rows(values) if values else [])
        self.factor.setText(
            tr("Performance factor {factor}").format(factor=text.performance_text(values))
        )
        if not item or not values:
            self.note.setText(NOT_ANALYSED)
            return
        module = rated_as_measured(item.measurement.module, item.measurement.cells_in_series)
        if module is None:
            self.note.setText(tr("Choose the module's type to see what a sound one would give."))
            return
        lines = [
            tr("By the datasheet of {name}, at {conditions}.").format(
                name=module.name, conditions=text.conditions_text(values)
            )
        ]
        if module.bifacial_gain_percent:
            lines.append(
                tr("The rear adds {gain:g} % of current.").format(gain=module.bifacial_gain_percent)
            )
        if band := expected_band(module, conditions_with_estimates(item.data, values)):
            lines.append(
                tr("A sound module lies within ± {tolerance:.1f} % in power.").format(
                    tolerance=100 * band.tolerance
                )
            )
        else:
            lines.append(
                tr("The expected curve needs daylight, its irradiance and the temperature.")
            )
        self.note.setText("\n".join([*lines, text.estimate_caution(values)]).strip())


def _remarks(values: CurveValues) -> str:
    if "error" in values:
        return f"▲ {values['error']}"
    lines = [] if values["sweep"] == "usable" else [values["sweep_message"]]
    lines += [f"▲ {check['message']}" for check in failed_checks(values)]
    return "\n".join([*lines, text.left_out_text(values)])
