import signal
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest

from devices import describe_traffic
from devices.emulators import Bench
from pvdiag_app.session import Session
from tests.pvdiag_app.bench import Plug, needs_pty

COMMAND = [sys.executable, "-m", "pvdiag_app"]


def saved_lines(text):
    return [line for line in text.splitlines() if line.startswith("saved")]


def test_measure_then_analyze(pvdiag):
    both = ("--tracer", "sim:healthy", "--analyzer", "sim:healthy")
    assert len(saved_lines(pvdiag("measure", *both, "--out", "s.h5").out)) == 2
    curve, spectrum = pvdiag("analyze", "s.h5", "--json").json["measurements"]
    assert (curve["id"], curve["kind"], curve["verdict"]) == ("1", "iv", "healthy")
    assert (curve["steps"], curve["findings"], curve["simulated"]) == (0, [], True)
    assert (spectrum["kind"], spectrum["valid"], spectrum["fit"]["arcs"]) == ("spectrum", True, 1)
    # At maximum power, a generator's slope resistance equals its load's.
    load = curve["key_points"]["v_mp"] / curve["key_points"]["i_mp"]
    assert spectrum["fit"]["resistance_dc"] == pytest.approx(load, rel=0.05)


def test_a_second_run_adds_to_the_session(pvdiag):
    for scenario in ("healthy", "low_current"):
        pvdiag("measure", "--tracer", f"sim:{scenario}", "--count", "2", "--out", "s.h5")
    curves = pvdiag("analyze", "s.h5", "--json").json["measurements"]
    assert [curve["verdict"] for curve in curves] == ["healthy", "healthy", "faulty", "faulty"]


def test_a_missing_port_gives_one_sentence_and_no_file(pvdiag, tmp_path):
    outcome = pvdiag("measure", "--tracer", tmp_path / "ttyUSB9", "--out", "s.h5")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert "ttyUSB9" in outcome.err
    assert not (tmp_path / "s.h5").exists()


