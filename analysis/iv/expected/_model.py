"""A sound module's single-diode model at any irradiance and temperature, for whole arrays."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.iv._diode import ZERO_CELSIUS, lambertw_of_exp, solve_current, solve_voltage
from analysis.records import BoolArray, FloatArray

STC_IRRADIANCE = 1000.0
STC_TEMPERATURE = 25.0
STC_KELVIN = STC_TEMPERATURE + ZERO_CELSIUS
_DARK = 1e-12


@dataclass(frozen=True, slots=True, eq=False)
class ExpectedPoints:
    """Key points in A, V and W, one for each pair of conditions."""

    i_sc: FloatArray
    v_oc: FloatArray
    i_mp: FloatArray
    v_mp: FloatArray
    p_mp: FloatArray


class SolverArguments(NamedTuple):
    """Many curves' parameters as the diode solver takes them: Iph (A), ln I0 (of A), Rs (Ω),
    1/Rsh (S) and nNsVth (V)."""

    photocurrent: FloatArray
    log_saturation: FloatArray
    resistance_series: FloatArray
    conductance: FloatArray
    nNsVth: FloatArray

    def rows(self, which: BoolArray) -> "SolverArguments":
        return SolverArguments(*(values[which] for values in self))

    def as_columns(self) -> "SolverArguments":
        """Shaped to broadcast against a row of points for each curve."""
        return SolverArguments(*(values[:, None] for values in self))


@dataclass(frozen=True, slots=True)
class ModuleModel:
    """Values at STC, and how they move. Coefficients are fractions per kelvin.

    `voc_per_log_light` is the rise of Voc for an e-fold rise of the light. It equals `nNsVth`
    unless the datasheet's knee is sharper than its cells' ideality allows.
    """

    i_sc: float
    v_oc: float
    resistance_series: float
    conductance: float
    nNsVth: float
    voc_per_log_light: float
    alpha: float
    beta: float
    series_coefficient: float = 0.0
    ideality_coefficient: float = 0.0

    def at(self, irradiance: ArrayLike, temperature: ArrayLike) -> SolverArguments:
        """De Soto's scaling with light, from a curve through the datasheet's Isc(T) and Voc(T)."""
        suns = np.maximum(np.asarray(irradiance, dtype=float) / STC_IRRADIANCE, 0.0)
        suns, rise = np.broadcast_arrays(suns, np.asarray(temperature, float) - STC_TEMPERATURE)
        i_sc = self.i_sc * (1.0 + self.alpha * rise)
        v_oc = self.v_oc * (1.0 + self.beta * rise)
        series = self.resistance_series * np.exp(self.series_coefficient * rise)
        nNsVth = self.nNsVth * (1.0 + rise / STC_KELVIN) * np.exp(self.ideality_coefficient * rise)

        span = np.maximum(v_oc - i_sc * series, 0.01 * v_oc)
        diode_at_voc = (i_sc - self.conductance * span) / -np.expm1(-span / nNsVth)
        photocurrent = -diode_at_voc * np.expm1(-v_oc / nNsVth) + self.conductance * v_oc
        log_saturation = np.log(diode_at_voc) - v_oc / nNsVth
        sharpening = 1.0 - self.voc_per_log_light / self.nNsVth
        log_saturation += sharpening * np.log(np.maximum(suns, _DARK))
        return SolverArguments(
            photocurrent * suns, log_saturation, series, self.conductance * suns, nNsVth
        )


def key_points(arguments: SolverArguments) -> ExpectedPoints:
    """Isc, Voc and the maximum power point of single-diode curves."""
    photocurrent, log_saturation, series, conductance, nNsVth = arguments
    i_sc = np.maximum(solve_current(0.0, *arguments), 0.0)
    v_oc = np.maximum(solve_voltage(0.0, *arguments), 0.0)
    source = photocurrent + np.exp(log_saturation)

    # Newton's method on dP/dVj, from the junction voltage Vj of the lossless optimum.
    junction = nNsVth * (lambertw_of_exp(1.0 + v_oc / nNsVth) - 1.0)
    for _ in range(40):
        diode = np.exp(log_saturation + junction / nNsVth)
        current = source - diode - conductance * junction
        slope = diode / nNsVth + conductance
        lever = junction - 2.0 * series * current
        curvature = 2.0 * slope * (1.0 + series * slope) + np.maximum(lever, 0) * diode / nNsVth**2
        step = np.clip((current - slope * lever) / curvature, -nNsVth, nNsVth)
        junction = junction + step
        if not np.any(np.abs(step) > 1e-7 * nNsVth):
            break
    i_mp = source - np.exp(log_saturation + junction / nNsVth) - conductance * junction
    v_mp = junction - series * i_mp
    lit = photocurrent != 0.0
    return ExpectedPoints(*(lit * value for value in (i_sc, v_oc, i_mp, v_mp, i_mp * v_mp)))
