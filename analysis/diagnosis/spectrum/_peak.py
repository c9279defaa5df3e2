"""Where a sound module has its maximum power, for judging a spectrum's bias point."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.reference.expectation import Reference, curves_of
from analysis.diagnosis.reference.prior import (
    UNREAD_KELVIN,
    USUAL_TEMPERATURE,
    VOC_PER_KELVIN,
    sensor_error,
)
from analysis.diagnosis.reference.regression import regress
from analysis.diagnosis.reference.samples import SpectrumSample

# An analyzer finds the flat top of the power curve only this closely, in voltage and in current.
_TRACKING_ERROR = 0.012
_VMP_PER_KELVIN = 1.3 * VOC_PER_KELVIN
_YIELD_PRIORS = (0.15, 0.1)  # of ln(Imp/G), by ln G and by its square


@dataclass(frozen=True, slots=True)
class Peak:
    """The expected maximum power point, with relative standard uncertainties.

    Without a reading of irradiance, the current is the measured one and its error is infinite.
    """

    voltage: float
    current: float
    voltage_error: float
    current_error: float


def expected_peak(
    sample: SpectrumSample, reference: Reference, thresholds: Thresholds
) -> Peak | None:
    unread = sample.temperature is None
    temp_cell = USUAL_TEMPERATURE if sample.temperature is None else sample.temperature
    by_temperature = _VMP_PER_KELVIN * (UNREAD_KELVIN if unread else thresholds.temperature_error)
    by_light = float(sensor_error(np.array(sample.irradiance or np.nan), thresholds))
    amperes = sample.bias_current if sample.load else None
    if sound := [item for item in reference.spectra if item.load and not reference.measured_knee]:
        return _peak_of_spectra(sample, sound, by_temperature, by_light)
    if not reference.expect or not (sample.irradiance or amperes):
        return None
    irradiance, lit = sample.irradiance or 800.0, sample.irradiance is not None
    for _ in range(3):
        expected = reference.expect(np.array([irradiance]), np.array([temp_cell]))
        power, current = (float(value[0]) for value in curves_of(expected).peak())
        lit = lit and bool(np.isfinite(expected.current_error[0]))
        if lit or not amperes:
            break
        irradiance = min(max(irradiance * amperes / current, 5.0), 2900.0)
    shape = math.hypot(_TRACKING_ERROR, expected.fill_error[0])
    return Peak(
        power / current,
        current if lit or not amperes else amperes,
        math.hypot(by_temperature, min(expected.voltage_error[0], 0.08), shape),
        math.hypot(by_light, expected.current_error[0], _TRACKING_ERROR) if lit else math.inf,
    )


def _peak_of_spectra(
    sample: SpectrumSample, sound: list[SpectrumSample], by_temperature: float, by_light: float
) -> Peak | None:
    """From the bias points of the sound spectra that are nearest in light."""
    irradiance, temp_cell = sample.irradiance, sample.temperature
    lit = [item for item in sound if irradiance and item.irradiance]
    if not (lit or sample.load):
        return None

    amperes, current_error = sample.bias_current or 0.0, math.inf
    if irradiance and lit:
        suns = np.array([irradiance, *(item.irradiance for item in lit)], dtype=float)
        folds = np.log(suns / np.median(suns[1:]))
        terms = np.stack([np.ones_like(folds), folds, folds**2], axis=1)
        yields = np.log(np.array([item.bias_current for item in lit], dtype=float) / suns[1:])
        line = regress(terms[1:], yields, _YIELD_PRIORS, math.hypot(by_light, _TRACKING_ERROR))
        amperes = irradiance * math.exp(line.value(terms[0]))
        current_error = math.sqrt(line.variance(terms[0]) + max(line.scatter, by_light) ** 2)
    near = sorted(lit or sound, key=lambda item: abs((item.bias_current or 0.0) - amperes))[:3]
    warmer = [
        0.0 if temp_cell is None or s.temperature is None else temp_cell - s.temperature
        for s in near
    ]
    if any(item.temperature is None for item in near):
        by_temperature = _VMP_PER_KELVIN * UNREAD_KELVIN
    volts = median(
        (item.bias_voltage or 0.0) * (1 - _VMP_PER_KELVIN * kelvin)
        for item, kelvin in zip(near, warmer, strict=True)
    )
    away = abs(math.log(amperes / (near[0].bias_current or amperes)))
    voltage_error = math.hypot(1.2 * by_temperature, _TRACKING_ERROR, 0.03 * away)
    return Peak(volts, amperes, voltage_error, current_error)
