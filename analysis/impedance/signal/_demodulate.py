"""The impedance that a pair of sampled waveforms shows, and how far to trust it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import Progress, PvdiagError
from analysis.impedance.signal._tone import Record, Tone, fit_tone, transform
from analysis.records import UNKNOWN, ComplexArray, Conditions, FloatArray, Spectrum, Waveform

METHODS = ("sine_fit", "fft")
FEWEST_SAMPLES = 12
_HIGHEST_HARMONIC = 5
_RESOLUTION = 1e-10


@dataclass(frozen=True, slots=True)
class ImpedancePoint:
    """The impedance (Ω) at one frequency (Hz), with the figures of its quality.

    - `uncertainty` is the RMS length of the error that noise leaves in `impedance`, in Ω.
    - `signal_to_noise_db` sets the sine against the noise at its own frequency, in the worse
      channel: 40 dB is an error of 1 %.
    - `distortion` is harmonics 2 to 5 over the fundamental, in the worse channel, and `None` if
      none of them can be seen.
    - `tracking_dc` and `tracking_ac` are 1 − |error|/set point, and `None` without a set point
      (De Riso 2025, eq. 5.37, which is their mean over a sweep).
    - The means and the peak amplitudes are in V and A.
    """

    frequency: float
    impedance: complex
    uncertainty: float
    signal_to_noise_db: float
    distortion: float | None
    clipped: bool
    tracking_dc: float | None
    tracking_ac: float | None
    mean_voltage: float
    mean_current: float
    voltage_amplitude: float
    current_amplitude: float


def demodulate(waveform: Waveform, *, method: str = "sine_fit") -> ImpedancePoint:
    """Z = −ΔV/ΔI (Ω) at the waveform's frequency (Hz), with drift removed and ripple rejected.

    `method` is "sine_fit", or "fft" for one Hann-windowed bin over a whole number of cycles.
    """
    _check_method(method)
    samples = _samples(waveform)
    return _point(waveform, samples, transform(samples), (), method)


def demodulate_sweep(
    waveforms: Sequence[Waveform], *, method: str = "sine_fit", progress: Progress | None = None
) -> tuple[ImpedancePoint | None, ...]:
    """The point of each waveform, or `None` for one that `demodulate` would refuse.

    Neighbours that hold the same samples are the tones of one multisine, and are fitted as such.
    """
    _check_method(method)
    points: list[ImpedancePoint | None] = []
    for group in _records(waveforms):
        record = None
        for waveform in group:
            if progress:
                progress(len(points), len(waveforms))
            others = [w.frequency for w in group if w.frequency != waveform.frequency]
            try:
                samples = _samples(waveform)
                record = record or transform(samples)
                points.append(_point(waveform, samples, record, others, method))
            except PvdiagError:
                points.append(None)
    return tuple(points)


def spectrum_from_waveforms(
    waveforms: Iterable[Waveform],
    *,
    conditions: Conditions = UNKNOWN,
    conditions_end: Conditions = UNKNOWN,
    method: str = "sine_fit",
    progress: Progress | None = None,
) -> Spectrum:
    """The spectrum of `waveforms`, which it keeps. An unusable one has an impedance of NaN.

    `method` is as in `demodulate`. The conditions (W/m², °C) are those at the start and the end.
    """
    kept = tuple(waveforms)
    if not kept:
        raise PvdiagError("There are no waveforms to make a spectrum of. Measure again.")
    points = demodulate_sweep(kept, method=method, progress=progress)
    # If none is usable, the first one raises the reason.
    usable = [point for point in points if point] or [demodulate(kept[0], method=method)]
    return Spectrum(
        np.array([waveform.frequency for waveform in kept], np.float64),
        np.array([point.impedance if point else complex(math.nan, math.nan) for point in points]),
        conditions,
        conditions_end,
        bias_voltage=float(np.median([point.mean_voltage for point in usable])),
        bias_current=float(np.median([point.mean_current for point in usable])),
        waveforms=kept,
    )


def _check_method(method: str) -> None:
    if method not in METHODS:
        raise PvdiagError(f"There is no method {method!r}. Choose {' or '.join(METHODS)}.")


def _records(waveforms: Sequence[Waveform]) -> list[list[Waveform]]:
    groups: list[list[Waveform]] = []
    for waveform in waveforms:
        if groups and _same_samples(groups[-1][0], waveform):
            groups[-1].append(waveform)
        else:
            groups.append([waveform])
    return groups


def _same_samples(one: Waveform, other: Waveform) -> bool:
    return (
        one.sample_rate == other.sample_rate
        and np.array_equal(one.voltage, other.voltage)
        and np.array_equal(one.current, other.current)
    )


def _samples(waveform: Waveform) -> FloatArray:
    """Voltage and current side by side, with lone missing samples bridged."""
    frequency, rate, count = waveform.frequency, waveform.sample_rate, len(waveform.voltage)

    def refuse(reason: str) -> PvdiagError:
        return PvdiagError(f"The waveform at {frequency:g} Hz {reason}")

    if len(waveform.current) != count:
        raise refuse("has unequal numbers of voltage and current samples. Measure again.")
    if not (0 < frequency < math.inf and 0 < rate < math.inf):
        raise refuse("needs a positive frequency and sample rate. Check the sweep's settings.")
    cycles = frequency * count / rate
    if count < FEWEST_SAMPLES or cycles < 0.9:
        raise refuse(f"is too short. Record at least one cycle and {FEWEST_SAMPLES} samples.")
    if cycles > count / 2 - 0.5:
        raise refuse(f"is sampled too slowly, at {rate:g} Hz. Take over two samples a cycle.")
    samples = np.array([waveform.voltage, waveform.current], np.float64)
    for channel, name in zip(samples, ("voltage", "current"), strict=True):
        known = np.abs(channel) < 1e12
        if known.mean() < 0.98:
            raise refuse(f"lacks over 2 % of its {name} samples. Measure again.")
        if not known.all():
            channel[:] = np.interp(np.arange(count), np.flatnonzero(known), channel[known])
        if np.ptp(channel) < 1e-30:
            raise refuse(f"has a constant {name}. Check the leads, the range and the amplitude.")
    return samples.T


def _point(
    waveform: Waveform, samples: FloatArray, record: Record, others: Sequence[float], method: str
) -> ImpedancePoint:
    duration = len(samples) / waveform.sample_rate
    known = [other * duration for other in others if 0 < other < math.inf]
    tone = fit_tone(record, waveform.frequency * duration, others=known)
    phasors = tone.phasors if method == "sine_fit" else _fft_bin(samples, tone)
    amplitudes = np.maximum(np.abs(phasors), 1e-100)
    if min(abs(phasors[1]), abs(tone.phasors[1])) < 1e-100:
        raise PvdiagError(
            f"The waveform at {waveform.frequency:g} Hz has no current at that frequency. "
            "Check the leads and the amplitude."
        )
    impedance = complex(-phasors[0] / phasors[1])
    # Noise that the two channels share, in the ratio of the impedance, does no harm.
    weights = np.array([1, impedance]) / amplitudes[1]
    variance = abs(weights @ tone.covariance @ weights.conj())
    leakage = abs(impedance + tone.phasors[0] / tone.phasors[1])
    means = samples.mean(axis=0) - tone.phasors.real * np.sinc(tone.cycles)
    driven = 0 if waveform.potentiostatic else 1
    return ImpedancePoint(
        frequency=waveform.frequency,
        impedance=impedance,
        uncertainty=math.hypot(math.sqrt(variance), leakage, _RESOLUTION * abs(impedance)),
        signal_to_noise_db=-20 * math.log10(max(*(tone.errors / amplitudes), _RESOLUTION)),
        distortion=_distortion(record, tone, known, amplitudes),
        clipped=_is_clipped(samples[:, 0], waveform.voltage_limits)
        or _is_clipped(samples[:, 1], waveform.current_limits),
        tracking_dc=_tracking(means[driven], waveform.target_bias),
        tracking_ac=_tracking(amplitudes[driven], waveform.target_amplitude),
        mean_voltage=float(means[0]),
        mean_current=float(means[1]),
        voltage_amplitude=float(amplitudes[0]),
        current_amplitude=float(amplitudes[1]),
    )


def _fft_bin(samples: FloatArray, tone: Tone) -> ComplexArray:
    time = np.arange(len(samples)) / len(samples) - 0.5
    turning = np.exp(2j * np.pi * tone.cycles * time)
    # A line fitted with the sine still in the samples would take part of the sine with it.
    slope, offset = np.polyfit(time, samples - np.outer(turning, tone.phasors).real, 1)
    whole = max(1, int(tone.cycles + 0.01))
    count = min(len(samples), round(whole / tone.cycles * len(samples)))
    window = np.hanning(count + 1)[:-1] if whole > 1 else np.ones(count)
    level = (samples - offset - np.outer(time, slope))[:count]
    return np.asarray(np.fft.rfft(level * window[:, None], axis=0)[whole] * 2 / window.sum())


def _distortion(
    record: Record, tone: Tone, others: Sequence[float], amplitudes: FloatArray
) -> float | None:
    harmonics = [k * tone.cycles for k in range(2, _HIGHEST_HARMONIC + 1)]
    visible = [
        harmonic
        for harmonic in harmonics
        if harmonic < record.count / 2 - 0.5 and all(abs(harmonic - o) > 0.7 for o in others)
    ]
    if not visible:
        return None
    known = [tone.cycles, *others, *harmonics]
    fits = [fit_tone(record, harmonic, others=known, search=False) for harmonic in visible]
    # Noise is not distortion.
    power = np.sum([np.abs(fit.phasors) ** 2 - fit.errors**2 for fit in fits], axis=0)
    return float((np.sqrt(np.maximum(power, 0)) / amplitudes).max())


def _is_clipped(values: FloatArray, limits: tuple[float, float] | None) -> bool:
    lowest, highest = values.min(), values.max()
    if limits:
        margin = 1e-5 * abs(limits[1] - limits[0])
        if lowest <= min(limits) + margin or highest >= max(limits) - margin:
            return True
    # A flat top holds many more samples than the level below it; a coarsely digitised sine's top
    # holds at most 2.4 times as many.
    same = 1e-6 * (highest - lowest)
    for depth in (highest - values, values - lowest):
        below = depth[depth > same]
        on_top = len(depth) - len(below)
        # Sampling in step with the sine meets the same crest every cycle, but not thrice in a row.
        flat = (np.convolve(depth <= same, np.ones(3), "valid") == 3).any()
        if flat and on_top > 0.02 * len(depth):
            _, counts = np.unique(np.rint(below / same), return_counts=True)
            # One level can be nearly empty by chance, and a few levels in all say nothing.
            if len(counts) > 3 and on_top > 4 * counts[:3].max():
                return True
    return False


def _tracking(value: float, target: float | None) -> float | None:
    return float(1 - abs(value / target - 1)) if target else None
