"""The chosen curve: its plot, and beside it a tab for each question."""

from functools import cached_property, partial
from typing import TypeVar

from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QTabWidget

from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, column, holding, label, row, split
from pvdiag_app.ui.plots.evidence import Evidence
from pvdiag_app.ui.review._verdict_view import VerdictView
from pvdiag_app.ui.review.curve._compare_tab import CompareTab
from pvdiag_app.ui.review.curve._methods_tab import MethodsTab
from pvdiag_app.ui.review.curve._plots import LogPlot, MarkedPlot
from pvdiag_app.ui.review.curve._points_tab import PointsTab, toggle_point
from pvdiag_app.ui.review.curve._result_tabs import ExpectedTab, KeyPointsTab
from pvdiag_app.ui.review.curve._tab import Tab
from pvdiag_app.ui.review.curve._translate_tab import TranslateTab
from pvdiag_app.ui.review.curve.settings_tabs import FiltersTab, FitTab
from pvdiag_app.ui.state.shown import Shown
from pvdiag_app.ui.state.view import View
from pvdiag_app.ui.state.workbench import Workbench

_Plot = TypeVar("_Plot", MarkedPlot, LogPlot)


class CurvePage(View):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._drawn: object = None
        self._home: object = None
        self._dark = False
        self._plots = QStackedWidget()
        self.plot = self._added(MarkedPlot())
        self.evidence = Evidence(self.plot, None)
        self.logarithmic = QCheckBox(tr("Logarithmic current"))
        self.logarithmic.toggled.connect(self._draw)

        self.key_points, self.expected = KeyPointsTab(workbench), ExpectedTab(workbench)
        self.filters, self.points = FiltersTab(workbench), PointsTab(workbench)
        self.fit, self.methods = FitTab(workbench), MethodsTab(workbench)
        self.translate, self.compare = TranslateTab(workbench), CompareTab(workbench)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName(tr("Analysis of the curve"))
        self.verdict = VerdictView(workbench)
        tabs: dict[str, Tab] = {
            tr("Key points"): self.key_points,
            tr("Expected"): self.expected,
            tr("Filters"): self.filters,
            tr("Points"): self.points,
            tr("Fit"): self.fit,
            tr("Methods"): self.methods,
            tr("Translate"): self.translate,
            tr("Compare"): self.compare,
        }
        for title, tab in tabs.items():
            self.tabs.addTab(tab, title)
            tab.overlay_changed.connect(self._draw)
        self.tabs.insertTab(1, self.verdict, tr("Verdict"))
        self.tabs.currentChanged.connect(self._draw)
        self.points.pointed.connect(self._ring)

        hint = label(tr("Click a point to leave it out or put it back."), "hint")
        left = holding(column(self._plots, row(hint, STRETCH, self.logarithmic)))
        self.setLayout(row(split(Qt.Orientation.Horizontal, (left, 690), (self.tabs, 660))))

    @cached_property
    def log_plot(self) -> LogPlot:
        return self._added(LogPlot())

    def _added(self, plot: _Plot) -> _Plot:
        self._plots.addWidget(plot)
        plot.clicked.connect(partial(self._click, plot))
        return plot

    def refresh(self) -> None:
        item = self.workbench.shown.curve
        dark = bool(item and item.values and item.values.get("sweep") == "dark")
        if dark != self._dark:
            self._dark = dark
            self.logarithmic.setChecked(dark)
        self._draw()

    def _draw(self, *_: object) -> None:
        item, tab = self.workbench.shown.curve, self.tabs.currentWidget()
        overlay = tab.overlay if isinstance(tab, Tab) else None
        plot = self.log_plot if self.logarithmic.isChecked() else self.plot
        box = plot.item.getViewBox()
        # Whoever zooms in to pick points must not be thrown out by each new fit.
        drawing = plot, self.workbench.session, item.key if item else None
        view = box.viewRange()
        zoomed = drawing == self._drawn and view != self._home
        self._drawn = drawing
        if isinstance(plot, LogPlot):
            plot.draw(item, overlay)
        else:
            plot.draw(
                item,
                overlay,
                slopes=tab is self.key_points,
                any_fit=tab is self.fit,
                as_judged=tab not in (self.fit, self.expected),
            )
            self.evidence.show(self.workbench.shown if tab is self.verdict else Shown())
        self._home = box.viewRange()
        if zoomed:
            box.setRange(xRange=view[0], yRange=view[1], padding=0)
        self._plots.setCurrentWidget(plot)
        if tab is self.points:
            self._ring(self.points.table.currentIndex().row())

    def _ring(self, index: int) -> None:
        (self.log_plot if self.logarithmic.isChecked() else self.plot).marks.ring(index)

    def _click(self, plot: MarkedPlot | LogPlot, position: QPointF) -> None:
        if (index := plot.marks.point_at(position)) is not None:
            toggle_point(self.workbench, index)
