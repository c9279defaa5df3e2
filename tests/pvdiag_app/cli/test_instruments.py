"""`pvdiag devices`, `calibrate` and `conformance`."""

import sys
from types import SimpleNamespace

import pytest

from devices import Check, Port
from pvdiag_app.cli.commands import conformance as _conformance
from pvdiag_app.session import Session
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve
from tests.pvdiag_app.bench import FAILED_SCAN, Plug, fake_scan, needs_pty, write_leads

SERIAL = Port("/dev/ttyX0", "USB serial (ttyX0)")
RADIO = Port("ble:AA:BB", "pvdiag \x1b[2Jtracer", -58, "pvdiag")


def test_devices_lists_both_kinds(pvdiag, monkeypatch):
    fake_scan(monkeypatch, [SERIAL], [RADIO])
    serial, radio = pvdiag("devices", "--json").json["devices"]
    assert (serial["link"], serial["signal_strength"], serial["driver"]) == ("serial", None, None)
    assert (radio["link"], radio["signal_strength"], radio["driver"]) == ("ble", -58, "pvdiag")
    text = pvdiag("devices").out
    assert "strong, −58 dBm" in text
    assert "\x1b" not in text


def test_devices_without_bluetooth_still_lists_the_ports(pvdiag, monkeypatch):
    fake_scan(monkeypatch, [SERIAL])
    outcome = pvdiag("devices")
    assert (outcome.status, outcome.err.strip()) == (0, FAILED_SCAN)
    assert SERIAL.address in outcome.out
    assert pvdiag("devices", "--json").json["notes"] == [FAILED_SCAN]
    drivers = pvdiag("devices", "--drivers", "--json").json["drivers"]
    assert {one["name"]: one["roles"] for one in drivers}["methodscript"] == ["analyzer"]
    assert "baud_rate=115200" in pvdiag("devices", "--drivers").out


def answer(monkeypatch, plug, *steps):
    """Each step sets what the sensors read, and then types a line."""
    remaining = iter(steps)

    def readline():
        text, *values = next(remaining, (None,))
        plug.present(*values)
        return "" if text is None else f"{text}\n"

    monkeypatch.setattr(sys, "stdin", SimpleNamespace(readline=readline))


@needs_pty
def test_a_guided_calibration_is_kept_recorded_and_applied(pvdiag, monkeypatch, tmp_path):
    volts = [(str(v), v / 1.05 + 0.3) for v in (10, 25, 40)]
    amperes = [(f"{i},0", 0, i / 0.98 - 0.05) for i in (2, 5, 8)]
    slips = [("ten", 10), ("40", 4)]
    with Plug(tmp_path / "t") as plug:
        answer(monkeypatch, plug, ("", 0.3, -0.05), *slips, *volts, ("",), *amperes, ("",))
        outcome = pvdiag("calibrate", "sensors", "--tracer", plug.address, "--json")
    assert outcome.err.count("Not taken") == 2
    kept = outcome.json["calibration"]
    assert (kept["voltage"]["offset"], kept["voltage"]["gain"]) == pytest.approx((0.3, 1.05), 0.01)
    assert kept["current"]["gain"] == pytest.approx(0.98, 1e-3)
    assert [abs(point["residual"]) < 0.01 for point in kept["voltage"]["points"]] == [True] * 3

    # The emulator has one serial number, on whichever port it is.
    tracer = ("--tracer", "sim:healthy")
    assert kept["voltage"]["time"][:10] in pvdiag("calibrate", *tracer).out
    pvdiag("measure", *tracer, "--out", "s.h5")
    assert "Not calibrated" in pvdiag("calibrate", "forget", *tracer).out
    pvdiag("measure", *tracer, "--out", "s.h5")
    with Session.open(tmp_path / "s.h5") as session:
        first, second = session.load_many([1, 2])
    assert first.data.voltage.tolist() == second.data.voltage.tolist()
    assert calibrated_curve(second) is second.data
    assert calibrated_curve(first).voltage == pytest.approx(
        1.05 * (first.data.voltage - 0.3), abs=0.02
    )
    with_it, without = (
        one["key_points"] for one in pvdiag("analyze", "s.h5", "--json").json["measurements"]
    )
    assert with_it["v_oc"] == pytest.approx(1.05 * (without["v_oc"] - 0.3), rel=1e-3)


@needs_pty
@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([("", 35, 8)], "too much for a zero"),
        ([("",), ("10", 10)], "input ended"),
        ([("",), ("10", 10), ("20", 21), ("30", 30), ("",), ("",), ("no",)], "may be mistyped"),
    ],
)
def test_a_failed_calibration_keeps_nothing(pvdiag, monkeypatch, tmp_path, steps, message):
    with Plug(tmp_path / "t") as plug:
        answer(monkeypatch, plug, *steps)
        outcome = pvdiag("calibrate", "sensors", "--tracer", plug.address)
        assert outcome.status == 1
        assert message in outcome.err
        assert pvdiag("calibrate", "--tracer", plug.address, "--json").json["calibration"] == {}


def test_the_leads_come_off_later_spectra(pvdiag, tmp_path, monkeypatch, user_folder):
    analyzer = ("--analyzer", "sim:healthy", "--frequencies", "21", "--bias", "7A")
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(readline=lambda: "\n"))
    assert "not how shorted leads read" in pvdiag("calibrate", "leads", *analyzer).err
    pvdiag("measure", *analyzer, "--out", "s.h5")
    short = write_leads(tmp_path / "short.csv", 0.05, 1e-7)
    leads = pvdiag("calibrate", "leads", "--leads-short", short, *analyzer, "--json").json[
        "calibration"
    ]
    assert (leads["leads"]["resistance"], leads["leads"]["inductance"]) == pytest.approx(
        (0.05, 1e-7)
    )
    pvdiag("measure", *analyzer, "--out", "s.h5")
    before, after = (one["fit"] for one in pvdiag("analyze", "s.h5", "--json").json["measurements"])
    assert before["resistance_dc"] - after["resistance_dc"] == pytest.approx(0.05, abs=0.002)

    (stored,) = (user_folder / "calibrations").iterdir()
    stored.write_text("{")
    assert "cannot be read" in pvdiag("measure", *analyzer, "--out", "s.h5").err
    assert pvdiag("calibrate", "forget", *analyzer).status == 0


def test_repeatability_gives_sigma_and_the_coefficient_of_variation(pvdiag):
    command = ("calibrate", "repeatability", "--tracer", "sim:healthy", "--count", "4")
    check = pvdiag(*command, "--json").json["repeatability"]
    assert (check["sweeps"], check["simulated"], check["irradiance"]["sigma"]) == (4, True, 0)
    for found in (check["v_oc"], check["i_sc"], check["p_mp"]):
        assert 0 < found["cv_percent"] == pytest.approx(100 * found["sigma"] / found["mean"])
    assert "Voc" in pvdiag(*command).out


def test_conformance_reports_and_its_traffic_can_be_read(pvdiag, monkeypatch):
    found = pvdiag("conformance", "sim:healthy", "--log", "t.log", "--json").json
    assert found["conforms"]
    assert sum(check["outcome"] == "passed" for check in found["checks"]) > 5
    assert "HELLO" in pvdiag("conformance", "--read", "t.log").out
    failing = [Check("It answers", "failed", "silence")]
    monkeypatch.setattr(_conformance, "check_conformance", lambda *_, **__: failing)
    assert pvdiag("conformance", "sim:healthy").out == "FAILED  It answers: silence\n"
    statuses = [pvdiag("conformance", "sim:healthy", *flag).status for flag in ([], ["--strict"])]
    assert statuses == [0, 1]
