"""What any desktop program has: themes, a remembered place on the screen, and the Help menu."""

import platform
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QObject, Qt, qVersion
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QWidget

from pvdiag_app import __version__
from pvdiag_app._folders import settings_folder
from pvdiag_app._preferences import recall, remember
from pvdiag_app._problems import recent_details
from pvdiag_app.ui.kit import theme as themes
from pvdiag_app.ui.kit.banner import copy_error_details
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import open_dialog

if TYPE_CHECKING:
    from pvdiag_app.ui.shell._help import HelpWindow


def recalled_theme() -> str:
    theme = recall("theme", "")
    return theme if theme in themes.THEMES else themes.THEMES[0]


class Habits(QObject):
    """`topic` names the page of the manual that explains what the window shows."""

    def __init__(self, window: QWidget, topic: Callable[[], str]) -> None:
        super().__init__(window)
        self._window, self._topic = window, topic
        self.manual: HelpWindow | None = None
        self._themes = QActionGroup(self)

    def restore_place(self) -> None:
        # Qt moves a window back in sight if the screen that it was on is gone.
        place = QByteArray.fromBase64(recall("window", "").encode("ascii", "ignore"))
        if not self._window.restoreGeometry(place):
            self._window.resize(1366, 728)

    def remember_place(self) -> None:
        remember("window", bytes(self._window.saveGeometry().toBase64().data()).decode())

    def fill_view_menu(self, menu: QMenu) -> None:
        menu.addSeparator()
        for theme, title in zip(
            themes.THEMES, (tr("&Sunlight theme"), tr("&Dark theme")), strict=True
        ):
            action = self._themes.addAction(menu.addAction(title, partial(self._use, theme)))
            action.setCheckable(True)
            action.setChecked(theme == themes.current)
        menu.addAction(tr("Switch &theme"), "Ctrl+Shift+T", self._switch_theme)
        menu.addSeparator()
        menu.addAction(tr("&Full screen"), "Ctrl+Shift+F", self._switch_full_screen)

    def fill_help_menu(self, menu: QMenu) -> None:
        menu.addAction(tr("&Help on this page"), "F1", lambda: self.show_manual(self._topic()))
        menu.addAction(tr("&Operator's guide"), lambda: self.show_manual("operators-guide.md"))
        menu.addAction(
            tr("&Keys and themes"),
            lambda: self.show_manual("operators-guide.md", "keys-and-themes"),
        )
        menu.addSeparator()
        copy = menu.addAction(tr("&Copy the details of the last errors"), copy_error_details)
        menu.aboutToShow.connect(lambda: copy.setEnabled(bool(recent_details())))
        menu.addAction(tr("&About pvdiag"), self._show_about)

    def show_manual(self, page: str, heading: str = "") -> None:
        from pvdiag_app.ui.shell._help import HelpWindow

        self.manual = self.manual or HelpWindow(self._window)
        self.manual.show()  # First, since a heading's place depends on the window's width.
        self.manual.show_page(page, heading)
        self.manual.raise_()
        self.manual.activateWindow()

    def _use(self, theme: str, *_: object) -> None:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        themes.apply_theme(application, theme)
        remember("theme", theme)

    def _switch_theme(self) -> None:
        next(action for action in self._themes.actions() if not action.isChecked()).trigger()

    def _switch_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _show_about(self) -> None:
        about = QMessageBox(self._window)
        about.setWindowTitle(tr("About pvdiag"))
        about.setIconPixmap(self._window.windowIcon().pixmap(64))
        about.setTextFormat(Qt.TextFormat.PlainText)
        about.setText(
            tr(
                "pvdiag {version}\nA workstation for diagnosing photovoltaic modules.\n\nMIT "
                "licence. It runs on Python {platform} and on Qt {qversion}, which is used "
                "under the LGPL, version 3.\n\nSettings and the error log are in "
                "{settings_folder}"
            ).format(
                version=__version__,
                platform=platform.python_version(),
                qversion=qVersion(),
                settings_folder=settings_folder(),
            )
        )
        open_dialog(about)
