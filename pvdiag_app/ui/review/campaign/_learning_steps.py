"""The first three steps: filter, extract and regress."""

import numpy as np
from PySide6.QtWidgets import QGridLayout

from analysis.campaign import Rule
from pvdiag_app.present import campaign as text
from pvdiag_app.results.studies.campaign import EQUATIONS, CampaignResult, ColumnName
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, combo, label, row
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.review.campaign._choices import Choices
from pvdiag_app.ui.review.campaign._state import CampaignState
from pvdiag_app.ui.review.campaign._step import (
    IRRADIANCE,
    NO_CURVES,
    POWER,
    TEMPERATURE,
    Dots,
    Step,
    filters,
    per_curve,
    put,
)

_AGAINST = {"irradiance": IRRADIANCE, "temperature": TEMPERATURE}


class FilterStep(Step):
    def __init__(self, state: CampaignState) -> None:
        super().__init__(state)
        self.counts = TextTable(*text.FILTER_TITLES, name=tr("Curves that each rule drops"))
        self.choices = Choices()
        self.plots: dict[ColumnName, Dots] = {
            "p_mp": Dots(tr("Power of kept and dropped curves"), IRRADIANCE, POWER),
            "temperature": Dots(tr("Conditions of the campaign"), IRRADIANCE, TEMPERATURE),
        }
        self._series = {
            key: (
                plot.dots(theme.LEFT_OUT, "x", 6),
                plot.dots(theme.MEASURED),
                plot.dots(theme.POWER, "t1", 8),
            )
            for key, plot in self.plots.items()
        }
        for plot in self.plots.values():
            lift_legend(plot, rows=2, columns=2)
        purpose = tr(
            "A curve counts under the first rule that it breaks. Choose a rule to see its curves."
        )
        self.arrange(purpose, [self.counts, self.choices], row(*self.plots.values()))
        self.counts.itemSelectionChanged.connect(self._draw_plots)

    def draw(self, result: CampaignResult | None) -> None:
        # A campaign that was refused has counts to show, too.
        result = self.state.result
        self.counts.show_rows(text.filter_rows(result) if result else [])
        self._draw_plots()

    def _draw_plots(self) -> None:
        result, rows = self.state.result, self.counts.selectionModel().selectedRows()
        rule = Rule(rows[0].row()) if rows and rows[0].row() < len(Rule) else Rule.KEPT
        irradiance, found = per_curve(result, "irradiance"), filters(result)
        kept = found == "kept"
        chosen = (found == rule.name.lower()) & ~kept
        for key, plot in self.plots.items():
            values, groups = per_curve(result, key), (~kept & ~chosen, kept, chosen)
            for series, which in zip(self._series[key], groups, strict=True):
                put(series, irradiance[which], values[which])
            plot.set_legend(
                *zip(self._series[key], (tr("Dropped"), tr("Kept"), rule.label), strict=True)
            )
            plot.set_notice("" if len(found) else NO_CURVES)
            plot.reset_view()


class ParameterStep(Step):
    """The five parameters of each kept curve, and with `equations` what is regressed on them."""

    def __init__(self, state: CampaignState, *, equations: bool) -> None:
        super().__init__(state)
        self._equations = equations
        self.plots = {key: Dots(axis[0], IRRADIANCE, axis) for key, axis in text.PARAMETERS.items()}
        self._series = {
            key: (plot.dots(theme.MEASURED), plot.dots(theme.POWER, "+", 5))
            for key, plot in self.plots.items()
        }
        names = {key: name for key, (name, _) in _AGAINST.items()}
        self.against = combo(tr("Plot the parameters against"), names)
        self.against.currentIndexChanged.connect(self.invalidate)
        grid = QGridLayout()
        for place, plot in enumerate(self.plots.values()):
            grid.addWidget(plot, place // 3, place % 3)
            if equations:
                lift_legend(plot, rows=1, columns=2)
        if equations:
            self.values = TextTable(*text.COEFFICIENT_TITLES, name=tr("Coefficients"))
            purpose = tr(
                "Each parameter is regressed on irradiance and temperature. I0 and n trade "
                "off, so the model then refines all coefficients together on the curves "
                "themselves."
            )
        else:
            self.values = TextTable(*text.EXTRACTION_TITLES, name=tr("Spread of the parameters"))
            purpose = tr(
                "The five parameters of the single-diode model, fitted to each kept curve."
            )
        choice = row(label(tr("Plot against")), self.against, STRETCH)
        self.arrange(purpose, [self.values, choice], grid)

    def draw(self, result: CampaignResult | None) -> None:
        rows = text.coefficient_rows if self._equations else text.extraction_rows
        self.values.show_rows(rows(result) if result else [])
        against = self.against.currentData()
        x = per_curve(result, against)
        for key, plot in self.plots.items():
            own, equation = self._series[key]
            values, expected = per_curve(result, key), per_curve(result, EQUATIONS[key])
            axis = text.name_and_unit(key, result) if result else text.PARAMETERS[key]
            plot.set_axes(_AGAINST[against], axis)
            put(own, x, values)
            put(equation, x, expected if self._equations else np.full_like(x, np.nan))
            known = np.isfinite(values)
            if known.any():
                # A few wild fits must not squeeze the rest into a line.
                low, high = np.quantile(values[known], [0.005, 0.98])
                margin = 0.15 * (high - low) + 1e-3 * high
                ends = x[known].min(), x[known].max()
                plot.set_home(ends, (max(low - margin, 0.0), high + margin))
            named = self._equations and key == "photocurrent"
            plot.set_legend(*((own, tr("Curves")), (equation, tr("Equation"))) * named)
            plot.set_notice("" if len(x) else tr("Press Learn."))
