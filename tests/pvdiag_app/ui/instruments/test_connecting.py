import threading

import pytest

import devices
from analysis.errors import Cancelled
from devices import Port
from devices.emulators import Bench
from pvdiag_app.ui.instruments._connect_dialog import ConnectDialog
from pvdiag_app.workflows.measuring import rig as _rig
from tests.pvdiag_app.bench import FAILED_SCAN, Plug, fake_scan, needs_pty
from tests.pvdiag_app.ui.driving import WAIT_MS, banner, choose, click, dialog_of, settle, type_into


@pytest.fixture(autouse=True)
def _no_real_scan(monkeypatch):
    fake_scan(monkeypatch)


def scanned(qtbot, window):
    choose(window, "Measure", "Connect…")
    qtbot.waitUntil(lambda: not window.instruments.scanner.busy, timeout=WAIT_MS)
    return dialog_of(window, ConnectDialog)


def test_scanning_lists_both_kinds_suggests_drivers_and_opens_nothing(qtbot, window, monkeypatch):
    for name in ("open_tracer", "open_analyzer"):
        monkeypatch.setattr(_rig, name, lambda *_, **__: pytest.fail("a port was opened"))
    radio = Port("ble:AA:BB", "EmStat <b>", -83, "methodscript")
    fake_scan(monkeypatch, [Port("/dev/ttyX0", "USB serial")], [radio])
    dialog = scanned(qtbot, window)
    assert [row[:3] for row in dialog.table.rows] == [
        ("USB serial", "/dev/ttyX0", ""),
        ("EmStat <b>", "ble:AA:BB", "weak, −83 dBm"),
    ]
    assert [form.endpoint().address for form in dialog.forms.values()] == ["", ""]
    dialog.table.selectRow(1)
    click(qtbot, dialog.use_buttons["analyzer"])
    chosen = dialog.forms["analyzer"].endpoint()
    assert (chosen.address, chosen.driver, chosen.options) == ("ble:AA:BB", "methodscript", {})


def test_a_slow_scan_does_not_hold_up_connecting(qtbot, window, monkeypatch):
    listening = threading.Event()

    def scan(*, cancel):
        listening.set()
        cancel.wait()
        raise Cancelled

    monkeypatch.setattr(devices, "scan_bluetooth", scan)
    choose(window, "Measure", "Connect…")
    qtbot.waitUntil(listening.is_set, timeout=WAIT_MS)
    dialog = dialog_of(window, ConnectDialog)
    form = dialog.forms["tracer"]
    type_into(qtbot, form.address.lineEdit(), "sim:healthy")
    form.driver.setCurrentIndex(form.driver.findData("keithley2400"))
    click(qtbot, dialog.connect_button)
    settle(qtbot, window)
    connection = window.instruments.connections["tracer"]
    assert "2400" in connection.identity.model
    assert window.bar.module.module == connection.emulated_module


@needs_pty
def test_the_chosen_instrument_is_reached_again_at_the_next_start(
    qtbot, make_window, monkeypatch, tmp_path
):
    def start():
        window = make_window()
        qtbot.wait(1)
        settle(qtbot, window)
        return window

    with Plug(tmp_path / "t") as plug:
        fake_scan(monkeypatch, [Port(plug.address, "USB tracer")])
        window = start()
        assert not window.instruments.connections
        dialog = scanned(qtbot, window)
        assert dialog.note.text().endswith(FAILED_SCAN)
        dialog.forms["tracer"].take(plug.address)
        dialog.forms["tracer"].options["baud_rate"].setText("57600")
        click(qtbot, dialog.connect_button)
        settle(qtbot, window)
        window.close()

        window = start()
        assert window.instruments.connections["tracer"].endpoint.options == {"baud_rate": 57600}
        assert scanned(qtbot, window).table.rows[0][-1] == "tracer, connected"
        window.close()

        fake_scan(monkeypatch, [Port(plug.address, "3D printer")])
        window = start()
        assert (window.bar.buttons["tracer"].text(), banner(window)) == ("Tracer ○ not found", "")
        assert "no longer on" in scanned(qtbot, window).problem.text()


@needs_pty
def test_a_lost_link_leaves_the_other_connected_and_comes_back(qtbot, window, tmp_path):
    instruments = window.instruments
    with Plug(tmp_path / "a", "analyzer", Bench(battery=0.1, heat_sink=80.0)) as plug:
        instruments.connect_to("sim:healthy", plug.address)
        settle(qtbot, window)
        assert window.bar.buttons["analyzer"].text().endswith("▲ Battery 10 % ▲ hot")
        assert "battery is low" in banner(window)
        plug.pull()
        window.measure()
        settle(qtbot, window)
        assert list(instruments.connections) == ["tracer"]
        assert [entry.kind for entry in window.workbench.entries.values()] == ["iv"]
        assert window.bar.buttons["analyzer"].text() == "Analyzer ▲ link lost"
        assert "was lost" in banner(window)
        plug.plug_in()
        instruments.watch()
        settle(qtbot, window)
        assert list(instruments.connections) == ["tracer", "analyzer"]
        assert "connected again" in banner(window)
