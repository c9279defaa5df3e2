"""Measurements boiled down to the samples that references are learned from."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from analysis.errors import PvdiagError
from analysis.records import Spectrum
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing._spectra import examine_spectrum
from pvdiag_app.workflows.analyzing.curves import examine_plainly
from pvdiag_app.workflows.analyzing.examined import ExaminedCurve, ExaminedSpectrum

_Item = TypeVar("_Item")

# More samples than this make no better reference, and a spectrum is slow to fit.
MOST_SAMPLES = {"iv": 500, "spectrum": 24}
_MOST_REMEMBERED = 100
_remembered: dict[bytes, ExaminedSpectrum] = {}


def spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """At most this many, evenly spaced."""
    count = min(len(items), most)
    return [items[(2 * place + 1) * len(items) // (2 * count)] for place in range(count)]


def sound_curves(measurements: Sequence[Measurement], settings: Settings) -> list[ExaminedCurve]:
    """Those that are whole and can be analysed."""
    whole = [item for item in measurements if not item.partial]
    try:
        return examine_plainly(whole, settings)
    except PvdiagError:
        if len(whole) == 1:
            return []
    halves = whole[: len(whole) // 2], whole[len(whole) // 2 :]
    return [curve for half in halves for curve in sound_curves(half, settings)]


def sound_spectrum(measurement: Measurement, settings: Settings) -> ExaminedSpectrum | None:
    """The analysis of a valid spectrum. Recent ones are kept, since each new verdict needs them."""
    data = measurement.data
    if measurement.partial or not isinstance(data, Spectrum):
        return None
    facts = data.conditions, data.conditions_end, data.bias_voltage, data.bias_current
    choices = settings, measurement.settings, measurement.calibration, measurement.instrument
    text = repr((facts, measurement.module)) + json.dumps(choices, default=str)
    key = hashlib.sha256(
        data.frequency.tobytes() + data.impedance.tobytes() + text.encode()
    ).digest()
    examined = _remembered.get(key)
    if examined is None:
        with suppress(PvdiagError):
            examined = examine_spectrum(measurement, settings, None)
        if examined is None:
            return None
        bare = replace(examined.data, waveforms=())
        examined = replace(examined, data=bare, measurement=replace(measurement, data=bare))
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = examined
    return None if examined.values.get("valid") is False else examined
