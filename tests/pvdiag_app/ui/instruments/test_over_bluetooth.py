"""The window with the real bleak client, against a fake BlueZ on a private bus."""

import shutil
import sys
from functools import partial

import pytest

import devices
from devices._links import NORDIC_UART
from devices.emulators import emulate
from pvdiag_app.ui.instruments._connect_dialog import ConnectDialog
from tests.pvdiag_app.ui.driving import WAIT_MS, choose, click, dialog_of, settle

if sys.platform != "linux" or not shutil.which("dbus-daemon"):
    pytest.skip("needs Linux with dbus-daemon", allow_module_level=True)

from tests.devices.fake_bluez import FakeBlueZ, Radio, private_bus


@pytest.fixture
def radio(monkeypatch):
    radio = Radio(
        "C4:7F:51:0A:12:00", "Tracer 7", -71, NORDIC_UART, emulate("pvdiag", "tracer", "healthy")[0]
    )
    monkeypatch.setattr(devices, "list_ports", list)
    monkeypatch.setattr(devices, "scan_bluetooth", partial(devices.scan_bluetooth, seconds=0.5))
    with private_bus() as bus, FakeBlueZ(bus, [radio]):
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus)
        # The first scan starts the process's one Bluetooth thread, which is not the window's leak.
        devices.scan_bluetooth()
        yield radio


def test_scan_choose_and_measure(radio, qtbot, make_window):
    window = make_window()
    choose(window, "Measure", "Connect…")
    dialog = dialog_of(window, ConnectDialog)
    qtbot.waitUntil(lambda: not window.instruments.scanner.busy, timeout=WAIT_MS)
    assert dialog.table.rows[0][:3] == ("Tracer 7", "ble:C4:7F:51:0A:12:00", "fair, −71 dBm")
    assert not radio.connected
    dialog.table.selectRow(0)
    click(qtbot, dialog.use_buttons["tracer"])
    click(qtbot, dialog.connect_button)
    settle(qtbot, window)
    window.measure()
    settle(qtbot, window)
    assert window.workbench.entries[1].verdict == "healthy"
    window.close()
    qtbot.waitUntil(lambda: not radio.connected, timeout=WAIT_MS)
