"""Finding instruments on serial ports and Bluetooth, and choosing one for each role."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QTableWidget, QWidget

import devices
from analysis.errors import PvdiagError
from devices import Port, driver_title
from pvdiag_app._preferences import recall, remember
from pvdiag_app.ui.instruments._endpoint_form import EndpointForm
from pvdiag_app.ui.instruments._task_dialog import TaskDialog
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, column, label, row
from pvdiag_app.workflows.measuring.remembered import (
    Sighting,
    forget_instruments,
    remember_instruments,
    remembered_instruments,
    sightings,
)
from pvdiag_app.workflows.measuring.rig import DEMO_ADDRESS, ROLES, Endpoint

_AT_START = "reconnect_at_start"
_NOTHING = tr("Nothing was found. Plug an instrument in or switch it on, and scan again.")


class ConnectDialog(TaskDialog):
    """Scanning only listens: nothing is sent until the user presses Connect."""

    def __init__(self, instruments: Instruments, parent: QWidget) -> None:
        super().__init__(tr("Connect"), parent)
        self._instruments = instruments
        self._ports: dict[str, list[Port]] = {"serial": [], "radio": []}
        self._found: list[Sighting] = []
        self._remembered = remembered_instruments()
        self.forms = {role: EndpointForm(role) for role in ROLES}
        self.table = TextTable(
            tr("Name"), tr("Address"), tr("Signal"), tr("Driver"), tr("Remembered")
        )
        self.table.setAccessibleName(tr("Instruments and ports found"))
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setMinimumHeight(110)
        self.note = label(role="hint", wrap=True)
        self.use_buttons = {
            role: self.action(tr("Use as &{role}").format(role=role), partial(self._use, role))
            for role in ROLES
        }
        self.expert = QCheckBox(tr("Driver &options and traffic log"))
        self.at_start = QCheckBox(tr("&Reconnect when pvdiag opens"))
        self.at_start.setChecked(recall(_AT_START, True))
        self.connect_button = self.action(tr("&Connect"), self._connect)
        self.connect_button.setDefault(True)
        finding = row(
            *self.use_buttons.values(),
            STRETCH,
            self.action(tr("&Forget all"), self._forget),
            self.action(tr("&Scan again"), self._scan),
        )
        buttons = row(
            self.action(tr("Use the &demo"), self._demo),
            STRETCH,
            self.activity,
            self.connect_button,
            self.close_button(tr("Cancel")),
        )
        choices = row(self.expert, STRETCH, self.at_start)
        forms = row(*self.forms.values())
        layout = column(
            self.table,
            self.note,
            finding,
            forms,
            choices,
            self.problem,
            buttons,
            margin=12,
            grow=[0],
        )
        self.setLayout(layout)
        self.resize(780, 430)
        self._list()
        for role, form in self.forms.items():
            self.expert.toggled.connect(form.expert.setVisible)
            form.show_endpoint(self._chosen_before(role))
        self.problem.setText(" ".join(instruments.absent.values()))
        self.table.itemSelectionChanged.connect(self._offer_use)
        self.finished.connect(instruments.scanner.cancel_all)
        self._scan()

    def _chosen_before(self, role: str) -> Endpoint:
        instruments = self._instruments
        if connection := instruments.connections.get(role):
            return connection.endpoint
        if instruments.connections or instruments.lost:
            return instruments.lost.get(role, Endpoint(""))
        latest = (one.endpoint for one in self._remembered if one.role == role and one.latest)
        return next(latest, Endpoint(""))

    def _scan(self) -> None:
        def listen(job: Job) -> tuple[list[Port], str]:
            try:
                return devices.scan_bluetooth(cancel=job.cancelled), ""
            except PvdiagError as error:
                return [], str(error)

        def show_serial(ports: list[Port]) -> None:
            self._ports["serial"] = ports
            self._list()

        def show_radio(outcome: tuple[list[Port], str]) -> None:
            self._ports["radio"], problem = outcome
            self._list()
            found = tr("Choose one, or type an address.") if any(self._ports.values()) else _NOTHING
            self.note.setText(f"{found} {problem}".strip())

        scanner = self._instruments.scanner
        scanner.cancel_all()
        self.note.setText(tr("Listening for Bluetooth instruments…"))
        scanner.submit("", lambda _: devices.list_ports(), done=show_serial)
        scanner.submit("", listen, done=show_radio)

    def _list(self) -> None:
        chosen = self._selected()
        self._found = sightings([*self._ports["serial"], *self._ports["radio"]], self._remembered)
        connected = {one.address: role for role, one in self._instruments.connections.items()}
        self.table.clearSelection()
        self.table.show_rows(
            [
                (
                    one.name,
                    one.address,
                    one.signal,
                    one.driver and driver_title(one.driver),
                    tr("{role}, connected").format(role=role)
                    if (role := connected.get(one.address))
                    else one.remark,
                )
                for one in self._found
            ]
        )
        for place, one in enumerate(self._found):
            if one.address == chosen:
                self.table.selectRow(place)
        for form in self.forms.values():
            form.offer(self._found)
        self._offer_use()

    def _selected(self) -> str:
        indexes = self.table.selectedIndexes()
        return self._found[indexes[0].row()].address if indexes else ""

    def _offer_use(self) -> None:
        for widget in self.use_buttons.values():
            widget.setEnabled(bool(self._selected()))

    def _use(self, role: str) -> None:
        self.forms[role].take(self._selected())

    def _forget(self) -> None:
        forget_instruments()
        self._remembered = []
        self._list()

    def _demo(self) -> None:
        for form in self.forms.values():
            form.show_endpoint(Endpoint(DEMO_ADDRESS))
        self._connect()

    def _connect(self) -> None:
        tracer, analyzer = (form.endpoint() for form in self.forms.values())
        if tracer.log and tracer.log == analyzer.log:
            raise PvdiagError(tr("Both would write one traffic log. Give each a file of its own."))
        # Some adapters cannot connect while they scan.
        if self._instruments.scanner.busy:
            self._instruments.scanner.cancel_all()
            self.note.clear()
        self.activity.setText(tr("Connecting…"))
        self._job = self._instruments.connect_to(tracer, analyzer, then=self._report)

    def _report(self, problem: str) -> None:
        self._job = None
        self.activity.clear()
        self.problem.setText(problem)
        connections, at_start = self._instruments.connections, self.at_start.isChecked()
        remember(_AT_START, at_start)
        if connections or not problem:
            chosen = {role: (one.endpoint, one.identity) for role, one in connections.items()}
            remember_instruments(chosen, at_start=at_start)
        if not problem:
            self.accept()
