"""Other settings for the selection, beside the verdicts that they change."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from pvdiag_app._quantities import counted
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    TextTable,
    button,
    column,
    holding,
    label,
    open_dialog,
    row,
    split,
)
from pvdiag_app.ui.panels.thresholds_dialog import ThresholdsDialog
from pvdiag_app.ui.review._table import ReviewTable, verdict_text
from pvdiag_app.ui.review.curve.settings import SCOPES
from pvdiag_app.ui.review.curve.settings_tabs import FiltersTab, FitTab
from pvdiag_app.ui.review.selection._view import MOST_ROWS, SelectionView
from pvdiag_app.ui.review.spectrum.circuit_tab import CircuitTab
from pvdiag_app.ui.review.spectrum.editor import SELECTION, Editor
from pvdiag_app.ui.review.spectrum.settings_tab import SettingsTab
from pvdiag_app.ui.review.spectrum.tab import Tab
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench

_UNCHANGED = tr(
    "No verdict has changed. Select rows and change a setting: they are reanalysed at "
    "once, Esc cancels, and Ctrl+Z takes the setting back."
)


class ReanalysisView(SelectionView):
    """The editors are those of the curve and spectrum pages, set to act on the selection."""

    def __init__(self, workbench: Workbench, table: ReviewTable) -> None:
        super().__init__(workbench, table)
        self._keys: list[int] = []
        self.filters, self.fit = FiltersTab(workbench), FitTab(workbench)
        self.editor = Editor(workbench, self.invalidate)
        self.editor.scope.setCurrentText(SELECTION)
        self.circuit, self.spectrum = CircuitTab(self.editor), SettingsTab(self.editor)
        self.settings = QTabWidget()
        self.settings.setAccessibleName(tr("Settings for the selection"))
        for tab, title in ((self.filters, tr("Curve filters")), (self.fit, tr("Curve fit"))):
            tab.form.scope.setCurrentText(SCOPES[1])
            self.settings.addTab(tab, title)
        self.settings.addTab(self.circuit, tr("Circuit"))
        self.settings.addTab(self.spectrum, tr("Spectrum"))
        self.settings.currentChanged.connect(self.invalidate)
        self._scope = holding(row(label(tr("Changes apply to")), self.editor.scope))
        self.settings.setCornerWidget(self._scope)

        self.changes = TextTable(tr("Measurement"), tr("Was"), tr("Is"), tr("Why"))
        self.changes.setAccessibleName(tr("Changed verdicts"))
        self.changes.currentCellChanged.connect(self._go_to)
        self.again = button(tr("Reanalyse"), lambda: workbench.reanalyze(workbench.selected))
        self.again.setToolTip(tr("The selection, with the settings as they stand"))
        thresholds = button(
            tr("Thresholds…"), lambda: open_dialog(ThresholdsDialog(workbench, self))
        )
        thresholds.setToolTip(tr("The reference and the limits of the diagnosis, for the session"))
        self.select = button(tr("Select these"), lambda: workbench.select(self._keys))
        self.accept = button(tr("Clear the list"), self._accept)
        self.accept.setToolTip(tr("Compare later verdicts with the present ones"))
        actions = row(self.again, thresholds, STRETCH, self.select, self.accept)
        right = holding(column(actions, self.note, self.changes))
        panes = split(Qt.Orientation.Horizontal, (self.settings, 680), (right, 670))
        self.setLayout(row(panes, margin=4))
        workbench.shown_changed.connect(self.invalidate)

    def refresh(self) -> None:
        shown = self.workbench.shown
        for index, item in enumerate((shown.curve, shown.curve, shown.spectrum, shown.spectrum)):
            self.settings.setTabEnabled(index, item is not None or not shown.items)
        self.settings.setEnabled(bool(shown.items))
        tab = self.settings.currentWidget()
        self._scope.setVisible(isinstance(tab, Tab))
        if isinstance(tab, Tab) and shown.spectrum:
            tab.show_spectrum(shown.spectrum)
        self.again.setEnabled(bool(self.workbench.selected))
        self._list_changes()

    def _list_changes(self) -> None:
        earlier, entries = self.workbench.earlier, self.workbench.entries
        self._keys = sorted(key for key in earlier if key in entries)
        rows = [
            [
                title_of(entries[key]) + ("" if entries[key].kind == "iv" else tr(" (spectrum)")),
                verdict_text(earlier[key].verdict),
                verdict_text(entries[key].verdict),
                entries[key].headline,
            ]
            for key in self._keys[:MOST_ROWS]
        ]
        if rows != self.changes.rows:
            self.changes.blockSignals(True)
            self.changes.show_rows(rows)
            self.changes.blockSignals(False)
        moves = Counter((earlier[key].verdict, entries[key].verdict) for key in self._keys)
        parts = [
            tr("{count:,} from {was} to {now}").format(count=count, was=was, now=now)
            for (was, now), count in moves.most_common()
        ]
        more = (
            tr(" The first {most} are listed.").format(most=MOST_ROWS)
            if len(self._keys) > MOST_ROWS
            else ""
        )
        text = tr("{count} changed: {moves}.{more}").format(
            count=counted(len(self._keys), "verdict"), moves=", ".join(parts), more=more
        )
        self.note.setText(text if rows else _UNCHANGED)
        for action in (self.select, self.accept):
            action.setEnabled(bool(rows))

    def _go_to(self, line: int, *_: int) -> None:
        if 0 <= line < len(self._keys):
            self.point_at(self._keys[line])

    def _accept(self) -> None:
        self.workbench.earlier.clear()
        self.listing.arranged.emit()
