"""All coefficients fitted together on the curves themselves.

I0 and n trade off in each curve's fit, so their separate regressions need not give the right
voltage when put together again.
"""

import math
from dataclasses import replace

import numpy as np

from analysis.campaign._model import Coefficients, log_saturation_rise
from analysis.campaign._regression import LEAST_LOSS
from analysis.campaign._sweeps import Sweeps
from analysis.diode.key_points import key_points
from analysis.diode.solver import STC_TEMPERATURE, solve_current, thermal_voltage
from analysis.records import FloatArray

_MOST_CURVES = 400
# Errors beyond this fraction of Isc or of the power count less than their square.
_USUAL_ERROR = 0.005
# The maximum power weighs about as much as all of a curve's points.
_POWER_WEIGHT = 4.0
_STC_THERMAL_VOLTAGE = thermal_voltage(STC_TEMPERATURE)


def refine(start: Coefficients, sweeps: Sweeps) -> Coefficients:
    """Each curve is taken at the light that its photocurrent shows, so that an error of the
    sensor does not bend the model. The sensor's part, eq. 4-16, stays as regressed.
    """
    from scipy.optimize import least_squares

    sweeps = sweeps.at_most(_MOST_CURVES)
    temp_cell, fitted = sweeps.temperature, sweeps.arguments
    effective = start.light_on_cells(fitted.photocurrent, temp_cell)
    volts = float(np.median(sweeps.v_oc))
    weight = _across_the_curve(sweeps) / sweeps.i_sc[:, None]
    power_scale = np.sqrt(sweeps.p_mp * sweeps.p_mp.mean())

    def residuals(x: FloatArray) -> FloatArray:
        model = _coefficients(x, start, volts).at(effective, temp_cell)
        current = solve_current(sweeps.voltage, *model.as_columns())
        power = (key_points(model).p_mp - sweeps.p_mp) / power_scale
        return np.concatenate(
            [((current - sweeps.current) * weight).ravel(), _POWER_WEIGHT * power]
        )

    low = np.array([0.3, 0.1, 0.3, -1.0, -1.0, LEAST_LOSS, -2.0, LEAST_LOSS])
    high = np.array([3.0, 3.0, 3.0, 1.0, 1.0, 1.0, 2.0, 1.0])
    first = np.clip(_unknowns(start, volts, sweeps), low, high)
    found = least_squares(
        residuals,
        first,
        bounds=(low, high),
        x_scale="jac",
        loss="soft_l1",
        f_scale=_USUAL_ERROR,
        ftol=1e-5,
        max_nfev=60,
    )
    return _coefficients(found.x, start, volts)


def _across_the_curve(sweeps: Sweeps) -> FloatArray:
    """Turns an error in current into a distance from the curve.

    Otherwise the steep branch, where a kelvin of sensor error moves the current most, would rule.
    """
    model = sweeps.arguments.as_columns()
    step = 1e-3 * sweeps.v_oc[:, None]
    fall = solve_current(sweeps.voltage, *model) - solve_current(sweeps.voltage + step, *model)
    return np.asarray(1.0 / np.hypot(1.0, 1e3 * fall / sweeps.i_sc[:, None]))


# The unknowns are of order one, and Voc stands in for I0, which takes the trade-off out.
def _unknowns(start: Coefficients, volts: float, sweeps: Sweeps) -> FloatArray:
    model = start.at(sweeps.irradiance, sweeps.temperature)
    needed = np.log(model.photocurrent) - sweeps.v_oc / model.nNsVth
    log_saturation = np.median(needed - log_saturation_rise(sweeps.temperature, start.band_gap))
    v_oc = start.ideality * _STC_THERMAL_VOLTAGE * (math.log(start.photocurrent) - log_saturation)
    ohms = volts / start.photocurrent
    return np.array(
        [
            v_oc / volts,
            start.band_gap,
            1.0,
            start.ideality_per_irradiance * 1000.0 / start.ideality,
            start.ideality_per_kelvin * 100.0 / start.ideality,
            start.resistance_series / ohms,
            start.series_lambda,
            ohms / start.resistance_shunt,
        ]
    )


def _coefficients(x: FloatArray, start: Coefficients, volts: float) -> Coefficients:
    v_oc, band_gap, factor, per_sun, per_100_k, series, series_lambda, conductance = x.tolist()
    ideality, ohms = factor * start.ideality, volts / start.photocurrent
    exponent = min(v_oc * volts / (ideality * _STC_THERMAL_VOLTAGE), 600.0)
    return replace(
        start,
        saturation_current=start.photocurrent * math.exp(-exponent),
        band_gap=band_gap,
        ideality=ideality,
        ideality_per_irradiance=per_sun * ideality / 1000.0,
        ideality_per_kelvin=per_100_k * ideality / 100.0,
        resistance_series=series * ohms,
        series_lambda=series_lambda,
        resistance_shunt=ohms / conductance,
    )
