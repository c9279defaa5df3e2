"""Settings, repeating, loggers, calibration and the firmware tools, in the window."""

from datetime import datetime, timedelta

import pytest
from PySide6.QtWidgets import QFileDialog

from devices import describe_traffic
from pvdiag_app.ui.instruments._calibration_dialog import CalibrationDialog
from pvdiag_app.ui.instruments._firmware_dialogs import ConformanceDialog, TrafficDialog
from pvdiag_app.ui.instruments._logger_dialog import LoggerDialog
from pvdiag_app.ui.instruments._settings_dialog import RepeatDialog, SettingsDialog
from pvdiag_app.ui.instruments.gaps_dialog import GapsDialog
from pvdiag_app.workflows.measuring.rig import Endpoint
from tests.pvdiag_app.bench import Plug, needs_pty, write_leads
from tests.pvdiag_app.ui.driving import WAIT_MS, banner, choose, click, dialog_of, settle, type_into

pytestmark = needs_pty


@pytest.fixture
def plug(qtbot, window, tmp_path):
    with Plug(tmp_path / "t") as plug:
        window.instruments.connect_to(plug.address, "")
        settle(qtbot, window)
        yield plug


def opened(window, kind, *path):
    choose(window, "Measure", *path)
    return dialog_of(window, kind)


def press(qtbot, window, widget):
    click(qtbot, widget)
    settle(qtbot, window)


def measure(qtbot, window):
    window.measure()
    settle(qtbot, window)
    return window.workbench.session.load(max(window.workbench.entries))


def test_settings_are_checked_used_and_remembered(qtbot, window, make_window):
    dialog = opened(window, SettingsDialog, "Settings…")
    type_into(qtbot, dialog.points, "32")
    type_into(qtbot, dialog.scan["points"], "4")
    type_into(qtbot, dialog.bias, "7")
    click(qtbot, dialog.ok_button)
    assert "add A or mA" in dialog.problem.text()
    type_into(qtbot, dialog.bias, "0,5x 2A")
    click(qtbot, dialog.ok_button)
    window.instruments.connect_to("sim:healthy", "sim:healthy")
    settle(qtbot, window)
    assert measure(qtbot, window).data.bias_current == pytest.approx(2, rel=1e-3)
    assert [entry.points for entry in window.workbench.entries.values()][1:] == [4, 4]
    assert make_window().bar.request().biases == window.bar.request().biases


def test_a_series_shows_its_gap_and_resumes(qtbot, window, plug):
    finished = []
    window.instruments.finished.connect(finished.append)
    dialog = opened(window, RepeatDialog, "Measure repeatedly…")
    type_into(qtbot, dialog.count, "2")
    type_into(qtbot, dialog.interval, "0,1")
    plug.pull()
    click(qtbot, dialog.start_button)
    qtbot.waitUntil(lambda: "trying again" in window.status.activity.text(), timeout=WAIT_MS)
    assert "Gap from" in banner(window)
    plug.plug_in()
    settle(qtbot, window)
    assert finished == [[1, 2]]
    assert "Measuring again" in banner(window)
    click(qtbot, window.status.gaps_button)
    ((_, end, cause),) = dialog_of(window, GapsDialog).table.rows
    assert end[0].isdigit()
    assert "was lost" in cause


def test_closing_in_mid_scan_switches_the_output_off(qtbot, window, tmp_path):
    log = tmp_path / "a.log"
    window.instruments.connect_to("", Endpoint("sim:healthy", log=log))
    settle(qtbot, window)
    with qtbot.waitSignal(window.instruments.reported, timeout=WAIT_MS):
        window.measure()
    window.close()
    sent = [line.split()[4] for line in describe_traffic(log) if " > " in line]
    assert ("SCAN" in sent, sent[-1]) == (True, "ABORT")


