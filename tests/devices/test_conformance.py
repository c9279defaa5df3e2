from dataclasses import replace

import pytest

from analysis.twin import scenario_scene
from devices import Check, check_conformance
from devices import _wire as wire
from devices.emulators import Bench
from devices.emulators._firmware import Firmware
from tests.devices.rig import Altered, BadLink, make_bench, rewriting


@pytest.fixture
def check(monkeypatch):
    def run(emulator, **options):
        monkeypatch.setattr("devices._conformance.open_link", lambda *given: BadLink(emulator))
        return check_conformance("COM9", **options)

    return run


class Mishearing:
    """Faulty firmware: each request passes through `change` before it is acted on."""

    def __init__(self, change):
        self.firmware = Firmware("tracer", make_bench(pace="lifelike"))
        self.reader = wire.FrameReader()
        self.change = change

    def exchange(self, data, now):
        heard = b"".join(self.change(frame).encode() for frame in self.reader.feed(data))
        return self.firmware.exchange(heard, now)


class Forgetful(Firmware):
    def exchange(self, data, now):
        self._reader = wire.FrameReader()
        return super().exchange(data, now)


class Restarting(Firmware):
    def _start(self, request, now):
        self._run.job, self._run.steps = 0, None
        super()._start(request, now)


def never_expiring(frame):
    if frame.type != wire.Sweep.CODE:
        return frame
    return replace(
        frame, payload=replace(wire.Sweep.unpack(frame.payload), watchdog_ms=9000).pack()
    )


def altered(kind, **change):
    alter = rewriting(kind, lambda message: replace(message, **change))
    return Altered(Firmware("tracer", make_bench()), alter)


@pytest.mark.parametrize("role", ["tracer", "analyzer"])
@pytest.mark.parametrize("pace", ["fast", "lifelike"])
def test_the_emulators_conform(check, role, pace):
    steps = []
    checks = check(Firmware(role, make_bench(pace=pace)), progress=lambda *at: steps.append(at))
    assert [entry for entry in checks if entry.outcome != "passed"] == []
    assert steps[-1] == (len(checks), len(checks)) == (22, 22)


@pytest.mark.parametrize(
    ("make", "rule"),
    [
        (lambda: Mishearing(never_expiring), "The watchdog stops SWEEP"),
        (lambda: Mishearing(lambda f: replace(f, type=2) if f.type == 3 else f), "ABORT stops SW"),
        (lambda: Mishearing(lambda f: replace(f, version=1)), "Another version"),
        (lambda: Mishearing(lambda f: replace(f, type=f.type & 0x7F)), "An echoed reply"),
        (lambda: Forgetful("tracer", make_bench()), "A request in pieces"),
        (lambda: Restarting("tracer", make_bench()), "A repeated start"),
        (lambda: Restarting("tracer", make_bench()), "A second job"),
        (lambda: altered(wire.Refusal, reason=16), "An unknown type"),
        (lambda: altered(wire.Status, flags=1), "ABORT is answered"),
        (lambda: altered(wire.Identity, power=0.0), "IDENTITY"),
        (lambda: altered(wire.Points, tail=b"\xff" * 8), "SWEEP gives valid records"),
    ],
)
def test_each_fault_of_firmware_fails_its_rule(check, make, rule):
    failed = [entry for entry in check(make()) if entry.outcome == "failed"]
    assert any(entry.rule.startswith(rule) and entry.detail for entry in failed)
    assert len(failed) < 12


def test_firmware_that_skips_the_checksum_fails(check):
    class Trusting(Firmware):
        def exchange(self, data, now):
            return super().exchange(data.replace(b"TU", b"UU"), now)

    failed = [entry.rule for entry in check(Trusting("tracer", make_bench())) if entry.detail]
    assert failed == ["A damaged frame is ignored"]


def test_without_a_module_the_measuring_rules_are_skipped_and_not_failed(check):
    dark = Bench(replace(scenario_scene("healthy"), irradiance=0.0), pace="lifelike")
    checks = check(Firmware("tracer", dark))
    assert {entry.outcome for entry in checks} == {"passed", "skipped"}
    assert any("no module" in entry.detail for entry in checks)


def test_a_check_prints_as_a_line():
    assert str(Check("A rule", "failed", "why")) == "FAILED  A rule: why"
