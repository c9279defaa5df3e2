"""A label for users' text, which may be of any length."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from pvdiag_app.ui.kit.widgets import plain_tooltip


class Line(QLabel):
    """One line that is shortened to its room, with the whole in its tooltip."""

    def __init__(self, role: str = "", cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__()
        self._cut = cut
        self.whole = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def show_text(self, text: str) -> None:
        self.whole = " ".join(text.split())
        self.setText(self.fontMetrics().elidedText(self.whole, self._cut, self.width()))
        self.setToolTip(plain_tooltip(text if self.text() != self.whole else ""))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_text(self.whole)
