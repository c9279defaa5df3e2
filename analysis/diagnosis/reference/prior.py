"""The sound unit behind each curve, as five numbers under a normal prior.

Their variance has three parts: what the reference leaves open, the error of the irradiance reading
and that of the temperature reading. A missing reading is one with a very large error.
"""

from typing import NamedTuple

import numpy as np

from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.reference.curves import Curves
from analysis.diagnosis.reference.expectation import Expect, Expectation, Reference, curves_of
from analysis.records import FloatArray

USUAL_TEMPERATURE = 40.0
UNREAD_KELVIN = 18.0
VOC_PER_KELVIN = 0.0033
_UNREAD_LIGHT = 0.35  # e-folds
_FULL_SUN, _DIM_SENSOR_ERROR = 600.0, 0.045  # W/m², and the error for each e-fold below that
_LIGHT_RANGE = (5.0, 2900.0)
_WARMER = 10.0  # K
# With no reference: the shape of a usual module, and how far those of all technologies are from it.
_USUAL_SHAPE = (0.05, 0.025, 0.09)  # nNsVth over Voc, conductance and Rs in units of Isc and Voc
_ANY_SHAPE = (0.4, 0.06, 0.35, 0.05, 0.06)


class SoundPrior(NamedTuple):
    """A row for each curve. The five numbers are those of `Unit.sound`.

    The unit is `mean` plus `spread` times five standard normal numbers. `irradiance` (W/m²) and
    `temperature` (°C) are those at which `mean` holds, and `ohms` is its Voc over Isc. `per_light`
    and `per_kelvin` are its changes for an e-fold of light and for a kelvin.
    """

    mean: FloatArray
    spread: FloatArray
    per_light: FloatArray
    per_kelvin: FloatArray
    ohms: FloatArray
    irradiance: FloatArray
    temperature: FloatArray


def sensor_error(irradiance: FloatArray, thresholds: Thresholds) -> FloatArray:
    """The relative standard uncertainty of an irradiance reading, which is worse in weak light."""
    dim = _DIM_SENSOR_ERROR * np.log(_FULL_SUN / np.clip(irradiance, 1.0, _FULL_SUN))
    return np.asarray(np.hypot(thresholds.irradiance_error_percent / 100, dim))


def expect_one(expect: Expect, irradiance: float | None, temperature: float | None) -> Expectation:
    """At one reading, or in full sun and at a usual temperature for want of one."""
    temp_cell = USUAL_TEMPERATURE if temperature is None else temperature
    return expect(np.array([irradiance or 1000.0]), np.array([temp_cell]))


def implied_irradiance(expect: Expect, i_sc: FloatArray, temperature: FloatArray) -> FloatArray:
    """The irradiance (W/m²) at which the sound unit has this Isc (A)."""
    irradiance = np.full_like(i_sc, 1000.0)
    for _ in range(2):
        irradiance = irradiance * i_sc / expect(irradiance, temperature).i_sc
        irradiance = np.clip(irradiance, *_LIGHT_RANGE)
    return irradiance


