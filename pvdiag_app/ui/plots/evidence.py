"""A verdict's evidence, drawn over the plots."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from analysis.records import Spectrum
from pvdiag_app.results.measurement_values import ResultValues
from pvdiag_app.results.verdict_values import HighlightValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.plots.curve_plot import CurvePlot
from pvdiag_app.ui.plots.plot import Plot, translucent
from pvdiag_app.ui.plots.spectrum_plots import SpectrumPlots
from pvdiag_app.ui.state.shown import Shown

_BEHIND = -10


class Evidence:
    """`labels` are the texts on show, each starting with its finding's number."""

    def __init__(self, curve_plot: CurvePlot | None, spectrum_plots: SpectrumPlots | None) -> None:
        self._curve, self._spectrum = curve_plot, spectrum_plots
        self._drawn: list[tuple[Plot, Any]] = []
        self.labels: list[str] = []

    def show(self, shown: Shown) -> None:
        """Call it after the plots have drawn `shown`."""
        for plot, item in self._drawn:
            plot.item.removeItem(item)
        self._drawn, self.labels = [], []
        if values := shown.judged:
            self._draw(shown, values)
        if not self._spectrum:
            return
        nyquist = self._spectrum.nyquist
        nyquist.marks.keep_clear_of(
            [item for plot, item in self._drawn if plot is nyquist and type(item) is pg.TextItem]
        )

    def _draw(self, shown: Shown, values: ResultValues) -> None:
        for number, finding in enumerate(values["findings"], 1):
            for mark in finding["highlights"]:
                text = f"{number}. {mark['label']}"
                if mark["plot"] == "curve" and shown.curve and self._curve:
                    self._mark_curve(self._curve, mark, text, shown.curve.data.current)
                elif mark["plot"] == "spectrum" and shown.spectrum and self._spectrum:
                    self._mark_spectrum(self._spectrum, mark, text, shown.spectrum.data)

    def _add(self, plot: Plot, item: Any, depth: int = _BEHIND) -> None:
        item.setZValue(depth)
        plot.item.addItem(item, ignoreBounds=True)
        self._drawn.append((plot, item))

    def _label(
        self, plot: Plot, text: str, x: float, y: float, anchor: tuple[float, float]
    ) -> None:
        fill, border = translucent(theme.PAPER, 225), pg.mkPen(theme.EVIDENCE)
        item = pg.TextItem(text, color=theme.INK, anchor=anchor, fill=fill, border=border)
        item.setPos(x, y)
        self._add(plot, item, 20)
        self.labels.append(text)

    def _mark_curve(self, plot: CurvePlot, mark: HighlightValues, text: str, current: Any) -> None:
        self._add(plot, _band(mark["low"], mark["high"]))
        left, right = plot.item.viewRange()[0]
        middle = (mark["low"] + mark["high"]) / 2
        along = min(max((middle - left) / (right - left), 0.0), 1.0)
        top = np.max(current, where=np.isfinite(current), initial=0.0)
        # Labels take turns in two rows above the axis, where the curve leaves room.
        anchor = (0.5 if 0.2 < along < 0.8 else along, 1.2 + 1.15 * (len(self.labels) % 2))
        self._label(plot, text, middle, 0.01 * top, anchor)

    def _mark_spectrum(
        self, plots: SpectrumPlots, mark: HighlightValues, text: str, spectrum: Spectrum
    ) -> None:
        for plot in (plots.modulus, plots.phase):
            self._add(plot, _band(np.log10(mark["low"]), np.log10(mark["high"])))
        frequency, impedance = spectrum.frequency, spectrum.impedance
        inside = (frequency >= mark["low"]) & (frequency <= mark["high"]) & np.isfinite(impedance)
        if not inside.any():
            return
        x, y, nyquist = impedance.real[inside], -impedance.imag[inside], plots.nyquist
        halo = pg.ScatterPlotItem(x, y, size=16, pen=None, brush=translucent(theme.EVIDENCE, 130))
        self._add(nyquist, halo)
        middle = len(x) // 2
        on_left = x[middle] < np.nanmax(impedance.real) / 2
        self._label(nyquist, text, x[middle], y[middle], (-0.15 if on_left else 1.0, -0.5))


def _band(low: float, high: float) -> Any:
    pen = pg.mkPen(theme.EVIDENCE, style=Qt.PenStyle.DashLine)
    brush = translucent(theme.EVIDENCE, 40)
    return pg.LinearRegionItem((low, high), movable=False, brush=brush, pen=pen)
