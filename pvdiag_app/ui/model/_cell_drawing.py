"""How a cell and a bypass diode look. Every state has a shape or a word, as well as a colour."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from analysis.twin import CellChange
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots.plot import translucent

_Align = Qt.AlignmentFlag
_LEAST_SHOWN_WATTS = 0.05
# The watts of a cell drawn in full red, as a multiple of those that make a hot spot.
_RED_HOT = 8.0
_CRACK = ((0.55, 0.0), (0.72, 0.3), (0.6, 0.5), (0.85, 0.72), (0.8, 1.0))


class CellLook(NamedTuple):
    """`hot_spot_ratio` is the cell's `dissipation` (W) over the limit for a hot spot."""

    fault: CellChange
    dissipation: float
    hot_spot_ratio: float
    pointed_at: bool


def draw_cell(painter: QPainter, place: QRectF, number: int, look: CellLook) -> None:
    fault, dissipation = look.fault, look.dissipation
    inset = min(1.0, place.width() / 8)
    box = place.adjusted(inset, inset, -inset, -inset)
    hot = look.hot_spot_ratio > 1.0
    taking = hot or dissipation > _LEAST_SHOWN_WATTS
    fill = _dissipation_colour(look.hot_spot_ratio) if taking else translucent(theme.MEASURED, 55)
    painter.fillRect(box, fill)
    if fault.shade:
        covered = QRectF(box.topLeft(), box.size())
        covered.setHeight(box.height() * fault.shade)
        painter.fillRect(covered, translucent(theme.INK, 95))
        painter.fillRect(covered, QBrush(QColor(theme.INK), Qt.BrushStyle.BDiagPattern))
    if fault.crack:
        painter.setPen(QPen(QColor(theme.INK), 2))
        corner = box.topLeft()
        painter.drawPolyline(
            [corner + QPointF(x * box.width(), y * box.height()) for x, y in _CRACK]
        )
    if hot:
        painter.setPen(QPen(QColor(theme.BAD), 3 * inset))
        painter.drawRect(box.adjusted(inset, inset, -inset, -inset))
    line = painter.fontMetrics().height()
    tall = box.height() > 2.2 * line
    letters = _letters(fault)
    if box.height() > 0.9 * line and box.width() > 1.6 * line and not (taking or fault.shade):
        painter.setPen(QColor(theme.MUTED))
        painter.drawText(box.adjusted(3, 1, 0, 0), _Align.AlignLeft | _Align.AlignTop, str(number))
    if taking:
        amount = f"{dissipation:.{0 if dissipation >= 9.95 else 1}f}"
        mark = "▲" if hot else ""
        if letters and not tall:
            mark, letters = f"{letters} {mark}", ""
        choices = f"{mark}{amount} W", f"{mark}{amount}", mark
        fitting = (text for text in choices if _width(painter, text) <= box.width())
        _tag(painter, box, next(fitting, mark), theme.BAD if hot else theme.INK, at_top=False)
    if letters:
        _tag(painter, box, letters, theme.INK, at_top=True)
    if look.pointed_at:
        painter.setPen(QPen(QColor(theme.ACCENT), 2 * inset))
        painter.drawRect(box)


def draw_diode(
    painter: QPainter, box: QRectF, state: str | None, dissipation: float, *, between: bool
) -> None:
    """A diode across its substring: filled while it conducts, a gap if open, a bar if shorted.

    It lies `between` the halves of a half-cut module.
    """
    conducts = state is None and dissipation > _LEAST_SHOWN_WATTS
    colour = QColor(theme.BAD if state else theme.POWER if conducts else theme.MUTED)
    x, y = box.center().x(), box.bottom() - 9
    left, right = box.left() + box.width() / 8, box.right() - box.width() / 8
    half = min(6.0, box.width() / 4)
    painter.setPen(QPen(colour, 2.5 if conducts or state else 1.3))
    for end, inner in ((left, x - half), (right, x + half)):
        painter.drawPolyline([QPointF(end, box.bottom()), QPointF(end, y), QPointF(inner, y)])
        if between:
            painter.drawLine(QPointF(end, y), QPointF(end, box.top()))
    if state == "short":
        painter.fillRect(QRectF(x - 2 * half, y - 3, 4 * half, 6), colour)
    elif state == "open":
        painter.drawLine(QPointF(x - half, y), QPointF(x + half - 2, y - 7))
    else:
        painter.setBrush(colour if conducts else Qt.BrushStyle.NoBrush)
        points = (x - half, y - 5), (x - half, y + 5), (x + half, y)
        painter.drawPolygon([QPointF(*point) for point in points])
        painter.drawLine(QPointF(x + half, y - 5), QPointF(x + half, y + 5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
    word = {"open": tr("open"), "short": tr("shorted")}.get(state or "", "")
    word = tr("on, {watts:.1f} W").format(watts=dissipation) if conducts else word
    if _width(painter, word) <= box.width():
        painter.drawText(box, _Align.AlignHCenter | _Align.AlignTop, word)


def _letters(fault: CellChange) -> str:
    marks = {
        "S": fault.shunt,
        "R": fault.resistance,
        "T": fault.temperature is not None,
        "V": fault.recombination != 1.0,
    }
    return "".join(letter for letter, present in marks.items() if present)


def _dissipation_colour(share: float) -> QColor:
    """From pale amber, through full amber at the hot-spot limit, to red."""
    if share <= 1.0:
        return translucent(theme.EVIDENCE, int(90 + 165 * share))
    part = min((share - 1.0) / (_RED_HOT - 1.0), 1.0)
    return blend(theme.EVIDENCE, theme.BAD, part)


def blend(start: str, end: str, share: float) -> QColor:
    low, high = QColor(start), QColor(end)
    pairs = (low.red(), high.red()), (low.green(), high.green()), (low.blue(), high.blue())
    return QColor(*(round(one + share * (other - one)) for one, other in pairs))


def _width(painter: QPainter, text: str) -> float:
    return painter.fontMetrics().horizontalAdvance(text) + 4.0


def _tag(painter: QPainter, box: QRectF, text: str, colour: str, *, at_top: bool) -> None:
    """Text on a patch of its own, so that it reads over shade and heat."""
    if not text:
        return
    patch = QRectF(0, 0, _width(painter, text), min(painter.fontMetrics().height(), box.height()))
    if at_top:
        patch.moveTopRight(box.topRight())
    else:
        patch.moveCenter(box.center())
        patch.moveBottom(max(patch.bottom(), box.bottom() - 3))
    painter.fillRect(patch, QColor(colour))
    painter.setPen(QColor(theme.PAPER))
    painter.drawText(patch, _Align.AlignCenter, text)
