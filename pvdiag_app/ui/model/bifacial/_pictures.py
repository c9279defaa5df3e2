"""The light on the cells, and the row with its shadow as seen from above."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from pvdiag_app.results.studies.bifacial import Moment, Outline
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.model._cell_drawing import blend

_CENTRE = Qt.AlignmentFlag.AlignCenter
_PAD = 6.0
_NEAR = 4.0  # metres of ground around the row that a long shadow may claim


class _Picture(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.moment: Moment | None = None
        self.setAccessibleName(name)
        self.setMinimumSize(170, 150)

    def show_moment(self, moment: Moment | None) -> None:
        self.moment = moment
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.PAPER))
            if self.moment:
                line = self.fontMetrics().height()
                area = QRectF(self.rect()).adjusted(_PAD, _PAD, -_PAD, -_PAD - line)
                caption = self._draw(painter, area, self.moment)
                painter.setFont(self.font())
                painter.setPen(QColor(theme.INK))
                painter.drawText(QRectF(0, area.bottom() + 3, self.width(), line), _CENTRE, caption)

    def _draw(self, painter: QPainter, area: QRectF, moment: Moment) -> str:
        """Paint within `area`, and return the caption."""
        raise NotImplementedError


class LightMap(_Picture):
    """Each cell with its irradiance, brighter for more. `side` is "rear" or "front"."""

    def __init__(self) -> None:
        super().__init__(tr("Irradiance of each cell"))
        self.side = "rear"

    def cells(self, moment: Moment) -> np.ndarray:
        """As a person who faces that side sees them."""
        if self.side == "rear":
            return np.array(moment["rear_map"], dtype=float)[:, ::-1]
        return np.array(moment["front_map"], dtype=float)

    def _draw(self, painter: QPainter, area: QRectF, moment: Moment) -> str:
        cells = self.cells(moment)
        low, high = float(np.nanmin(cells)), float(np.nanmax(cells))
        # A spread too small to matter must not fill the whole scale.
        span = max(high - low, 0.1 * high, 1.0)
        width, height = area.width() / cells.shape[1], area.height() / cells.shape[0]
        size = int(min(height - 3, width / (0.62 * len(f"{high:.0f}") + 0.3), 13))
        font = painter.font()
        font.setPixelSize(max(size, 1))
        painter.setFont(font)
        # More light is brighter in either theme.
        dark, light = sorted((theme.INK, theme.PAPER), key=lambda one: QColor(one).lightness())
        for line, place in np.argwhere(np.isfinite(cells)):
            value = cells[line, place]
            share = 1.0 - (high - value) / span if high else 0.0
            box = QRectF(area.left() + place * width, area.top() + line * height, width, height)
            colour = blend(dark, theme.EVIDENCE, share)
            painter.fillRect(box.adjusted(0, 0, -1, -1), colour)
            if size >= 7:
                painter.setPen(QColor(dark if share > 0.7 else light))
                painter.drawText(box, _CENTRE, f"{value:.0f}")
        return tr("{low:.0f} to {high:.0f} W/m²").format(low=low, high=high)


class GroundPlan(_Picture):
    def __init__(self) -> None:
        super().__init__(tr("The row and its shadow from above"))

    def _draw(self, painter: QPainter, area: QRectF, moment: Moment) -> str:
        outlines = moment["outlines"]
        # The scale holds still as the sun moves.
        middle = np.mean(outlines["module"], axis=0)
        reach = min(float(np.abs(np.array(outlines["row"]) - middle).max()), _NEAR) + 1.8
        radius = min(area.width(), area.height()) / 2
        scale, centre = radius / reach, area.center()

        def polygon(corners: Outline) -> QPolygonF:
            points = (np.array(corners) - middle) * [scale, -scale]
            return QPolygonF([centre + QPointF(x, y) for x, y in points])

        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(area)
        painter.fillRect(area, QColor(theme.PANEL))
        if outlines["shadow"]:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.LEFT_OUT))
            painter.drawPolygon(polygon(outlines["shadow"]))
        for corners, width, fill in (
            (outlines["row"], 1, Qt.BrushStyle.NoBrush),
            (outlines["module"], 3, Qt.BrushStyle.CrossPattern),
        ):
            painter.setPen(QPen(QColor(theme.ACCENT), width))
            painter.setBrush(QBrush(QColor(theme.ACCENT), fill))
            painter.drawPolygon(polygon(corners))
        elevation, azimuth = moment["sun_elevation"], moment["sun_azimuth"]
        painter.setPen(QColor(theme.INK))
        if elevation > 0:
            towards = QPointF(np.sin(np.radians(azimuth)), -np.cos(np.radians(azimuth)))
            painter.setBrush(QColor(theme.EVIDENCE))
            painter.drawEllipse(centre + towards * (radius - 10), 8, 8)
        painter.drawText(area.adjusted(4, 2, 0, 0), Qt.AlignmentFlag.AlignLeft, tr("↑ North"))
        corner = area.bottomLeft() + QPointF(6, -6)
        painter.drawLine(corner, corner + QPointF(scale, 0))
        painter.drawText(corner - QPointF(0, 4), "1 m")
        painter.restore()
        if elevation <= 0:
            return tr("The sun is below the horizon")
        return tr("Sun {elevation:.0f}° high, azimuth {azimuth:.0f}°").format(
            elevation=elevation, azimuth=azimuth
        )
