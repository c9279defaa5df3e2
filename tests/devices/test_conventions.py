"""What holds for every driver in the table, so that a new one is tested by being added."""

import json
import re
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis.errors import Cancelled
from devices import (
    CurvePoint,
    DeviceError,
    SpectrumPoint,
    driver_options,
    driver_title,
    open_analyzer,
    open_tracer,
)
from devices._drivers import DRIVERS, likely_driver
from devices._options import resolve_options
from devices.emulators import serve_analyzer, serve_tracer
from tests.devices.rig import Faults, measure
from tests.devices.text_rig import EVERY_INSTRUMENT, SHORT, emulated, greet

EVERY = pytest.mark.parametrize(("driver", "role"), EVERY_INSTRUMENT)
OPEN = {"tracer": open_tracer, "analyzer": open_analyzer}
SERVE = {"tracer": serve_tracer, "analyzer": serve_analyzer}
PAGE = Path(__file__).parents[2] / "docs" / "instruments.md"


def values(data):
    return data.current if hasattr(data, "current") else data.impedance


def is_point(event):
    return isinstance(event, CurvePoint | SpectrumPoint)


def at_third_point(action):
    seen = []

    def on_event(event):
        seen.extend([event] * is_point(event))
        if is_point(event) and len(seen) == 3:
            action()

    return on_event


def one_sentence_about(address, error):
    return address in str(error) and re.fullmatch(r"[^\n]+; [^\n]+\.", str(error))


@pytest.mark.parametrize("driver", DRIVERS)
def test_options_are_described_valid_and_documented(driver):
    options, page = driver_options(driver), PAGE.read_text(encoding="utf-8")
    assert driver_title(driver)
    assert f"`{driver}`" in page
    defaults = {option.name: option.default for option in options}
    assert resolve_options(driver, options, defaults) == defaults
    assert len(defaults) == len(options)
    for option in options:
        assert re.fullmatch("[a-z_]+", option.name)
        assert f"`{option.name}`" in page
        assert option.label
        assert option.help.endswith(".")
        assert option.default is None or type(option.default) is option.type
        for wrong in ("x", float("nan"), -1e9, [1]):
            with pytest.raises(DeviceError, match=f"The option {option.name} is .*; give"):
                resolve_options(driver, options, {option.name: wrong})
    with pytest.raises(DeviceError, match="has no option 'colour'; its options are baud_rate"):
        resolve_options(driver, options, {"colour": 1})


@EVERY
def test_a_measurement_is_true_and_its_events_are_its_points(driver, role):
    link, events = emulated(driver, "partial_shading", role=role), []
    instrument = greet(driver, link, role=role)
    data = measure(instrument, module=link.bench.module, on_event=events.append)
    network = link.bench.source.network
    if role == "tracer":
        truth = network.key_points
        assert (data.voltage * data.current).max() == pytest.approx(truth.p_mp, rel=0.01)
        assert data.current.max() == pytest.approx(truth.i_sc, rel=0.003)
        assert data.reported_v_oc == pytest.approx(truth.v_oc, rel=0.003)
        assert 64 < len(data.voltage) <= 128
        shown = [event.current for event in filter(is_point, events)]
    else:
        truth = network.impedance(data.frequency, data.bias_current)
        assert np.median(np.abs(data.impedance / truth - 1)) < 0.01
        assert np.allclose(data.frequency, np.geomspace(50_000, 5, 41), rtol=1e-5)
        shown = [event.impedance for event in filter(is_point, events)]
    assert shown == values(data).tolist()
    assert any(getattr(event, "output_on", False) for event in events)
    assert not link.emulator.output_on
    assert instrument.status().state == "Ready."
    assert json.loads(json.dumps(instrument.calibration, allow_nan=False)) == instrument.calibration


@EVERY
def test_a_module_beyond_the_ratings_is_refused_unsent(driver, role):
    link = emulated(driver, role=role)
    instrument, sent = greet(driver, link, role=role), link.written
    with pytest.raises(DeviceError, match="is rated for"):
        measure(instrument, module=replace(link.bench.module, v_oc=400.0))
    assert link.written == sent


