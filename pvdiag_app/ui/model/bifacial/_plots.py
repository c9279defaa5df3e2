"""The curves at the moment shown, and the mountings through the day and the year."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from pvdiag_app.results.studies.bifacial import Moment
from pvdiag_app.scenes.bifacial import MOST_MOUNTINGS
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots.crowded import DataPlot, lift_legend
from pvdiag_app.ui.plots.plot import DASHED, Axis, Plot

_STYLES = (Qt.PenStyle.SolidLine, DASHED, Qt.PenStyle.DotLine)
_LEGEND_COLUMNS = 3
Series = tuple[str, Sequence[float], Sequence[float | None]]


class CurvePlot(Plot):
    """The I-V curve, or the P-V curve, cell by cell and at the module's average light."""

    def __init__(self, *, power: bool) -> None:
        y = (tr("Power"), "W") if power else (tr("Current"), "A")
        super().__init__(tr("P-V curve") if power else tr("I-V curve"), (tr("Voltage"), "V"), y)
        self._power = power
        self.uniform = self.line(theme.EXPECTED, style=DASHED)
        self.by_cell = self.line(theme.MEASURED)
        if power:
            self.legend.setOffset((8, 8))

    def show_moment(self, moment: Moment | None) -> None:
        dark = not (moment and moment["curve"])
        self.set_notice(tr("It is dark. Move the slider into the day.") if moment and dark else "")
        curves = (moment["curve"], moment["curve_uniform"]) if moment else (None, None)
        for line, curve in zip((self.by_cell, self.uniform), curves, strict=True):
            points = curve or {"voltage": [], "current": []}
            voltage, current = np.array(points["voltage"]), np.array(points["current"])
            line.setData(voltage, voltage * current if self._power else current)
        if not dark:
            top = max(self.by_cell.yData.max(), self.uniform.yData.max())
            self.set_home((0.0, self.uniform.xData[-1]), (0.0, top))
        self.set_legend((self.by_cell, tr("Cell by cell")), (self.uniform, tr("Module average")))


class MountingsPlot(DataPlot):
    """A line a mounting."""

    def __init__(self, name: str, x: Axis, y: Axis) -> None:
        super().__init__(name, x, y)
        for side in ("left", "bottom"):
            self.item.getAxis(side).enableAutoSIPrefix(False)
        self.lines = [
            self.line(theme.SERIES[n], style=_STYLES[n % len(_STYLES)])
            for n in range(MOST_MOUNTINGS)
        ]
        self.now = pg.InfiniteLine(pen=pg.mkPen(theme.MUTED))
        self.now.hide()
        self.item.addItem(self.now, ignoreBounds=True)
        self._series: Sequence[Series] = ()

    def show_series(self, series: Sequence[Series], span: tuple[float, float]) -> None:
        if series == self._series:
            return
        if len(series) != len(self._series):
            lift_legend(self, rows=-(-len(series) // _LEGEND_COLUMNS), columns=_LEGEND_COLUMNS)
        self._series = series
        for index, line in enumerate(self.lines):
            x, y = series[index][1:] if index < len(series) else ((), ())
            line.setData(np.array(x, dtype=float), np.array(y, dtype=float))
        self.set_legend(*zip(self.lines, (name for name, _, _ in series), strict=False))
        top = max((value or 0.0 for _, _, y in series for value in y), default=0.0)
        self.set_home(span, (0.0, top or 1.0))

    def mark(self, x: float) -> None:
        self.now.setValue(x)
        self.now.show()
