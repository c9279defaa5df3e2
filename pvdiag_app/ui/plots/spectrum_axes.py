"""Axes and labels that stay legible from milliohms to gigaohms."""

import itertools
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from analysis.records import ComplexArray, FloatArray
from pvdiag_app._quantities import quantity
from pvdiag_app.ui.kit import theme

_PREFIXES = dict(zip(range(-15, 13, 3), [*"fpnµm", "", *"kMGT"], strict=True))
_MOST_MARKS = 6
_MOST_TRIED = 60
# Above the point first, then to its sides, its corners and below it.
_ANCHORS = ((0.5, 1.2), (-0.15, 0.5), (1.15, 0.5), (0, 1.1), (1, 1.1), (0, -0.1), (1, -0.1))


def _thousands(value: float) -> int:
    return min(max(3 * math.floor(math.log10(value) / 3 + 1e-9), -15), 12) if value > 0 else 0


def share_prefix(item: Any, names: tuple[str, str], unit: str) -> None:
    """Keep both axes of a plot in one multiple of `unit`, which follows the zoom."""
    rulers = [item.getAxis(side) for side in ("bottom", "left")]

    def follow() -> None:
        reach = float(np.abs(item.getViewBox().viewRange()).max())
        exponent = 0 if 0.5 <= reach < 2000 else _thousands(reach / 2)
        for ruler, name in zip(rulers, names, strict=True):
            if ruler.labelUnits != _PREFIXES[exponent] + unit:
                ruler.setScale(10.0**-exponent)
                ruler.setLabel(name, units=_PREFIXES[exponent] + unit, color=theme.INK)

    for ruler in rulers:
        ruler.enableAutoSIPrefix(False)
    item.getViewBox().sigRangeChanged.connect(follow)


def tick_logarithmically(item: Any, side: str) -> None:
    """Label a logarithmic axis as 1, 10, 100, 1k…, as densely as there is room for."""
    box, ruler, across = item.getViewBox(), item.getAxis(side), side == "bottom"

    def follow() -> None:
        low, high = np.clip(box.viewRange()[0 if across else 1], -30, 30)
        room = box.width() / 48 if across else box.height() / 20
        values = _log_ticks(float(low), float(high), max(2, int(room)))
        ruler.setTicks([[(math.log10(value), _short(value)) for value in values], []])

    ruler.enableAutoSIPrefix(False)
    box.sigRangeChanged.connect(follow)
    box.sigResized.connect(follow)


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    """`low` and `high` are powers of ten."""
    if high - low < 1.1:
        least = max((10**high - 10**low) / min(most, 5), 1e-6 * 10**high)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)
        return [n * step for n in range(math.ceil(10**low / step), int(10**high / step) + 1)]
    decades = range(math.floor(low), math.ceil(high) + 1)
    if high - low < most * math.log10(2):
        values = [factor * 10.0**power for power in decades for factor in (1, 2, 5)]
    elif high - low < most * math.log10(3):
        values = [factor * 10.0**power for power in decades for factor in (1, 3)]
    else:
        stride = math.ceil((high - low) / most)
        values = [10.0**power for power in decades if power % stride == 0]
    return [value for value in values if low <= math.log10(value) <= high]


def _short(value: float) -> str:
    exponent = 0 if 0.1 <= value < 1000 else _thousands(value)
    return f"{value / 10.0**exponent:.7g}{_PREFIXES[exponent]}"


class FrequencyMarks:
    """Labels beside some of a Nyquist plot's points, clear of the points and of each other."""

    def __init__(self, item: Any, legend: Any) -> None:
        self._box, self._legend = item.getViewBox(), legend
        self._frequency = self._x = self._y = np.empty(0)
        self._drawn = np.empty(0, complex)
        self.labels = [pg.TextItem(color=theme.MUTED) for _ in range(_MOST_MARKS)]
        for text in self.labels:
            item.addItem(text, ignoreBounds=True)
        self._others: list[Any] = []
        self._placed = True
        self._box.sigRangeChanged.connect(self._displace)
        self._box.sigResized.connect(self._displace)
        item.scene().sigPrepareForPaint.connect(self._place)

    def set_points(
        self, frequency: FloatArray, impedance: ComplexArray, rest: ComplexArray
    ) -> None:
        """`rest` is whatever else is drawn, which the labels keep off too."""
        self._frequency, self._x, self._y = frequency, impedance.real, -impedance.imag
        self._drawn = np.concatenate([impedance, rest])
        self._displace()

    def keep_clear_of(self, texts: list[Any]) -> None:
        """Other labels of the plot, which come first."""
        self._others = texts
        self._displace()

    def _displace(self) -> None:
        """New points come with a new range, so the labels are placed once, before painting."""
        self._placed = False
        self._box.update()

    def _place(self) -> None:
        if self._placed:
            return
        self._placed = True
        for text in self.labels:
            text.hide()
        if not len(self._x):
            return
        across, down = pixels(self._box, self._x, self._y)
        drawn = pixels(self._box, self._drawn.real, -self._drawn.imag)
        frame = self._box.sceneBoundingRect()
        taken = [self._legend.sceneBoundingRect()] if self._legend.isVisible() else []
        for other in self._others:
            other.updateTransform()
            taken.append(other.sceneBoundingRect())
        ends = (self._y.argmax(), self._frequency.argmin(), self._frequency.argmax())
        others = range(0, len(across), math.ceil(len(across) / _MOST_TRIED))
        marked: list[int] = []
        for index in itertools.chain(map(int, ends), others):
            distance = np.hypot(across[marked] - across[index], down[marked] - down[index])
            if len(marked) == _MOST_MARKS or distance.min(initial=np.inf) < 85:
                continue
            text = self.labels[len(marked)]
            text.setText(quantity(self._frequency[index], "Hz", digits=2))
            size = text.textItem.boundingRect().size()
            for anchor in _ANCHORS:
                left = across[index] - anchor[0] * size.width()
                spot = QRectF(left, down[index] - anchor[1] * size.height(), *size.toTuple())
                covered = (abs(drawn[0] - spot.center().x()) < size.width() / 2) & (
                    abs(drawn[1] - spot.center().y()) < size.height() / 2
                )
                if frame.contains(spot) and not (covered.any() or any(map(spot.intersects, taken))):
                    text.setAnchor(anchor)
                    text.setPos(self._x[index], self._y[index])
                    text.show()
                    taken.append(spot)
                    marked.append(index)
                    break


def pixels(box: Any, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where points of a view box lie in its scene."""
    (left, right), (bottom, top) = box.viewRange()
    frame = box.sceneBoundingRect()
    return (
        frame.left() + (x - left) / (right - left) * frame.width(),
        frame.bottom() - (y - bottom) / (top - bottom) * frame.height(),
    )
