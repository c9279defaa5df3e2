"""The simulated curve and spectrum, over the sound module's and the measured ones."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Signal
from PySide6.QtWidgets import QTabWidget

from analysis.records import FloatArray, IVCurve, Spectrum
from pvdiag_app._quantities import quantity
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, holding
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.plot import DASHED, Axis, Plot
from pvdiag_app.ui.plots.spectrum_axes import tick_logarithmically
from pvdiag_app.workflows.modelling.simulate import Simulation

_Points = tuple[FloatArray, FloatArray]
_Range = tuple[float, float]
_NOTHING = np.empty(0), np.empty(0)
_POWER_HEIGHT = 0.72
_UNSOLVED = tr("This scene cannot be solved. Undo the last change.")


def _set_points(line: Any, x: FloatArray, y: FloatArray) -> None:
    """A line that stays as it is need not be drawn again."""
    if not (np.array_equal(line.xData, x) and np.array_equal(line.yData, y)):
        line.setData(x, y)


class _ModelPlot(Plot):
    def __init__(self, name: str, x: Axis, y: Axis, *, log_x: bool = False) -> None:
        super().__init__(name, x, y, log_x=log_x)
        self.measured = self.markers(theme.MEASURED, size=5, hollow=True)
        self.sound = self.line(theme.EXPECTED, width=1.5, style=DASHED)
        self.model = self.line(theme.FITTED)
        self._framed: tuple[_Range, _Range] | None = None

    def draw(self, model: _Points, sound: _Points, *more: tuple[Any, str]) -> None:
        _set_points(self.model, *model)
        _set_points(self.sound, *sound)
        self.set_notice("" if len(model[0]) else _UNSOLVED)
        series = (
            (self.model, tr("Simulated")),
            (self.sound, tr("Sound")),
            (self.measured, tr("Measured")),
        )
        self.set_legend(*series, *more)

    def overlay(self, parts: Sequence[_Points]) -> None:
        self.measured.setData(
            *(np.concatenate(part) for part in zip(_NOTHING, *parts, strict=True))
        )

    def measured_most(self) -> tuple[float, float]:
        x, y = self.measured.xData, self.measured.yData
        return (0.0, 0.0) if x is None or not len(x) else (float(x.max()), float(y.max()))

    def frame(self, x: _Range, y: _Range, *, slack: float) -> None:
        """Keep the axes, and the user's zoom, while the data still fill `slack` of them.

        Axes that followed every change would hide it.
        """
        if self._framed and all(
            slack * old[1] <= new[1] <= old[1]
            for old, new in zip(self._framed, (x, y), strict=True)
        ):
            return
        self._framed = x, y
        self.set_home(x, y)


class ModelCurvePlot(_ModelPlot):
    """`bias_moved` gives the voltage to which the bias point was dragged, or that was clicked."""

    bias_moved = Signal(float)

    def __init__(self) -> None:
        super().__init__(
            tr("Simulated I-V and P-V plot"), (tr("Voltage"), "V"), (tr("Current"), "A")
        )
        self.item.showAxis("right")
        self.item.getAxis("right").setGrid(False)
        self.label_axis("right", (tr("Power"), "W"), theme.POWER)
        lift_legend(self, rows=1, columns=4)
        self.power = self.line(theme.POWER, width=1.2)
        self.bias = pg.TargetItem(
            size=17,
            symbol="o",
            pen=pg.mkPen(theme.PAPER, width=2),
            brush=theme.ACCENT,
            hoverPen=pg.mkPen(theme.INK, width=2),
            hoverBrush=theme.ACCENT,
        )
        self.bias.setToolTip(tr("The bias point. Drag it along the curve."))
        self.bias.setZValue(10)
        self.bias.setLabel(tr("Bias"), {"color": theme.ACCENT, "offset": (8, 10)})
        self.item.addItem(self.bias, ignoreBounds=True)
        self._curve: IVCurve | None = None
        self._placing = False
        self.bias.sigPositionChanged.connect(self._dragged)
        self.clicked.connect(self._jump)

    def show_measured(self, curves: Sequence[IVCurve]) -> None:
        self.overlay([(curve.voltage, curve.current) for curve in curves])

    def show_simulation(self, simulation: Simulation | None) -> None:
        self.bias.setVisible(simulation is not None)
        if simulation is None:
            self.power.setData(*_NOTHING)
            self.draw(_NOTHING, _NOTHING)
            return
        self._curve = curve = simulation.actual.curve
        sound, key = simulation.sound.curve, simulation.sound.key_points
        scale = key.p_mp / (_POWER_HEIGHT * key.i_sc) if key.p_mp else 1.0
        if self.item.getAxis("right").scale != scale:
            self.item.getAxis("right").setScale(scale)
        _set_points(self.power, curve.voltage, curve.voltage * curve.current / scale)
        reference = _NOTHING if sound is curve else (sound.voltage, sound.current)
        self.draw((curve.voltage, curve.current), reference, (self.power, tr("Power")))
        volts, amperes = self.measured_most()
        right = max(key.v_oc, curve.voltage[-1], volts) or 1.0
        top = max(key.i_sc, curve.current[0], amperes) or 1.0
        self.frame((0.0, right), (0.0, 1.06 * top), slack=0.4)
        if not self.bias.moving:
            self._place(simulation.point.voltage)

    def describe(self, x: float, y: float) -> str:
        return f"{super().describe(x, y)}   {quantity(x * y, 'W')}"

    def _dragged(self) -> None:
        if not self._placing:
            self.bias_moved.emit(self._place(self.bias.pos().x()))

    def _jump(self, position: QPointF) -> None:
        box = self.item.getViewBox()
        if box.sceneBoundingRect().contains(position):
            self.bias_moved.emit(self._place(box.mapSceneToView(position).x()))

    def _place(self, voltage: float) -> float:
        """Put the bias point on the curve, as near this voltage as it reaches."""
        if curve := self._curve:
            voltage = float(np.clip(voltage, 0.0, curve.voltage[-1]))
            self._placing = True
            self.bias.setPos(voltage, float(np.interp(voltage, curve.voltage, curve.current)))
            self._placing = False
        return voltage


class _ModulusPlot(_ModelPlot):
    def describe(self, x: float, y: float) -> str:
        return super().describe(x, 10 ** min(y, 300.0))


def _nyquist(spectrum: Spectrum) -> _Points:
    return spectrum.impedance.real, -spectrum.impedance.imag


def _modulus(spectrum: Spectrum) -> _Points:
    return spectrum.frequency, np.abs(spectrum.impedance)


def _phase(spectrum: Spectrum) -> _Points:
    return spectrum.frequency, np.degrees(np.angle(spectrum.impedance))


class ModelSpectrumPlots(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        hertz = (tr("Frequency"), "Hz")
        self.nyquist = _ModelPlot(tr("Simulated Nyquist plot"), ("Re Z", "Ω"), ("−Im Z", "Ω"))
        self.modulus = _ModulusPlot(tr("Simulated modulus"), hertz, ("|Z|", "Ω"), log_x=True)
        self.phase = _ModelPlot(tr("Simulated phase"), hertz, (tr("Phase"), "°"), log_x=True)
        self._views: dict[_ModelPlot, Callable[[Spectrum], _Points]] = {
            self.nyquist: _nyquist,
            self.modulus: _modulus,
            self.phase: _phase,
        }
        self._simulation: Simulation | None = None
        self.nyquist.item.setAspectLocked(True)
        self._top = self.nyquist.markers(theme.INK, symbol="d", size=8)
        self._top_frequency = pg.TextItem(color=theme.MUTED, anchor=(0.5, 1.1))
        self.nyquist.item.addItem(self._top_frequency, ignoreBounds=True)
        for plot in (self.modulus, self.phase):
            plot.item.getAxis("left").setWidth(56)
        self.modulus.item.setLogMode(y=True)
        tick_logarithmically(self.modulus.item, "left")
        for plot in (self.modulus, self.phase):
            tick_logarithmically(plot.item, "bottom")
        for plot in (self.nyquist, self.modulus):
            lift_legend(plot, rows=1, columns=3)
        self.modulus.item.getAxis("bottom").showLabel(False)
        bode = column(self.modulus, self.phase)
        bode.setSpacing(0)
        self.addTab(self.nyquist, tr("Nyquist"))
        self.addTab(holding(bode), tr("Bode"))
        self.currentChanged.connect(self._draw)

    def show_measured(self, spectra: Sequence[Spectrum]) -> None:
        for plot, project in self._views.items():
            plot.overlay([project(spectrum) for spectrum in spectra])

    def show_simulation(self, simulation: Simulation | None) -> None:
        self._simulation = simulation
        self._draw()

    def _draw(self) -> None:
        """Only the tab in sight is drawn, which keeps the plots up with the mouse."""
        simulation = self._simulation
        for plot in (self.modulus, self.phase) if self.currentIndex() else (self.nyquist,):
            model = sound = _NOTHING
            if simulation:
                model = self._views[plot](simulation.actual.spectrum)
                if simulation.sound is not simulation.actual:
                    sound = self._views[plot](simulation.sound.spectrum)
            plot.draw(model, sound)
        self.phase.legend.hide()
        if simulation and not self.currentIndex():
            self._frame_arc(simulation)

    def _frame_arc(self, simulation: Simulation) -> None:
        spectrum = simulation.actual.spectrum
        x, y = _nyquist(spectrum)
        top = int(y.argmax())
        self._top.setData([x[top]], [y[top]])
        self._top_frequency.setText(quantity(float(spectrum.frequency[top]), "Hz", digits=2))
        self._top_frequency.setPos(x[top], y[top])
        # A far larger sound arc would leave nothing to see of the scene's.
        sound = min(simulation.sound.spectrum.impedance.real.max(), 4.0 * x.max())
        right = float(max(x.max(), 2.0 * y.max(), sound, self.nyquist.measured_most()[0]))
        self.nyquist.frame((0.0, 1.04 * right), (-0.1 * right, 0.58 * right), slack=0.6)