def sound_prior(
    reference: Reference,
    irradiance: FloatArray,
    temperature: FloatArray,
    i_sc: FloatArray,
    v_oc: FloatArray,
    thresholds: Thresholds,
) -> SoundPrior:
    """For curves with these readings, NaN where unknown, and these measured ends."""
    temp_cell = np.where(np.isnan(temperature), USUAL_TEMPERATURE, temperature)
    if reference.expect is None:
        return _any_module(i_sc, v_oc, temp_cell)
    implied = implied_irradiance(reference.expect, i_sc, temp_cell)
    reading = np.where(np.isnan(irradiance), implied, irradiance)
    expected = reference.expect(reading, temp_cell)
    mean = _numbers(curves_of(expected))
    # The slope with light is exact at the light that Isc implies, which is where dirt takes it.
    dimmer = np.clip(implied, 0.25 * reading, 0.85 * reading)
    per_light = _numbers(curves_of(reference.expect(dimmer, temp_cell))) - mean
    per_light /= np.log(dimmer / reading)[:, None]
    per_kelvin = (
        _numbers(curves_of(reference.expect(reading, temp_cell + _WARMER))) - mean
    ) / _WARMER

    # Neighbours were read by the same sensors, whose scatter is in the reference already.
    own = 0.0 if reference.same_sensors else 1.0
    unread = np.isnan(irradiance) | np.isinf(expected.current_error)
    light_error = np.where(unread, _UNREAD_LIGHT, own * sensor_error(reading, thresholds))
    unread = np.isnan(temperature) | np.isinf(expected.voltage_error)
    kelvin = np.where(unread, UNREAD_KELVIN, own * thresholds.temperature_error)
    causes = [light_error[:, None] * per_light, kelvin[:, None] * per_kelvin]
    causes += _own_spread(expected, reference.measured_knee)
    covariance = np.sum([cause[:, :, None] * cause[:, None, :] for cause in causes], axis=0)
    # No fault raises Isc. Beyond the usual error, more current means that the reading or the rating
    # is off, and that the other sizes should not be bent to make up for it.
    excess = np.maximum(np.log(implied / reading) - np.sqrt(covariance[:, 0, 0]), 0.0)
    mean = mean + excess[:, None] * per_light
    reading = reading * np.exp(excess)
    ohms = np.exp(mean[:, 1] - mean[:, 0])
    spread = np.asarray(np.linalg.cholesky(covariance), dtype=float)
    return SoundPrior(mean, spread, per_light, per_kelvin, ohms[:, None], reading, temp_cell)


def _numbers(curves: Curves) -> FloatArray:
    logs = np.log([curves.i_sc, curves.v_oc, curves.nNsVth])
    return np.stack([*logs, curves.conductance * curves.v_oc / curves.i_sc, curves.series], axis=1)


def _own_spread(expected: Expectation, measured: bool) -> list[FloatArray]:
    """One standard deviation of each thing that the reference leaves open.

    A reference knows the power far better than how ideality, shunt and Rs share its losses. So Rs
    makes up for the other two, and has only the fill factor's error of its own.
    """
    curves = curves_of(expected)
    power, current = curves.peak()
    siemens = curves.i_sc / curves.v_oc
    ideality = np.full_like(power, 0.05 if measured else 0.12)
    conductance = 0.003 + 0.15 * curves.conductance / siemens
    if not measured:
        conductance = 0.006 + 0.35 * curves.conductance / siemens
    rounder = curves._replace(nNsVth=curves.nNsVth * (1 + ideality))
    leakier = curves._replace(conductance=curves.conductance + conductance * siemens)
    moves = np.zeros((5, len(power), 5))
    moves[0, :, 0] = np.clip(np.nan_to_num(expected.current_error, posinf=0.0), 1e-3, None)
    moves[1, :, 1] = np.clip(np.nan_to_num(expected.voltage_error, posinf=0.0), 1e-3, None)
    moves[2, :, 2], moves[2, :, 4] = ideality, (rounder.peak()[0] - power) / current**2
    moves[3, :, 3], moves[3, :, 4] = conductance, (leakier.peak()[0] - power) / current**2
    moves[4, :, 4] = np.maximum(expected.fill_error, 1e-3) * power / current**2
    return list(moves)


def _any_module(i_sc: FloatArray, v_oc: FloatArray, temp_cell: FloatArray) -> SoundPrior:
    nNsVth, conductance, series = _USUAL_SHAPE
    ohms, zero = v_oc / i_sc, np.zeros_like(i_sc)
    mean = _numbers(Curves(i_sc, v_oc, series * ohms, conductance / ohms, nNsVth * v_oc))
    spread = np.tile(np.diag(_ANY_SHAPE), (len(i_sc), 1, 1))
    spread[:, 4, 4] *= ohms
    per_light = np.stack([zero + 1.0, zero + nNsVth, zero, zero, zero], axis=1)
    per_kelvin = np.stack([zero, zero - VOC_PER_KELVIN, zero, zero, zero], axis=1)
    return SoundPrior(mean, spread, per_light, per_kelvin, ohms[:, None], zero + 1000.0, temp_cell)
