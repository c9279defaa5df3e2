"""The tabs that change how a curve is analysed: its filters, and its fit."""

from dataclasses import replace
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit

from analysis.iv import IVSettings
from analysis.settings import declared
from pvdiag_app.present import curve as text
from pvdiag_app.results.curve_values import NO_SHUNT, unfitted_curve_values
from pvdiag_app.results.settings import FILTERS
from pvdiag_app.ui.kit.language import tr, translated
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    TextTable,
    column,
    holding,
    label,
    row,
    scrolling,
)
from pvdiag_app.ui.review.curve._tab import NOT_ANALYSED, Tab
from pvdiag_app.ui.review.curve.settings import SettingsForm
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.curve_methods import CurveModels

_LIMITS = {"fixed": tr("Fixed"), "min": tr("Least"), "max": tr("Most")}


class FiltersTab(Tab):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.form = form = SettingsForm(workbench)
        switches = form.rows("iv", declared(IVSettings, "filter") | declared(IVSettings, "raw"))
        switches.setVerticalSpacing(6)
        self.checks = TextTable(tr("Check"), "")
        self.checks.setAccessibleName(tr("Checks of the sweep"))
        self.checks.horizontalHeader().hide()
        self.checks.setMinimumHeight(70)
        controls = row(switches, STRETCH, form.rows("iv", declared(IVSettings, "")))
        content = column(form.scope_row(), controls, self.checks, margin=6)
        content.setStretch(2, 1)
        self.setLayout(column(scrolling(holding(content))))

    def refresh(self) -> None:
        self.form.refresh()
        values = self.values or unfitted_curve_values()
        for reason, setting in FILTERS.items():
            switch = cast(QCheckBox, self.form.controls[setting.name])
            count = len(values.get("left_out", {}).get(reason, ()))
            switch.setText(
                translated(setting.title)
                + (tr(" ({count} out)").format(count=count) if count else "")
            )
            switch.setEnabled(not self.form.controls["raw"].value())
        self.checks.show_rows(text.check_rows(values.get("checks", ())))


class FitTab(Tab):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.form = form = SettingsForm(workbench)
        method = form.rows("iv_models", declared(CurveModels, ""))
        self.unfold = QCheckBox(tr("Limits and acceptance"))
        self.table = TextTable(tr("Parameter"), tr("Value"), "95 %")
        self.table.setAccessibleName(tr("Fitted parameters"))
        acceptance = form.rows("iv", declared(IVSettings, "fit"))
        limits = holding(column(_limit_grid(form), acceptance, STRETCH))
        self._limits = scrolling(limits)
        self._limits.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._limits.setFixedWidth(limits.sizeHint().width() + 16)
        self._limits.hide()
        self.unfold.toggled.connect(self._limits.setVisible)
        choices = row(method, STRETCH, self.unfold)
        self.setLayout(
            column(form.scope_row(), choices, row(self.table, self._limits), self.note, margin=6)
        )

    def refresh(self) -> None:
        self.form.refresh()
        values = self.values
        self.table.show_rows(text.diode_rows(values) + text.error_rows(values) if values else [])
        waiting = NOT_ANALYSED if self.workbench.shown.curve else ""
        self.note.setText(text.acceptance_sentence(values) if values else waiting)
        limits = (self.form.controls[name] for name in declared(IVSettings, "limit"))
        count = sum(bool(cast(QLineEdit, edit).text()) for edit in limits)
        self.unfold.setText(
            tr("Limits and acceptance")
            + (tr(" ({count} set)").format(count=count) if count else "")
        )


def _limit_grid(form: SettingsForm) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(2)
    for place, heading in enumerate(_LIMITS.values(), 1):
        grid.addWidget(label(heading, "hint"), 0, place, Qt.AlignmentFlag.AlignCenter)
    parameters = (*text.PARAMETER_TITLES, (tr("Ideality"), "ideality", ""))
    for line, (title, name, unit) in enumerate(parameters, 1):
        grid.addWidget(label(f"{title}, {unit}" if unit else title), line, 0)
        for place, (kind, heading) in enumerate(_LIMITS.items(), 1):
            limit = declared(IVSettings)[f"{kind}_{name}"]
            # JSON has no infinity, so the window stops at the value that stands for it.
            limit = replace(limit, title=f"{heading} {title}", range=(0.0, NO_SHUNT))
            edit = cast(QLineEdit, form.control("iv", limit, width=58))
            edit.setPlaceholderText("")
            grid.addWidget(edit, line, place)
    return grid
