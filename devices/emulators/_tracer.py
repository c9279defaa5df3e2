"""The two-leg I-V tracer of De Riso's thesis, §4.3."""

import math
from collections.abc import Iterator

from devices import _wire as wire
from devices.emulators._bench import Bench, Source
from devices.emulators._job import (
    Job,
    Wait,
    check_power,
    cool_down,
    measure_limits,
    point,
    sensors,
)
from devices.emulators._meter import Adc, Meter, ranges_for

# The resistances are the prototype's, which is rated for 10 A. They scale with the range.
_PROTOTYPE_CURRENT = 10.0  # A
_LEGS_RESISTANCE = 1.0 / (1.0 / 1.0 + 1.0 / 10.0)  # Ω: both legs in saturation
_FINE_STEP = 1e-4  # A: one step of the DAC, 1 mV, across the 10 Ω leg
_SATURATION_VOLTAGE = 0.77  # V
_SHORT_RESISTANCE = 0.003  # Ω
_SWEEP_SECONDS = 1.2  # if every point asked for were taken


def tracer_meter(source: Source, bench: Bench) -> Meter:
    ranges = ranges_for(source, bench)
    volts = Adc.spanning(ranges.voltage, bits=12, noise=1.5)
    amperes = Adc.spanning(ranges.current, bits=12, noise=1.5)
    return Meter(bench, volts, amperes, samples=16)


def sweep(request: wire.Sweep, bench: Bench) -> Job:
    """From open circuit until the legs saturate, and then the short-circuit point."""
    source = bench.source
    meter = tracer_meter(source, bench)
    yield from cool_down(bench)
    yield Wait(wire.State.PREPARING, 0.05)
    yield sensors(source, at_end=False)
    limits = measure_limits(source, meter)
    yield limits
    scale = ranges_for(source, bench).current / _PROTOTYPE_CURRENT
    for current in _load_currents(source, limits, request.points, scale):
        voltage = float(source.voltage_at(current))
        check_power(bench, voltage * current)
        yield Wait(wire.State.MEASURING, _SWEEP_SECONDS / request.points)
        yield point(*meter.read(voltage, current))
    shorted = _SHORT_RESISTANCE / scale * source.i_sc
    yield point(*meter.read(shorted, source.current_at(shorted)))
    yield sensors(source, at_end=True)


def _load_currents(
    source: Source, limits: wire.Limits, points: int, scale: float
) -> Iterator[float]:
    """The currents (A) at which points are kept: §4.3.3, eq. 4.4 to 4.7.

    The thesis chooses the leg by the slope between the last two points, so one coarse step can
    cross a whole plateau of a stepped curve. Here a coarse step whose own slope is under the
    knee's is taken back, and the fine leg covers that stretch.
    """
    current_distance = limits.i_sc / (points / 2)
    voltage_distance = limits.v_oc / (points / 2)
    fine = _FINE_STEP * scale
    coarse = math.ceil(current_distance / fine) * fine
    current, voltage = 0.0, source.v_oc
    for _ in range(points - 1):
        if voltage < _LEGS_RESISTANCE / scale * current + _SATURATION_VOLTAGE:
            return
        yield current
        next_voltage = voltage - voltage_distance
        if source.voltage_at(current + coarse) >= next_voltage:
            current += coarse
        else:
            current += max(math.ceil((source.current_at(next_voltage) - current) / fine), 1) * fine
        voltage = float(source.voltage_at(current))
