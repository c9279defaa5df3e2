"""Current and power against voltage."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from analysis.records import Conditions, FloatArray, IVCurve
from pvdiag_app._quantities import quantity
from pvdiag_app.present.evidence import DATASHEET, faulty_curve, sound_curve
from pvdiag_app.results.curve_expected import expected_band, rated_as_measured
from pvdiag_app.results.curve_values import fitted_diode, kept_points
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.plot import DASHED, Plot, set_points, translucent, with_room
from pvdiag_app.ui.state.shown import Item
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve

_NOTHING = np.empty(0)
# The power's peak is drawn at this share of the current's, where the two overlap least.
_POWER_HEIGHT = 0.72
_ROOM_ABOVE_POWER = 1.15
_INSIDE, _ABOVE, _OUTSIDE = (1.1, -0.05), (1.0, 1.2), (-0.1, 1.1)


class CurvePlot(Plot):
    """Power shares the current's frame, divided by `_power_scale`, so one zoom serves both.

    While `_as_judged`, the verdict's own lines take the place of the datasheet's and of the fit.
    """

    def __init__(self, *, only_physical_fit: bool = False) -> None:
        super().__init__(tr("I-V and P-V plot"), (tr("Voltage"), "V"), (tr("Current"), "A"))
        self._only_physical_fit = only_physical_fit
        self._as_judged = True
        self._expected_name = self._faulty_name = ""
        self.item.showAxis("right")
        self.item.getAxis("right").setGrid(False)
        self.label_axis("right", (tr("Power"), "W"), theme.POWER)
        self._power_scale = 1.0
        self._edges = pg.PlotCurveItem(), pg.PlotCurveItem()
        self.item.addItem(pg.FillBetweenItem(*self._edges, translucent(theme.EXPECTED, 45)))
        self.expected = self.line(theme.EXPECTED, width=1.5, style=DASHED)
        self.power = self.line(theme.POWER, style=Qt.PenStyle.DotLine)
        # Square caps would stretch the dots into dashes, like those of the expected curve.
        self.power.opts["pen"].setCapStyle(Qt.PenCapStyle.FlatCap)
        self.fit = self.line(theme.FITTED, width=1.2)
        self.left_out = self.markers(theme.LEFT_OUT, symbol="x", size=8)
        self.measured = self.markers(theme.MEASURED, size=5)
        self.faulty = self.line(theme.FITTED, width=1.5)
        self._key_points = self.markers(theme.INK, symbol="d", size=12, hollow=True)
        self._peak = pg.TextItem(color=theme.INK, fill=translucent(theme.PAPER, 200))
        self.item.addItem(self._peak, ignoreBounds=True)
        # A weak module's curve can lie anywhere in the frame.
        lift_legend(self, rows=2, columns=3)
        self.item.getAxis("right").setScale(30.0)
        self.set_home((0.0, 40.0), (0.0, 10.0))
        self.show_curve(None)

    def show_curve(self, item: Item[IVCurve] | None) -> None:
        self._draw_curve(item)
        self._list_series()

    def _draw_curve(self, item: Item[IVCurve] | None) -> None:
        self._clear()
        self.set_notice("" if item else tr("No curve"))
        if item:
            curve, values = calibrated_curve(item.measurement), item.values
            kept = kept_points(curve, values)
            dropped = ~kept & np.isfinite(curve.voltage) & np.isfinite(curve.current)
            set_points(self.left_out, curve.voltage[dropped], curve.current[dropped])
            expected = self._show_expected(item)
            self._show_points(curve.voltage[kept], curve.current[kept], expected)
            if values and kept.any():
                self._show_result(values, curve.voltage[kept])

    def show_live(self, voltage: FloatArray, current: FloatArray) -> None:
        self._clear(but=(self.measured, self.power) if len(voltage) else ())
        self.set_notice("" if len(voltage) else tr("Waiting for the tracer"))
        self._show_points(voltage, current, (0.0, 0.0), with_room)
        self._list_series()

    def describe(self, x: float, y: float) -> str:
        return f"{super().describe(x, y)}   {quantity(x * y, 'W')}"

    def _clear(self, *, but: tuple[Any, ...] = ()) -> None:
        self.paint_apart()
        series = (self.expected, self.power, self.fit, self.faulty, self.left_out, self.measured)
        for part in (*series, *self._edges, self._key_points):
            if part not in but:
                set_points(part, _NOTHING, _NOTHING)
        self._peak.setText("")

    def _show_points(
        self,
        voltage: FloatArray,
        current: FloatArray,
        expected: tuple[float, float],
        reach: Callable[[float], float] = float,
    ) -> None:
        if not len(voltage):
            return
        self.measured.setData(voltage, current)
        order = np.argsort(voltage)
        power = (voltage * current)[order]
        right = reach(max(voltage.max(), expected[0]))
        top = reach(max(current.max(), expected[1]))
        lit = power.max() > 0 and top > 0
        if (ruler := self.item.getAxis("right")).style["showValues"] != lit:
            ruler.setStyle(showValues=bool(lit))
        if lit:
            self._power_scale = reach(power.max()) / (_POWER_HEIGHT * top)
            ruler.setScale(self._power_scale)
            self.power.setData(voltage[order], power / self._power_scale)
        else:
            set_points(self.power, _NOTHING, _NOTHING)
        # A lab sweep far into forward bias would otherwise flatten the part that generates.
        bottom = min(
            0.0,
            max(current.min(), -0.5 * top)
            if lit and top > -0.02 * current.min()
            else current.min(),
        )
        self.set_home((min(0.0, voltage.min()), right), (bottom, top + 0.06 * (top - bottom)))

    def _expected_at(self, item: Item[IVCurve]) -> Conditions:
        return item.data.conditions

    def _show_expected(self, item: Item[IVCurve]) -> tuple[float, float]:
        """Gives the highest voltage and current that it drew."""
        sound = sound_curve(item.values) if self._as_judged else None
        self._expected_name = sound.name if sound else DATASHEET
        band, right, top = None, 0.0, 0.0
        if self._expected_name == DATASHEET:
            module = rated_as_measured(item.measurement.module, item.measurement.cells_in_series)
            band = expected_band(module, self._expected_at(item))
        if band:
            self._edges[0].setData(band.voltage, band.current_low)
            self._edges[1].setData(band.voltage, band.current_high)
            right, top = band.voltage[-1], band.current_high[0]
        if sound:
            self.expected.setData(sound.x, sound.y)
            right, top = max(right, sound.x[-1]), max(top, sound.y[0])
        elif band:
            until = band.voltage <= band.v_oc
            self.expected.setData(band.voltage[until], band.current[until])
        return right, top

    def _show_result(self, values: CurveValues, voltage: FloatArray) -> None:
        physical = quality["physical"] if (quality := values.get("fit_quality")) else True
        if self._as_judged and (faulty := faulty_curve(values)):
            self._faulty_name = faulty.name
            self.faulty.setData(faulty.x, faulty.y)
        elif (physical or not self._only_physical_fit) and (diode := fitted_diode(values)):
            grid = np.linspace(min(0.0, voltage.min()), voltage.max(), 300)
            self.fit.setData(grid, diode.current_at(grid))
        key = values["key_points"]
        if (
            key["v_mp"] is not None
            and key["i_mp"] is not None
            and None not in (key["i_sc"], key["v_oc"])
        ):
            self._key_points.setData([0.0, key["v_mp"], key["v_oc"]], [key["i_sc"], key["i_mp"], 0])
            self._peak.setText(quantity(key["p_mp"], "W"))
            self._peak.setAnchor(self._clear_side(key["v_mp"], key["i_mp"]))
            self._peak.setPos(key["v_mp"], key["i_mp"])

    def _clear_side(self, voltage: float, current: float) -> tuple[float, float]:
        """An anchor that keeps the label of Pmp off the expected curve and the power."""
        x, y = self.expected.xData, self.expected.yData
        expected = np.interp(voltage, x, y) if x is not None and len(x) else 0.0
        if current < 0.98 * expected and voltage * _ROOM_ABOVE_POWER < self._power_scale:
            return _INSIDE
        near_knee = current < 0.85 * expected and voltage > 0.6 * x[-1]
        return _ABOVE if near_knee else _OUTSIDE

    def _list_series(self) -> None:
        self.set_legend(*self._series())

    def _series(self) -> list[tuple[Any, str]]:
        return [
            (self.measured, tr("Measured")),
            (self.fit, tr("Fit")),
            (self.faulty, self._faulty_name),
            (self.expected, self._expected_name),
            (self.power, tr("Power")),
            (self._key_points, tr("Key point")),
            (self.left_out, tr("Left out")),
        ]
