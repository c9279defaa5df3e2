"""A sound module's single-diode model at any irradiance and temperature, for whole arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.diode.solver import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, SolverArguments

_DARK = 1e-12


@dataclass(frozen=True, slots=True)
class ModuleModel:
    """Values at STC, and how they move. Coefficients are fractions per kelvin.

    `voc_per_log_irradiance` is the rise of Voc for an e-fold rise of irradiance. It equals
    `nNsVth` unless the datasheet's knee is sharper than its cells' ideality allows.
    """

    i_sc: float
    v_oc: float
    resistance_series: float
    conductance: float
    nNsVth: float
    voc_per_log_irradiance: float
    alpha: float
    beta: float
    series_coefficient: float = 0.0
    ideality_coefficient: float = 0.0

    def at(self, irradiance: ArrayLike, temperature: ArrayLike) -> SolverArguments:
        """De Soto's scaling with light, from a curve through the datasheet's Isc(T) and Voc(T)."""
        suns = np.maximum(np.asarray(irradiance, dtype=float) / STC_IRRADIANCE, 0.0)
        suns, delta_t = np.broadcast_arrays(suns, np.asarray(temperature, float) - STC_TEMPERATURE)
        i_sc = self.i_sc * (1.0 + self.alpha * delta_t)
        v_oc = self.v_oc * (1.0 + self.beta * delta_t)
        series = self.resistance_series * np.exp(self.series_coefficient * delta_t)
        nNsVth = (
            self.nNsVth * (1.0 + delta_t / STC_KELVIN) * np.exp(self.ideality_coefficient * delta_t)
        )

        span = np.maximum(v_oc - i_sc * series, 0.01 * v_oc)
        diode_at_voc = (i_sc - self.conductance * span) / -np.expm1(-span / nNsVth)
        photocurrent = -diode_at_voc * np.expm1(-v_oc / nNsVth) + self.conductance * v_oc
        log_saturation = np.log(diode_at_voc) - v_oc / nNsVth
        sharpening = 1.0 - self.voc_per_log_irradiance / self.nNsVth
        log_saturation += sharpening * np.log(np.maximum(suns, _DARK))
        return SolverArguments(
            photocurrent * suns, log_saturation, series, self.conductance * suns, nNsVth
        )
