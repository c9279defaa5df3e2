"""Choosing one instrument: its address, its driver and that driver's options."""

from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGroupBox, QLineEdit

from analysis.twin import SCENARIOS
from devices import DriverOption, driver_options, driver_title
from pvdiag_app._folders import sessions_folder
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    column,
    combo,
    holding,
    named,
    plain_tooltip,
    scrolling,
)
from pvdiag_app.workflows.measuring.remembered import Sighting
from pvdiag_app.workflows.measuring.rig import DRIVERS, Endpoint, option_value


class EndpointForm(QGroupBox):
    """`expert` holds the driver's options and the traffic log, and starts hidden."""

    def __init__(self, role: str) -> None:
        super().__init__(role.capitalize())
        self._role = role
        self._found: dict[str, Sighting] = {}
        self._earlier = Endpoint("")
        self.address = QComboBox()
        self.address.setEditable(True)
        self.address.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.address.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.address.setMinimumContentsLength(24)
        self.address.setAccessibleName(tr("Address of the {role}").format(role=role))
        titles = {name: driver_title(name) for name in DRIVERS[role]}
        self.driver = combo(tr("Driver of the {role}").format(role=role), titles)
        self.options: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        self.logging = QCheckBox(tr("Save the traffic in"))
        self.log = named(QLineEdit(), tr("Traffic log of the {role}").format(role=role))
        stamp = f"{datetime.now().astimezone():%Y-%m-%d-%H%M}"
        self.log.setText(str(sessions_folder() / f"{role}-{stamp}.log"))
        self.log.setEnabled(False)
        self.logging.toggled.connect(self.log.setEnabled)
        self._option_form = QFormLayout()
        self.expert = scrolling(holding(column(self.logging, self.log, self._option_form, STRETCH)))
        self.expert.setFixedHeight(190)
        self.expert.hide()
        form = QFormLayout()
        form.addRow(tr("Address"), self.address)
        form.addRow(tr("Driver"), self.driver)
        self.setLayout(column(form, self.expert, margin=8))
        self.driver.currentIndexChanged.connect(self._show_options)
        self.address.activated.connect(lambda _: self.take(self._typed()))
        self._show_options()
        self.offer([])

    def offer(self, found: list[Sighting]) -> None:
        """List what was found, and leave the choice as it is."""
        chosen, edit = self._typed(), self.address.lineEdit()
        typing = bool(edit and edit.isModified())
        self._found = {one.address: one for one in found}
        self.address.clear()
        self.address.addItem(tr("None"), "")
        for one in found:
            self.address.addItem(f"{one.name} · {one.address}", one.address)
        for scenario in SCENARIOS:
            self.address.addItem(
                tr("Emulated: {scenario}").format(scenario=scenario.replace("_", " ")),
                f"sim:{scenario}",
            )
        if edit and typing:
            edit.setText(chosen)
            edit.setModified(True)
        else:
            self._show_address(chosen)

    def take(self, address: str) -> None:
        """Choose an address, with the driver that it had or that its name suggests."""
        self._show_address(address)
        if found := self._found.get(address):
            if found.known and found.driver in DRIVERS[self._role]:
                self.show_endpoint(found.known.endpoint)
            elif found.driver in DRIVERS[self._role]:
                self.driver.setCurrentIndex(self.driver.findData(found.driver))

    def show_endpoint(self, endpoint: Endpoint) -> None:
        self._earlier = endpoint
        self._show_address(endpoint.address)
        self.driver.setCurrentIndex(self.driver.findData(endpoint.driver))
        self._show_options()
        if endpoint.log:
            self.logging.setChecked(True)
            self.log.setText(str(endpoint.log))

    def endpoint(self) -> Endpoint:
        """Raises `PvdiagError` if an option holds no usable value."""
        address, driver = self._typed(), self.driver.currentData()
        if not address:
            return Endpoint("")
        values = {one.name: _value(one, self.options[one.name]) for one in driver_options(driver)}
        options = {
            one.name: values[one.name]
            for one in driver_options(driver)
            if values[one.name] not in (None, one.default)
        }
        log = Path(self.log.text().strip()).expanduser() if self.logging.isChecked() else None
        if log and log.parent == sessions_folder():
            log.parent.mkdir(parents=True, exist_ok=True)
        port = found.port if (found := self._found.get(address)) else None
        before = self._earlier.port_name if address == self._earlier.address else ""
        return Endpoint(address, driver, options, log, port.name if port else before)

    def _typed(self) -> str:
        text = self.address.currentText()
        index = self.address.findText(text)
        return text.strip() if index < 0 else str(self.address.itemData(index))

    def _show_address(self, address: str) -> None:
        index = self.address.findData(address)
        self.address.setCurrentIndex(index)
        self.address.setEditText(address if index < 0 else self.address.itemText(index))
        if edit := self.address.lineEdit():
            edit.setCursorPosition(0)

    def _show_options(self) -> None:
        while self._option_form.rowCount():
            self._option_form.removeRow(0)
        driver = self.driver.currentData()
        given = self._earlier.options if self._earlier.driver == driver else {}
        self.options = {}
        for option in driver_options(driver):
            editor = named(_editor(option, given.get(option.name, option.default)), option.label)
            editor.setToolTip(plain_tooltip(option.help))
            self._option_form.addRow(", ".join(filter(None, (option.label, option.unit))), editor)
            self.options[option.name] = editor


def _editor(option: DriverOption, value: object) -> QCheckBox | QComboBox | QLineEdit:
    if option.type is bool:
        tick = QCheckBox()
        tick.setChecked(bool(value))
        return tick
    if not option.choices:
        return QLineEdit("" if value is None else str(value), placeholderText=tr("automatic"))
    box = QComboBox()
    if option.default is None:
        box.addItem(tr("automatic"), None)
    for choice in option.choices:
        box.addItem(str(choice), choice)
    box.setCurrentIndex(max(0, box.findData(value)))
    return box


def _value(option: DriverOption, editor: QCheckBox | QComboBox | QLineEdit) -> object:
    if isinstance(editor, QCheckBox):
        return editor.isChecked()
    if isinstance(editor, QComboBox):
        return editor.currentData()
    text = editor.text().strip()
    return option_value(option, text) if text else None
