"""The bifacial page: light on the cells, curves, and mountings side by side."""

import calendar
import datetime as dt
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QTabWidget, QWidget

from pvdiag_app.present.bifacial import comparison_rows, month_rows, sky_text
from pvdiag_app.results.studies.bifacial import Periods, Year
from pvdiag_app.scenes.bifacial import (
    BifacialScene,
    example_bifacial_scene,
    read_bifacial_scene,
    write_bifacial_scene,
)
from pvdiag_app.ui.files.drafts import Draft
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    TextTable,
    button,
    column,
    combo,
    holding,
    label,
    restyle,
    row,
    scrolling,
    split,
)
from pvdiag_app.ui.model.bifacial._attachment import Attachment
from pvdiag_app.ui.model.bifacial._controls import Controls, mounting_names
from pvdiag_app.ui.model.bifacial._pictures import GroundPlan, LightMap
from pvdiag_app.ui.model.bifacial._plots import CurvePlot, MountingsPlot
from pvdiag_app.ui.model.bifacial._state import Answer, BifacialState
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.bifacial import STEP_MINUTES

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_STEPS_AN_HOUR = 60 // STEP_MINUTES
_NO_YEAR = tr("Press “Compute the year” for monthly and yearly energy.")


class BifacialPage(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self.state = BifacialState(workbench, read_bifacial_scene(example_bifacial_scene()), self)
        self.draft = Draft(
            workbench,
            self,
            tr("Bifacial scene"),
            "bifacial",
            lambda: self.state.scene,
            write_bifacial_scene,
            lambda scene: replace(scene, time=dt.time()),
        )
        self.draft.note_kept(self.state.scene)
        self.controls = Controls(workbench, self.state)
        self.attachment = Attachment(workbench, self.state)
        files = row(
            button(tr("Open scene…"), self._choose_to_open),
            button(tr("Save scene…"), self.draft.choose_to_save),
        )
        side = scrolling(holding(column(files, self.controls, self.attachment, margin=6)))
        side.setMinimumWidth(side.widget().minimumSizeHint().width() + 18)  # type: ignore[union-attr]
        results = split(_DOWN, (self._build_moment(), 350), (self._build_comparison(), 250))
        self.setLayout(column(split(_ACROSS, (side, 300), (results, 1050)), margin=2))
        self.state.changed.connect(self._show_time)
        self.state.changed.connect(self._show_moment)
        self.state.solved.connect(self._show_results)
        self._show_time()
        self._show_results()

    def open(self, path: Path) -> None:
        def take(scene: BifacialScene) -> None:
            if self.draft.may_drop():
                self.state.change(lambda _: scene)
                self.draft.note_kept(scene)

        self._workbench.analysis.submit(
            tr("Opening"), lambda _: read_bifacial_scene(path), done=take, aside=True
        )

    def _build_moment(self) -> QWidget:
        self.slider = QSlider(_ACROSS)
        self.slider.setMaximum(24 * _STEPS_AN_HOUR - 1)
        self.slider.setPageStep(_STEPS_AN_HOUR)
        self.slider.setAccessibleName(tr("Time of day"))
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.slider.setTickInterval(_STEPS_AN_HOUR)
        self.slider.valueChanged.connect(self._slide)
        self.clock = label(role="heading")
        sides = {"rear": tr("Rear, seen from behind"), "front": tr("Front")}
        self.side = combo(tr("Side of the module"), sides)
        self.side.currentIndexChanged.connect(self._show_moment)
        self.map, self.plan = LightMap(), GroundPlan()
        self.curve, self.power = CurvePlot(power=False), CurvePlot(power=True)
        curves = QTabWidget(documentMode=True)
        curves.addTab(self.curve, "I-V")
        curves.addTab(self.power, "P-V")
        panes = (self.map, 300), (self.plan, 270), (curves, 480)
        layout = column(row(self.side, self.clock, self.slider), split(_ACROSS, *panes), grow=[1])
        return holding(layout)

    def _build_comparison(self) -> QWidget:
        hour, loss = (tr("Time of day"), "h"), (tr("Mismatch"), "%")
        self.day = MountingsPlot(tr("Power through the day"), hour, (tr("Power"), "W"))
        self.day_loss = MountingsPlot(tr("Mismatch through the day"), hour, loss)
        self.months = MountingsPlot(tr("Energy by month"), (tr("Month"), ""), (tr("Energy"), "kWh"))
        self.months.item.getAxis("bottom").setTicks([list(enumerate(calendar.month_abbr))[1:]])
        self.table = TextTable(name=tr("Mountings compared"))
        self.table.setSelectionBehavior(TextTable.SelectionBehavior.SelectColumns)
        self.table.cellClicked.connect(
            lambda _, place: self.state.choose(place - 1) if place else None
        )
        self.month_table = TextTable(name=tr("Energy and mismatch by month"))
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.day, tr("Power"))
        self.tabs.addTab(self.day_loss, tr("Mismatch"))
        self.tabs.addTab(self.months, tr("Months"))
        self.tabs.addTab(self.month_table, tr("Months in kWh, with mismatch"))
        self.year = button("", self._toggle_year)
        self.notes = label(role="hint", wrap=True)
        foot = row(self.year, self.notes, grow=[1])
        return split(_ACROSS, (holding(column(self.table, foot)), 480), (self.tabs, 570))

    def _slide(self, step: int) -> None:
        time = dt.time(*divmod(step * STEP_MINUTES, 60))
        self.state.change(lambda scene: replace(scene, time=time))

    def _toggle_year(self) -> None:
        if job := self.state.year_job:
            job.cancel()
        else:
            self.tabs.setCurrentWidget(self.months)
            self.state.compute_years()

    def _choose_to_open(self) -> None:
        if path := choose_file(self, tr("Open a bifacial scene"), tr("Scenes (*.toml)")):
            self.open(path)

    def _show_time(self) -> None:
        time, answer = self.state.scene.time, self.state.answer
        with QSignalBlocker(self.slider):
            self.slider.setValue(round((60 * time.hour + time.minute) / STEP_MINUTES))
        hours, minutes = divmod(self.slider.value() * STEP_MINUTES, 60)
        zone = f" UTC{answer.climate.utc_offset:+g}" if answer else ""
        self.clock.setText(f"{hours:02d}:{minutes:02d}{zone}")
        for plot in (self.day, self.day_loss):
            plot.mark(hours + minutes / 60)

    def _show_moment(self) -> None:
        answer, chosen = self.state.answer, self.state.chosen
        moment = answer.moments[chosen] if answer and chosen < len(answer.moments) else None
        if moment is self.map.moment and self.map.side == self.side.currentData():
            return
        self.map.side = self.side.currentData()
        for view in (self.map, self.plan, self.curve, self.power):
            view.show_moment(moment)

    def _show_results(self) -> None:
        state, answer = self.state, self.state.answer
        self._show_time()
        self._show_moment()
        wanted = bool(answer) and not all(state.years(state.scene))
        self.year.setText(tr("Stop") if state.year_job else tr("Compute the year"))
        self.year.setEnabled(wanted or bool(state.year_job))
        restyle(self.notes, "role", "error" if state.problem else "hint")
        if answer:
            weather = answer.climate.weather
            lines = sky_text(weather.place if weather else None), *answer.climate.notes
            self.notes.setText(" ".join(lines))
            self._compare(answer, state.years(answer.scene))
            return
        self.notes.setText(state.problem or tr("Simulating…"))
        for table in (self.table, self.month_table):
            table.show_rows([])
        for plot in (self.day, self.day_loss, self.months):
            plot.show_series([], (0.0, 24.0))

    def _compare(self, answer: Answer, years: list[Year | None]) -> None:
        names = mounting_names(answer.scene)
        parts = zip(answer.moments, answer.days, years, strict=True)
        results = [Periods(moment=moment, day=day, year=year) for moment, day, year in parts]
        _fill(self.table, names, comparison_rows(results))
        days = list(zip(names, answer.days, strict=True))
        lit = [
            hour for _, day in days for hour, p in zip(day["hour"], day["p_mp"], strict=True) if p
        ]
        span = (min(lit), max(lit) + 0.1) if lit else (0.0, 24.0)
        self.day.show_series([(name, day["hour"], day["p_mp"]) for name, day in days], span)
        self.day_loss.show_series(
            [(name, day["hour"], day["loss_percent"]) for name, day in days], span
        )
        known = {name: year for name, year in zip(names, years, strict=True) if year}
        _fill(
            self.month_table,
            list(known),
            month_rows(list(known.values())) if known else [[_NO_YEAR]],
        )
        self.months.set_notice(
            "" if known else tr("Simulating…") if self.state.year_job else _NO_YEAR
        )
        energies = [
            [month["energy_kwh"] for month in year["months"]] if year else [] for year in years
        ]
        self.months.show_series(
            [
                (name, range(1, len(kwh) + 1), kwh)
                for name, kwh in zip(names, energies, strict=True)
            ],
            (1.0, 12.0),
        )


def _fill(table: TextTable, names: list[str], rows: list[list[str]]) -> None:
    table.setColumnCount(len(names) + 1)
    table.setHorizontalHeaderLabels(["", *names])
    if rows != table.rows:
        table.show_rows(rows)