@EVERY
@pytest.mark.parametrize("ending", [Cancelled, KeyboardInterrupt])
def test_an_early_end_switches_off_and_the_next_measurement_is_sound(driver, role, ending):
    link, cancel = emulated(driver, role=role), threading.Event()
    instrument = greet(driver, link, role=role)

    def interrupt():
        raise KeyboardInterrupt

    on_event = at_third_point(cancel.set if ending is Cancelled else interrupt)
    with pytest.raises(ending) as caught:
        measure(instrument, SHORT[role], on_event=on_event, cancel=cancel)
    link.wait(0.05)
    assert not link.emulator.output_on
    if ending is Cancelled:
        assert 3 <= len(values(caught.value.partial)) < 6
    again = measure(instrument, SHORT[role])
    fresh = measure(greet(driver, emulated(driver, role=role), role=role), SHORT[role])
    assert np.abs(values(again)).max() == pytest.approx(np.abs(values(fresh)).max(), rel=0.2)
    assert len(values(again)) == pytest.approx(len(values(fresh)), abs=1)


@EVERY
@pytest.mark.parametrize("fault", ["unplug_at", "silent_at"])
def test_a_lost_link_keeps_the_points_and_reconnecting_switches_off(driver, role, fault):
    link = emulated(driver, role=role)
    instrument = greet(driver, link, role=role)
    on_event = at_third_point(lambda: setattr(link, "faults", Faults(**{fault: link.time})))
    with instrument, pytest.raises(DeviceError) as caught:
        measure(instrument, on_event=on_event)
    assert caught.value.link_lost
    assert one_sentence_about("COM9", caught.value)
    assert len(values(caught.value.partial)) >= 3
    with pytest.raises(DeviceError, match="is closed"):
        instrument.status()
    link.faults = Faults()
    link.wait(3.1)
    greet(driver, link, role=role)
    link.wait(0.05)
    assert not link.emulator.output_on


@EVERY
def test_silence_and_other_instruments_are_named_and_not_switched_on(driver, role):
    others = [emulated(name, role=part) for name, part in EVERY_INSTRUMENT if name != driver]
    for link in [emulated(driver, role=role, faults=Faults(silent_at=0.0)), *others]:
        with pytest.raises(DeviceError) as caught:
            greet(driver, link, role=role)
        assert one_sentence_about("COM9", caught.value)
        assert link.time < 10.0
        assert not link.emulator.output_on
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(Cancelled):
        greet(driver, emulated(driver, role=role), role=role, cancel=cancel)


@EVERY
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_sim_address_a_port_and_a_replay_give_the_same_data(driver, role, tmp_path):
    def run(address, **options):
        with OPEN[role](address, driver=driver, **options) as instrument:
            assert instrument.identity.simulated
            module = instrument.emulated_module
            return module, values(measure(instrument, SHORT[role], module=module)).tolist()

    module, simulated = run("sim:shunt", seed=3, log=tmp_path / "sim.log")
    assert "simulated" in module.name
    with SERVE[role]("shunt", driver=driver, seed=3) as port:
        assert run(port, log=tmp_path / "port.log") == (None, simulated)
    assert run(f"replay:{tmp_path / 'port.log'}") == (None, simulated)


@pytest.mark.parametrize(
    ("description", "driver"),
    [
        ("ttyACM0 Arduino (www.arduino.cc)", "iv-swinger2"),
        ("EmStat4 LR (COM7)", "methodscript"),
        ("SensitBT 6e400001-b5a3-f393-e0a9-e50e24dcca9e", "methodscript"),
        ("Tracer 6E400001-B5A3-F393-E0A9-E50E24DCCA9E", "pvdiag"),
        ("USB Serial Port FTDI", ""),
    ],
)
def test_a_ports_description_suggests_its_driver(description, driver):
    assert likely_driver(description) == driver


def test_a_driver_is_offered_only_for_what_it_can_do():
    with pytest.raises(DeviceError, match="runs no analyzer; choose pvdiag or methodscript"):
        open_analyzer("sim:healthy", driver="keithley2400")
    with pytest.raises(DeviceError, match="choose pvdiag or iv-swinger2 or keithley2400"):
        serve_tracer(driver="methodscript")