def test_a_logger_serves_old_and_new_measurements(qtbot, window, plug, tmp_path):
    own, now = measure(qtbot, window).data.conditions, datetime.now().astimezone()
    rows = [f"{(now + timedelta(minutes=n)).isoformat()},640" for n in range(-5, 30)]
    (tmp_path / "log.csv").write_text("\n".join(["Time,Irradiance", *rows]))
    dialog = opened(window, LoggerDialog, "Conditions from a logger…")
    dialog.file.setText(str(tmp_path / "none.csv"))
    press(qtbot, window, dialog.all_button)
    assert "none.csv: it cannot be opened" in dialog.problem.text()
    dialog.file.setText(str(tmp_path / "log.csv"))
    press(qtbot, window, dialog.all_button)
    assert "covers 1 of 1" in dialog.summary.text()
    assert window.workbench.entries[1].irradiance == 640
    press(qtbot, window, dialog.new_button)
    new = measure(qtbot, window).data.conditions
    assert (new.irradiance, new.temperature) == (640, own.temperature)
    window.workbench.history.undo()
    settle(qtbot, window)
    assert window.workbench.entries[1].irradiance == own.irradiance


def test_calibrating_step_by_step(qtbot, window, plug):
    dialog = opened(window, CalibrationDialog, "Calibrate…")
    press(qtbot, window, dialog.zero_button)
    assert "too much for a zero" in dialog.problem.text()
    assert not dialog.keep_button.isEnabled()
    plug.present(0.2)
    press(qtbot, window, dialog.zero_button)
    for typed, true in (("10", 10), ("30", 30), ("22", 20)):
        plug.present(0.2 + true / 1.04)
        type_into(qtbot, dialog.references["voltage"], typed)
        press(qtbot, window, dialog.point_buttons["voltage"])
    assert "may be mistyped" in dialog.fit.text()
    click(qtbot, dialog.remove_button)
    assert (len(dialog.residuals.rows), "▲" in dialog.fit.text()) == (2, False)
    click(qtbot, dialog.keep_button)
    assert f"Voltage ({datetime.now().astimezone():%Y-%m-%d})" in dialog.kept.text()
    plug.bench.set_scene("healthy")
    dialog.tabs.setCurrentIndex(2)
    type_into(qtbot, dialog.sweeps, "3")
    press(qtbot, window, dialog.repeat_button)
    assert [row[0] for row in dialog.spreads.rows] == ["Voc", "Isc", "Pmp", "Irradiance"]
    dialog.reject()
    assert measure(qtbot, window).calibration["voltage"]["gain"] == pytest.approx(1.04, abs=1e-3)


def test_the_leads_are_taken_from_a_file(qtbot, window, tmp_path, monkeypatch):
    short = write_leads(tmp_path / "short.csv")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(short), ""))
    window.instruments.connect_to("", "sim:healthy")
    settle(qtbot, window)
    dialog = opened(window, CalibrationDialog, "Calibrate…")
    dialog.tabs.setCurrentIndex(1)
    press(qtbot, window, dialog.leads_file_button)
    assert "50.0 mΩ, 2.00 µH" in dialog.kept.text()
    click(qtbot, dialog.forget_button)
    assert "Not calibrated" in dialog.kept.text()


def test_conformance_borrows_the_port_and_gives_it_back(qtbot, window, plug):
    dialog = opened(window, ConformanceDialog, "For firmware authors", "Check conformance…")
    press(qtbot, window, dialog.check_button)
    assert dialog.summary.text().startswith("No rule is broken"), dialog.table.rows
    assert list(window.instruments.connections) == ["tracer"]


def test_a_traffic_log_is_read_and_replayed(qtbot, window, plug, tmp_path):
    window.instruments.connect_to(Endpoint(plug.address, log=tmp_path / "t.log"), "")
    settle(qtbot, window)
    window.instruments.watch()
    live = measure(qtbot, window)
    dialog = opened(window, TrafficDialog, "For firmware authors", "Traffic log…")
    qtbot.waitUntil(dialog.replay_button.isEnabled, timeout=WAIT_MS)
    assert "SWEEP" in dialog.text.toPlainText()
    press(qtbot, window, dialog.replay_button)
    again = measure(qtbot, window)
    assert again.source.startswith("replay:")
    assert again.data.current.tolist() == live.data.current.tolist()