def test_what_was_reported_saved_survives_a_kill(pvdiag, tmp_path):
    command = [*COMMAND, "measure", "--tracer", "sim:healthy", "--count", "999", "--out", "s.h5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        saved = 0
        while saved < 3:
            line = process.stdout.readline()
            assert line
            saved += line.startswith("saved")
        process.kill()
        saved += len(saved_lines(process.stdout.read()))
    assert len(pvdiag("analyze", "s.h5", "--json").json["measurements"]) >= saved


@needs_pty
def test_emulate_serves_ports_that_measure_can_use(pvdiag):
    command = [*COMMAND, "emulate", "low_current", "--fast"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            ports = dict(process.stdout.readline().split() for _ in range(2))
            both = ("--tracer", ports["tracer"], "--analyzer", ports["analyzer"])
            outcome = pvdiag("measure", *both, "--out", "s.h5")
        finally:
            process.terminate()
    assert process.returncode == 0
    assert len(saved_lines(outcome.out)) == 2
    assert "faulty" in outcome.out


def loaded(path):
    with Session.open(path) as session:
        return session.load_many(session.keys())


@pytest.mark.parametrize(
    ("flags", "kinds"),
    [
        ("--tracer sim:healthy --driver iv-swinger2", ["iv"]),
        ("--tracer sim:healthy --driver keithley2400", ["iv"]),
        ("--tracer sim:healthy --analyzer sim:healthy --driver methodscript", ["iv", "spectrum"]),
    ],
)
def test_the_driver_goes_to_the_instrument_that_it_runs(pvdiag, tmp_path, flags, kinds):
    outcome = pvdiag("measure", *flags.split(), "--frequencies", "15", "--out", "s.h5")
    assert outcome.status == 0, outcome.err
    measurements = loaded(tmp_path / "s.h5")
    assert [one.kind for one in measurements] == kinds
    assert "pvdiag" not in measurements[-1].instrument["maker"]
    assert all(one.simulated for one in measurements)


@pytest.mark.parametrize(
    "flags",
    [
        "--driver methodscript",
        "--tracer-option speed=3",
        "--bias 7",
        "--frequency-min 100 --frequency-max 10",
    ],
)
def test_wrong_usage_measures_nothing(pvdiag, tmp_path, flags):
    assert pvdiag("measure", "--tracer", "sim:healthy", *flags.split(), "--out", "s.h5").status == 2
    assert not (tmp_path / "s.h5").exists()


def test_settings_reach_the_instruments_and_their_logs_replay(pvdiag, tmp_path):
    settings = "--points 32 --frequencies 5 --frequency-min 10 --frequency-max 1000 --cycles 3 "
    settings = (settings + "--amplitude 0,05 --bias 0.5x,2A --out s.h5").split()
    live = "--tracer sim:shunt --tracer-log t.log --analyzer sim:shunt --analyzer-log a.log"
    assert len(saved_lines(pvdiag("measure", *live.split(), *settings).out)) == 3
    pvdiag("measure", "--tracer", "replay:t.log", "--analyzer", "replay:a.log", *settings)
    curve, _, last, again, _, last_again = (one.data for one in loaded(tmp_path / "s.h5"))
    wave = last.waveforms[0]
    assert 16 < len(curve.voltage) <= 32
    assert (len(last.frequency), last.frequency[0], last.frequency[-1]) == (5, 1000, 10)
    assert (wave.target_bias, wave.target_amplitude) == pytest.approx((2, 0.05))
    assert len(wave.current) * wave.frequency / wave.sample_rate == pytest.approx(3)
    assert again.current.tolist() == curve.current.tolist()
    assert last_again.impedance.tolist() == last.impedance.tolist()


def test_conditions_come_by_hand_then_from_the_logger_also_afterwards(pvdiag, tmp_path):
    now = datetime.now(UTC) + timedelta(hours=5)
    rows = [f"{now + timedelta(minutes=n):%Y-%m-%d %H:%M:%S},700,31" for n in range(-2, 30)]
    (tmp_path / "log.csv").write_text("\n".join(["Time,Irradiance,Temperature", *rows]))
    tracer, logger = ("--tracer", "sim:healthy"), ("--logger", "log.csv", "--out", "s.h5")
    assert "does not cover" in pvdiag("measure", *tracer, *logger, "--logger-zone", "UTC").err
    pvdiag("measure", *tracer, *logger, "--logger-zone", "+05:00", "--temperature", "50")
    own, mixed = (one.data.conditions for one in loaded(tmp_path / "s.h5"))
    assert own.irradiance != 700
    assert (mixed.irradiance, mixed.temperature) == (700, 50)
    afterwards = pvdiag("session", "s.h5", "--all", "--logger", "log.csv", "--logger-zone", "+5")
    assert "covers 2 of 2" in afterwards.err
    first = loaded(tmp_path / "s.h5")[0]
    assert (first.data.conditions.irradiance, first.data.conditions.temperature) == (700, 31)
    assert float(first.details["irradiance replaced"]) == own.irradiance


@needs_pty
def test_battery_heat_and_pauses_are_told_once(pvdiag, tmp_path):
    with Plug(tmp_path / "a", "analyzer", Bench(battery=0.1, heat_sink=80.0)) as plug:
        told = pvdiag(
            "measure",
            "--analyzer",
            plug.address,
            "--count",
            "2",
            "--frequencies",
            12,
            "--out",
            "s.h5",
        ).err
    for words in ("battery 10 %", "battery is low", "is too hot", "discharge"):
        assert told.count(words) == 1, told


@needs_pty
def test_a_series_outlives_its_link_and_lists_the_gap(pvdiag, tmp_path):
    with Plug(tmp_path / "t") as plug:
        flags = ["--tracer", plug.address, "--count", "2", "--interval", "2", "--out", "s.h5"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen([*COMMAND, "measure", *flags], **pipes) as process:
            lines = []
            for line in process.stdout:
                lines.append(line)
                if line.startswith("saved 1"):
                    plug.pull()
                elif line.startswith("Gap"):
                    plug.plug_in()
    assert (process.returncode, len(saved_lines("".join(lines)))) == (0, 2), lines
    assert any(line.startswith("Measuring again") for line in lines)
    assert pvdiag("session", "s.h5", "--gaps").out.count("was lost") == 1
    (gap,) = pvdiag("session", "s.h5", "--gaps", "--json").json["gaps"]
    assert gap["start"] <= gap["end"]


@needs_pty
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_a_signal_in_mid_scan_switches_the_output_off(pvdiag, tmp_path, stop):
    log = tmp_path / "a.log"
    with Plug(tmp_path / "a", "analyzer", Bench(pace="lifelike")) as plug:
        flags = ["--analyzer", plug.address, "--analyzer-log", log, "--frequencies", "500"]
        command = [*COMMAND, "measure", *flags, "--out", "s.h5"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert "battery" in process.stderr.readline()
            time.sleep(0.3)
            process.send_signal(getattr(signal, stop))
            assert process.stderr.read().endswith("Stopped.\n")
    sent = [line.split()[4] for line in describe_traffic(log) if " > " in line]
    assert (process.returncode, sent[-1]) == (1, "ABORT")
    assert "SCAN" in sent


@needs_pty
def test_emulate_serves_what_the_driver_runs(pvdiag):
    command = [*COMMAND, "emulate", "--driver", "iv-swinger2", "--fast"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            role, port = process.stdout.readline().split()
            outcome = pvdiag(
                "measure", f"--{role}", port, "--driver", "iv-swinger2", "--out", "s.h5"
            )
        finally:
            process.terminate()
        assert process.stdout.read() == ""
    assert len(saved_lines(outcome.out)) == 1, outcome.err


def test_a_spectrum_at_a_set_voltage_is_not_recorded_as_at_maximum_power(pvdiag, tmp_path):
    analyzer = ("--analyzer", "sim:healthy", "--driver", "methodscript", "--frequencies", "8")
    outcome = pvdiag("measure", *analyzer, "--analyzer-option", "bias_voltage=1", "--out", "s.h5")
    assert "measured at 1 V" in outcome.err
    with Session.open(tmp_path / "s.h5", read_only=True) as session:
        spectrum = session.load(1)
    assert (spectrum.details, spectrum.settings) == ({"bias": "1 V"}, {})
