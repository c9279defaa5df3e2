"""The switch-mode impedance analyzer of De Riso's thesis, §5.5."""

import numpy as np

from analysis.converters import REFERENCE_ANALYZER, REFERENCE_CONTROLLER, excitation
from analysis.records import FloatArray
from devices import _wire as wire
from devices.emulators._bench import Bench, Source
from devices.emulators._job import (
    Job,
    Stop,
    Wait,
    check_power,
    cool_down,
    measure_limits,
    sensors,
)
from devices.emulators._meter import Adc, Meter, ranges_for

_SEARCH_STEPS = 128
_ZOOM_STEPS = 13
_CURRENT_SPANS = (1 / 16, 1 / 4, 1.0)  # of the range
_AMPLITUDE_OF_BIAS = 0.0135  # the thesis's 0.1 A at a 60-cell module's 7.4 A
_LEAST_AMPLITUDE = 2e-5  # of the range
_SAMPLES_A_CYCLE = (10, 32)
_SAMPLE_BUDGET = 1024
# The anti-alias filter, alike in both channels: the poles (Hz) of a Butterworth of fourth order.
_FILTER_POLES = 80e3 * np.exp(1j * np.pi * np.array([5, 7, 9, 11]) / 8)
# A demonstration is quicker than the prototype, above all in its pauses.
_SECONDS_A_FREQUENCY = 0.045
_DISCHARGE_SECONDS = 0.1


def analyzer_meter(source: Source, bench: Bench, *, current_span: float = 1.0) -> Meter:
    ranges = ranges_for(source, bench)
    volts = Adc.spanning(ranges.voltage, bits=16, noise=1.5)
    amperes = Adc.spanning(ranges.current * current_span, bits=16, noise=4.0)
    return Meter(bench, volts, amperes, samples=256)


def check_scan(request: wire.Scan, bench: Bench) -> None:
    low, high = bench.ratings.frequency_min or 0.0, bench.ratings.frequency_max or 0.0
    ends = (request.first_frequency, request.last_frequency)
    if not all(low * (1 - 1e-6) <= frequency <= high * (1 + 1e-6) for frequency in ends):
        raise Stop(wire.Reason.BAD_REQUEST, f"{low:g} to {high:g} Hz")
    if not 1 <= request.cycles <= 100:
        raise Stop(wire.Reason.BAD_REQUEST, "1 to 100 cycles")
    if request.bias_mode not in tuple(wire.BiasMode):
        raise Stop(wire.Reason.BAD_REQUEST, "unknown bias mode")
    most = bench.ratings.current
    if not (0.0 <= request.amplitude <= most and 0.0 <= request.bias <= max(most, 2.0)):
        raise Stop(wire.Reason.BAD_REQUEST, f"bias and amplitude up to {most:g} A")


def scan(request: wire.Scan, bench: Bench) -> Job:
    source = bench.source
    yield from cool_down(bench)
    yield Wait(wire.State.PREPARING, 0.05)
    yield sensors(source, at_end=False)
    limits = measure_limits(source, analyzer_meter(source, bench))
    yield limits
    current_range = ranges_for(source, bench).current
    span = next((part for part in _CURRENT_SPANS if limits.i_sc <= part * current_range), 1.0)
    meter = analyzer_meter(source, bench, current_span=span)

    yield Wait(wire.State.SEEKING, 0.2)
    bias = request.bias
    if request.bias_mode == wire.BiasMode.MAXIMUM_POWER:
        bias *= _maximum_power_current(source, meter, limits.i_sc)
    amplitude = request.amplitude or max(
        _AMPLITUDE_OF_BIAS * bias, _LEAST_AMPLITUDE * current_range
    )
    # The converter can only draw current, and no more than the module gives.
    if not amplitude <= bias <= source.i_sc - amplitude:
        detail = f"{bias:.3g} A ± {amplitude:.2g} A from a module that gives {limits.i_sc:.3g} A"
        raise Stop(wire.Reason.BIAS_UNREACHABLE, detail)
    voltage = float(source.voltage_at(bias))
    check_power(bench, voltage * bias)
    yield wire.Bias(*meter.read(voltage, bias))

    frequencies = np.geomspace(request.first_frequency, request.last_frequency, request.points)
    frequencies = frequencies.astype(np.float32).astype(float)
    switching, bank = REFERENCE_ANALYZER.switching_frequency, REFERENCE_ANALYZER.bank
    *impedances, at_switching = source.network.impedance(np.append(frequencies, switching), bias)
    bank_voltage = bank.low
    for frequency, impedance in zip(frequencies.tolist(), impedances, strict=True):
        yield from cool_down(bench)
        point = REFERENCE_ANALYZER.at(voltage, bias, bank_voltage)
        bank_voltage, pauses = bank.charge(point.power, request.cycles / frequency, bank_voltage)
        if pauses:
            yield Wait(wire.State.DISCHARGING, _DISCHARGE_SECONDS)
        yield Wait(wire.State.MEASURING, _SECONDS_A_FREQUENCY)
        wave = _plan_wave(meter, frequency, request.cycles, bias, amplitude)
        yield wave
        sine = excitation(point, REFERENCE_CONTROLLER, frequency, amplitude, impedance)
        # Of the ripple's triangle, only the fundamental gets through the filter.
        ripple = point.ripple * np.sinc(point.duty) / (np.pi * (1 - point.duty))
        tones = [(frequency, sine, impedance), (switching, ripple, at_switching)]
        yield from _sample(wave, meter, voltage, tones)
    yield sensors(source, at_end=True)


