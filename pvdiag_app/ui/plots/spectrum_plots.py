"""A spectrum as a Nyquist diagram and as a Bode plot."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget

from analysis.records import BoolArray, ComplexArray, FloatArray, Spectrum
from pvdiag_app.present.evidence import Line, sound_arc
from pvdiag_app.results.spectrum_values import analysed_spectrum, fitted_impedance, used_points
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, holding
from pvdiag_app.ui.plots.plot import DASHED, Plot, set_points, with_room
from pvdiag_app.ui.plots.spectrum_axes import (
    FrequencyMarks,
    pixels,
    share_prefix,
    tick_logarithmically,
)
from pvdiag_app.ui.state.shown import Item

_REACH_PIXELS = 14


@dataclass(frozen=True, slots=True, eq=False)
class _Series:
    frequency: FloatArray
    impedance: ComplexArray

    @property
    def drawable(self) -> BoolArray:
        size = np.abs(self.impedance)
        return (size > 1e-30) & (size < 1e30) & (self.frequency > 0) & (self.frequency < 1e30)

    def where(self, chosen: BoolArray) -> "_Series":
        good = chosen & self.drawable
        return _Series(self.frequency[good], self.impedance[good])


_NOTHING = _Series(np.empty(0), np.empty(0, complex))


@dataclass(frozen=True, slots=True, eq=False)
class _Picture:
    measured: _Series = _NOTHING
    left_out: _Series = _NOTHING
    fit: _Series = _NOTHING
    raw: _Series = _NOTHING
    title: str = tr("Measured")
    live: bool = False
    sound: Line | None = None


_BLANK = _Picture()


class _SpectrumPlot(Plot):
    """Measured, left-out and fitted impedance, in the coordinates that `project` gives."""

    has_legend = True

    def __init__(self, name: str, x: tuple[str, str], y: tuple[str, str], *, log_x: bool) -> None:
        super().__init__(name, x, y, log_x=log_x)
        self.raw = self.markers(theme.POWER, symbol="s", size=6, hollow=True)
        self.fit = self.line(theme.FITTED, width=1.2)
        self.left_out = self.markers(theme.LEFT_OUT, symbol="x", size=8)
        self.measured = self.markers(theme.MEASURED)
        self.chosen = self.markers(theme.INK, size=15, hollow=True)
        if log_x:
            tick_logarithmically(self.item, "bottom")

    def draw(self, picture: _Picture) -> None:
        self.paint_apart()
        set_points(self.measured, *self.project(picture.measured))
        set_points(self.left_out, *self.project(picture.left_out))
        set_points(self.fit, *self.project(picture.fit))
        set_points(self.raw, *self.project(picture.raw))
        if self.has_legend:
            self.set_legend(*self._series(picture))

    def _series(self, picture: _Picture) -> list[tuple[Any, str]]:
        return [
            (self.measured, picture.title),
            (self.raw, tr("Raw")),
            (self.left_out, tr("Left out")),
            (self.fit, tr("Fit")),
        ]

    def project(self, series: _Series) -> tuple[FloatArray, FloatArray]:
        return series.impedance.real, -series.impedance.imag

    def pixels(self, series: _Series) -> tuple[FloatArray, FloatArray]:
        """Where the points lie in the scene."""
        x, y = self.project(series)
        if self.item.getAxis("bottom").logMode:
            x = np.log10(x)
        if self.item.getAxis("left").logMode:
            y = np.log10(y)
        return pixels(self.item.getViewBox(), x, y)


class NyquistPlot(_SpectrumPlot):
    def __init__(self) -> None:
        super().__init__(tr("Nyquist plot"), ("Re Z", "Ω"), ("−Im Z", "Ω"), log_x=False)
        self.expected = self.line(theme.EXPECTED, width=1.5, style=DASHED)
        self.item.setAspectLocked(True)
        self.item.getAxis("left").setWidth(52)
        share_prefix(self.item, ("Re Z", "−Im Z"), "Ω")
        self.legend.anchor((0, 0), (0, 0), (8, 4))
        self.legend.setBrush(None)  # It would veil the arc in a small plot.
        self.marks = FrequencyMarks(self.item, self.legend)
        self._all, self._live = _NOTHING.impedance, False

    def draw(self, picture: _Picture) -> None:
        arc = picture.sound.x - 1j * picture.sound.y if picture.sound else _NOTHING.impedance
        set_points(self.expected, arc.real, -arc.imag)
        super().draw(picture)
        self._live = picture.live
        used = np.concatenate([picture.measured.impedance, picture.raw.impedance])
        # Points left out stay within reach, unless they would shrink the rest to a dot.
        near = np.abs(picture.left_out.impedance) < 3 * np.abs(used).max(initial=0)
        self._all = np.concatenate([used, picture.left_out.impedance[near | (not len(used))]])
        self._all = np.concatenate([self._all, arc])
        rest = np.concatenate(
            [arc, *(one.impedance for one in (picture.fit, picture.left_out, picture.raw))]
        )
        self.marks.set_points(picture.measured.frequency, picture.measured.impedance, rest)

    def _series(self, picture: _Picture) -> list[tuple[Any, str]]:
        sound = [(self.expected, picture.sound.name)] if picture.sound else []
        return super()._series(picture) + sound

    def reset_view(self) -> None:
        if not len(self._all):
            self.item.setRange(xRange=(0, 1), yRange=(0, 1))
            return
        x, y = self._all.real, -self._all.imag
        size = max(np.ptp(x), np.ptp(y)) or np.abs(self._all).max()
        # The origin shows how large Rs is, but not at the cost of a small arc far from it.
        left = min(0, x.min()) if x.min() < size else x.min() - 0.08 * size
        ranges = (left, x.max() + 0.08 * size), (min(0, y.min()), y.max() + 0.08 * size)
        reach = with_room if self._live else float
        across, up = ((min(low, reach(low)), max(high, reach(high))) for low, high in ranges)
        self.item.setRange(xRange=across, yRange=up, padding=0.04)


class _BodePlot(_SpectrumPlot):
    """It is mostly behind the Nyquist plot, and then draws nothing."""

    _wanted = _drawn = _BLANK

    def draw(self, picture: _Picture) -> None:
        self._wanted = picture
        if self.isVisible():
            self._catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if self._drawn is not self._wanted:
            self._drawn = self._wanted
            super().draw(self._drawn)


class _ModulusPlot(_BodePlot):
    def __init__(self) -> None:
        super().__init__(
            tr("Bode plot, modulus"), (tr("Frequency"), "Hz"), ("|Z|", "Ω"), log_x=True
        )
        self.item.setLogMode(y=True)
        tick_logarithmically(self.item, "left")
        self.legend.setBrush(None)
        self.legend.setOffset((24, -2))  # Clear of the line that marks the lowest frequency fitted.

    def project(self, series: _Series) -> tuple[FloatArray, FloatArray]:
        return series.frequency, np.abs(series.impedance)

    def describe(self, x: float, y: float) -> str:
        return super().describe(x, 10 ** min(y, 300.0))


class _PhasePlot(_BodePlot):
    has_legend = False  # The modulus above it has one.

    def __init__(self) -> None:
        super().__init__(
            tr("Bode plot, phase"), (tr("Frequency"), "Hz"), (tr("Phase"), "°"), log_x=True
        )

    def project(self, series: _Series) -> tuple[FloatArray, FloatArray]:
        return series.frequency, np.degrees(np.angle(series.impedance))


class SpectrumPlots(QTabWidget):
    """`point_clicked` gives the index of a point in the spectrum."""

    point_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.nyquist, self.modulus, self.phase = NyquistPlot(), _ModulusPlot(), _PhasePlot()
        self._plots = (self.nyquist, self.modulus, self.phase)
        self._whole = _NOTHING
        for plot in (self.modulus, self.phase):
            plot.legend.hide()
            plot.item.getAxis("left").setWidth(60)
        for part in self._plots:
            part.clicked.connect(partial(self._click, part))
        bode = column(self.modulus, self.phase)
        bode.setSpacing(0)
        self.addTab(self.nyquist, tr("Nyquist"))
        self.addTab(holding(bode), tr("Bode"))
        self.show_spectrum(None)

    def show_spectrum(
        self, item: Item[Spectrum] | None, *, raw: bool = False, keep_zoom: bool = False
    ) -> None:
        """Show the spectrum as analysed. `raw` adds it as recorded, if that differs."""
        if item is None:
            self._draw(_NOTHING, _BLANK, tr("No spectrum"))
            return
        data = analysed_spectrum(item.data, item.values)
        whole = _Series(data.frequency, data.impedance)
        used = used_points(data, item.values)
        measured, fit, recorded = whole.where(used), _NOTHING, _NOTHING
        if item.values and len(measured.frequency):
            grid = np.geomspace(measured.frequency.min(), measured.frequency.max(), 300)
            if (impedance := fitted_impedance(item.values, grid)) is not None:
                fit = _Series(grid, impedance).where(grid > 0)
        if raw and data is not item.data:
            recorded = _Series(data.frequency, item.data.impedance).where(data.frequency > 0)
        account = item.values.get("corrections") if item.values else None
        corrected = account and account["applied"]
        title = tr("Corrected") if corrected else tr("Measured")
        picture = _Picture(
            measured, whole.where(~used), fit, recorded, title, sound=sound_arc(item.values)
        )
        notice = "" if whole.drawable.any() else tr("No point of this spectrum can be drawn")
        self._draw(whole, picture, notice, keep_zoom=keep_zoom)

    def show_live(self, frequency: FloatArray, impedance: ComplexArray) -> None:
        notice = "" if len(frequency) else tr("Waiting for the analyzer")
        measured = _Series(frequency, impedance).where(frequency > 0)
        self._draw(_NOTHING, _Picture(measured, live=True), notice)

    def ring(self, index: int | None) -> None:
        """Draw a ring around one point, or none."""
        point = self._whole.where(np.arange(len(self._whole.frequency)) == index)
        for plot in self._plots:
            set_points(plot.chosen, *plot.project(point))

    def _draw(
        self, whole: _Series, picture: _Picture, notice: str, *, keep_zoom: bool = False
    ) -> None:
        self._whole = whole
        self.ring(None)
        for plot in self._plots:
            plot.draw(picture)
            plot.set_notice(notice)
            if not keep_zoom:
                plot.reset_view()

    def _click(self, plot: _SpectrumPlot, position: QPointF) -> None:
        drawable = self._whole.drawable
        across, down = plot.pixels(self._whole.where(drawable))
        distance = np.hypot(across - position.x(), down - position.y())
        if distance.min(initial=np.inf) <= _REACH_PIXELS:
            self.point_clicked.emit(int(np.flatnonzero(drawable)[distance.argmin()]))
