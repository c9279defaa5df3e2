"""The survey's parts, put together for the Measure workspace and the menu bar."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QMenu, QWidget

from pvdiag_app.ui.files.actions import FileActions
from pvdiag_app.ui.instruments.bar import InstrumentBar
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import label, restyle, row
from pvdiag_app.ui.panels.overrule_dialog import overrule_selection
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.ui.survey._actions import SiteActions
from pvdiag_app.ui.survey._attachments import Attachments
from pvdiag_app.ui.survey._keys import Keys
from pvdiag_app.ui.survey._marks import WAITING, look_of
from pvdiag_app.ui.survey._panel import SitePanel
from pvdiag_app.ui.survey._rejudging import Rejudging
from pvdiag_app.ui.survey._walk import Walk
from pvdiag_app.ui.survey._welcome import Welcome
from pvdiag_app.ui.survey.strip import Strip
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.survey import (
    count_states,
    demo_guidance,
    missing_spectra_text,
    progress_text,
)

_EMULATED = tr(
    "The instruments are emulated, so measurements are simulated. Ctrl+K connects yours."
)
# The curve's verdict shows while the analyzer still draws current.
_MEASURING = tr("Keep the module connected until the measurement ends. Esc cancels it.")
_RETAKE = tr("{missing} F6 measures that module again; F5 goes on without.")
_KEYS = tr("F5 or the space bar measures. Scan or type a serial number first, if you want one.")


class SurveyView(QObject):
    """`wanted` asks for a part to be brought into sight, and `enlarged` for a large map or not."""

    wanted = Signal(QWidget)
    enlarged = Signal(bool)

    def __init__(
        self,
        workbench: Workbench,
        instruments: Instruments,
        bar: InstrumentBar,
        files: FileActions,
        window: QWidget,
        *,
        prepare: Callable[[], MeasureRequest | None],
        write_report: Callable[[], object],
    ) -> None:
        super().__init__(window)
        self._workbench, self._window, self._write_report = workbench, window, write_report
        self.site = site = Site(workbench)
        self.walk = walk = Walk(workbench, instruments, site, prepare)
        self.actions = SiteActions(workbench, instruments, bar, site, window)
        self.welcome = Welcome(self.actions.start, files.open, self.actions.try_demo)
        self._large = QAction(tr("&Large map"), self, checkable=True, iconText=tr("Large"))
        self._large.setToolTip(tr("Enlarge the map, or shrink it again (F11)"))
        self.panel = SitePanel(site, walk.go_to, self._large)
        self.strip = Strip(workbench, instruments, site, walk, self.come_home)
        self.attachments = Attachments(workbench, site)
        self.guidance = label(wrap=True)
        self.guidance.setAccessibleName(tr("Guidance"))
        self.guidance.setMinimumWidth(1)
        self.guide = QFrame()
        self.guide.setFrameShape(QFrame.Shape.StyledPanel)
        self.guide.setLayout(row(self.guidance, margin=5))
        self._said, self._urgent = "", False
        self._in_survey: list[QAction] = []
        Rejudging(workbench, instruments, site)
        Keys(self.strip.serial_number, self._scanned, walk.measure)
        for box in (bar.irradiance, bar.temperature):
            box.returnPressed.connect(partial(self._leave, box))
        walk.said.connect(self._say)
        walk.about_to_step.connect(self.attachments.save_typed)
        instruments.started.connect(self._start)
        instruments.changed.connect(self._show)
        site.changed.connect(self._show)
        site.opened.connect(self._open)

    @property
    def active(self) -> bool:
        return self.site.survey is not None

    @property
    def button_text(self) -> str:
        module = self.site.module(self.walk.taking or self.site.current)
        if not module:
            return tr("Write the report  (Ctrl+P)")
        name = module.position.label
        name = (name if len(name) <= 14 else f"…{name[-13:]}").replace("&", "&&")
        if self.walk.taking:
            return tr("Measuring {name}…").format(name=name)
        text = tr("Measure {name} again  (F5)") if module.keys else tr("Measure {name}  (F5)")
        return text.format(name=name)

    def press(self) -> None:
        """Do what `button_text` says."""
        if self.site.current:
            self.walk.measure()
        else:
            self._write_report()

    def attach(self, paths: Sequence[Path]) -> None:
        self._show_attachments()
        self.attachments.attach(paths)

    def come_home(self) -> None:
        """Give the keyboard to the map, where the space bar measures and the arrows move."""
        panel = self.panel
        (panel.map if panel.isVisible() else self.strip).setFocus()

    def fill_menu(self, menu: QMenu) -> None:
        walk, actions = self.walk, self.actions
        menu.addAction(tr("&Start a survey…"), "Ctrl+Shift+N", actions.start)
        menu.addAction(tr("Describe the s&ite…"), actions.describe)
        menu.addAction(tr("Try the &demo"), lambda: actions.try_demo())
        menu.addSeparator()
        for title, key, step in (
            (tr("&Retake"), "F6", walk.retake),
            (tr("S&kip"), "F7", walk.skip),
            (tr("&Undo the last step"), "F8", walk.undo),
            (tr("Serial &number"), "F2", partial(self._focus, self.strip.serial_number)),
            (tr("No&tes"), "F3", partial(self._focus, self.attachments.notes)),
            (tr("Add a &photo…"), "F9", self._add_photo),
            (tr("&Overrule the verdict…"), "Shift+F6", self._overrule),
        ):
            action = menu.addAction(title, key, partial(self._in_sight, step))
            # A key that is held a little too long must not skip a whole string.
            action.setAutoRepeat(False)
            self._in_survey.append(action)
        self._large.setShortcut("F11")
        self._large.toggled.connect(self._enlarge)
        menu.addAction(self._large)
        self._in_survey.append(self._large)
        self._show()

    def _leave(self, box: QWidget) -> None:
        """After a typed condition, the next keys are for the walk again."""
        if self.strip.isVisible() and not box.property("invalid"):
            self.come_home()

    def _enlarge(self, large: bool) -> None:
        self._large.setIconText(tr("Small") if large else tr("Large"))
        self.enlarged.emit(large)

    def _in_sight(self, step: Callable[[], object], *_: object) -> None:
        self.wanted.emit(self.strip)
        step()

    def _focus(self, box: QWidget) -> None:
        """The same key leads back out."""
        if box.hasFocus():
            self.come_home()
            return
        if box is self.attachments.notes:
            self._show_attachments()
            self.attachments.notes.moveCursor(self.attachments.notes.textCursor().MoveOperation.End)
        box.setFocus()

    def _show_attachments(self) -> None:
        self._large.setChecked(False)
        self.wanted.emit(self.attachments)

    def _add_photo(self) -> None:
        self._show_attachments()
        self.attachments.choose_photos()

    def _overrule(self) -> None:
        overrule_selection(self._workbench, self._window)

    def _scanned(self, code: str) -> None:
        self.come_home()
        self.walk.enter_serial_number(code)

    def _start(self) -> None:
        if self.walk.taking:
            self.actions.show_module()
            self.come_home()

    def _open(self) -> None:
        survey = self.site.survey
        # The module measured last is in view, so it is the one that F6 retakes.
        missing = missing_spectra_text(survey, self.site.status) if survey else ""
        self._say(missing and _RETAKE.format(missing=missing), urgent=bool(missing))
        self._large.setChecked(False)
        if self.active:
            self.wanted.emit(self.panel)
            self.come_home()

    def _say(self, text: str, *, urgent: bool = False) -> None:
        survey = self.site.survey
        role = "banner" if urgent or (survey and survey.demo) else ""
        if role != self.guide.property("role"):
            restyle(self.guide, "role", role)
        self._said, self._urgent = text, urgent
        self._show()

    def _show(self) -> None:
        site = self.site
        for action in self._in_survey:
            action.setEnabled(self.active)
        if not site.survey:
            return
        # A fixed height keeps the plots from jumping at each step.
        lines = 2 if site.survey.demo else 1
        self.guidance.setMinimumHeight(lines * self.guidance.fontMetrics().lineSpacing())
        text = _MEASURING if self.walk.taking else self._standing_text()
        self.guidance.setText(self._said if self._urgent else f"{self._said} {text}".strip())

    def _standing_text(self) -> str:
        site = self.site
        judged = [one for one in site.status if look_of(one) != WAITING]
        counts = count_states(judged)
        counts["pending"] += len(site.status) - len(judged)
        if not counts["pending"]:
            return tr("The survey is complete. {counts} Ctrl+P writes the report.").format(
                counts=progress_text(counts)
            )
        if site.survey and site.survey.demo:
            return demo_guidance(site.status, site.module(site.in_view))
        if self.walk.emulated:
            return _EMULATED
        return _KEYS if counts["pending"] == len(site.status) else progress_text(counts)
