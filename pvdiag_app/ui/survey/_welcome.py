"""What the window offers while nothing is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QListWidget, QListWidgetItem, QPushButton, QWidget

from pvdiag_app.ui.kit.choosing import choose_files
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.recent import recent_files
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    button,
    column,
    holding,
    label,
    plain_tooltip,
    row,
)

_WIDTH = 680
_ROW_HEIGHT, _MOST_ROWS = 36, 5


class Welcome(QWidget):
    def __init__(
        self,
        start: Callable[[], object],
        open_files: Callable[[list[Path]], object],
        demo: Callable[[], object],
    ) -> None:
        super().__init__()
        self._open_files = open_files
        self._paths: list[Path] = []
        self.start = button(tr("Start a survey…"), start, "primary")
        self.open = button(tr("Open a file…"), lambda: open_files(choose_files(self, tr("Open"))))
        self.demo = button(tr("Try the demo"), demo)
        self.recent = QListWidget()
        self.recent.setAccessibleName(tr("Recent files"))
        for signal in (self.recent.clicked, self.recent.activated):
            signal.connect(lambda index: open_files([self._paths[index.row()]]))
        self._recent_title = label(tr("Recent files"), "heading")
        choices = QGridLayout()
        offer = partial(_offer, choices)
        offer(
            self.start, tr("Describe a site or import a list, then measure with one key a module.")
        )
        offer(self.open, tr("A session, or curves and spectra from another instrument."))
        offer(self.demo, tr("A small simulated site with hidden faults. It needs no instruments."))
        choices.setColumnStretch(1, 1)
        choices.setSpacing(14)
        title = label(tr("What would you like to do?"), "title")
        layout = column(title, choices, self._recent_title, self.recent)
        layout.setSpacing(16)
        content = holding(layout)
        content.setFixedWidth(_WIDTH)
        self.setLayout(column(STRETCH, row(STRETCH, content, STRETCH), STRETCH))

    def showEvent(self, event: QShowEvent) -> None:
        self._paths = [Path(name) for name in recent_files()]
        self.recent.clear()
        for path in self._paths:
            item = QListWidgetItem(f"{path.name}    {path.parent}", self.recent)
            item.setSizeHint(QSize(1, _ROW_HEIGHT))
            item.setToolTip(plain_tooltip(str(path)))
        frame = 2 * self.recent.frameWidth()
        self.recent.setFixedHeight(_ROW_HEIGHT * min(len(self._paths), _MOST_ROWS) + frame)
        for part in (self._recent_title, self.recent):
            part.setVisible(bool(self._paths))


def _offer(grid: QGridLayout, choice: QPushButton, text: str) -> None:
    choice.setMinimumSize(200, 56)
    choice.setAutoDefault(True)
    choice.setAccessibleDescription(text)
    line = grid.rowCount()
    grid.addWidget(choice, line, 0)
    grid.addWidget(label(text, wrap=True), line, 1)
