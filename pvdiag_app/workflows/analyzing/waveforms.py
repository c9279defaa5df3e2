"""A spectrum's stored waveforms: the quality of each point, and the sines behind it."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from analysis.errors import Progress
from analysis.impedance.signal import ImpedancePoint, demodulate_sweep
from analysis.records import FloatArray, Spectrum, Waveform
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.session import Document

_SAMPLES_A_CYCLE = 48
_MOST_DRAWN = 20_000
_MOST_REMEMBERED = 500

# Demodulating takes ten times as long as the fit, and no change of circuit or range affects it.
_recent: dict[tuple[str, bytes], tuple[ImpedancePoint | None, ...]] = {}


@dataclass(frozen=True, slots=True, eq=False)
class Channel:
    """Samples against time (s), and the sine found in them on its straight drift."""

    time: FloatArray
    samples: FloatArray
    sine_time: FloatArray
    sine: FloatArray


def demodulated(
    spectrum: Spectrum, method: str, *, progress: Progress | None = None
) -> tuple[ImpedancePoint | None, ...]:
    """What each point's waveform shows, or nothing if the waveforms were not kept."""
    if len(spectrum.waveforms) != len(spectrum.frequency):
        return ()
    key = method, _digest(spectrum.waveforms)
    points = _recent.get(key)
    if points is None:
        if len(_recent) >= _MOST_REMEMBERED:
            _recent.clear()
        points = _recent[key] = demodulate_sweep(
            spectrum.waveforms, method=method, progress=progress
        )
    return points


def _digest(waveforms: Sequence[Waveform]) -> bytes:
    digest = hashlib.blake2b()
    for waveform in waveforms:
        for field in fields(waveform):
            value = getattr(waveform, field.name)
            is_array = isinstance(value, np.ndarray)
            digest.update(value.tobytes() if is_array else f"{value!r};".encode())
    return digest.digest()


def quality_values(points: Sequence[ImpedancePoint | None], method: str) -> Document | None:
    """The figures of each point, and the tracking accuracy of the sweep (De Riso, eq. 5.37)."""
    if not points:
        return None

    def mean(name: str) -> float | None:
        known = [value for point in points if (value := getattr(point, name, None)) is not None]
        return finite(float(np.mean(known))) if known else None

    return {
        "demodulation": method,
        "tracking_dc": mean("tracking_dc"),
        "tracking_ac": mean("tracking_ac"),
        "points": [_figures(point) if point else None for point in points],
    }


def _figures(point: ImpedancePoint) -> Document:
    names = [field.name for field in fields(point) if field.name != "impedance"]
    parts = {"real": finite(point.impedance.real), "imaginary": finite(point.impedance.imag)}
    return {name: plain(getattr(point, name)) for name in names} | parts


def channels(waveform: Waveform, figures: Document | None) -> tuple[Channel, Channel]:
    """Voltage and current, with the sines that a point's `figures` state, if it has any."""
    count = min(len(waveform.voltage), len(waveform.current))
    rate = waveform.sample_rate if 0 < waveform.sample_rate < math.inf else 1.0
    time = np.arange(count) / rate
    both = [np.asarray(one[:count], float) for one in (waveform.voltage, waveform.current)]
    both = [np.where(np.abs(one) < 1e12, one, np.nan) for one in both]
    if not figures or None in (figures["real"], figures["imaginary"]):
        none = np.empty(0)
        return Channel(time, both[0], none, none), Channel(time, both[1], none, none)

    known = np.isfinite(both).all(axis=0)
    turn = 2j * np.pi * waveform.frequency
    turning, share = np.exp(turn * time[known]), time[known] / time[-1]
    # The figures hold the amplitudes and the phase between them, but not where the record starts.
    taper = np.sin(np.pi * share)
    design = np.column_stack([turning.real, -turning.imag, np.ones(len(share)), share])
    cosine, sine, *_ = np.linalg.lstsq(design * taper[:, None], both[1][known] * taper)[0]
    current = figures["current_amplitude"] * np.exp(1j * np.arctan2(sine, cosine))
    voltage = -complex(figures["real"], figures["imaginary"]) * current
    steps = math.ceil(_SAMPLES_A_CYCLE * waveform.frequency * time[-1]) + 1
    fine = np.arange(min(steps, _MOST_DRAWN)) * time[-1] / (steps - 1)

    def channel(samples: FloatArray, phasor: complex) -> Channel:
        drift = np.polyfit(share, samples[known] - (phasor * turning).real, 1)
        line = np.polyval(drift, fine / time[-1]) + (phasor * np.exp(turn * fine)).real
        return Channel(time, samples, fine, line)

    return channel(both[0], voltage), channel(both[1], current)
