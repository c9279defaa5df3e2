"""The steps that an emulated measurement is made of, and those that all measurements share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from devices import _wire as wire
from devices.emulators._bench import Bench, Source
from devices.emulators._meter import Meter, ranges_for

TOO_HOT = 70.0  # °C
_COOL_ENOUGH = 55.0  # °C
_COOLING_RATE = 10.0  # K/s: far quicker than a real heat sink, to suit a demonstration
_LEAST_VOLTAGE = 0.04  # of the range
_LEAST_CURRENT = 0.002  # of the range


@dataclass(frozen=True, slots=True)
class Wait:
    """Time (s) that passes in a state."""

    state: wire.State
    seconds: float


Job = Iterator[wire.Message | Wait]


class Stop(Exception):
    """Refuses a request, or ends a job early."""

    def __init__(self, reason: wire.Reason, detail: str = "") -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail.encode()[:200]


def point(voltage: float, current: float) -> wire.Points:
    return wire.Points(np.array([voltage, current], "<f4").tobytes())


def sensors(source: Source, *, at_end: bool) -> wire.Sensors:
    return wire.Sensors(at_end, source.scene.irradiance, source.scene.temperature)


def cool_down(bench: Bench) -> Job:
    if bench.heat_sink >= TOO_HOT:
        while bench.heat_sink > _COOL_ENOUGH:
            yield Wait(wire.State.COOLING, 1.0 / _COOLING_RATE)
            bench.heat_sink -= 1.0


def check_source(source: Source, meter: Meter) -> None:
    """The instrument's own protection: the voltage first, which it reads without loading."""
    ratings = meter.bench.ratings
    if source.v_oc > ratings.voltage:
        raise Stop(wire.Reason.OVER_VOLTAGE, f"over {ratings.voltage:g} V")
    if source.i_sc > ratings.current:
        raise Stop(wire.Reason.OVER_CURRENT, f"over {ratings.current:g} A")


def measure_limits(source: Source, meter: Meter) -> wire.Limits:
    """Open-circuit voltage and short-circuit current, with which both algorithms begin."""
    check_source(source, meter)
    v_oc, i_sc = meter.read(source.v_oc, source.i_sc)
    ranges = ranges_for(source, meter.bench)
    if v_oc < _LEAST_VOLTAGE * ranges.voltage or i_sc < _LEAST_CURRENT * ranges.current:
        raise Stop(wire.Reason.NO_MODULE, f"{abs(v_oc):.1f} V, {abs(i_sc):.2f} A")
    return wire.Limits(v_oc, i_sc, meter.volts.full_scale, meter.amperes.full_scale)


def check_power(bench: Bench, power: float) -> None:
    if power > bench.ratings.power:
        raise Stop(wire.Reason.OVER_POWER, f"over {bench.ratings.power:g} W")


def readings(request: wire.Read, bench: Bench, meter_for: Callable[[Source, Bench], Meter]) -> Job:
    """Plain readings with the load off, or with the terminals shorted, for calibration."""
    source = bench.source
    meter = meter_for(source, bench)
    check_source(source, meter)
    at_terminals = (0.0, source.i_sc) if request.shorted else (source.v_oc, 0.0)
    for _ in range(request.points):
        yield Wait(wire.State.MEASURING, 0.005)
        yield point(*meter.read(*at_terminals))
