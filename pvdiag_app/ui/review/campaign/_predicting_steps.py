"""The fourth step: power and energy beside the measurements, and over a year of weather."""

import calendar
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QFormLayout

from analysis.campaign import MOUNTINGS
from analysis.errors import PvdiagError
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE, quantity
from pvdiag_app.present import campaign as text
from pvdiag_app.results.studies.campaign import CampaignResult
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    NumberEdit,
    TextTable,
    button,
    column,
    combo,
    label,
    row,
    show_lines,
)
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.review.campaign._state import CampaignState
from pvdiag_app.ui.review.campaign._step import (
    IRRADIANCE,
    NO_CURVES,
    NO_MODEL,
    POWER,
    Dots,
    OverTime,
    Step,
    columns_of,
    filters,
    per_curve,
    put,
    seconds,
)
from pvdiag_app.workflows.campaign import predict

_NAMES = tr("Measured"), tr("Osterwald, fitted"), tr("Learned model")


class PredictStep(Step):
    def __init__(self, state: CampaignState) -> None:
        super().__init__(state)
        self.errors = TextTable(
            tr("From"),
            tr("Kept"),
            tr("All"),
            tr("Energy"),
            tr("Error"),
            name=tr("Errors in power and energy"),
        )
        self.notes = label(wrap=True)
        self.irradiance = NumberEdit(tr("Irradiance"), *IRRADIANCE_RANGE, placeholder="1000")
        self.temperature = NumberEdit(tr("Cell temperature"), *TEMPERATURE_RANGE, placeholder="25")
        self.answer, self.warning = label(wrap=True), label(role="error", wrap=True)
        for edit in (self.irradiance, self.temperature):
            edit.textChanged.connect(self._ask)
        question = row(
            label(tr("Ask the model"), "heading"),
            *(self.irradiance, label("W/m²"), self.temperature, label("°C"), STRETCH),
        )
        self.by_time = OverTime(tr("Power against time"), POWER)
        self.by_irradiance = Dots(tr("Power against irradiance"), IRRADIANCE, POWER)
        self.misses = Dots(tr("Error in power of the kept curves"), IRRADIANCE, (tr("Error"), "W"))
        self.misses.item.addLine(y=0, pen=theme.MUTED)
        # A good prediction lies on the measurement, so the three must show through each other.
        self._series = {
            plot: [
                plot.markers(theme.MEASURED, size=11, hollow=True),
                plot.dots(theme.POWER, "x", 8),
                plot.dots(theme.FITTED, "o", 3),
            ]
            for plot in (self.by_time, self.by_irradiance, self.misses)
        }
        for plot in self._series:
            lift_legend(plot, rows=1, columns=3)
        self.arrange(
            tr(
                "The NRMSE of power on the kept curves and on all lit ones, and the energy "
                "over the real timestamps."
            ),
            [self.errors, self.notes, question, self.answer, self.warning],
            column(self.by_time, self.by_irradiance, self.misses),
        )

    def draw(self, result: CampaignResult | None) -> None:
        studied = result if result and result["curves"] else None
        self.errors.show_rows(text.power_rows(studied) if studied else [])
        show_lines(self.notes, text.power_notes(studied) if studied else [])
        irradiance, kept = per_curve(studied, "irradiance"), filters(studied) == "kept"
        time = seconds(columns_of(studied).get("time", ()))
        powers = [per_curve(studied, key) for key in ("p_mp", "p_mp_osterwald", "p_mp_model")]
        for place, power in enumerate(powers):
            put(self._series[self.by_time][place], time, power)
            put(self._series[self.by_irradiance][place], irradiance, power)
            if place:
                put(self._series[self.misses][place], irradiance[kept], (power - powers[0])[kept])
        timed = bool(np.isfinite(time).any())
        self.by_time.setVisible(timed)
        self.by_irradiance.setVisible(not timed)
        self.misses.setVisible(bool(studied))
        for plot, series in self._series.items():
            plot.set_legend(*zip(series, _NAMES, strict=True))
            plot.set_notice("" if studied else NO_CURVES)
            plot.reset_view()
        self._ask()

    def _ask(self) -> None:
        answer, warning = "", ""
        try:
            irradiance, temp_cell = self.irradiance.value(), self.temperature.value()
            irradiance = 1000.0 if irradiance is None else irradiance
            if learned := self.state.learned:
                found = predict(learned, irradiance, 25.0 if temp_cell is None else temp_cell)
                answer, warning = text.prediction_text(found), found["warning"] or ""
        except PvdiagError as error:
            warning = str(error)
        self.answer.setText(answer)
        show_lines(self.warning, [warning])


