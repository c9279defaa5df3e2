"""Labels beside points of a plot, clear of its lines and of each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.plots.plot import translucent
from pvdiag_app.ui.plots.spectrum_axes import pixels

# Where a label may stand from its point, the best place first. Down is positive.
_SIDES = ((1, -1), (0, -1), (-1, 1), (-1, -1), (1, 1), (0, 1), (1, 0), (-1, 0))
_GAPS = (5.0, 12.0, 20.0)
_SAMPLES = 300


class Caption(NamedTuple):
    text: str
    x: float
    y: float
    colour: str


class Captions:
    """`labels` are placed again whenever the plot is zoomed or resized."""

    def __init__(self, item: Any) -> None:
        self._item, self._box = item, item.getViewBox()
        self.labels: list[Any] = []
        self._drawn = np.empty((2, 0))
        self._box.sigRangeChanged.connect(self._place)
        self._box.sigResized.connect(self._place)

    def show(self, captions: Sequence[Caption], series: Sequence[Any]) -> None:
        """The labels keep off `series`, and the first of them has the first choice."""
        for label in self.labels:
            self._item.removeItem(label)
        self.labels = []
        for text, x, y, colour in captions:
            label = pg.TextItem(text, color=colour, fill=translucent(theme.PAPER, 200))
            label.textItem.document().setDocumentMargin(1)
            label.setPos(x, y)
            label.setZValue(5)
            self._item.addItem(label, ignoreBounds=True)
            self.labels.append(label)
        self._drawn = np.hstack([np.empty((2, 0)), *map(_along, series)])
        self._place()

    def _place(self) -> None:
        frame, taken = self._box.sceneBoundingRect(), list[QRectF]()
        across, down = pixels(self._box, *self._drawn)

        def cost(spot: QRectF) -> tuple[bool, int]:
            covered = (abs(across - spot.center().x()) < spot.width() / 2 + 2) & (
                abs(down - spot.center().y()) < spot.height() / 2 + 2
            )
            return not frame.contains(spot) or any(map(spot.intersects, taken)), int(covered.sum())

        for label in self.labels:
            x, y = map(float, pixels(self._box, *np.array(label.pos().toTuple())))
            width, height = label.textItem.boundingRect().size().toTuple()
            spots = (
                QRectF(
                    x + right * (gap + width / 2) - width / 2,
                    y + below * (gap + height / 2) - height / 2,
                    width,
                    height,
                )
                for gap in _GAPS
                for right, below in _SIDES
            )
            best = min(spots, key=cost)
            # On a crowded plot a label gives way: the Key points tab lists them all.
            label.setVisible(not cost(best)[0])
            if label.isVisible():
                label.setAnchor(((x - best.left()) / width, (y - best.top()) / height))
                taken.append(best)


def _along(series: Any) -> np.ndarray:
    """Points all along a series, however few or many it has."""
    if series.xData is None or not len(series.xData):
        return np.empty((2, 0))
    given = np.arange(len(series.xData))
    wanted = np.linspace(0, given[-1], _SAMPLES)
    return np.array([np.interp(wanted, given, axis) for axis in (series.xData, series.yData)])
