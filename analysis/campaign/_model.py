"""A module's five parameters against irradiance and temperature (Malgaroli 2022, §4.3 and §4.4)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.diode.key_points import ExpectedPoints, key_points
from analysis.diode.solver import BOLTZMANN_OVER_CHARGE, STC_KELVIN, ZERO_CELSIUS, SolverArguments
from analysis.records import BoolArray, FloatArray

SILICON_BAND_GAP = 1.121
_BAND_GAP_PER_KELVIN = -0.0002677
_DARK = 1e-6
# A little beyond the last curve is still interpolation, for all practical purposes.
_IRRADIANCE_MARGIN, _TEMPERATURE_MARGIN = 0.05, 2.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Coefficients:
    """Malgaroli's (2022) eq. 4-16 to 4-20, with each parameter's value at STC (A, A, Ω, Ω).

    `ideality` is that of the whole string, n·Ns, so no cell count is needed. It moves by
    `ideality_per_irradiance` (m²/W) and `ideality_per_kelvin`. `alpha` is in 1/K, `band_gap` in eV.
    """

    photocurrent: float
    alpha: float
    saturation_current: float
    band_gap: float
    ideality: float
    ideality_per_irradiance: float
    ideality_per_kelvin: float
    resistance_series: float
    series_lambda: float
    resistance_shunt: float
    constant_shunt: bool

    def at(self, irradiance: ArrayLike, temperature: ArrayLike) -> SolverArguments:
        """The parameters at these conditions (W/m², °C), which broadcast."""
        irradiance, temp_cell = np.broadcast_arrays(
            np.maximum(np.asarray(irradiance, dtype=float), 0.0), np.asarray(temperature, float)
        )
        suns, rise, kelvin = irradiance / 1000.0, temp_cell - 25.0, temp_cell + ZERO_CELSIUS
        ideality = self.ideality + self.ideality_per_kelvin * rise
        ideality = ideality + self.ideality_per_irradiance * (irradiance - 1000.0)
        dimming = 1.0 - self.series_lambda * np.log(np.maximum(suns, _DARK))
        return SolverArguments(
            self.photocurrent * (1.0 + self.alpha * rise) * suns,
            math.log(self.saturation_current) + log_saturation_rise(temp_cell, self.band_gap),
            self.resistance_series * kelvin / STC_KELVIN * np.maximum(dimming, 0.0),
            (np.ones_like(suns) if self.constant_shunt else suns) / self.resistance_shunt,
            np.maximum(ideality, 0.1 * self.ideality) * BOLTZMANN_OVER_CHARGE * kelvin,
        )

    def key_points(self, irradiance: ArrayLike, temperature: ArrayLike) -> ExpectedPoints:
        """Isc, Voc and maximum power at these conditions (W/m², °C); NaN where they are NaN."""
        with np.errstate(invalid="ignore"):
            return key_points(self.at(irradiance, temperature))

    def light_on_cells(self, photocurrent: FloatArray, temperature: FloatArray) -> FloatArray:
        """The irradiance that gives this photocurrent: what the module saw, unlike the sensor."""
        return 1000.0 * photocurrent / (self.photocurrent * (1 + self.alpha * (temperature - 25)))


def log_saturation_rise(temperature: FloatArray, band_gap: float) -> FloatArray:
    """ln(I0 / I0 at STC), eq. 4-17."""
    kelvin = temperature + ZERO_CELSIUS
    at_temperature = band_gap * (1.0 + _BAND_GAP_PER_KELVIN * (kelvin - STC_KELVIN))
    activation = (band_gap / STC_KELVIN - at_temperature / kelvin) / BOLTZMANN_OVER_CHARGE
    return np.asarray(3.0 * np.log(kelvin / STC_KELVIN) + activation)


@dataclass(frozen=True, slots=True)
class Osterwald:
    """Power (W) in proportion to irradiance, and linear in temperature by `gamma` (1/K)."""

    p_mp_stc: float
    gamma: float

    def power(self, irradiance: ArrayLike, temperature: ArrayLike) -> FloatArray:
        suns = np.maximum(np.asarray(irradiance, dtype=float), 0.0) / 1000.0
        rise = np.asarray(temperature, dtype=float) - 25.0
        return np.asarray(self.p_mp_stc * suns * (1.0 + self.gamma * rise))


@dataclass(frozen=True, slots=True)
class SeenRange:
    """The irradiances (W/m²) and cell temperatures (°C) that something was learned from."""

    min_irradiance: float
    max_irradiance: float
    min_temperature: float
    max_temperature: float

    @classmethod
    def of(cls, irradiance: FloatArray, temperature: FloatArray) -> "SeenRange":
        # A stray reading or two do not make a range known.
        ends = [np.quantile(x, [0.002, 0.998], method="nearest") for x in (irradiance, temperature)]
        return cls(*np.concatenate(ends).tolist())

    def excess(
        self, irradiance: ArrayLike, temperature: ArrayLike
    ) -> tuple[FloatArray, FloatArray]:
        """How far outside the conditions lie: in e-folds of irradiance, and in kelvin."""
        irradiance = np.maximum(np.asarray(irradiance, dtype=float), _DARK)
        temp_cell = np.asarray(temperature, dtype=float)
        nearest = np.clip(irradiance, self.min_irradiance, self.max_irradiance)
        excess = temp_cell - np.clip(temp_cell, self.min_temperature, self.max_temperature)
        return np.abs(np.log(irradiance / nearest)), np.abs(excess)

    def outside(self, irradiance: ArrayLike, temperature: ArrayLike) -> BoolArray:
        folds, kelvin = self.excess(irradiance, temperature)
        return np.asarray((folds > _IRRADIANCE_MARGIN) | (kelvin > _TEMPERATURE_MARGIN))

    def warning(self, irradiance: float, temperature: float) -> str | None:
        if not self.outside(irradiance, temperature):
            return None
        return (
            f"{irradiance:.0f} W/m² at {temperature:.0f} °C is outside the range that the model "
            f"has seen ({self}), so the value is extrapolated."
        )

    def __str__(self) -> str:
        return (
            f"{self.min_irradiance:.0f} to {self.max_irradiance:.0f} W/m², "
            f"{self.min_temperature:z.0f} to {self.max_temperature:z.0f} °C"
        )


@dataclass(frozen=True, slots=True)
class Scatter:
    """Relative standard deviations of sound curves about the model, on curves left out.

    `misfit` is the RMSE, over Isc, that four in five of the curves' own diode fits stay under.
    """

    i_sc: float
    v_oc: float
    fill_factor: float
    misfit: float


@dataclass(frozen=True, slots=True, kw_only=True)
class LearnedModel:
    """What a campaign teaches about its module. `osterwald` is fitted to the same curves."""

    coefficients: Coefficients
    osterwald: Osterwald
    seen: SeenRange
    scatter: Scatter
    curves: int
