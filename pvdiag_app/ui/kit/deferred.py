"""A place for a part of the window that is slow to load."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QApplication, QWidget

from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.kit.widgets import column, label

_Content = TypeVar("_Content", bound=QWidget)


class Deferred(QWidget, Generic[_Content]):
    """Shows `notice`, and once that is on the screen, builds the content. `built` is it by then."""

    def __init__(self, notice: str, make: Callable[[], _Content]) -> None:
        super().__init__()
        self.built: _Content | None = None
        self._make, self._asked = make, False
        self._notice = label(notice, "hint")
        self._notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._frame = column(self._notice)
        self.setLayout(self._frame)

    def content(self) -> _Content:
        """Builds it now, if need be."""
        if self.built is None:
            QApplication.setOverrideCursor(Qt.CursorShape.BusyCursor)
            try:
                self.built = self._make()
            finally:
                QApplication.restoreOverrideCursor()
            self._notice.hide()
            self._frame.addWidget(self.built)
            self.built.show()
        return self.built

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.built is None and not self._asked:
            self._asked = True
            turns().soon(self, self.content)
