"""The plots of a design. Lines differ in dash as well as in colour."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.results.studies.converters import BoostResult, CukResult, DesignResult
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.plots.spectrum_axes import tick_logarithmically

_Pen = Qt.PenStyle
_DASHES = (_Pen.SolidLine, _Pen.DashLine, _Pen.DotLine, _Pen.DashDotLine)
_FREQUENCY, _DUTY = (tr("Frequency"), "Hz"), (tr("Duty cycle"), "")
_BODE: list[Literal["gain_db", "phase"]] = ["gain_db", "phase"]
_INPUT_SIDE: list[Literal["input_ripple", "snr_db"]] = ["input_ripple", "snr_db"]


class DesignPlots(QWidget):
    def __init__(self, converter: str) -> None:
        super().__init__()
        if converter == "cuk":
            self.plots = [
                Plot(tr("Gain"), _FREQUENCY, (tr("Gain, dB"), ""), log_x=True),
                Plot(tr("Phase"), _FREQUENCY, (tr("Phase"), "°"), log_x=True),
                Plot(tr("Excitation"), _FREQUENCY, (tr("Excitation"), "A"), log_x=True),
            ]
            for plot in self.plots:
                tick_logarithmically(plot.item, "bottom")
        else:
            self.plots = [
                Plot(tr("Input ripple"), _DUTY, (tr("Input ripple"), "A")),
                Plot(tr("Signal to noise"), _DUTY, (tr("Signal to noise, dB"), "")),
            ]
        for plot in self.plots:
            lift_legend(plot, rows=1, columns=4)
        self.setLayout(column(*self.plots))

    def show_design(self, result: DesignResult | None) -> None:
        for plot in self.plots:
            plot.item.clear()
            plot.set_legend()
            plot.set_notice("" if result else tr("Mend the specification to see this plot."))
        if result and result["converter"] == "cuk":
            self._cuk(result)
        elif result:
            self._boost(result)

    def _cuk(self, result: CukResult) -> None:
        response, tracking = result["response"], result["tracking"]
        span = math.log10(response["frequency"][0]), math.log10(response["frequency"][-1])
        responses = {
            tr("Converter, A per duty"): response["discrete"],
            tr("Loop"): response["loop"],
            tr("Closed loop"): response["closed_loop"],
        }
        for plot, key in zip(self.plots, _BODE, strict=False):
            lines = {title: bode[key] for title, bode in responses.items()}
            _draw(plot, response["frequency"], lines, span)
        self.plots[1].set_legend()
        asked = [result["limits"]["amplitude"]] * len(tracking["frequency"])
        _draw(
            self.plots[2],
            tracking["frequency"],
            {tr("Reached"): tracking["amplitude"], tr("Asked for"): asked},
            span,
        )

    def _boost(self, result: BoostResult) -> None:
        sweep, rows = result["against_duty"], result["phases"]
        for plot, key in zip(self.plots, _INPUT_SIDE, strict=True):
            points = plot.markers(theme.INK, size=8)
            points.setData([row["duty"] for row in rows], [row[key] for row in rows])
            points.setZValue(1)
            lines = {counted(n, "phase"): one[key] for n, one in enumerate(sweep["phases"], 1)}
            _draw(plot, sweep["duty"], lines, (0, 1))
        self.plots[1].set_legend((points, tr("This design")))


def _draw(
    plot: Plot,
    x: Sequence[float],
    lines: Mapping[str, Sequence[float]],
    span: tuple[float, float],
) -> None:
    legend = []
    for (name, y), colour, dash in zip(lines.items(), theme.SERIES, _DASHES, strict=False):
        line = plot.line(colour, style=dash)
        line.setData(x, y)
        legend.append((line, name))
    plot.set_legend(*legend)
    low, high = min(map(min, lines.values())), max(map(max, lines.values()))
    plot.set_home(span, (low, high))