class YearStep(Step):
    def __init__(self, state: CampaignState) -> None:
        super().__init__(state)
        self._weather: Path | None = None
        self.choose = button(tr("Choose a weather file…"), self._choose)
        self.tilt = NumberEdit(tr("Tilt"), 0, 90, placeholder=tr("auto"))
        self.azimuth = NumberEdit(tr("Azimuth"), 0, 360, placeholder=tr("auto"))
        titles = {key: key.replace("_", " ").capitalize() for key in MOUNTINGS}
        self.mounting = combo(tr("Mounting"), titles)
        for signal in (self.tilt.committed, self.azimuth.committed, self.mounting.activated):
            signal.connect(self._predict)
        form = QFormLayout()
        form.addRow(tr("Tilt"), row(self.tilt, label("°"), STRETCH, self.choose))
        form.addRow(
            tr("Azimuth"), row(self.azimuth, label(tr("° (180 is south)")), STRETCH, self.mounting)
        )
        self.total, self.warnings = label(role="heading", wrap=True), label(role="error", wrap=True)
        self.months = TextTable(
            tr("Month"), tr("Learned model"), tr("Osterwald, fitted"), name=tr("Energy by month")
        )
        self.plot = Dots(tr("Energy by month"), (tr("Month"), ""), (tr("Energy"), "kWh"))
        self._bars = pg.BarGraphItem(x=[], height=[], width=0.7, brush=theme.MEASURED, pen=None)
        self.plot.item.addItem(self._bars)
        self.plot.item.getAxis("bottom").setTicks([list(enumerate(calendar.month_abbr))[1:]])
        self.arrange(
            tr("A year's energy from a typical year of weather: PVGIS, EPW or TMY3."),
            [form, self.total, self.warnings, self.months],
            self.plot,
        )
        state.busy_changed.connect(self._enable)

    def draw(self, result: CampaignResult | None) -> None:
        year = result["year"] if result else None
        show_lines(self.total, [text.year_text(year)] if year else [])
        show_lines(self.warnings, year["warnings"] if year else [])
        monthly = year["monthly_kwh"] if year else {}
        model, rival = monthly.get("model", []), monthly.get("osterwald", [])
        months = zip(calendar.month_name[1:], model, rival, strict=False)
        self.months.show_rows(
            [[name, quantity(one, "kWh"), quantity(other, "kWh")] for name, one, other in months]
        )
        self._bars.setOpts(x=np.arange(1, len(model) + 1), height=np.array(model))
        self.plot.set_home((0.5, 12.5), (0.0, max(model, default=0.0) or 1.0))
        self.plot.set_notice("" if year else tr("Choose a weather file.") if result else NO_MODEL)
        self._enable()

    def _enable(self) -> None:
        self.choose.setEnabled(self.state.learned is not None and not self.state.busy)

    def _choose(self) -> None:
        if path := choose_file(self, tr("Weather file"), tr("Weather files (*.csv *.epw *.json)")):
            self._weather = path
            self._predict()

    def _predict(self) -> None:
        state, weather = self.state, self._weather
        if weather and state.learned:
            mounting = self.mounting.currentData()
            self.attempt(
                lambda: state.predict_year(
                    weather, self.tilt.value(), self.azimuth.value(), mounting
                )
            )
        elif state.result and state.result["year"]:
            state.workbench.tell(tr("Choose the weather file again to apply this."))
