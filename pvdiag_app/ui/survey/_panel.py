"""The site beside the plots: its name, its map, and a legend that counts."""

from collections import Counter
from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QLabel, QToolButton, QWidget

from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.theme import TOUCH_SIZE
from pvdiag_app.ui.kit.widgets import column, label, row
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.survey._map import SiteMap
from pvdiag_app.ui.survey._marks import LOOK_NAMES, look_of, tile
from pvdiag_app.ui.survey.line import Line
from pvdiag_app.workflows.survey import STATES

_SIGN_SIZE = 18


class SitePanel(QWidget):
    def __init__(self, site: Site, choose: Callable[[str], object], enlarge: QAction) -> None:
        super().__init__()
        self._site = site
        self.title = Line("heading")
        self.map = SiteMap(site, choose)
        self.counts = {state: label() for state in STATES}
        self._signs = {state: QLabel() for state in STATES}
        self._overruled = label(tr("* overruled"), "hint")
        legend = QGridLayout()
        for number, state in enumerate(STATES):
            entry = row(self._signs[state], self.counts[state])
            entry.setStretch(1, 1)
            entry.setSpacing(4)
            legend.addLayout(entry, number % 3, number // 3)
        legend.addWidget(self._overruled, 2, 1)
        legend.setVerticalSpacing(2)
        legend.setColumnStretch(2, 1)
        large = QToolButton()
        large.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        large.setDefaultAction(enlarge)
        large.setMinimumSize(TOUCH_SIZE, TOUCH_SIZE)
        head = row(self.title, large)
        head.setStretch(0, 1)
        self.setLayout(column(head, self.map, legend, margin=4))
        site.changed.connect(self._show)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.layout():
            self._show()

    def _show(self) -> None:
        site = self._site
        self.title.show_text((site.survey.site if site.survey else "") or tr("Site"))
        counts = Counter(map(look_of, site.status))
        for state in STATES:
            self.counts[state].setText(f"{counts[state]:,} {LOOK_NAMES[state]}")
            self._signs[state].setPixmap(tile(state, _SIGN_SIZE, self.devicePixelRatioF()))
        self._overruled.setVisible(any(one.overrule for one in site.status))
