"""The top bar's share of measuring: instruments, module type and conditions."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QDialog, QMenu, QSizePolicy, QWidget

from analysis.records import ModuleType
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE
from pvdiag_app.ui.instruments._settings_dialog import (
    RepeatDialog,
    SettingsDialog,
    recalled_settings,
)
from pvdiag_app.ui.instruments.gaps_dialog import GapsDialog
from pvdiag_app.ui.instruments.instruments import Connection, Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.theme import TOUCH_SIZE
from pvdiag_app.ui.kit.widgets import (
    NumberEdit,
    button,
    label,
    open_dialog,
    plain_tooltip,
    row,
)
from pvdiag_app.ui.panels.module_picker import ModulePicker
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.keeping.logger import Logger
from pvdiag_app.workflows.measuring.measure import MeasureRequest, warnings_of
from pvdiag_app.workflows.measuring.rig import ROLES
from pvdiag_app.workflows.measuring.series import Schedule

_ROLE_NAMES = {"tracer": tr("Tracer"), "analyzer": tr("Analyzer")}


class InstrumentBar(QWidget):
    """What is set here goes with the next measurement. Dialogs load when first opened."""

    def __init__(self, workbench: Workbench, instruments: Instruments) -> None:
        super().__init__()
        self._workbench, self._instruments = workbench, instruments
        self._settings = recalled_settings()
        self._emulated: ModuleType | None = None
        self._cells: int | None = None
        self.buttons = {role: button("", self.choose_instruments) for role in ROLES}
        self.module = ModulePicker(workbench)
        self.module.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.irradiance = NumberEdit(tr("Irradiance"), *IRRADIANCE_RANGE, placeholder=tr("sensor"))
        self.temperature = NumberEdit(
            tr("Cell temperature"), *TEMPERATURE_RANGE, placeholder=tr("sensor")
        )
        module = label(tr("  Module")), self.module
        conditions = (
            label(tr("  Irradiance")),
            self.irradiance,
            label(tr("W/m²   Cell")),
            self.temperature,
        )
        self.setLayout(row(*self.buttons.values(), *module, *conditions, label("°C")))
        for control in (*self.buttons.values(), self.module, self.irradiance, self.temperature):
            control.setMinimumHeight(TOUCH_SIZE)
        instruments.changed.connect(self._show_connections)
        instruments.changed.connect(self._offer_emulated_module)
        instruments.status_changed.connect(self._show_connections)
        self._show_connections()

    def fill_menu(self, menu: QMenu) -> None:
        menu.addAction(tr("&Connect…"), "Ctrl+K", self.choose_instruments)
        menu.addAction(tr("&Settings…"), self._edit_settings)
        menu.addAction(tr("Measure &repeatedly…"), "Shift+F5", self._repeat)
        menu.addAction(tr("Conditions from a &logger…"), self._choose_logger)
        menu.addAction(tr("&Gaps…"), self._show_gaps)
        menu.addSeparator()
        menu.addAction(tr("Cali&brate…"), self._calibrate)
        firmware = menu.addMenu(tr("For &firmware authors"))
        firmware.addAction(tr("Check &conformance…"), self._check_conformance)
        firmware.addAction(tr("&Traffic log…"), self._show_traffic)

    def choose_instruments(self) -> None:
        from pvdiag_app.ui.instruments._connect_dialog import ConnectDialog

        self._open(lambda: ConnectDialog(self._instruments, self.window()))

    def fill(self, given: Circumstances) -> None:
        self._cells = given.cells_in_series
        self.module.set_module(given.module)
        self.irradiance.set_value(given.irradiance)
        self.temperature.set_value(given.temperature)

    def request(self) -> MeasureRequest:
        """Raises `PvdiagError` if a box holds no usable number."""
        given = Circumstances(
            module=self.module.module,
            cells_in_series=self._cells,
            irradiance=self.irradiance.value(),
            temperature=self.temperature.value(),
        )
        return replace(self._settings, circumstances=given)

    def _open(self, make: Callable[[], QDialog], *, connected: bool = False) -> None:
        if self._instruments.measuring:
            self._workbench.tell(
                tr("A measurement is running. Wait for it, or press Esc to stop it.")
            )
        elif connected and not self._instruments.connections:
            self.choose_instruments()
        else:
            open_dialog(make())

    def _edit_settings(self) -> None:
        def apply(settings: MeasureRequest) -> None:
            self._settings = replace(settings, logger=self._settings.logger)

        self._open(lambda: SettingsDialog(self._settings, apply, self.window()))

    def _repeat(self) -> None:
        def start(schedule: Schedule) -> None:
            self._instruments.measure(self.request(), schedule=schedule)

        self._open(lambda: RepeatDialog(start, self.window()), connected=True)

    def _choose_logger(self) -> None:
        from pvdiag_app.ui.instruments._logger_dialog import LoggerDialog

        def use(logger: Logger | None) -> None:
            self._settings = replace(self._settings, logger=logger)
            for edit in (self.irradiance, self.temperature):
                edit.setPlaceholderText(tr("logger") if logger else tr("sensor"))

        open_dialog(LoggerDialog(self._workbench, self._settings.logger, use, self.window()))

    def _show_gaps(self) -> None:
        open_dialog(GapsDialog(self._workbench.session, self.window()))

    def _calibrate(self) -> None:
        from pvdiag_app.ui.instruments._calibration_dialog import CalibrationDialog

        self._open(
            lambda: CalibrationDialog(self._instruments, self.request, self.window()),
            connected=True,
        )

    def _check_conformance(self) -> None:
        from pvdiag_app.ui.instruments._firmware_dialogs import ConformanceDialog

        self._open(lambda: ConformanceDialog(self._instruments, self.window()))

    def _show_traffic(self) -> None:
        from pvdiag_app.ui.instruments._firmware_dialogs import TrafficDialog

        self._open(lambda: TrafficDialog(self._instruments, self.window()))

    def _show_connections(self) -> None:
        instruments = self._instruments
        for role, widget in self.buttons.items():
            state, tip = tr("○ Connect…"), ""
            if connection := instruments.connections.get(role):
                state, tip = self._describe(role, connection)
            elif endpoint := instruments.lost.get(role):
                state, tip = (
                    tr("▲ link lost"),
                    tr("Trying {address} again.").format(address=endpoint.address),
                )
            elif role in instruments.absent:
                state, tip = tr("○ not found"), instruments.absent[role]
            widget.setText(f"{_ROLE_NAMES[role]} {state.replace('&', '&&')}")
            widget.setToolTip(plain_tooltip(tip))
            widget.setEnabled(not instruments.measuring)

    def _describe(self, role: str, connection: Connection) -> tuple[str, str]:
        identity, endpoint = connection.identity, connection.endpoint
        place = connection.address.split("/")[-1][-12:]
        if endpoint.is_kind("replay"):
            place = tr("replay")
        elif identity.simulated:
            place = tr("emulated")
        elif endpoint.is_kind("ble"):
            place = "BLE"
        ratings = identity.ratings
        lines = [
            f"{identity.maker} {identity.model} {identity.serial_number}",
            connection.address,
            tr("Rated {voltage:g} V, {current:g} A, {power:g} W").format(
                voltage=ratings.voltage, current=ratings.current, power=ratings.power
            ),
        ]
        state = f"● {place}"
        if status := self._instruments.statuses.get(role):
            if status.battery is not None:
                charge = tr("Battery {battery:.0f} %").format(battery=100 * status.battery)
                state += f"\n{'▲ ' * status.battery_low}{charge}"
            if status.temperature is not None:
                lines.append(
                    tr("Its own temperature is {temperature:.0f} °C").format(
                        temperature=status.temperature
                    )
                )
            state += tr(" ▲ hot") * status.overheated
            lines += warnings_of(role, status)
        return state, "\n".join(lines)

    def _offer_emulated_module(self) -> None:
        """Name the module that the emulators measure, unless the user has chosen another."""
        modules = {one.emulated_module for one in self._instruments.connections.values()}
        if not modules:
            return
        emulated = modules.pop() if len(modules) == 1 else None
        if self.module.module in (None, self._emulated) and self.module.module != emulated:
            self.module.set_module(emulated)
        self._emulated = emulated
