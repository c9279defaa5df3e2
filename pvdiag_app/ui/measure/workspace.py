"""The Measure workspace."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabWidget, QWidget

from devices import CurvePoint, Event, SpectrumPoint
from pvdiag_app._quantities import quantity
from pvdiag_app.results.curve_values import P_MP
from pvdiag_app.session import Entry
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.deferred import Deferred
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.kit.widgets import (
    button,
    column,
    holding,
    label,
    open_dialog,
    row,
    scrolling,
    split,
)
from pvdiag_app.ui.panels.baseline_actions import BaselineActions
from pvdiag_app.ui.panels.entry_table import Column, EntryTable
from pvdiag_app.ui.panels.verdict_panel import VerdictPanel
from pvdiag_app.ui.panels.verdict_switches import VerdictSwitches
from pvdiag_app.ui.state.shown import Shown, title_of
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.ui.survey.line import Line
from pvdiag_app.ui.survey.strip import TOUCH_HEIGHT
from pvdiag_app.ui.survey.view import SurveyView
from pvdiag_app.workflows.keeping.overrule import standing_verdict

if TYPE_CHECKING:
    from pvdiag_app.ui.measure._results import Results

_FRAME_MS = 40
_NOT_DRAWN = (-1, -1)
_WELCOME = tr("Connect an instrument and press Measure, or open a file of curves or spectra.")
_AWAITED = tr("The verdict on each module appears here.")


def _power(entry: Entry) -> str:
    return "" if entry.p_mp is None else quantity(entry.p_mp, "W")


class MeasureWorkspace(QWidget):
    def __init__(
        self,
        workbench: Workbench,
        instruments: Instruments,
        measure: Callable[[], object],
        survey: SurveyView,
    ) -> None:
        super().__init__()
        self._workbench, self._instruments = workbench, instruments
        self._survey, self._measure = survey, measure
        self._curve_points: list[CurvePoint] = []
        self._spectrum_points: list[SpectrumPoint] = []
        self._newest_before = 0
        self._turn_due = self._running = False
        self._live_counts = _NOT_DRAWN
        self._frame = QTimer(self, singleShot=True)
        self._frame.timeout.connect(lambda: turns().queue(self, self._draw_live))

        self.baseline = BaselineActions(workbench, self)
        columns = (
            Column("", self._sign, 3, coloured=True),
            Column(tr("Measurement"), self._title),
            Column(P_MP.title, _power, 9, numeric=True),
        )
        self.list = EntryTable(workbench, columns, by_group=True)
        self._results = Deferred(tr("Loading the plots…"), self._make_results)
        self.verdict = VerdictPanel(workbench)
        self.switches = VerdictSwitches(workbench)
        self.subject = label(role="heading", wrap=True)
        self.facts = label(role="hint", wrap=True)
        self.facts.setMinimumWidth(1)
        self.remark = Line()
        self.overruling = label(role="heading", wrap=True)
        self.overruling.setMinimumWidth(1)
        self._computed = label(tr("The computed verdict:"), "hint")
        self.measure_button = button("", self._press, "primary")
        self.measure_button.setMinimumHeight(TOUCH_HEIGHT)
        self.lists = QTabWidget(documentMode=True, tabBarAutoHide=True)
        self.lists.addTab(self.list, tr("Measurements"))
        middle = holding(column(self._results))
        results = split(Qt.Orientation.Horizontal, (self.lists, 250), (middle, 810))
        results.setStretchFactor(1, 1)
        work = column(survey.guide, results, survey.strip)
        work.setStretch(1, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(holding(work))
        self._pages.addWidget(survey.welcome)
        judgement = holding(column(self.overruling, self._computed, self.verdict))
        judgement.setContentsMargins(0, 0, 3, 0)  # Clear of the scroll bar.
        side = column(
            self.subject,
            self.facts,
            self.remark,
            scrolling(judgement),
            self.switches,
            self.measure_button,
        )
        side.setContentsMargins(6, 2, 2, 0)
        whole = split(Qt.Orientation.Horizontal, (self._pages, 1060), (holding(side), 290))
        whole.setStretchFactor(0, 1)
        self.setLayout(row(whole, margin=4))

        workbench.shown_changed.connect(lambda: turns().apart(self, self._show))
        self.baseline.changed.connect(self._show_marks)
        instruments.started.connect(self._start)
        instruments.reported.connect(self._collect)
        instruments.finished.connect(self._finish)
        instruments.changed.connect(self._show_readiness)
        for signal in (workbench.listed, workbench.appended, workbench.saved, survey.site.changed):
            signal.connect(self._show_readiness)
        survey.wanted.connect(self._bring_into_sight)
        survey.enlarged.connect(middle.setHidden)
        survey.enlarged.connect(lambda: self._bring_into_sight(survey.panel))
        self._show()

    @property
    def results(self) -> "Results":
        """Built when first wanted: the welcome page needs no plots, and they double the start."""
        return self._results.content()

    def fill_menu(self, menu: QMenu) -> None:
        menu.addSeparator()
        self.baseline.fill_menu(menu)
        menu.addSeparator()
        menu.addAction(tr("&Thresholds…"), self._edit_thresholds)

    def showEvent(self, event: QShowEvent) -> None:
        self._live_counts = _NOT_DRAWN
        self._frame.start(0)

    def _make_results(self) -> "Results":
        from pvdiag_app.ui.measure._results import Results

        results = Results(self._workbench, self._survey.attachments)
        results.draw(self._current(), measuring=self._instruments.measuring)
        results.details.show_attachments(self._survey.active)
        self._frame.start(0)
        return results

    def _edit_thresholds(self) -> None:
        from pvdiag_app.ui.panels.thresholds_dialog import ThresholdsDialog

        open_dialog(ThresholdsDialog(self._workbench, self))

    def _press(self) -> None:
        (self._survey.press if self._survey.active else self._measure)()

    def _bring_into_sight(self, part: QWidget) -> None:
        tabs = self.results.details if part is self._survey.attachments else self.lists
        if tabs.indexOf(part) >= 0:
            tabs.setCurrentWidget(part)

    def _sign(self, entry: Entry) -> str:
        if entry.key in self._workbench.reanalysis.out_of_date:
            return "↻"
        return theme.VERDICT_SHAPES.get(standing_verdict(entry, self._workbench.overrules), "·")

    def _title(self, entry: Entry) -> str:
        return ("★ " if self.baseline.is_marked(entry.key) else "") + title_of(entry)

    def _show_marks(self) -> None:
        self.list.viewport().update()
        self._show()

    def _show_readiness(self) -> None:
        workbench, survey, measuring = self._workbench, self._survey, self._instruments.measuring
        in_use = workbench.entries or workbench.session.path or survey.active or measuring
        self._pages.setCurrentIndex(0 if in_use else 1)
        for part in (survey.guide, survey.strip):
            part.setVisible(survey.active)
        if survey.active and self.lists.count() == 1:
            self.lists.insertTab(0, survey.panel, tr("Site"))
            self.lists.setCurrentIndex(0)
        elif not survey.active and self.lists.count() > 1:
            self.lists.removeTab(0)
        if results := self._results.built:
            results.details.show_attachments(survey.active)
        elif self._instruments.connections and not in_use:
            # Now, rather than in the middle of the first sweep.
            turns().queue(self, self._results.content)
        self.measure_button.setText(survey.button_text if survey.active else tr("Measure  (F5)"))
        self.measure_button.setEnabled(not measuring)
        module, measured = survey.site.module(survey.site.in_view), bool(self._current().items)
        self.remark.show_text(module.position.remark if module and measured else "")
        self.remark.setVisible(bool(self.remark.whole))
        if not measured:
            self._show_absence()

    def _show_absence(self) -> None:
        """Say why there is no verdict."""
        site, taking = self._survey.site, self._survey.walk.taking
        module = site.module(taking if self._instruments.measuring else site.in_view)
        self.subject.setText(module.position.name if module else "")
        if self._instruments.measuring:
            text = tr("Measuring…")
        elif module:
            state = tr("Skipped.") if module.state == "skipped" else tr("Not measured yet.")
            text = f"{state}\n\n{module.position.remark}".strip()
        else:
            text = _AWAITED if self._survey.active else _WELCOME
        self.verdict.show_waiting(text)

    def _start(self) -> None:
        # In a series the last measurement stays through a gap, until the next one's first point.
        self._turn_due, self._running = self._running, True
        if not self._turn_due:
            self._clear()

    def _finish(self) -> None:
        self._turn_due = self._running = False
        self._show()

    def _clear(self) -> None:
        self._curve_points, self._spectrum_points = [], []
        self._newest_before = next(reversed(self._workbench.entries), 0)
        self._show()

    def _collect(self, event: Event) -> None:
        if self._turn_due and isinstance(event, CurvePoint | SpectrumPoint):
            self._turn_due = False
            self._clear()
        if isinstance(event, CurvePoint):
            self._curve_points.append(event)
        elif isinstance(event, SpectrumPoint):
            self._spectrum_points.append(event)
        if not self._frame.isActive():
            self._frame.start(_FRAME_MS)

    def _current(self) -> Shown:
        """While measuring, what has been saved of this module so far, and not the one before."""
        shown = self._workbench.shown
        stale = self._instruments.measuring and (shown.key or 0) <= self._newest_before
        return Shown() if stale else shown

    def _show(self) -> None:
        shown, measuring = self._current(), self._instruments.measuring
        if results := self._results.built:
            results.draw(shown, measuring=measuring)
        self.subject.setText(title_of(self._workbench.entries[shown.key]) if shown.key else "")
        self.facts.setText(_facts(shown, marked=self.baseline.is_marked(shown.key or 0)))
        if shown.items:
            self.verdict.show_verdict()
        self._show_overruling(shown)
        self._show_readiness()
        self._live_counts = _NOT_DRAWN
        self._frame.start(0)

    def _show_overruling(self, shown: Shown) -> None:
        entry = self._workbench.entries.get(shown.key or 0)
        overrule = self._workbench.overrules.get(entry.identity) if entry else None
        for part in (self.overruling, self._computed):
            part.setVisible(overrule is not None)
        if overrule:
            sign, colour = (
                t[overrule.verdict] for t in (theme.VERDICT_SHAPES, theme.VERDICT_COLOURS)
            )
            self.overruling.setText(f"{sign} {overrule.sentence}")
            self.overruling.setStyleSheet(f"color: {colour}")

    def _draw_live(self) -> None:
        results = self._results.built
        if not (results and self._instruments.measuring):
            return
        shown, connected = self._current(), self._instruments.connections
        results.curve_plot.setVisible("tracer" in connected)
        results.spectrum_plots.setVisible("analyzer" in connected)
        if not results.isVisible():
            return
        counts = len(self._curve_points), len(self._spectrum_points)
        before, self._live_counts = self._live_counts, counts
        if not shown.curve and counts[0] != before[0]:
            results.curve_plot.show_live(
                np.array([point.voltage for point in self._curve_points]),
                np.array([point.current for point in self._curve_points]),
            )
        if not shown.spectrum and counts[1] != before[1]:
            results.spectrum_plots.show_live(
                np.array([point.frequency for point in self._spectrum_points]),
                np.array([point.impedance for point in self._spectrum_points], dtype=complex),
            )


def _facts(shown: Shown, *, marked: bool) -> str:
    if not shown.items:
        return ""
    measurement = shown.items[0].measurement
    conditions = measurement.data.conditions
    irradiance, temp_cell = conditions.irradiance, conditions.temperature
    facts = [
        tr("Irradiance unknown") if irradiance is None else f"{irradiance:.0f} W/m²",
        tr("temperature unknown") if temp_cell is None else f"{temp_cell:.1f} °C",
    ]
    if marked:
        facts.append(tr("★ BASELINE"))
    if measurement.simulated:
        facts.append(tr("SIMULATED"))
    if any(item.measurement.partial for item in shown.items):
        facts.append(tr("CUT SHORT"))
    lines = [" · ".join(facts)]
    if measurement.serial_number:
        lines.append(tr("Serial number {number}").format(number=measurement.serial_number))
    return "\n".join(lines)