def _maximum_power_current(source: Source, meter: Meter, i_sc: float) -> float:
    """Step the current up to short circuit, then close in on every peak and take the highest.

    The thesis (§5.5.2) stops one step before the first knee, which on a stepped curve need not
    be the highest peak.
    """

    def power(current: FloatArray) -> FloatArray:
        volts = meter.volts.average(source.voltage_at(current), meter.samples, meter.bench)
        check_power(meter.bench, float(np.max(volts * current)))
        return volts * current

    steps = np.linspace(0.0, i_sc, _SEARCH_STEPS + 1)
    coarse = power(steps)
    rises = np.diff(coarse) > 0.0
    tops = {int(np.argmax(coarse)), *(np.flatnonzero(rises[:-1] & ~rises[1:]) + 1).tolist()}
    peaks = []
    for top in sorted(tops):
        best, reach = float(steps[top]), float(steps[1])
        for _ in range(2):
            zoom = np.linspace(best - reach, best + reach, _ZOOM_STEPS).clip(0.0, i_sc)
            watts = power(zoom)
            best, reach = float(zoom[np.argmax(watts)]), 2.0 * reach / (_ZOOM_STEPS - 1)
        peaks.append((float(watts.max()), best))
    return max(peaks)[1]


def _plan_wave(
    meter: Meter, frequency: float, cycles: int, bias: float, amplitude: float
) -> wire.Wave:
    fewest, most = _SAMPLES_A_CYCLE
    per_cycle = min(max(_SAMPLE_BUDGET // cycles, fewest), most)
    volts, amperes = meter.volts, meter.amperes
    return wire.Wave(
        frequency,
        float(np.float32(per_cycle * frequency)),
        per_cycle * cycles,
        volts.top_code,
        volts.offset,
        volts.step,
        amperes.offset,
        amperes.step,
        bias,
        amplitude,
    )


def _sample(
    wave: wire.Wave, meter: Meter, voltage: float, tones: list[tuple[float, complex, complex]]
) -> Job:
    """The module's small-signal response to tones of a frequency, a current and an impedance."""
    time = np.arange(wave.count) / wave.sample_rate + meter.bench.random.random() / wave.frequency
    volts, amperes = np.full(wave.count, voltage), np.full(wave.count, wave.target_bias)
    for frequency, current, impedance in tones:
        passed = np.prod(_FILTER_POLES / (_FILTER_POLES - 1j * frequency))
        drawn = current * passed * np.exp(2j * np.pi * frequency * time)
        amperes += drawn.imag
        volts -= (impedance * drawn).imag
    codes = np.column_stack(
        [meter.volts.codes(volts, meter.bench), meter.amperes.codes(amperes, meter.bench)]
    ).astype("<u2")
    for start in range(0, wave.count, wire.MAX_SAMPLES_IN_RECORD):
        yield wire.Samples(codes[start : start + wire.MAX_SAMPLES_IN_RECORD].tobytes())
