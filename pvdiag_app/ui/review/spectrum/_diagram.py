"""An equivalent circuit, drawn."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from analysis.impedance import Circuit, Element, Series, parse_circuit
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr

_WIDTH, _HEIGHT, _RAIL = 58.0, 46.0, 10.0
_BELOW_NAME = 7.0


class CircuitDiagram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.circuit: Circuit | None = None
        self.setAccessibleName(tr("Circuit diagram"))
        self.setMinimumSize(200, 90)

    def show_circuit(self, notation: str | None) -> None:
        self.circuit = parse_circuit(notation) if notation else None
        self.setAccessibleDescription(notation or "")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.PAPER))
            if self.circuit is None:
                painter.setPen(QColor(theme.MUTED))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, tr("No fitted circuit"))
                return
            width, height = _size(self.circuit)
            scale = min(1.25, self.width() / (width + 36), self.height() / (height + 12))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(scale, scale)
            painter.setPen(QPen(QColor(theme.INK), 1.4))
            font = painter.font()
            font.setPixelSize(12)
            painter.setFont(font)
            _draw(painter, self.circuit, -width / 2, _BELOW_NAME)
            for side in (-1, 1):
                end = side * width / 2
                painter.drawLine(QLineF(end, _BELOW_NAME, end + 6 * side, _BELOW_NAME))
                painter.drawEllipse(QPointF(end + 9 * side, _BELOW_NAME), 3, 3)


def _size(circuit: Circuit) -> tuple[float, float]:
    if isinstance(circuit, Element):
        return _WIDTH, _HEIGHT
    widths, heights = zip(*map(_size, circuit.parts), strict=True)
    if isinstance(circuit, Series):
        return sum(widths), max(heights)
    return max(widths) + 2 * _RAIL, sum(heights)


def _draw(painter: QPainter, circuit: Circuit, x: float, y: float) -> None:
    """Draw from the left terminal at (x, y)."""
    if isinstance(circuit, Element):
        painter.save()
        painter.translate(x + _WIDTH / 2, y)
        _draw_element(painter, circuit)
        painter.restore()
    elif isinstance(circuit, Series):
        for part in circuit.parts:
            _draw(painter, part, x, y)
            x += _size(part)[0]
    else:
        width, height = _size(circuit)
        top, rails = y - height / 2, (x + _RAIL, x + width - _RAIL)
        for part in circuit.parts:
            own_width, own_height = _size(part)
            level, start = top + own_height / 2, x + (width - own_width) / 2
            _draw(painter, part, start, level)
            for rail, end in zip(rails, (start, start + own_width), strict=True):
                painter.drawPolyline([QPointF(rail, y), QPointF(rail, level), QPointF(end, level)])
            top += own_height
        painter.drawLines([QLineF(x, y, rails[0], y), QLineF(rails[1], y, x + width, y)])


def _draw_element(painter: QPainter, element: Element) -> None:
    """Draw about the origin. Elements with no symbol of their own are a box with their letters."""
    centred = Qt.AlignmentFlag.AlignCenter
    half = {"C": 3.0, "CPE": 3.0}.get(element.kind, 16.0)
    box = QRectF(-half, -6, 2 * half, 12)
    if element.kind == "C":
        painter.drawLines([QLineF(x, -9, x, 9) for x in (-half, half)])
    elif element.kind == "CPE":
        for x in (-half, half):
            painter.drawPolyline([QPointF(x - 5, -9), QPointF(x, 0), QPointF(x - 5, 9)])
    elif element.kind == "L":
        for turn in range(4):
            painter.drawArc(QRectF(-half + 8 * turn, -6, 8, 12), 0, 180 * 16)
    elif element.kind == "R":
        painter.drawRect(box)
    else:
        painter.drawRoundedRect(box.adjusted(0, -2, 0, 2), 4, 4)
        painter.drawText(box.adjusted(0, -2, 0, 2), centred, element.kind[:3])
    painter.drawLines([QLineF(side * half, 0, side * _WIDTH / 2, 0) for side in (-1, 1)])
    painter.drawText(QRectF(-_WIDTH / 2, -26, _WIDTH, 15), centred, element.name)
