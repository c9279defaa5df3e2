import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import Cancelled, PvdiagError
from analysis.records import Conditions
from analysis.twin import DEMO_MODULE
from devices import (
    CurvePoint,
    DeviceError,
    ScanSettings,
    SpectrumPoint,
    Status,
    SweepSettings,
    Timeouts,
    check_ratings,
    open_tracer,
)
from devices import _wire as wire
from devices.emulators._firmware import Firmware
from tests.devices.rig import SMALL_RATINGS, Faults, connect, make_bench, measure, rewriting

BOTH = pytest.mark.parametrize("role", ["tracer", "analyzer"])


def points_of(events):
    return [event for event in events if not isinstance(event, Status)]


def statuses_of(events):
    return [event for event in events if isinstance(event, Status)]


def test_events_are_the_points_of_the_result():
    events = []
    curve = connect("tracer")[0].sweep(on_event=events.append)
    assert points_of(events) == list(map(CurvePoint, curve.voltage, curve.current))
    assert events[-1] == Status("Ready.", battery=0.87, temperature=35.0)
    events.clear()
    spectrum = connect("analyzer")[0].scan(ScanSettings(points=3), on_event=events.append)
    expected = map(SpectrumPoint, spectrum.frequency, spectrum.impedance, [1, 2, 3], [3] * 3)
    assert points_of(events) == list(expected)


@BOTH
def test_cancelling_is_prompt_keeps_the_points_and_switches_off(role):
    instrument, link = connect(role)
    cancel, events, times = threading.Event(), [], []

    def stop_at_five(event):
        events.append(event)
        if len(points_of(events)) == 5:
            cancel.set()
            times.append(link.time)

    with pytest.raises(Cancelled) as caught:
        measure(instrument, on_event=stop_at_five, cancel=cancel)
    partial = caught.value.partial
    assert len(partial.voltage if role == "tracer" else partial.frequency) == 5
    assert link.time - times[0] < 0.1
    assert not link.emulator.output_on
    assert measure(instrument).conditions_end.irradiance == 900.0


def test_cancelling_does_not_wait_long_for_a_silent_instrument():
    tracer, link = connect("tracer", faults=Faults(silent_at=0.3))

    class SetAtOneSecond:
        def is_set(self):
            return link.time > 1.0

    with pytest.raises(Cancelled):
        tracer.sweep(cancel=SetAtOneSecond())
    assert link.time < 1.1


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError, Cancelled])
def test_an_exception_from_the_caller_switches_off(error):
    tracer, link = connect("tracer")

    def fail(event):
        if isinstance(event, CurvePoint):
            assert link.emulator.output_on
            raise error

    with pytest.raises(error):
        tracer.sweep(on_event=fail)
    assert not link.emulator.output_on


def test_a_job_left_by_an_earlier_host_is_stopped_by_measuring_or_closing():
    tracer, link = connect("tracer")
    link.emulator.exchange(wire.Sweep(0xFFFF, 10_000, 128).encode(1), link.time)
    assert len(tracer.sweep().voltage) > 64
    link.emulator.exchange(wire.Sweep(9, 10_000, 128).encode(1), link.time)
    assert link.emulator.output_on
    tracer.close()
    tracer.close()
    assert not link.emulator.output_on
    with pytest.raises(DeviceError, match="is closed"):
        tracer.sweep()


def test_a_host_that_stalls_finds_that_the_watchdog_fired():
    analyzer, link = connect("analyzer")

    def stall(event):
        if isinstance(event, SpectrumPoint) and event.done == 2:
            link.wait(0.6)
            assert not link.emulator.output_on

    analyzer._client.timeouts = Timeouts(watchdog=0.5)
    with pytest.raises(DeviceError, match="lost touch") as caught:
        analyzer.scan(on_event=stall)
    assert 2 <= len(caught.value.partial.frequency) < 41
    assert not caught.value.link_lost


def test_an_instrument_that_restarts_says_so():
    tracer, link = connect("tracer")

    def restart(event):
        if isinstance(event, CurvePoint):
            link.emulator = Firmware("tracer", make_bench())

    with pytest.raises(DeviceError, match="restarted") as caught:
        tracer.sweep(on_event=restart)
    assert caught.value.partial is not None


@pytest.mark.parametrize("pace", ["fast", "lifelike"])
def test_pauses_to_discharge_are_shown(pace):
    events = []
    slow = ScanSettings(frequency_max=50.0, points=5)
    connect("analyzer", make_bench(pace=pace))[0].scan(slow, on_event=events.append)
    pauses = [status for status in statuses_of(events) if status.paused]
    assert {status.state for status in pauses} == {"Pausing to discharge the capacitors."}
    assert not any(status.output_on for status in pauses)


@BOTH
def test_cooling_is_waited_for_beyond_the_progress_timeout_but_not_for_ever(role):
    events, hot = [], {"pace": "lifelike", "heat_sink": 85.0}
    instrument = connect(role, make_bench(**hot), timeouts=Timeouts(progress=1.0))[0]
    measure(instrument, on_event=events.append)
    assert any(status.paused and status.overheated for status in statuses_of(events))
    assert instrument.status().temperature == 55.0
    with pytest.raises(DeviceError, match="no data have come for 2 s"):
        measure(connect(role, make_bench(**hot), timeouts=Timeouts(pause=2.0))[0])


def test_the_battery_is_reported_until_it_ends_a_sweep():
    bench = make_bench(pace="lifelike", battery=0.1)
    tracer = connect("tracer", bench)[0]
    assert (tracer.status().battery, tracer.status().battery_low) == (0.1, True)

    def drain(event):
        if isinstance(event, CurvePoint):
            bench.battery = 0.0

    with pytest.raises(DeviceError, match="empty battery; charge it") as caught:
        tracer.sweep(on_event=drain)
    assert caught.value.partial is not None
    with pytest.raises(DeviceError, match="empty battery") as caught:
        tracer.sweep()
    assert caught.value.partial is None


