"""Watching for degradation: trends, and early detection from three points."""

import numpy as np
import pyqtgraph as pg

from pvdiag_app.present import campaign as text
from pvdiag_app.results.studies.campaign import (
    CampaignResult,
    Trends,
    has_lasting_departure,
    trends_of,
)
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    NumberEdit,
    TextTable,
    button,
    label,
    restyle,
    row,
    show_lines,
)
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.plot import DASHED
from pvdiag_app.ui.review.campaign._state import CampaignState
from pvdiag_app.ui.review.campaign._step import (
    NO_CURVES,
    NO_MODEL,
    Dots,
    OverTime,
    Step,
    put,
    seconds,
)

_SECONDS_A_YEAR = 365.25 * 86_400


class TrendStep(Step):
    def __init__(self, state: CampaignState) -> None:
        super().__init__(state)
        self.rates = TextTable(*text.TREND_TITLES, name=tr("Rates of change"))
        self.notes = label(wrap=True)
        self.plot = OverTime(tr("Trend at STC"), (tr("Pmp at STC"), "W"))
        self._values = self.plot.dots(theme.MEASURED, size=7)
        self._departed = self.plot.dots(theme.BAD, "t1", 10)
        self._line = self.plot.line(theme.FITTED, style=DASHED)
        lift_legend(self.plot, rows=1, columns=3)
        self.arrange(
            tr(
                "Each day's median, with irradiance and temperature taken out. Choose a row to "
                "plot."
            ),
            [self.notes, self.rates],
            self.plot,
        )
        self.rates.itemSelectionChanged.connect(self._draw_plot)

    def draw(self, result: CampaignResult | None) -> None:
        self.rates.show_rows(text.trend_rows(result) if result else [])
        show_lines(self.notes, text.trend_notes(result) if result else [])
        restyle(self.notes, "role", "error" if has_lasting_departure(result) else "")
        self._draw_plot()

    def _draw_plot(self) -> None:
        result = self.state.result if self.state.learned else None
        self.plot.set_notice((result["trends"]["not_computed"] or "") if result else NO_CURVES)
        for series in (self._values, self._departed, self._line):
            series.setData([], [])
        if result and (trends := trends_of(result)):
            rows = self.rates.selectionModel().selectedRows()
            key = list(trends["quantities"])[rows[0].row() if rows else 0]
            name, unit = text.name_and_unit(key, result)
            self.plot.set_axes(("", ""), (tr("{name} at STC").format(name=name), unit))
            self._draw_trend(key, trends)
        names = tr("Median"), tr("Lasting departure"), tr("Rate")
        self.plot.set_legend(*zip((self._values, self._departed, self._line), names, strict=True))
        self.plot.reset_view()

    def _draw_trend(self, key: str, trends: Trends) -> None:
        trend = trends["quantities"][key]
        time, value = seconds(trend["time"]), np.array(trend["value"], dtype=float)
        departed = np.zeros(len(time), dtype=bool)
        for alert in trends["alerts"]:
            if alert["quantity"] == key:
                since, until = seconds([alert["since"], alert["until"]])
                departed = (time >= since) & ~(time > until)
        put(self._values, time[~departed], value[~departed])
        put(self._departed, time[departed], value[departed])
        if rate := trend["rate"]:
            ends = time[[0, -1]]
            growth = rate["percent_per_year"] / 100 * (ends - ends[0]) / _SECONDS_A_YEAR
            self._line.setData(ends, rate["start"] * (1 + growth))


class DetectStep(Step):
    def __init__(self, state: CampaignState) -> None:
        super().__init__(state)
        self.seed = NumberEdit(tr("Seed"), 0, 2**32 - 1, placeholder="0")
        self.last = NumberEdit(tr("Number of latest readings"), 1, 1e9, placeholder=tr("all"))
        self.train = button(tr("Train the network"), lambda: self.attempt(self._train))
        self.choose = button(tr("Judge a log…"), lambda: self.attempt(self._judge))
        self.network, self.notes = label(wrap=True), label(wrap=True)
        self.verdict = label(role="heading", wrap=True)
        self.changes = TextTable(*text.DETECTION_TITLES, name=tr("Change of each parameter"))
        self.plot = Dots(
            tr("Power that each change costs"), (tr("Parameter"), ""), (tr("Power lost"), "%")
        )
        self._bars = pg.BarGraphItem(x=[], height=[], width=0.6, brush=theme.POWER, pen=None)
        self.plot.item.addItem(self._bars)
        names = [name for name, _ in text.PARAMETERS.values()]
        self.plot.item.getAxis("bottom").setTicks([list(enumerate(names))])
        self.arrange(
            tr(
                "Trained on this module's sound curves, a network reads degradation from three "
                "points around maximum power. A log has the columns irradiance, temperature, "
                "V1, I1, V2, I2, V3 and I3."
            ),
            [
                row(self.train, label(tr("with seed")), self.seed, STRETCH),
                self.network,
                row(
                    self.choose,
                    label(tr("using its last")),
                    self.last,
                    label(tr("readings")),
                    STRETCH,
                ),
                *(self.verdict, self.notes, self.changes),
            ],
            self.plot,
        )
        state.busy_changed.connect(self._enable)

    def draw(self, result: CampaignResult | None) -> None:
        network = self.state.learned.network if self.state.learned else None
        found = result["detection"] if result else None
        self.network.setText(
            tr("Trained on {curves:,} curves: {seen}.").format(
                curves=network.curves, seen=network.seen
            )
            if network
            else tr("Not trained.")
        )
        if found:
            shape = theme.VERDICT_SHAPES[found["verdict"]]
            self.verdict.setStyleSheet(f"color: {theme.VERDICT_COLOURS[found['verdict']]}")
        show_lines(self.verdict, [f"{shape} {text.detection_headline(found)}"] if found else [])
        show_lines(self.notes, text.detection_notes(found) if found else [])
        self.changes.show_rows(text.detection_rows(found) if found else [])
        costs = [each["power_loss_percent"] for each in found["changes"].values()] if found else []
        self._bars.setOpts(x=np.arange(len(costs)), height=np.array(costs))
        self.plot.set_home((-0.5, 4.5), (0.0, max([*costs, 5.0])))
        todo = (
            tr("Judge a log of readings.")
            if network
            else tr("Train the network.")
            if result
            else NO_MODEL
        )
        self.plot.set_notice(
            todo if not found else "" if max(costs) > 0.05 else tr("Nothing is lost.")
        )
        self._enable()

    def _enable(self) -> None:
        state = self.state
        learned = None if state.busy else state.learned
        self.train.setEnabled(bool(learned and state.curve_counts()[state.position]))
        self.choose.setEnabled(bool(learned and learned.network))

    def _train(self) -> None:
        self.state.train(int(self.seed.value() or 0))

    def _judge(self) -> None:
        last = int(self.last.value() or 0) or None
        if path := choose_file(self, tr("Three-point log"), tr("Logs (*.csv *.txt *.log *.xlsx)")):
            self.state.judge(path, last)
