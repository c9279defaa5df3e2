"""The expected power as a bar: what the module gives, then what each cause takes."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pvdiag_app.present.verdict import watts
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import plain_tooltip

_LEAST_WIDTH = 4.0


class LossBar(QWidget):
    """Each finding's part bears its number, and the remainder is hatched."""

    def __init__(self) -> None:
        super().__init__()
        self.measured = 0.0
        self.parts: list[tuple[str, float]] = []
        self.setAccessibleName(tr("Power by cause"))
        self.setFixedHeight(self.fontMetrics().height() + 8)

    def show_losses(self, measured: float, parts: Sequence[tuple[str, float]]) -> None:
        """`parts` are as `loss_parts` gives them, with the remainder last."""
        self.measured, self.parts = measured, list(parts)
        lines = [
            f"{name}: {watts(value, whole=measured)}"
            for name, value in ((tr("Measured"), measured), *parts)
        ]
        self.setToolTip(plain_tooltip("\n".join(lines)))
        self.setAccessibleDescription(". ".join(lines))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        losses = [max(value, 0.0) for _, value in self.parts]
        whole = self.measured + sum(losses)
        if not losses or whole <= 0:
            return
        frame = QRectF(self.rect()).adjusted(0, 0, -1, -1)
        *causes, rest = (frame.width() * value / whole for value in losses)
        causes = [max(width, _LEAST_WIDTH) for width in causes]
        colours = (theme.BAD, theme.DOUBT, theme.INK)
        pieces = [
            (
                frame.width() - sum(causes) - rest,
                QBrush(QColor(theme.ACCENT)),
                watts(self.measured, whole=whole),
            ),
            *(
                (width, QBrush(QColor(colours[place % len(colours)])), str(place + 1))
                for place, width in enumerate(causes)
            ),
            (rest, QBrush(QColor(theme.MUTED), Qt.BrushStyle.BDiagPattern), ""),
        ]
        with QPainter(self) as painter:
            left = 0.0
            painter.setPen(QColor(theme.PAPER))
            for width, brush, text in pieces:
                box = QRectF(left, 0, width, frame.height())
                painter.fillRect(box, brush)
                painter.drawLine(box.topLeft(), box.bottomLeft())
                if self.fontMetrics().horizontalAdvance(text) + 2 < width:
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                left += width
            painter.setPen(QColor(theme.MUTED))
            painter.drawRect(frame)
