"""A plot of many traces."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal

from analysis.records import FloatArray
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots.crowded import DataPlot, lift_legend
from pvdiag_app.ui.plots.plot import LEGEND_GAP, Axis, translucent
from pvdiag_app.ui.plots.spectrum_axes import (
    FrequencyMarks,
    pixels,
    share_prefix,
    tick_logarithmically,
)
from pvdiag_app.workflows.review.traces import Trace

Projection = Callable[[Trace], tuple[FloatArray, FloatArray]]
_Style = Qt.PenStyle
_STYLES = (_Style.SolidLine, _Style.DashLine, _Style.DotLine, _Style.DashDotLine)
_BY_VERDICT = {"healthy": 0, "faulty": 1, "inconclusive": 6}
_REACH_PIXELS = 14
_MOST_SMOOTH = 30
_LEGEND_COLUMNS = 4


class OverlayPlot(DataPlot):
    """`picked` gives the key of the trace that was clicked."""

    picked = Signal(int)

    def __init__(
        self, name: str, x: Axis, y: Axis, project: Projection, *, log_x: bool = False
    ) -> None:
        super().__init__(name, x, y, log_x=log_x)
        self._project = project
        self.points: dict[int, tuple[FloatArray, FloatArray]] = {}
        self._lines: list[Any] = []
        self._samples: list[tuple[Any, str]] = []
        self._chosen: list[tuple[Any, str]] = []
        self._current = self.line(theme.INK, width=3)
        self._current.setZValue(2)
        lift_legend(self, rows=2, columns=_LEGEND_COLUMNS)
        if log_x:
            tick_logarithmically(self.item, "bottom")
        self.clicked.connect(self._pick)

    def draw(self, series: Mapping[tuple[str, str], Mapping[int, Trace]]) -> None:
        """Each series has a title, and a verdict if it is to look like that verdict."""
        for line in (*self._lines, *(sample for sample, _ in self._samples)):
            self.item.removeItem(line)
        self._lines, self._samples = [], []
        self.points = {k: self._project(own) for part in series.values() for k, own in part.items()}
        few = len(self.points) <= _MOST_SMOOTH
        # Qt paints many lines quickly, and darker where they crowd, only at one screen pixel wide.
        width = 1.6 if few else 1 / self.devicePixelRatioF()
        for number, ((title, verdict), part) in enumerate(series.items()):
            look = _BY_VERDICT.get(verdict, 3) if verdict else number
            colour = theme.SERIES[look % len(theme.SERIES)]
            style = _STYLES[look % len(_STYLES)]
            line = self.line(colour, width=width, style=style)
            if not few:
                line.opts["pen"].setColor(translucent(colour, 230 if verdict == "faulty" else 110))
            line.setZValue(verdict == "faulty")
            x, y = (
                np.concatenate([np.append(self.points[key][axis], np.nan) for key in part])
                for axis in (0, 1)
            )
            line.setData(x, y, antialias=few, connect="finite")
            # One faint line of a crowd would not show in the legend, so a lone point stands for it.
            sample = self.line(colour, width=2, style=style)
            sample.setData(x[:1], y[:1])
            sample.visibleChanged.connect(self._follow_legend)
            self._lines.append(line)
            self._samples.append((sample, title))
        if self.points:
            x, y = (np.concatenate(axis) for axis in zip(*self.points.values(), strict=True))
            x = np.log10(x) if self._log_x else np.append(x, 0.0)
            self.set_home((x.min(), x.max()), (min(y.min(), 0.0), max(y.max(), 0.0)))

    def _follow_legend(self) -> None:
        """A click on an entry hides its series."""
        for line, (sample, _) in zip(self._lines, self._samples, strict=True):
            line.setVisible(sample.isVisible())

    def highlight(self, trace: Trace | None, title: str) -> None:
        self._current.setData(*(self._project(trace) if trace else ([], [])))
        self._chosen = [(self._current, tr("Chosen: {title}").format(title=title))] if trace else []
        self._list_series()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._list_series()

    def _list_series(self) -> None:
        series = [*self._samples, *self._chosen]
        metrics, middle = self.fontMetrics(), Qt.TextElideMode.ElideMiddle
        # Long names of files must not push the legend over the edge.
        room = (self.width() - 30) // min(len(series) or 1, _LEGEND_COLUMNS) - 40 - LEGEND_GAP
        self.set_legend(*((line, metrics.elidedText(name, middle, room)) for line, name in series))

    def _pick(self, position: QPointF) -> None:
        distances = {}
        for key, (x, y) in self.points.items():
            across, down = pixels(self.item.getViewBox(), np.log10(x) if self._log_x else x, y)
            distances[key] = np.hypot(across - position.x(), down - position.y()).min()
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest is not None and distances[nearest] <= _REACH_PIXELS:
            self.picked.emit(nearest)


class NyquistOverlay(OverlayPlot):
    """One arc bears frequencies: labels on all would hide them."""

    def __init__(self) -> None:
        super().__init__(
            tr("Nyquist overlay"), ("Re Z", "Ω"), ("−Im Z", "Ω"), lambda t: (t.y.real, -t.y.imag)
        )
        self.item.setAspectLocked(True)
        share_prefix(self.item, ("Re Z", "−Im Z"), "Ω")
        self.marks = FrequencyMarks(self.item, self.legend)
        self._dots = self.markers(theme.INK, size=5)
        self._dots.setZValue(3)

    def mark_frequencies(self, trace: Trace | None) -> None:
        frequency, impedance = (trace.x, trace.y) if trace else (np.empty(0), np.empty(0, complex))
        self._dots.setData(impedance.real, -impedance.imag)
        others = [x - 1j * y for x, y in self.points.values()]
        few = others if len(others) <= _MOST_SMOOTH else []
        self.marks.set_points(frequency, impedance, np.concatenate([impedance, *few]))
