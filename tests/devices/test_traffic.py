import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices import (
    DeviceError,
    ScanSettings,
    SweepSettings,
    Timeouts,
    describe_traffic,
    open_analyzer,
    open_tracer,
)
from devices._drivers import DRIVERS
from devices._links import LoggedLink
from devices.emulators._firmware import Firmware
from tests.devices.rig import BadLink, Faults, make_bench


@pytest.fixture
def log(tmp_path):
    return tmp_path / "traffic ü.log"


def record(log, faults):
    link = BadLink(Firmware("tracer", make_bench(pace="lifelike")), faults)
    return DRIVERS["pvdiag"].tracer(LoggedLink(link, log), Timeouts(), None, {})


def test_each_connection_in_a_log_replays_exactly(log):
    with open_tracer("sim:shunt", log=log) as tracer:
        curves = [tracer.sweep(), tracer.sweep()]
    with open_analyzer("sim:shunt", log=log) as analyzer:
        spectrum = analyzer.scan(ScanSettings(points=5))
    with open_tracer(f"replay:{log}#1") as tracer:
        assert tracer.identity.serial_number == "SIM-T1"
        for curve in curves:
            assert np.array_equal(tracer.sweep().current, curve.current)
    with open_analyzer(f"replay:{log}") as analyzer:
        assert np.array_equal(analyzer.scan(ScanSettings(points=5)).impedance, spectrum.impedance)
    with pytest.raises(DeviceError, match="from 1 to 2"):
        open_tracer(f"replay:{log}#3")


def test_a_bad_link_and_its_loss_replay_as_they_happened(log):
    faults = Faults(flip=1e-3, drop=1e-3, split=True, stall=0.1, longest_stall=1.0, unplug_at=4.0)
    settings = SweepSettings(points=2000)
    with record(log, faults) as tracer, pytest.raises(DeviceError) as live:
        tracer.sweep(settings)
    with open_tracer(f"replay:{log}") as tracer, pytest.raises(DeviceError, match="lost") as again:
        tracer.sweep(settings)
    assert np.array_equal(again.value.partial.voltage, live.value.partial.voltage)
    described = "\n".join(describe_traffic(log))
    assert "damaged frames" in described
    assert "! link lost" in described


def test_replaying_with_other_settings_is_an_error(log):
    with open_tracer("sim:healthy", log=log) as tracer:
        tracer.sweep()
    with open_tracer(f"replay:{log}") as tracer, pytest.raises(DeviceError, match="settings"):
        tracer.sweep(SweepSettings(points=64))


def test_a_log_cut_short_gives_the_points_that_it_has(log):
    with record(log, Faults()) as tracer:
        tracer.sweep()
    log.write_bytes(log.read_bytes()[:6001].replace(b"\n", b"\r\n"))
    with open_tracer(f"replay:{log}") as tracer, pytest.raises(DeviceError, match="end") as caught:
        tracer.sweep()
    assert len(caught.value.partial.voltage) > 5


def test_a_log_left_unfinished_can_be_added_to(log):
    log.write_text("# pvdiag traffic log 1\n0.0001 > 00 0")
    with open_tracer("sim:healthy", log=log) as tracer:
        curve = tracer.sweep()
    with open_tracer(f"replay:{log}") as tracer:
        assert np.array_equal(tracer.sweep().current, curve.current)


def test_a_log_is_described_frame_by_frame(log):
    with open_tracer("sim:healthy", log=log) as tracer:
        tracer.sweep(SweepSettings(points=8))
    lines = [line[10:] for line in describe_traffic(log)]
    assert "> tag 3 SWEEP job=1 watchdog_ms=3000 points=8" in lines
    assert any(line.endswith("END reason=DONE") for line in lines)
    assert "> tag" in lines[-2]
    assert lines[-2].endswith("ABORT")


def test_other_files_are_neither_written_nor_replayed(log):
    log.write_text("my notes")
    with pytest.raises(DeviceError, match="not a traffic log"):
        open_tracer("sim:healthy", log=log)
    with pytest.raises(DeviceError, match="not a traffic log"):
        open_tracer(f"replay:{log}")
    assert log.read_text() == "my notes"
    with pytest.raises(DeviceError, match="cannot be written"):
        open_tracer("sim:healthy", log=log.parent / "missing" / "log")
    with pytest.raises(DeviceError, match="cannot be read"):
        open_tracer(f"replay:{log}.missing")
    log.write_text("# pvdiag traffic log 1\n0.1 > 00\nnonsense\n0.2 > 00\n")
    with pytest.raises(DeviceError, match="Line 3"):
        open_tracer(f"replay:{log}")


@given(st.lists(st.tuples(st.sampled_from("<>!"), st.binary(max_size=40))), st.binary(max_size=20))
def test_arbitrary_logs_give_a_clear_error(tmp_path, entries, rubbish):
    log = tmp_path / "log"
    lines = ["# pvdiag traffic log 1", *(f"0.1 {way} {data.hex()}" for way, data in entries), ""]
    log.write_bytes("\n".join(lines).encode() + rubbish)
    with contextlib.suppress(DeviceError):
        assert next(describe_traffic(log)) == "Connection 1"
    with pytest.raises(DeviceError):
        open_tracer(f"replay:{log}")
