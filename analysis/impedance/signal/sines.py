"""The sines behind a point of a spectrum, placed in its waveform."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.records import FloatArray, Waveform

_SAMPLES_A_CYCLE = 48
_MOST_DRAWN = 20_000


@dataclass(frozen=True, slots=True, eq=False)
class Channel:
    """Samples against time (s), and the sine found in them on its straight drift."""

    time: FloatArray
    samples: FloatArray
    sine_time: FloatArray
    sine: FloatArray


def sines_in(
    waveform: Waveform, impedance: complex | None, current_amplitude: float
) -> tuple[Channel, Channel]:
    """Voltage and current, with the sines of this `impedance` (Ω) and amplitude (A), if given."""
    count = min(len(waveform.voltage), len(waveform.current))
    rate = waveform.sample_rate if 0 < waveform.sample_rate < math.inf else 1.0
    time = np.arange(count) / rate
    both = [np.asarray(one[:count], float) for one in (waveform.voltage, waveform.current)]
    both = [np.where(np.abs(one) < 1e12, one, np.nan) for one in both]
    if impedance is None:
        none = np.empty(0)
        return Channel(time, both[0], none, none), Channel(time, both[1], none, none)

    known = np.isfinite(both).all(axis=0)
    turn = 2j * np.pi * waveform.frequency
    turning, share = np.exp(turn * time[known]), time[known] / time[-1]
    # The amplitudes and the phase between them are given, but not where the record starts.
    taper = np.sin(np.pi * share)
    design = np.column_stack([turning.real, -turning.imag, np.ones(len(share)), share])
    cosine, sine, *_ = np.linalg.lstsq(design * taper[:, None], both[1][known] * taper)[0]
    current = current_amplitude * np.exp(1j * np.arctan2(sine, cosine))
    voltage = -impedance * current
    steps = math.ceil(_SAMPLES_A_CYCLE * waveform.frequency * time[-1]) + 1
    fine = np.arange(min(steps, _MOST_DRAWN)) * time[-1] / (steps - 1)

    def channel(samples: FloatArray, phasor: complex) -> Channel:
        drift = np.polyfit(share, samples[known] - (phasor * turning).real, 1)
        line = np.polyval(drift, fine / time[-1]) + (phasor * np.exp(turn * fine)).real
        return Channel(time, samples, fine, line)

    return channel(both[0], voltage), channel(both[1], current)
