"""Every method's parameters side by side. The row chosen is drawn on the plot."""

import numpy as np
from PySide6.QtWidgets import QCheckBox

from pvdiag_app.present import curve as text
from pvdiag_app.results.curve_values import MethodValues, kept_points
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import TextTable, column
from pvdiag_app.ui.review.curve._plots import Overlay
from pvdiag_app.ui.review.curve._tab import Tab
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.curve_methods import METHODS, model_current
from pvdiag_app.workflows.analyzing.curves import all_methods
from pvdiag_app.workflows.analyzing.reanalyze import session_settings

_TEXTBOOK = {"ideality_1": [1.0, 1.0], "ideality_2": [2.0, 2.0]}
_MARKS = {"accepted": "✓", "no fit": "–"}


class MethodsTab(Tab):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._methods: dict[str, MethodValues] = {}
        self._keys: list[str] = []
        self._chosen = ""
        self.table = TextTable(*text.METHOD_TITLES[:-1])
        self.table.setAccessibleName(tr("Methods side by side"))
        self.table.setSelectionMode(TextTable.SelectionMode.SingleSelection)
        self.table.horizontalHeader().setMinimumSectionSize(30)
        self.table.horizontalHeader().setDefaultSectionSize(55)
        self.table.itemSelectionChanged.connect(self._show_chosen)
        self.textbook = QCheckBox(tr("Hold the double diode's idealities at 1 and 2"))
        self.textbook.toggled.connect(self.invalidate)
        self.setLayout(column(self.table, self.note, self.textbook, margin=6))

    def refresh(self) -> None:
        self.forget()
        self._methods, self._keys = {}, []
        self.table.show_rows([])
        if item := self.workbench.shown.curve:
            settings = session_settings(self.workbench.session)
            limits = _TEXTBOOK if self.textbook.isChecked() else None
            self.compute(
                tr("Fitting by every method"),
                lambda progress: all_methods(
                    item.measurement, settings, double_diode_limits=limits, progress=progress
                ),
                self._show,
            )

    def _show(self, methods: dict[str, MethodValues]) -> None:
        rows = text.method_rows(methods)
        self._methods, self._keys = methods, [method for method, _ in rows]
        self.table.show_rows(
            [
                [f"{_MARKS.get(tests, '▲') if tests else '  '} {title}", *cells]
                for _, (title, *cells, tests) in rows
            ]
        )
        self.note.setText(
            tr(
                "Choose a row to draw it and read its tests: ✓ accepted, ▲ flagged, – no "
                "result. The data do not fix a value in brackets."
            )
        )
        if self._chosen:
            self.table.selectRow(self._keys.index(self._chosen))

    def _show_chosen(self) -> None:
        item, selected = self.workbench.shown.curve, self.table.selectedIndexes()
        if not (item and selected and self._keys):
            return
        self._chosen = self._keys[selected[0].row()]
        values = self._methods[self._chosen]
        figures = [
            f"{title} {value}" + (f" ({known})" if known and title != "RMSE" else "")
            for title, value, known in text.diode_rows(values) + text.error_rows(values)
            if title.startswith(("Ideality", "RMSE", "Error", "Curve"))
        ]
        remark = values["note"] if values["fit_quality"] else ""
        self.note.setText(f"{text.acceptance_sentence(values)} {remark}\n{', '.join(figures)}")
        measured = item.data.voltage[kept_points(item.data, item.values)]
        grid = np.linspace(measured.min(initial=0.0), measured.max(initial=0.0), 300)
        current = model_current(values, grid)
        self.set_overlay(None if current is None else Overlay(METHODS[self._chosen], grid, current))
