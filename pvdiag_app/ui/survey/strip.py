"""The row beside the Measure button: what comes next, its serial number, undo, skip and retake."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, column, row
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.ui.survey._walk import Walk
from pvdiag_app.ui.survey.line import Line

TOUCH_HEIGHT = 48
_LONGEST_CODE = 200


class SerialBox(QLineEdit):
    """Hands in its text on Enter or on losing the focus, and then calls `leave`."""

    def __init__(self, enter: Callable[[str], object], leave: Callable[[], object]) -> None:
        super().__init__()
        self._enter, self._leave = enter, leave
        self._stored = ""
        self.setAccessibleName(tr("Serial number"))
        self.setPlaceholderText(tr("Serial number: scan or type"))
        self.setMaxLength(_LONGEST_CODE)

    def show_number(self, number: str) -> None:
        self._stored = number
        if not self.isModified():
            self.setText(number)
            self.selectAll() if self.hasFocus() else self.setCursorPosition(0)

    def hand_in(self) -> None:
        if self.isModified():
            text = self.text()
            self.setText(self._stored)
            self._enter(text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.hand_in()
            self._leave()
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        # Some scanners end a code with Tab, after which the space bar must still measure.
        if not (forward and self.isModified()):
            return super().focusNextPrevChild(forward)
        self._leave()
        return True

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if not self.isModified():
            self.selectAll()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.hand_in()


class Strip(QWidget):
    def __init__(
        self,
        workbench: Workbench,
        instruments: Instruments,
        site: Site,
        walk: Walk,
        leave: Callable[[], object],
    ) -> None:
        super().__init__()
        self._workbench, self._instruments = workbench, instruments
        self._site, self._walk = site, walk
        # A position ends in the module's number, which must stay in sight.
        self.upcoming, self.remark = Line("title", Qt.TextElideMode.ElideMiddle), Line()
        self.serial_number = SerialBox(walk.enter_serial_number, leave)
        self.serial_number.setFixedSize(220, TOUCH_HEIGHT)
        self.undo = button(tr("Undo  (F8)"), walk.undo)
        self.skip = button(tr("Skip  (F7)"), walk.skip)
        self.retake = button(tr("Retake  (F6)"), walk.retake)
        for key in (self.undo, self.skip, self.retake):
            key.setMinimumSize(104, TOUCH_HEIGHT)
            # A tap must not take the space bar away from measuring.
            key.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        texts = column(self.upcoming, self.remark)
        texts.setSpacing(0)
        layout = row(texts, self.serial_number, self.undo, self.skip, self.retake)
        layout.setStretch(0, 1)
        layout.setContentsMargins(4, 0, 0, 0)
        self.setLayout(layout)
        workbench.history.canUndoChanged.connect(self._allow_undo)
        for signal in (site.changed, instruments.changed):
            signal.connect(self._show)
        for signal in (walk.about_to_step, workbench.about_to_close):
            signal.connect(self.serial_number.hand_in)

    def _allow_undo(self, possible: bool) -> None:
        self.undo.setEnabled(possible and not self._instruments.measuring)

    def _show(self) -> None:
        site, idle = self._site, not self._instruments.measuring
        if not site.survey:
            return
        module = site.module(self._walk.taking or site.current)
        if module:
            verb = tr("Measuring") if self._walk.taking else tr("Next:")
            self.upcoming.show_text(f"{verb} {module.position.name}")
        else:
            self.upcoming.show_text(tr("No module is pending"))
        remark = module.position.remark if module else ""
        self.remark.show_text(remark)
        self.remark.setVisible(bool(remark))
        numbered = module or site.module(site.in_view)
        self.serial_number.show_number(numbered.position.serial_number if numbered else "")
        self._allow_undo(self._workbench.history.canUndo())
        self.skip.setEnabled(idle and module is not None)
        passing = idle and module is not None and module.state != "pending"
        self.skip.setText(tr("Move on  (F7)") if passing else tr("Skip  (F7)"))
        self.retake.setEnabled(idle and site.in_view is not None)
