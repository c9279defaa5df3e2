"""What the steps of the campaign page share."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app._quantities import quantity
from pvdiag_app.present.campaign import QUANTITIES
from pvdiag_app.results.studies.campaign import CampaignResult, ColumnName, PerCurve
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, holding, label, row
from pvdiag_app.ui.plots.crowded import DataPlot
from pvdiag_app.ui.plots.plot import Axis, translucent
from pvdiag_app.ui.review.campaign._state import CampaignState

IRRADIANCE, TEMPERATURE = (tr("Irradiance"), "W/m²"), (tr("Cell temperature"), "°C")
POWER = QUANTITIES["p_mp"]
NO_MODEL = tr("Press Learn, or open a saved model.")
NO_CURVES = tr("Press Learn to work through this module's curves.")
_SIDE_WIDTH = 470
# More markers than this add nothing to a picture, and slow the window.
_MOST_DOTS = 4000


class Step(QWidget):
    """A tab of the page. `draw` runs when the campaign changes, but not before it is visible."""

    def __init__(self, state: CampaignState) -> None:
        super().__init__()
        self.state = state
        self._stale = True
        state.changed.connect(self.invalidate)

    def draw(self, result: CampaignResult | None) -> None:
        """`result` is `None` unless there is a model."""
        raise NotImplementedError

    def arrange(self, purpose: str, side: Sequence[Any], main: Any) -> None:
        panel = holding(column(label(purpose, "hint", wrap=True), *side))
        panel.setFixedWidth(_SIDE_WIDTH)
        self.setLayout(row(panel, main, margin=8, grow=[1]))

    def attempt(self, action: Callable[[], object]) -> None:
        """Tell the user if what they typed will not do."""
        try:
            action()
        except PvdiagError as error:
            self.state.workbench.complain(str(error))

    def invalidate(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.draw(self.state.result if self.state.learned else None)

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self.invalidate()


class Dots(DataPlot):
    """A plot of many curves, a dot each."""

    def __init__(self, name: str, x: Axis, y: Axis) -> None:
        super().__init__(name, x, y)
        self.set_axes(x, y)

    def set_axes(self, x: Axis, y: Axis) -> None:
        self._axes = x, y
        for side, (name, unit) in (("bottom", x), ("left", y)):
            self.label_axis(side, (name, unit))
            ruler = self.item.getAxis(side)
            ruler.enableAutoSIPrefix(unit in ("A", "Ω"))
            ruler.setLabel(name, units=unit or None)

    def dots(self, colour: str, symbol: str = "o", size: int = 4) -> Any:
        brush = translucent(colour, 170)
        return self.item.plot(
            [], [], pen=None, symbol=symbol, symbolSize=size, symbolPen=None, symbolBrush=brush
        )


class OverTime(Dots):
    """Against the clock that the measurements were logged by; see `seconds`."""

    def __init__(self, name: str, y: Axis) -> None:
        super().__init__(name, ("", ""), y)
        self.item.setAxisItems({"bottom": pg.DateAxisItem(utcOffset=0)})
        self.item.showGrid(x=True, y=True, alpha=0.12)
        self.set_axes(("", ""), y)

    def describe(self, x: float, y: float) -> str:
        moment = datetime.fromtimestamp(min(max(x, 0.0), 8e9), UTC)
        return f"{moment:%Y-%m-%d %H:%M}   {quantity(y, self._axes[1][1])}"


def seconds(stamps: Iterable[str | None]) -> FloatArray:
    """Clock times, as if their zone were UTC."""
    moments = (
        datetime.fromisoformat(each).replace(tzinfo=UTC) if each else None for each in stamps
    )
    return np.array([moment.timestamp() if moment else np.nan for moment in moments])


def per_curve(result: CampaignResult | None, key: ColumnName) -> FloatArray:
    """A column of the result; empty if there are no curves."""
    return np.array(columns_of(result).get(key, ()), dtype=float)


def filters(result: CampaignResult | None) -> Any:
    return np.array(columns_of(result).get("filter", ()), dtype=str)


def columns_of(result: CampaignResult | None) -> PerCurve:
    return (result["per_curve"] if result else None) or {}


def put(series: Any, x: FloatArray, y: FloatArray) -> None:
    known = np.flatnonzero(np.isfinite(x + y))
    known = known[:: len(known) // _MOST_DOTS + 1]
    series.setData(x[known], y[known])
