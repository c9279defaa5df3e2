import os
import threading
from dataclasses import replace

import numpy as np
import pytest
import serial
from PySide6.QtWidgets import QFileDialog

from devices import CurvePoint
from devices.emulators import serve_analyzer, serve_tracer
from pvdiag_app.session import Session
from pvdiag_app.ui.instruments._connect_dialog import ConnectDialog
from tests.pvdiag_app.bench import fake_scan, needs_pty
from tests.pvdiag_app.ui.driving import (
    WAIT_MS,
    banner,
    choose,
    click,
    dialog_of,
    open_files,
    settle,
    type_into,
)


@pytest.fixture(autouse=True)
def _no_real_scan(monkeypatch):
    fake_scan(monkeypatch)


def connect(qtbot, window, **addresses):
    click(qtbot, window.bar.buttons["tracer"])
    dialog = dialog_of(window, ConnectDialog)
    for role, address in addresses.items():
        type_into(qtbot, dialog.forms[role].address.lineEdit(), address)
    click(qtbot, dialog.connect_button)
    settle(qtbot, window)
    return dialog


def on_screen(window):
    space = window.measure_workspace
    plots = (space.results.curve_plot, space.results.spectrum_plots.nyquist)
    return {
        "series": [np.array(s.getData()).tolist() for p in plots for s in (p.measured, p.fit)],
        "tables": [
            space.results.details.key_points.rows,
            space.results.details.diode.rows,
            space.results.details.circuit.rows,
        ],
        "verdict": space.verdict.verdict.text(),
        "facts": space.facts.text(),
    }


@needs_pty
def test_connect_measure_save_and_reopen_over_a_serial_port(qtbot, make_window, monkeypatch):
    window = make_window()
    with serve_tracer() as tracer, serve_analyzer() as analyzer:
        connect(qtbot, window, tracer=tracer, analyzer=analyzer)
        type_into(qtbot, window.bar.irradiance, "905")
        type_into(qtbot, window.bar.temperature, "44,5")
        click(qtbot, window.measure_workspace.measure_button)
        settle(qtbot, window)
        seen, path = on_screen(window), window.workbench.session.path
        assert window.status.saved.text().startswith("Saved ")
        window.close()
    assert "HEALTHY" in seen["verdict"]
    assert seen["facts"] == "905 W/m² · 44.5 °C · SIMULATED"
    assert all(len(x) > 20 for x, _ in seen["series"])
    assert all(seen["tables"])
    assert [file.name for file in path.parent.iterdir()] == [path.name]

    reopened = make_window()
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: ([str(path)], ""))
    choose(reopened, "File", "Open…")
    settle(qtbot, reopened)
    assert on_screen(reopened) == seen


def test_reanalyse_recomputes_from_the_raw_data(qtbot, window, measured_session):
    path = measured_session("healthy")
    open_files(qtbot, window, path)
    fresh = on_screen(window)
    choose(window, "File", "New session")
    settle(qtbot, window)
    with Session.open(path) as session:
        results = session.results([1, 2])
        results[0].values["fit"]["resistance_series"] *= 3
        session.set_results({n: replace(own, version="0.0.1") for n, own in enumerate(results, 1)})
    open_files(qtbot, window, path)
    assert on_screen(window) != fresh
    choose(window, "Analyse", "Reanalyse")
    settle(qtbot, window)
    assert on_screen(window) == fresh


def test_points_are_drawn_before_the_sweep_ends(qtbot, window):
    connect(qtbot, window, tracer="sim:healthy")
    plot = window.measure_workspace.results.curve_plot
    window.instruments.measuring = True
    window.instruments.started.emit()
    for voltage, current in [(35.0, 0.0), (33.0, 3.0), (30.0, 6.0)]:
        window.instruments.reported.emit(CurvePoint(voltage, current))
    qtbot.waitUntil(lambda: plot.measured.xData is not None and len(plot.measured.xData) == 3)
    assert len(plot.power.xData) == 3
    assert not window.workbench.entries


def test_cancelling_keeps_the_curve_and_frees_the_button(qtbot, window):
    connect(qtbot, window, tracer="sim:healthy", analyzer="sim:healthy")
    space = window.measure_workspace
    click(qtbot, space.measure_button)
    assert not space.measure_button.isEnabled()
    qtbot.waitUntil(lambda: bool(window.workbench.entries), timeout=WAIT_MS)
    click(qtbot, window.status.cancel_button)
    settle(qtbot, window)
    assert [entry.kind for entry in window.workbench.entries.values()] == ["iv"]
    assert space.measure_button.isEnabled()
    assert banner(window) == ""


def test_an_impossible_irradiance_stops_the_measurement_with_a_reason(qtbot, window):
    connect(qtbot, window, tracer="sim:healthy")
    type_into(qtbot, window.bar.irradiance, "9120")
    click(qtbot, window.measure_workspace.measure_button)
    assert "Irradiance 9120 is out of range" in banner(window)
    assert not window.instruments.measuring


@needs_pty
def test_missing_busy_and_silent_ports_each_say_so(qtbot, window, tmp_path):
    def problem(address):
        dialog = connect(qtbot, window, tracer=address)
        text = dialog.problem.text()
        dialog.reject()
        assert address in text
        assert not window.instruments.connections
        return text.replace(address, "")

    near, far = os.openpty()
    try:
        port = os.ttyname(far)
        missing, silent = problem(str(tmp_path / "ttyUSB9")), problem(port)
        with serial.Serial(port, exclusive=True):
            busy = problem(port)
    finally:
        os.close(near)
        os.close(far)
    assert len({missing, silent, busy}) == 3


def test_the_status_bar_uses_the_room_that_it_has(qtbot, window):
    words, release = "Pausing to discharge the capacitors " * 3 + "now", threading.Event()
    window.instruments.runner.submit(words, lambda _: release.wait(60))
    shown = window.status.activity.text()
    release.set()
    assert shown == words
