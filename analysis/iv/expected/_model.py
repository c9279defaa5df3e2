"""A sound module's single-diode model at any irradiance and temperature, for whole arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.diode.key_points import key_points
from analysis.diode.solver import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, SolverArguments
from analysis.iv.expected._weak_light import RATED_IRRADIANCE

_DARK = 1e-12
_MOST_DIMNESS = 3.0  # 50 W/m²; nothing says how the trends go on below that


@dataclass(frozen=True, slots=True)
class ModuleModel:
    """Values at STC, and how they move. Coefficients are fractions per kelvin.

    `voc_per_log_irradiance` is the rise of Voc for an e-fold rise of irradiance. It equals
    `nNsVth` unless the datasheet's knee is sharper than its cells' ideality allows.

    For each e-fold fall of the light, Voc loses the further share `dim_voltage_loss`, and the
    ideality grows by the share `dim_ideality_gain`, which rounds the knee.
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
    dim_voltage_loss: float = 0.0
    dim_ideality_gain: float = 0.0

    def low_light_efficiency(self) -> float:
        """At 200 W/m² and 25 °C, relative to that at STC."""
        light = np.array([RATED_IRRADIANCE, STC_IRRADIANCE])
        dim, rated = key_points(self.at(light, STC_TEMPERATURE)).p_mp / light
        return float(dim / rated)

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
        log_suns = np.log(np.maximum(suns, _DARK))
        log_saturation += sharpening * log_suns
        if self.dim_voltage_loss or self.dim_ideality_gain:
            dimness = np.minimum(-log_suns, _MOST_DIMNESS)
            softening = np.exp(self.dim_ideality_gain * dimness)
            log_light = np.log(photocurrent) + log_suns
            # Voc is nNsVth times the logarithm of photocurrent over saturation current.
            kept = np.exp(-self.dim_voltage_loss * dimness) / softening
            log_saturation = log_light - kept * (log_light - log_saturation)
            nNsVth = nNsVth * softening
        return SolverArguments(
            photocurrent * suns, log_saturation, series, self.conductance * suns, nNsVth
        )
