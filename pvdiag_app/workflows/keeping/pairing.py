"""Putting a curve and a spectrum from separate files into one group."""

import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.records import IVCurve, Spectrum
from pvdiag_app.session import Measurement

_MOST_SECONDS = 900.0
_MOST_IRRADIANCE_CHANGE = 0.1
_MOST_RESISTANCE_RATIO = 2.0


def pair_lone(measurements: Sequence[Measurement]) -> list[Measurement]:
    """Group the only curve and the only spectrum of a position, if nothing speaks against it."""
    lone: dict[str, list[int]] = defaultdict(list)
    for index, item in enumerate(measurements):
        if not item.group:
            lone[item.position].append(index)
    paired = list(measurements)
    for indices in lone.values():
        if len(indices) == 2 and _belong_together(*(measurements[index] for index in indices)):
            group = uuid.uuid4().hex
            for index in indices:
                paired[index] = replace(measurements[index], group=group)
    return paired


def _belong_together(one: Measurement, other: Measurement) -> bool:
    curve, spectrum = (item.data for item in sorted((one, other), key=lambda item: item.kind))
    if not (isinstance(curve, IVCurve) and isinstance(spectrum, Spectrum)):
        return False
    for name in ("module", "serial_number", "site"):
        values = getattr(one, name), getattr(other, name)
        if all(values) and values[0] != values[1]:
            return False
    if one.time and other.time:
        alike = (one.time.tzinfo is None) == (other.time.tzinfo is None)
        first, second = (t if alike else t.replace(tzinfo=None) for t in (one.time, other.time))
        if abs((first - second).total_seconds()) > _MOST_SECONDS:
            return False
    irradiance, later = curve.conditions.irradiance, spectrum.conditions.irradiance
    if irradiance and later and abs(later / irradiance - 1) > _MOST_IRRADIANCE_CHANGE:
        return False
    return _at_maximum_power(curve, spectrum)


def _at_maximum_power(curve: IVCurve, spectrum: Spectrum) -> bool:
    """There the impedance at low frequency equals V/I."""
    with np.errstate(all="ignore"):
        power = np.where(curve.current > 0, curve.voltage * curve.current, 0.0)
        usable = np.isfinite(spectrum.impedance) & (spectrum.frequency > 0)
        if not (usable.any() and (power > 0).any()):
            return False
        peak = np.nanargmax(power)
        lowest = spectrum.impedance[usable][spectrum.frequency[usable].argmin()]
        ratio = abs(lowest) * curve.current[peak] / curve.voltage[peak]
    return bool(1 / _MOST_RESISTANCE_RATIO < ratio < _MOST_RESISTANCE_RATIO)
