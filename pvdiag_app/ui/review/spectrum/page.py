"""The chosen spectrum: its plots on the left, and what was found in it on the right."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QSizePolicy, QTabWidget

from pvdiag_app.present.checks import failed_checks
from pvdiag_app.present.spectrum import validity_line
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    column,
    holding,
    label,
    plain_tooltip,
    restyle,
    row,
    split,
)
from pvdiag_app.ui.plots.evidence import Evidence
from pvdiag_app.ui.plots.residual_plots import SpectrumResiduals
from pvdiag_app.ui.plots.spectrum_plots import SpectrumPlots
from pvdiag_app.ui.review._verdict_view import VerdictView
from pvdiag_app.ui.review.spectrum._corrections_tab import CorrectionsTab
from pvdiag_app.ui.review.spectrum._evidence_tabs import (
    EvidenceTab,
    ExtractionTab,
    RelaxationTab,
    ValidityTab,
)
from pvdiag_app.ui.review.spectrum._point_tab import PointTab
from pvdiag_app.ui.review.spectrum._range import FrequencyRange
from pvdiag_app.ui.review.spectrum.circuit_tab import CircuitTab
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.settings_tab import SettingsTab
from pvdiag_app.ui.review.spectrum.tab import Tab, check_box
from pvdiag_app.ui.state.shown import Shown
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench

_CLICK = tr("Click a point to inspect it; Ctrl+click leaves it out")
_DRAG = tr("Drag the dashed lines to limit the fit")


class SpectrumPage(View):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.editor = editor = Editor(workbench, self.refresh)
        self._drawn: object = None
        self.plot, self.residuals = SpectrumPlots(), SpectrumResiduals()
        self.plot.addTab(self.residuals, tr("Residuals"))
        self.hint = label(_CLICK, "hint")
        self.hint.setContentsMargins(0, 0, 4, 4)
        self.plot.setCornerWidget(self.hint)
        self.plot.currentChanged.connect(self._show_hint)
        self.plot.point_clicked.connect(self._click)
        self.range = FrequencyRange(editor, self.plot)
        self.show_raw = check_box(tr("Show raw"), lambda _: self.refresh())
        self.verdict = label(wrap=True)
        self.verdict.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

        self.circuit, self.validity = CircuitTab(editor), ValidityTab(editor)
        self.evidence, self.point = EvidenceTab(editor), PointTab(editor)
        self.relaxation, self.extraction = RelaxationTab(editor), ExtractionTab(editor)
        self.corrections, self.settings = CorrectionsTab(editor), SettingsTab(editor)
        self.tabs = QTabWidget()
        self._judgement, self.marks = VerdictView(workbench), Evidence(None, self.plot)
        for tab, title in (
            (self.circuit, tr("Circuit")),
            (self._judgement, tr("Verdict")),
            (self.evidence, tr("Evidence")),
            (self.validity, tr("Validity")),
            (self.point, tr("Point")),
            (self.relaxation, tr("Relaxation times")),
            (self.extraction, tr("Few points")),
            (self.corrections, tr("Corrections")),
            (self.settings, tr("Settings")),
        ):
            self.tabs.addTab(tab, title)
        self.tabs.currentChanged.connect(self._show_tab)
        self.point.chosen.connect(self._show_tab)

        left = column(self.plot, row(self.range, self.show_raw, STRETCH))
        last = row(self.verdict, label(tr("Changes apply to")), editor.scope)
        last.setStretch(0, 1)
        last.setContentsMargins(6, 0, 0, 0)
        right = column(self.tabs, last)
        right.setStretch(0, 1)
        panes = split(Qt.Orientation.Horizontal, (holding(left), 570), (holding(right), 780))
        self.setLayout(row(panes))

    def refresh(self) -> None:
        item = self.editor.item
        self.setEnabled(item is not None)
        values = item.values if item else None
        corrected = values.get("corrected") if values else None
        self.show_raw.setEnabled(bool(corrected))
        raw = self.show_raw.isChecked()
        # The zoom outlasts a new fit, so that points can be left out one after another.
        drawn = (self.workbench.session, item and item.key, corrected, raw)
        self.plot.show_spectrum(item, raw=raw, keep_zoom=drawn == self._drawn)
        self._drawn = drawn
        self.residuals.show_spectrum(item)
        line = (
            validity_line(values) if values else tr("Not analysed yet. Press Ctrl+R to analyse it.")
        )
        self.verdict.setText(line)
        self.verdict.setToolTip(plain_tooltip(line))
        restyle(self.verdict, "role", "error" if values and values.get("valid") is False else "")
        failed = len(failed_checks(values)) if values else 0
        title = tr("Validity ▲ {failed}").format(failed=failed) if failed else tr("Validity")
        self.tabs.setTabText(self.tabs.indexOf(self.validity), title)
        if item:
            self.range.show_spectrum(item)
            self.point.set_point(self.point.index, len(item.data.frequency))
        self._show_tab()

    def _show_hint(self) -> None:
        self.hint.setText(_DRAG if self.plot.modulus.isVisible() else _CLICK)

    def _show_tab(self) -> None:
        tab = self.tabs.currentWidget()
        self.plot.ring(self.point.index if tab is self.point else None)
        self.marks.show(self.workbench.shown if tab is self._judgement else Shown())
        if isinstance(tab, Tab) and (item := self.editor.item):
            tab.show_spectrum(item)

    def _click(self, index: int) -> None:
        if QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier:
            self.editor.toggle_point(index)
            return
        self.point.set_point(index, self.point.number.maximum())
        if self.tabs.currentWidget() is self.point:
            self._show_tab()
        else:
            self.tabs.setCurrentWidget(self.point)
