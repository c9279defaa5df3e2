"""Telling which curves may serve as a reference, from their samples and without a diagnosis.

A diagnosis of each would cost a hundred times as much where they are faulty.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.diagnosis import CurveSample, Expectation, Reference, Thresholds
from analysis.diagnosis.reference.prior import (
    USUAL_TEMPERATURE,
    VOC_PER_KELVIN,
    implied_irradiance,
    sensor_error,
)
from analysis.records import FloatArray

_Mask = NDArray[np.bool_]

LEAST_IN_CONSENSUS = 4
_CLEARLY = 1.0  # standard uncertainties beyond those that make a fault
_POWER_PER_KELVIN = 0.004
_SEVERAL_MODULES = 1.6  # times a module's Isc or Voc
_ALIKE = np.array([0.03, 0.014, 0.008])  # Isc, Voc and fill factor of two sound neighbours
_LOW, _HIGH = -2.5, 4.0  # standard uncertainties. No fault raises any of the three
_SMOOTH = 0.003  # the misfit of a sound curve, as a fraction of Isc
_FEW = 0.2


class _Departures(NamedTuple):
    """A row for each sample: the logarithms of Isc, Voc and fill factor over those expected.

    What a missing reading leaves open is 0. `errors` are the reference's, without the sensors'.
    """

    parts: FloatArray
    errors: FloatArray
    irradiance: FloatArray
    read: _Mask

    @property
    def power(self) -> FloatArray:
        return np.asarray(self.parts.sum(axis=1))


def _departures(samples: Sequence[CurveSample], reference: Reference) -> _Departures:
    expect = reference.expect
    assert expect is not None
    rows = [(s.irradiance, s.temperature, s.i_sc, s.v_oc, s.p_mp) for s in samples]
    reading, temperature, i_sc, v_oc, p_mp = np.array(rows, float).T
    no_light, no_temperature = ~(reading > 0), np.isnan(temperature)

    def at_own_current(temp_cell: FloatArray) -> tuple[FloatArray, Expectation]:
        irradiance = implied_irradiance(expect, i_sc, temp_cell)
        return irradiance, expect(irradiance, temp_cell)

    temp_cell = np.where(no_temperature, USUAL_TEMPERATURE, temperature)
    implied, sound = at_own_current(temp_cell)
    if no_temperature.any():
        by_voltage = np.clip(temp_cell + (1 - v_oc / sound.v_oc) / VOC_PER_KELVIN, -10.0, 80.0)
        implied, sound = at_own_current(np.where(no_temperature, by_voltage, temp_cell))
    irradiance = np.where(no_light, implied, reading)
    fill = p_mp / (i_sc * v_oc) / (sound.p_mp / (sound.i_sc * sound.v_oc))
    parts = np.log([implied / irradiance, v_oc / sound.v_oc, fill]).T
    errors = np.array([sound.current_error, sound.voltage_error, sound.fill_error]).T
    return _Departures(parts, errors, irradiance, ~(no_light | no_temperature))


def fails_datasheet(samples: Sequence[CurveSample], rated: Reference, limits: Thresholds) -> _Mask:
    """Which fail it clearly. A module's datasheet says nothing against a string."""
    if not samples:
        return np.zeros(0, bool)
    found = _departures(samples, rated)
    return _fails(found, limits) & ~_several_modules(found)


def _several_modules(found: _Departures) -> _Mask:
    return np.asarray(found.parts[:, :2].max(axis=1) > np.log(_SEVERAL_MODULES))


def _fails(found: _Departures, limits: Thresholds) -> _Mask:
    current, voltage, fill = found.parts.T
    by_temperature = _POWER_PER_KELVIN * limits.temperature_error
    shape_error = np.hypot(np.hypot(*found.errors[:, 1:].T), by_temperature)
    light_error = np.hypot(found.errors[:, 0], sensor_error(found.irradiance, limits))
    sigmas = limits.sigmas + _CLEARLY
    misshapen = voltage + fill < -sigmas * shape_error
    weak = found.power < -sigmas * np.hypot(shape_error, light_error)
    # Some datasheets have only their power right.
    short = np.expm1(found.power) < -limits.min_current_loss_percent / 100
    excess = np.expm1(current) > limits.max_current_excess_percent / 100
    excess |= np.expm1(voltage) > limits.max_voltage_excess_percent / 100
    return np.asarray((short & (misshapen | weak)) | excess)


class Consensus(NamedTuple):
    """`members` are the indices of the sound ones, if enough agree.

    `shortfall_percent` is the power that all lack against the datasheet, if that counts.
    """

    members: list[int]
    shortfall_percent: float | None = None


def consensus(
    samples: Sequence[CurveSample],
    rated: Reference,
    learn: Callable[[list[CurveSample]], Reference | None],
    limits: Thresholds,
) -> Consensus:
    """The best group of neighbours that agree, though most of the site be faulty."""
    if len(samples) < LEAST_IN_CONSENSUS:
        return Consensus([])
    found = _departures(samples, rated)
    misfit = np.array([sample.misfit for sample in samples])
    plausible = ~_fails(found, limits)
    if plausible.any():
        plausible &= misfit <= max(_SMOOTH, 2 * np.quantile(misfit[plausible], 0.25))
    members = _best_group(found, plausible)
    # The datasheet only roughly carries curves to other conditions, so they are judged again.
    for _ in range(2):
        learned = learn([samples[index] for index in np.flatnonzero(members).tolist()])
        if learned is None or members.sum() < LEAST_IN_CONSENSUS:
            break
        again = _departures(samples, learned)
        distance = again.parts / again.errors
        members = plausible & ((distance > _LOW) & (distance < _HIGH)).all(axis=1)
    least, power = limits.min_current_loss_percent / 100, np.expm1(found.power)
    if members.sum() >= LEAST_IN_CONSENSUS:
        usual = float(np.median(power[members]))
        # Some that do far better show that the group shares a fault, and not the site's state.
        better = (plausible & ~members & (power > usual + least)).sum()
        if usual > -least or better < max(2, _FEW * members.sum()):
            short = usual <= -least and found.read[members].all()
            return Consensus(np.flatnonzero(members).tolist(), -100 * usual if short else None)
    best = float(power.max())
    return Consensus([], -100 * best if best <= -least and found.read.all() else None)


def _best_group(found: _Departures, plausible: _Mask) -> _Mask:
    """Faults only take power away, so of the groups that are large enough, the strongest."""
    alike = (np.abs(found.parts[:, None] - found.parts[None]) <= _ALIKE).all(axis=2)
    alike &= plausible[:, None] & plausible[None]
    sizes = alike.sum(axis=1)
    if sizes.max() < LEAST_IN_CONSENSUS:
        return plausible & False
    large = np.flatnonzero(sizes >= max(LEAST_IN_CONSENSUS, sizes.max() / 2))
    return np.asarray(alike[max(large, key=lambda row: np.median(found.power[alike[row]]))])
