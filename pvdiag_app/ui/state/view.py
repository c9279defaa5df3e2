"""A base for views that need not keep up while they are out of sight."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.state.workbench import Workbench


class View(QWidget):
    """`refresh` runs when the shown measurement changes, but not before the view is visible."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self._stale = True
        workbench.shown_changed.connect(self.invalidate)

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._stale = True
        if self.isVisible():
            turns().apart(self, self._catch_up)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            self.refresh()