@BOTH
@pytest.mark.parametrize(
    ("change", "conditions", "words"),
    [
        ({"v_oc": 49.0}, Conditions(200.0, -10.0), "55 V, but .* 50 V"),
        ({}, Conditions(1200.0, 45.0), "10.61? A, but .* 10 A"),
        ({"v_mp": 40.0}, Conditions(), "328.8 W, but .* 300 W"),
        ({"bifacial_gain_percent": 16.0}, Conditions(), "10.15 A"),
        ({"v_oc": 75.0, "i_sc": 12.0}, Conditions(math.nan, math.nan), "75 V and 12 A"),
    ],
)
def test_a_module_beyond_the_ratings_is_refused_unsent(role, change, conditions, words):
    instrument, link = connect(role, make_bench(ratings=SMALL_RATINGS))
    sent = len(link.sent)
    with pytest.raises(DeviceError, match=words):
        measure(instrument, module=replace(DEMO_MODULE, **change), conditions=conditions)
    assert len(link.sent) == sent


def test_a_large_module_passes_in_weak_light():
    identity = connect("tracer", make_bench(ratings=SMALL_RATINGS))[0].identity
    large = replace(DEMO_MODULE, i_sc=12.0, i_mp=11.0)
    check_ratings(identity, large, conditions=Conditions(700.0, 40.0))
    with pytest.raises(DeviceError, match=r"12 A and 334\.4 W"):
        check_ratings(identity, large)


def test_frequencies_beyond_the_analyzer_are_refused():
    with pytest.raises(DeviceError, match="from 5 to 50000 Hz, not from 1 to"):
        connect("analyzer")[0].scan(ScanSettings(frequency_min=1.0))


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (SweepSettings, {"points": 7}),
        (SweepSettings, {"points": 64.5}),
        (ScanSettings, {"frequency_min": math.nan}),
        (ScanSettings, {"frequency_max": 4.0}),
        (ScanSettings, {"frequency_max": 5.0}),
        (ScanSettings, {"amplitude": 0.0}),
        (ScanSettings, {"cycles": 0}),
        (ScanSettings, {"bias_current": "7"}),
        (Timeouts, {"watchdog": 60.0}),
        (Timeouts, {"reply": 0.0}),
    ],
)
def test_settings_are_checked(kind, options):
    with pytest.raises(PvdiagError, match=r"Give|Widen"):
        kind(**options)


@pytest.mark.parametrize(
    ("address", "driver", "words"),
    [
        ("sim:broken", "pvdiag", "no scenario 'broken'; choose one of healthy, "),
        ("sim:", "pvdiag", "no scenario ''"),
        ("pigeon:7", "pvdiag", "not an address"),
        (" ", "pvdiag", "not an address"),
        ("a\0b", "pvdiag", "not an address"),
        ("sim:healthy", "other", "no driver 'other'; choose pvdiag"),
    ],
)
def test_wrong_addresses_and_drivers(address, driver, words):
    with pytest.raises(DeviceError, match=words):
        open_tracer(address, driver=driver)


@pytest.mark.parametrize(
    ("role", "kind", "change", "words"),
    [
        ("tracer", wire.Identity, {"voltage": math.nan}, "without ratings"),
        ("tracer", wire.Identity, {"tail": b"maker"}, "four texts"),
        ("tracer", wire.Points, {"tail": bytes(7)}, "half a point"),
        ("tracer", wire.Points, {"tail": b"\xff" * 8}, "not a number"),
        ("tracer", wire.Points, {"tail": bytes(16)}, "more points"),
        ("tracer", wire.Points, {"tail": b""}, "without points"),
        ("tracer", wire.End, {"reason": 200, "tail": b"fan"}, r"error 200 \(fan\)"),
        ("tracer", wire.Record, {"index": 99}, "no data have come"),
        ("analyzer", wire.Wave, {"count": 60_000}, "60000 samples"),
        ("analyzer", wire.Wave, {"count": 20}, "no WAVE announced"),
        ("analyzer", wire.Wave, {"count": 300}, "0 of 41 frequencies"),
        ("analyzer", wire.Wave, {"sample_rate": 0.0}, "sample rate"),
        ("analyzer", wire.Wave, {"current_step": 0.0}, "without a scale"),
        ("analyzer", wire.Wave, {"top_code": 4095}, "above the top code"),
    ],
)
def test_faulty_firmware_gives_an_error_and_not_data(role, kind, change, words):
    alter = rewriting(kind, lambda message: replace(message, **change))
    with pytest.raises(DeviceError, match=words):
        measure(connect(role, make_bench(), alter=alter)[0])


def test_another_version_of_the_protocol_is_named():
    with pytest.raises(DeviceError, match="speaks version 2"):
        connect("tracer", alter=lambda frame: [replace(frame, version=2)])


def test_what_a_later_revision_adds_is_ignored():
    def extend(frame):
        if frame.type == wire.Status.CODE:
            return [replace(frame, type=0xC0), replace(frame, payload=frame.payload + b"new")]
        if frame.type == wire.Record.CODE and frame.payload[4] == wire.Sensors.CODE:
            return [replace(frame, payload=frame.payload[:4] + b"\x63new")]
        return [frame]

    curve = connect("tracer", alter=extend)[0].sweep()
    assert np.array_equal(curve.current, connect("tracer")[0].sweep().current)
    assert curve.conditions == Conditions()
