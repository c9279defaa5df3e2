"""Four closed-form estimates of the single-diode parameters from a few points of a curve.

They return whatever the formulas give, unphysical values included, and raise `ArithmeticError` or
`ValueError` where the formulas have no value.
"""

import math

from analysis.diode.solver import ZERO_CELSIUS, DiodeParameters, lambertw_of_exp, thermal_voltage
from analysis.iv import KeyPoints


def lambert_w(points: KeyPoints, temperature: float, alpha: float, beta: float) -> DiodeParameters:
    """Accarino et al. (2013), for silicon at `temperature` (°C), with `alpha` A/K, `beta` V/K."""
    i_sc, v_oc, i_mp, v_mp = points.i_sc, points.v_oc, points.i_mp, points.v_mp
    kelvin = temperature + ZERO_CELSIUS
    band_gap = 1.16 - 7e-4 * kelvin**2 / (kelvin + 1100.0)
    growth = alpha * kelvin / i_sc - 3.0 - band_gap / thermal_voltage(temperature)
    saturation = i_sc * math.exp(v_oc / (v_oc - beta * kelvin) * growth)
    nNsVth = v_oc / math.log1p(i_sc / saturation)
    shift = v_mp * (v_mp - 2.0 * nNsVth) / nNsVth**2
    factor = v_mp * (2.0 * i_mp - i_sc) / (nNsVth * saturation)
    exponent = float(lambertw_of_exp(math.log(factor) + shift)) - shift
    junction = exponent * nNsVth
    shunt = junction / (i_sc - i_mp - saturation * math.expm1(exponent))
    return DiodeParameters(i_sc, saturation, (junction - v_mp) / i_mp, shunt, nNsVth)


def series_parallel_ratio(points: KeyPoints) -> float:
    """Above 1 the series resistance shapes the curve more than the shunt does."""
    current, voltage = points.i_mp / points.i_sc, points.v_mp / points.v_oc
    return (1.0 - current) * math.exp(current * (1.0 - voltage) / (voltage * (1.0 - current)))


def one_resistance(points: KeyPoints) -> DiodeParameters:
    """The series-parallel ratio method, which keeps only the resistance that matters more."""
    i_sc, v_oc, i_mp, v_mp = points.i_sc, points.v_oc, points.i_mp, points.v_mp
    current, voltage = i_mp / i_sc, v_mp / v_oc
    ratio = series_parallel_ratio(points)
    if ratio >= 1.0:
        log_rest = math.log(1.0 - current)
        bend = (1.0 - current) * log_rest
        series = v_oc / i_sc * (voltage / current * bend + 1.0 - voltage) / (bend + current)
        nNsVth = (i_mp * series - v_oc + v_mp) / log_rest
        return DiodeParameters(i_sc, i_sc * math.exp(-v_oc / nNsVth), series, math.inf, nNsVth)

    from scipy.special import lambertw

    first = (1.0 - voltage) * (2.0 * current - 1.0) / ((1.0 - current) * (current + voltage - 1.0))
    second = voltage / (1.0 - current)
    branch = complex(lambertw(-ratio * first * math.exp(-first), -1))
    if branch.imag:
        raise ValueError("the lower branch of W is not real here")
    shunt = v_oc / i_sc * (second * branch.real + first) / (branch.real + first)
    nNsVth = (v_mp - v_oc) / math.log(((i_sc - i_mp) * shunt - v_mp) / (i_sc * shunt - v_oc))
    saturation = (i_sc - v_oc / shunt) * math.exp(-v_oc / nNsVth)
    return DiodeParameters(i_sc, saturation, 0.0, shunt, nNsVth)


def phang(points: KeyPoints) -> DiodeParameters:
    """Phang et al. (1984), from the three points and the slopes at both ends."""
    i_sc, v_oc, i_mp, v_mp = points.i_sc, points.v_oc, points.i_mp, points.v_mp
    conductance_sc, resistance_oc = 1.0 / points.resistance_sc, points.resistance_oc
    diode_at_mp = i_sc - v_mp * conductance_sc - i_mp
    diode_at_oc = i_sc - v_oc * conductance_sc
    nNsVth = (v_mp + resistance_oc * i_mp - v_oc) / (
        math.log(diode_at_mp / diode_at_oc) + i_mp / diode_at_oc
    )
    saturation = diode_at_oc * math.exp(-v_oc / nNsVth)
    series = resistance_oc - nNsVth / diode_at_oc
    photocurrent = i_sc * (1.0 + series * conductance_sc)
    photocurrent += saturation * math.expm1(i_sc * series / nNsVth)
    return DiodeParameters(photocurrent, saturation, series, points.resistance_sc, nNsVth)


def toledo(points: KeyPoints, between: tuple[float, float]) -> DiodeParameters:
    """Toledo's method, with one more (V, I) point `between` the knee and open circuit."""
    conductance_sc = 1.0 / points.resistance_sc
    (v1, i1), (v2, i2), (v3, i3) = (points.v_mp, points.i_mp), between, (points.v_oc, 0.0)
    # The logarithm of the diode's current is a plane over V and I, fixed by three points.
    f1, f2, f3 = (
        math.log(points.i_sc - conductance_sc * v - i) for v, i in ((v1, i1), (v2, i2), (v3, i3))
    )
    per_ampere = ((f1 - f2) * (v2 - v3) - (f2 - f3) * (v1 - v2)) / (
        (i1 - i2) * (v2 - v3) - (i2 - i3) * (v1 - v2)
    )
    per_volt = (f2 - f3 - (i2 - i3) * per_ampere) / (v2 - v3)
    diode = math.exp(f1 - v1 * per_volt - i1 * per_ampere)
    series = per_ampere / per_volt
    gain = 1.0 / (1.0 - conductance_sc * series)
    shunt = points.resistance_sc - series
    return DiodeParameters((points.i_sc - diode) * gain, diode * gain, series, shunt, 1 / per_volt)
