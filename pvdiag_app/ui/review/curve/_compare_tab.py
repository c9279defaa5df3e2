"""Two selected curves, point by point."""

import numpy as np
from PySide6.QtWidgets import QCheckBox

from analysis.errors import Progress
from pvdiag_app.present.review import COMPARISON_TITLES, comparison_rows, current_errors_text
from pvdiag_app.results.review_values import PairValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, button, column, row
from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.review.curve._plots import Overlay
from pvdiag_app.ui.review.curve._tab import Tab
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.review.compare import compare


class CompareTab(Tab):
    """The curve shown is judged, and the other one selected is its reference."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.translate = QCheckBox(tr("Translate this curve to the reference's conditions"))
        self.translate.toggled.connect(self.invalidate)
        self.swap = button(
            tr("Swap"), lambda: workbench.select(workbench.selected, shown=self._other())
        )
        self.table = TextTable(*COMPARISON_TITLES)
        self.table.setAccessibleName(tr("Differences of the key points"))
        self.table.setFixedHeight(7 * self.table.verticalHeader().defaultSectionSize() + 10)
        self.plot = Plot(tr("Difference in current"), (tr("Voltage"), "V"), ("ΔI", "A"))
        self.plot.legend.hide()
        self.plot.item.addLine(y=0, pen=theme.MUTED)
        self.difference = self.plot.markers(theme.MEASURED, size=5)
        layout = column(
            row(self.translate, STRETCH, self.swap),
            self.note,
            self.table,
            self.plot,
            STRETCH,
            margin=6,
        )
        layout.setStretch(3, 100)
        self.setLayout(layout)
        workbench.selection_changed.connect(self.invalidate)

    def refresh(self) -> None:
        self.forget()
        self.table.show_rows([])
        self.difference.setData([], [])
        self.plot.hide()
        item, other, session = self.workbench.shown.curve, self._other(), self.workbench.session
        self.swap.setEnabled(other is not None)
        if not item or other is None:
            self.note.setText(
                tr("Select two curves in the table: click one, then Ctrl+click another.")
            )
            return
        procedure = 2 if self.translate.isChecked() else None
        title = title_of(self.workbench.entries[other])

        def work(progress: Progress) -> PairValues:
            pairs, settings = [(item.measurement, session.load(other))], session_settings(session)
            return compare(pairs, settings, procedure=procedure, progress=progress)["pairs"][0]

        self.compute(tr("Comparing"), work, lambda pair: self._show(pair, title))

    def _other(self) -> int | None:
        workbench = self.workbench
        curves = [key for key in workbench.selected if workbench.entries[key].kind == "iv"]
        others = [key for key in curves if key != workbench.shown.key]
        return others[0] if (len(curves), len(others)) == (2, 1) else None

    def _show(self, pair: PairValues, title: str) -> None:
        if "error" in pair:
            self.note.setText(pair["error"])
            return
        self.note.setText(
            tr("Against {title}. {errors} {note}")
            .format(title=title, errors=current_errors_text(pair), note=pair["note"])
            .strip()
        )
        self.table.show_rows(comparison_rows(pair))
        self.difference.setData(pair["voltage"], pair["current_difference"])
        self.plot.show()
        self.plot.reset_view()
        points = np.array(pair["voltage"]), np.array(pair["reference_current"])
        self.set_overlay(Overlay(tr("Reference"), *points))
