"""For firmware authors: the conformance check, and reading and replaying a traffic log."""

from functools import partial
from itertools import islice
from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit, QWidget

from analysis.errors import PvdiagError
from devices import Check, describe_traffic, driver_title
from pvdiag_app._folders import sessions_folder
from pvdiag_app.present.conformance import summarize_checks
from pvdiag_app.ui.instruments._task_dialog import TaskDialog
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, column, label, named, row
from pvdiag_app.workflows.measuring.firmware import check_rig, replay
from pvdiag_app.workflows.measuring.rig import DEFAULT_DRIVER, DRIVERS, ROLES, Endpoint, Rig

_OUTCOMES = {"passed": tr("✓ passed"), "failed": tr("▲ FAILED"), "skipped": tr("– skipped")}
_MOST_LINES = 20_000
_CHECK_HINT = tr(
    "Tries an instrument against each rule of the pvdiag protocol. It loads any module "
    "that is connected, and skips the rules that need one if there is none."
)
_TRAFFIC_HINT = tr(
    "To make a log, tick “Save the traffic” among the options in Connect. To replay one, "
    "choose its role and driver, and then measure with the settings that were used."
)


class ConformanceDialog(TaskDialog):
    def __init__(self, instruments: Instruments, parent: QWidget) -> None:
        super().__init__(tr("Check conformance"), parent)
        self._instruments = instruments
        self.address = named(QComboBox(editable=True), tr("Address"))
        for one in instruments.connections.values():
            if one.endpoint.driver == DEFAULT_DRIVER and self.address.findText(one.address) < 0:
                self.address.addItem(one.address)
        self.role = named(QComboBox(), tr("Role of an emulator"))
        self.role.addItems(ROLES)
        self.role.setToolTip(tr("Which emulator a sim: address means"))
        self.log = named(QLineEdit(placeholderText=tr("a file, if wanted")), tr("Traffic log"))
        self.check_button = self.action(tr("&Check"), self._check)
        self.check_button.setDefault(True)
        self.table = TextTable(tr("Outcome"), tr("Rule"), tr("Detail"), name=tr("Rules"))
        self.summary = label(role="heading")
        top = row(
            label(tr("Address")),
            self.address,
            self.role,
            label(tr("Save the traffic in")),
            self.log,
            grow=[1, 4],
        )
        buttons = row(self.summary, self.activity, STRETCH, self.check_button, self.close_button())
        hint = label(_CHECK_HINT, "hint", wrap=True)
        self.setLayout(column(hint, top, self.table, self.problem, buttons, margin=12))
        self.resize(900, 560)

    def _check(self) -> None:
        address, name = self.address.currentText().strip(), self.log.text().strip()
        if not address:
            raise PvdiagError(
                tr("No address is given. Type a serial port, ble:ADDRESS or sim:healthy.")
            )
        role, log = self.role.currentText(), Path(name).expanduser() if name else None

        def work(rig: Rig, job: Job) -> list[Check]:
            return check_rig(rig, address, role, log, progress=job.progress, cancel=job.cancelled)

        self._show([])
        self.run(self._instruments.submit, tr("Checking"), work, self._show)

    def _show(self, checks: list[Check]) -> None:
        self.table.show_rows([(_OUTCOMES[one.outcome], one.rule, one.detail) for one in checks])
        self.summary.setText(summarize_checks(checks) if checks else "")


class TrafficDialog(TaskDialog):
    def __init__(self, instruments: Instruments, parent: QWidget) -> None:
        super().__init__(tr("Traffic log"), parent)
        self._instruments = instruments
        self._path: Path | None = None
        self.open_button = self.action(tr("&Open…"), self._browse)
        self.name = label()
        self.text = named(QPlainTextEdit(readOnly=True, tabChangesFocus=True), tr("Traffic"))
        self.text.setPlaceholderText(tr("Open a traffic log to read it."))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.player = named(QComboBox(), tr("Role and driver to replay"))
        self._players = [(role, driver) for role in ROLES for driver in DRIVERS[role]]
        for role, driver in self._players:
            self.player.addItem(f"{role.capitalize()}: {driver_title(driver)}")
        self.replay_button = self.action(tr("&Replay"), self._replay)
        self.replay_button.setEnabled(False)
        top = row(self.open_button, self.name, STRETCH, self.activity)
        buttons = row(self.player, self.replay_button, STRETCH, self.close_button())
        hint = label(_TRAFFIC_HINT, "hint", wrap=True)
        self.setLayout(column(hint, top, self.text, self.problem, buttons, margin=12))
        self.resize(980, 560)
        logs = (one.endpoint.log for one in instruments.connections.values())
        if current := next(filter(None, logs), None):
            self._read(current)

    def _browse(self) -> None:
        if path := choose_file(self, tr("Traffic log"), folder=sessions_folder()):
            self._read(path)

    def _read(self, path: Path) -> None:
        def work(job: Job) -> str:
            lines = list(islice(describe_traffic(path), _MOST_LINES + 1))
            if len(lines) > _MOST_LINES:
                lines[-1] = tr("… For the rest, run: pvdiag conformance --read FILE")
            return "\n".join(lines)

        self.run(self._instruments.scanner.submit, tr("Reading"), work, partial(self._show, path))

    def _show(self, path: Path, text: str) -> None:
        self._path = path
        self.name.setText(path.name)
        self.text.setPlainText(text)
        self.replay_button.setEnabled(True)

    def _replay(self) -> None:
        role, driver = self._players[self.player.currentIndex()]
        path = self._path

        def work(rig: Rig, job: Job) -> None:
            replay(rig, role, Endpoint(f"replay:{path}", driver), cancel=job.cancelled)

        self.run(self._instruments.submit, tr("Connecting"), work, lambda _: self.accept())
