"""A strip for messages. Unlike a dialog, it never takes the keyboard from the operator."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QHideEvent
from PySide6.QtWidgets import QFrame

from pvdiag_app._problems import UNEXPECTED, recent_details
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.theme import TOUCH_SIZE
from pvdiag_app.ui.kit.widgets import button, label, plain_tooltip, restyle, row

_LONGEST = 500


def copy_error_details() -> None:
    QGuiApplication.clipboard().setText(recent_details())


class Banner(QFrame):
    """A failure with a remedy stands until it is dealt with; later messages go below it."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._remedy: Callable[[], object] | None = None
        self._standing = ""
        self.remedy_button = button("", self._take_remedy)
        self.copy_button = button(tr("Copy details"), copy_error_details)
        buttons = self.copy_button, self.remedy_button, button(tr("Dismiss"), self.hide)
        for one in buttons:
            one.setMinimumHeight(TOUCH_SIZE)
        layout = row(self.message, *buttons, grow=[0])
        layout.setContentsMargins(6, 2, 6, 2)
        self.setLayout(layout)
        self.hide()

    def show_message(self, text: str, severe: bool) -> None:
        short = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
        line = f"{'▲' if severe else '●'}  {short}"
        self.message.setText(f"{self._standing}\n{line}" if self._standing else line)
        self.message.setToolTip(plain_tooltip(text if short != text else ""))
        self.copy_button.setVisible(UNEXPECTED in text)
        if not self._standing:
            self.remedy_button.hide()
            restyle(self, "severe", severe)
        self.show()

    def offer(self, text: str, title: str, remedy: Callable[[], object]) -> None:
        """Report a failure, with a button that mends it."""
        self._standing = ""
        self.suggest(text, title, remedy, severe=True)
        self._standing = self.message.text()

    def suggest(
        self, text: str, title: str, action: Callable[[], object], *, severe: bool = False
    ) -> None:
        """Show a message with a button, unless a failure's remedy has its place."""
        self.show_message(text, severe)
        if not self._standing:
            self._remedy = action
            self.remedy_button.setText(title)
            self.remedy_button.show()

    def withdraw(self, remedy: Callable[[], object]) -> None:
        """The failure that this remedy was offered for is mended."""
        if self._standing and self._remedy == remedy:
            self.hide()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._standing = ""

    def _take_remedy(self) -> None:
        # The user may back out of the remedy, and the failure then still stands.
        if not self._standing:
            self.hide()
        if self._remedy:
            self._remedy()
