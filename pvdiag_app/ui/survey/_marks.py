"""The sign of each state. They are drawn, since a font's signs blur at a few pixels."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap, QPolygonF

from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.workflows.survey import ModuleStatus

WAITING = "waiting"
LABELLED_SIZE = 36
"""From this size in pixels, a tile has room for its module's name."""

LOOK_NAMES = {
    "healthy": tr("healthy"),
    "faulty": tr("faulty"),
    "inconclusive": tr("inconclusive"),
    "skipped": tr("skipped"),
    "pending": tr("pending"),
    WAITING: tr("being judged"),
}
_FILLED = ("faulty", "inconclusive")


def look_of(module: ModuleStatus) -> str:
    """Its state, or `WAITING` between the measurement and its verdict."""
    return WAITING if module.keys and not (module.verdict or module.overrule) else module.state


def ink_of(look: str) -> QColor:
    """The colour of text on a tile."""
    return QColor(theme.PAPER if look in _FILLED else theme.INK)


def tile(look: str, size: int, scale: float) -> QPixmap:
    """What needs attention is a dark tile among light ones, which shows even in full sun."""
    pixmap = QPixmap(round(size * scale), round(size * scale))
    pixmap.setDevicePixelRatio(scale)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixmap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    colour = QColor(theme.VERDICT_COLOURS.get(look, theme.MUTED))
    ground = theme.PANEL if look == "skipped" else theme.PAPER
    gap = 2.5 if size >= 24 else 0.5
    painter.setBrush(colour if look in _FILLED else QColor(ground))
    painter.setPen(QColor(theme.RULE) if size < 16 and look not in _FILLED else colour)
    painter.drawRoundedRect(QRectF(gap, gap, size - 2 * gap, size - 2 * gap), size / 16, size / 16)
    labelled = size >= LABELLED_SIZE
    painter.translate(size / 2, size * (0.37 if labelled else 0.5))
    reach = size * (0.19 if labelled else 0.27 if size >= 24 else 0.33)
    painter.scale(reach, reach)
    _draw_sign(painter, look, QColor(theme.PAPER) if look in _FILLED else colour)
    painter.end()
    return pixmap


def _draw_sign(painter: QPainter, look: str, colour: QColor) -> None:
    """Within the square from −1 to 1."""
    pen = QPen(colour, 0.42, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
    painter.setPen(Qt.PenStyle.NoPen if look == "faulty" else pen)
    painter.setBrush(colour if look == "faulty" else Qt.BrushStyle.NoBrush)
    if look == "healthy":
        painter.drawPolyline(_line((-0.85, 0.05), (-0.25, 0.7), (0.85, -0.7)))
    elif look == "faulty":
        painter.drawPolygon(_line((0, -1.05), (1.1, 0.9), (-1.1, 0.9)))
    elif look == "inconclusive":
        hook = (-0.55, -0.55), (-0.25, -0.9), (0.3, -0.9), (0.55, -0.5), (0, 0), (0, 0.25)
        painter.drawPolyline(_line(*hook))
        painter.drawPoint(QPointF(0, 0.95))
    elif look == "skipped":
        painter.drawPolyline(_line((-0.8, 0), (0.8, 0)))
    elif look == WAITING:
        for x in (-0.75, 0, 0.75):
            painter.drawPoint(QPointF(x, 0))


def _line(*points: tuple[float, float]) -> QPolygonF:
    return QPolygonF([QPointF(*point) for point in points])
