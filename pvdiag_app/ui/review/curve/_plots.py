"""The curve with everything that its analysis found, on a linear or a logarithmic current axis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF

from analysis.records import Conditions, FloatArray, IVCurve
from pvdiag_app._quantities import quantity
from pvdiag_app.present.curve import named_steps
from pvdiag_app.present.evidence import DATASHEET
from pvdiag_app.results.curve_expected import conditions_with_estimates, estimated_names
from pvdiag_app.results.curve_values import MeasuredPointValues, fitted_diode, kept_points
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.curve_plot import CurvePlot
from pvdiag_app.ui.plots.plot import DASHED, Plot
from pvdiag_app.ui.review.curve._captions import Caption, Captions
from pvdiag_app.ui.state.shown import Item

_REACH_PIXELS = 9
# A point left out is in view up to this many times the curve's own size beyond it.
_WIDEST_MARGIN = 0.5
# Each reason has its own shape, and an index into the theme's series of colours.
_REASONS = {
    "user": (tr("Left out by you"), "x", 6),
    "outlier": (tr("Outlier"), "star", 1),
    "switch_on": (tr("Switch-on"), "t1", 4),
    "saturated": (tr("Saturated"), "s", 1),
    "repeated": (tr("Repeated"), "o", 3),
    "turning_back": (tr("Turns back"), "t3", 4),
    "thinned": (tr("Thinned"), "+", 6),
}
_Span = tuple[float, float]


@dataclass(frozen=True, slots=True, eq=False)
class Overlay:
    """A second curve. Its last `modelled` points come from a fit, and are drawn dashed."""

    title: str
    voltage: FloatArray
    current: FloatArray
    modelled: int = 0


class _Marks:
    """What both plots draw: points left out by reason, the point chosen, and an overlay."""

    def __init__(self, plot: Plot, *, logarithmic: bool) -> None:
        self._plot, self._logarithmic = plot, logarithmic
        self._voltage = self._current = np.empty(0)
        self.reasons = {
            reason: plot.markers(theme.SERIES[colour], symbol=symbol, size=10, hollow=True)
            for reason, (_, symbol, colour) in _REASONS.items()
        }
        self.overlay = plot.line(theme.SERIES[3], width=2.5)
        self._modelled = plot.line(theme.SERIES[3], width=2.5, style=DASHED)
        self._chosen = plot.markers(theme.INK, size=18, hollow=True)
        self._title = ""
        lift_legend(plot, rows=3, columns=5)

    def show(self, item: Item[IVCurve] | None, overlay: Overlay | None) -> None:
        self._voltage = item.data.voltage if item else np.empty(0)
        self._current = self.heights(item.data.current) if item else np.empty(0)
        left_out = item.values.get("left_out", {}) if item and item.values else {}
        for reason, series in self.reasons.items():
            self._draw(series, left_out.get(reason, []))
        self._draw(self._chosen, [])
        overlay = overlay or Overlay("", np.empty(0), np.empty(0))
        self._title, current = overlay.title, self.heights(overlay.current)
        end = len(current) - overlay.modelled
        self.overlay.setData(overlay.voltage[:end], current[:end])
        start = end - 1 if overlay.modelled else end
        self._modelled.setData(overlay.voltage[start:], current[start:])

    def heights(self, current: FloatArray) -> FloatArray:
        return np.where(current == 0, np.nan, np.abs(current)) if self._logarithmic else current

    def ring(self, index: int) -> None:
        self._draw(self._chosen, [index] if 0 <= index < len(self._voltage) else [])

    def series(self) -> list[tuple[Any, str]]:
        reasons = [(series, _REASONS[reason][0]) for reason, series in self.reasons.items()]
        return [*reasons, (self.overlay, self._title), (self._modelled, tr("Its end, modelled"))]

    def point_at(self, position: QPointF) -> int | None:
        """The index of the point under a position in the scene."""
        box = self._plot.item.getViewBox()
        if not len(self._voltage) or not box.sceneBoundingRect().contains(position):
            return None
        at, (wide, high) = box.mapSceneToView(position), box.viewPixelSize()
        with np.errstate(all="ignore"):
            heights = np.log10(self._current) if self._logarithmic else self._current
            pixels = np.hypot((self._voltage - at.x()) / wide, (heights - at.y()) / high)
        nearest = int(np.argmin(np.nan_to_num(pixels, nan=np.inf)))
        return nearest if pixels[nearest] <= _REACH_PIXELS else None

    def _draw(self, series: Any, indices: list[int]) -> None:
        voltage, current = self._voltage[indices], self._current[indices]
        finite = np.isfinite(voltage) & np.isfinite(current)
        series.setData(voltage[finite], current[finite])


class MarkedPlot(CurvePlot):
    def __init__(self) -> None:
        self._estimated = False
        self._extras: list[tuple[Any, str]] = []
        super().__init__()
        self.slopes = self.line(theme.MUTED, width=1.0, style=DASHED)
        self.peaks = self.markers(theme.POWER, symbol="t1", size=11)
        self.steps = self.markers(theme.BAD, symbol="t", size=12)
        self.marks = _Marks(self, logarithmic=False)
        self.captions = Captions(self.item)

    def draw(
        self,
        item: Item[IVCurve] | None,
        overlay: Overlay | None,
        *,
        slopes: bool,
        any_fit: bool,
        as_judged: bool,
    ) -> None:
        """A fit that is not physical only misleads, so it is drawn only with `any_fit`."""
        values = item.values if item else None
        self._only_physical_fit, self._as_judged = not any_fit, as_judged
        self._estimated = bool(values and estimated_names(values.get("estimated_conditions")))
        self._draw_curve(item)
        self.left_out.setData([], [])
        self.marks.show(item, overlay)
        self.slopes.setData(*(_tangents(values["key_points"]) if slopes and values else ([], [])))
        self._show_shape(values)
        self._extras = [
            (self._key_points, tr("Key point")),
            (self.peaks, tr("Peak")),
            (self.slopes, tr("End slopes")),
            *self.marks.series(),
        ]
        self._list_series()
        if item and self._home:
            x, y = self._home
            x, y = _widened(x, item.data.voltage), _widened(y, item.data.current)
            if overlay:
                x, y = _widened(x, overlay.voltage, 100), _widened(y, overlay.current, 100)
            self.set_home(x, y)

    def _expected_at(self, item: Item[IVCurve]) -> Conditions:
        return conditions_with_estimates(item.data, item.values)

    def _series(self) -> list[tuple[Any, str]]:
        renamed = {DATASHEET: tr("Expected (estimate)")} if self._estimated else {}
        return [(part, renamed.get(name, name)) for part, name in super()._series()] + self._extras

    def _show_shape(self, values: CurveValues | None) -> None:
        peaks, steps = (values.get("peaks", []), named_steps(values)) if values else ([], [])
        tops = [
            Caption(quantity(power, "W"), voltage, power / self._power_scale, theme.POWER)
            for power, voltage in sorted(((p["power"], p["voltage"]) for p in peaks), reverse=True)
        ]
        drops = [
            Caption(f"{title}: {100 * s['depth']:.1f} %", s["voltage"], s["current"], theme.BAD)
            for title, s in steps
        ]
        for series, places in ((self.peaks, tops), (self.steps, drops)):
            series.setData([place.x for place in places], [place.y for place in places])
        # The maximum power stands at its peak, like the others.
        self._peak.setVisible(not tops)
        lines = (
            self.measured,
            self.power,
            self.expected,
            self.fit,
            self.faulty,
            self.slopes,
            self.marks.overlay,
        )
        self.captions.show([*tops[:1], *drops, *tops[1:]], lines)


class LogPlot(Plot):
    """The size of the current over decades, which is where a dark curve shows its diodes."""

    def __init__(self) -> None:
        super().__init__(tr("I-V plot, logarithmic"), (tr("Voltage"), "V"), (tr("|Current|"), "A"))
        self.item.getAxis("left").enableAutoSIPrefix(False)
        self.item.setLogMode(y=True)
        self.fit = self.line(theme.FITTED, width=1.2)
        self.measured = self.markers(theme.MEASURED, size=5)
        self.marks = _Marks(self, logarithmic=True)

    def draw(self, item: Item[IVCurve] | None, overlay: Overlay | None) -> None:
        self.marks.show(item, overlay)
        self.fit.setData([], [])
        self.measured.setData([], [])
        kept = kept_points(item.data, item.values) & (item.data.current != 0) if item else None
        self.set_notice("" if kept is not None and kept.any() else tr("No current to show"))
        if item and kept is not None and kept.any():
            voltage, current = item.data.voltage[kept], np.abs(item.data.current[kept])
            self.measured.setData(voltage, current)
            if diode := fitted_diode(item.values) if item.values else None:
                grid = np.linspace(voltage.min(), voltage.max(), 400)
                self.fit.setData(grid, self.marks.heights(diode.current_at(grid)))
            decades = np.log10(current.min()), np.log10(current.max()) + 0.2
            self.set_home((voltage.min(), voltage.max()), decades)
        self.set_legend(
            (self.measured, tr("Measured")), (self.fit, tr("Fit")), *self.marks.series()
        )

    def describe(self, x: float, y: float) -> str:
        return super().describe(x, 10 ** min(y, 300.0))


def _tangents(key: MeasuredPointValues) -> tuple[list[float], list[float]]:
    if key["i_sc"] is None or key["v_oc"] is None or key["p_mp"] is None:
        return [], []
    reach, rise = 0.9 * key["v_oc"], 0.75 * key["i_sc"]
    fall = reach / key["resistance_sc"] if key["resistance_sc"] else 0.0
    lean = rise * (key["resistance_oc"] or np.nan)
    voltage = [0.0, reach, np.nan, key["v_oc"] - lean, key["v_oc"]]
    return voltage, [key["i_sc"], key["i_sc"] - fall, np.nan, rise, 0.0]


def _widened(span: _Span, values: FloatArray, margin: float = _WIDEST_MARGIN) -> _Span:
    low, high = span
    room = margin * (high - low)
    near = values[(values >= low - room) & (values <= high + room)]
    return float(near.min(initial=low)), float(near.max(initial=high))
