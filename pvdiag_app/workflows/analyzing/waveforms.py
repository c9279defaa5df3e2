"""A spectrum's stored waveforms: the quality of each point, and the sines behind it."""

import hashlib
from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from analysis.errors import Progress
from analysis.impedance.signal import ImpedancePoint, demodulate_sweep
from analysis.impedance.signal.sines import Channel, sines_in
from analysis.records import Spectrum, Waveform
from pvdiag_app.results.spectrum_values import PointFigures

_MOST_REMEMBERED = 500

# Demodulating takes ten times as long as the fit, and no change of circuit or range affects it.
_recent: dict[tuple[str, bytes], tuple[ImpedancePoint | None, ...]] = {}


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


def channels(waveform: Waveform, figures: PointFigures | None) -> tuple[Channel, Channel]:
    """Voltage and current, with the sines that a point's `figures` state, if it has any."""
    if not figures or figures["real"] is None or figures["imaginary"] is None:
        return sines_in(waveform, None, 0.0)
    impedance = complex(figures["real"], figures["imaginary"])
    return sines_in(waveform, impedance, figures["current_amplitude"] or 0.0)
