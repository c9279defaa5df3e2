"""Each extracted parameter regressed on irradiance and temperature (Malgaroli 2022, §4.3)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.campaign._model import (
    SILICON_BAND_GAP,
    Coefficients,
    Osterwald,
    log_saturation_rise,
)
from analysis.campaign._sweeps import Sweeps
from analysis.diode.solver import STC_KELVIN, ZERO_CELSIUS, SolverArguments, thermal_voltage
from analysis.numerics.robust import robust_fit
from analysis.records import FloatArray

_WILDEST_SHUNT = 10.0
_USUAL_ALPHA = 0.0005
_BELIEVABLE_ALPHA = (-0.0003, 0.0012)
# Rsh follows 1/G only if that leaves clearly less scatter than a constant does.
_SHUNT_LAW_GAIN = 0.9
# Floors, as fractions of Voc/Isc and its inverse, far under what a sweep can resolve.
LEAST_LOSS = 1e-5


def regress(sweeps: Sweeps, shunt_law: str, alpha: float | None) -> Coefficients:
    """Five separate regressions, which stray fits do not sway. `alpha` is the datasheet's."""
    irradiance, temp_cell, fitted = sweeps.irradiance, sweeps.temperature, sweeps.arguments
    suns, rise, kelvin = irradiance / 1000.0, temp_cell - 25.0, temp_cell + ZERO_CELSIUS
    ohms = float(np.median(sweeps.v_oc / sweeps.i_sc * suns))

    if alpha is None:
        level, slope = robust_fit([suns, suns * rise], fitted.photocurrent)
        alpha = slope / level
        # Over a short campaign, the sun's angle and colour pass for an effect of temperature.
        if not _BELIEVABLE_ALPHA[0] <= alpha <= _BELIEVABLE_ALPHA[1]:
            alpha = _USUAL_ALPHA
    ideality = robust_fit(
        [np.ones_like(suns), irradiance - 1000.0, rise], fitted.nNsVth / thermal_voltage(temp_cell)
    )
    # A fit's Rs is as sure as the voltage that it drops, which grows with the light.
    series, by_dimness = robust_fit(
        [suns, -suns * np.log(suns)], suns * fitted.resistance_series * STC_KELVIN / kelvin
    )
    series = max(series, LEAST_LOSS * ohms)
    constant = _shunt_is_constant(fitted.conductance, suns, shunt_law)
    conductance = float(np.median(fitted.conductance / (1.0 if constant else suns)))
    at_stc = fitted.log_saturation - log_saturation_rise(temp_cell, SILICON_BAND_GAP)
    return Coefficients(
        photocurrent=float(fitted.photocurrent.sum() / (suns * (1 + alpha * rise)).sum()),
        alpha=alpha,
        saturation_current=math.exp(np.median(at_stc)),
        band_gap=SILICON_BAND_GAP,
        ideality=ideality[0],
        ideality_per_irradiance=ideality[1],
        ideality_per_kelvin=ideality[2],
        resistance_series=series,
        series_lambda=float(np.clip(by_dimness / series, -2.0, 2.0)),
        resistance_shunt=1.0 / max(conductance, LEAST_LOSS / ohms),
        constant_shunt=constant,
    )


def _shunt_is_constant(conductance: FloatArray, suns: FloatArray, law: str) -> bool:
    if law != "auto":
        return law == "constant"
    about_constant = np.median(np.abs(conductance - np.median(conductance)))
    about_law = np.median(np.abs(conductance - suns * np.median(conductance / suns)))
    return bool(about_law >= _SHUNT_LAW_GAIN * about_constant)


def parameters_beside(
    coefficients: Coefficients, sweeps: Sweeps, cells: int
) -> dict[str, tuple[FloatArray, FloatArray]]:
    """Each kept curve's own parameter, and what `coefficients` give for it; elsewhere NaN."""

    def named(arguments: SolverArguments) -> dict[str, FloatArray]:
        with np.errstate(divide="ignore", over="ignore"):
            return {
                "photocurrent": arguments.photocurrent,
                "saturation_current": np.exp(arguments.log_saturation),
                "ideality": arguments.nNsVth / thermal_voltage(sweeps.temperature) / cells,
                "resistance_series": arguments.resistance_series,
                "resistance_shunt": 1 / arguments.conductance,
            }

    expected, pairs = named(coefficients.at(sweeps.irradiance, sweeps.temperature)), {}
    for name, own in named(sweeps.arguments).items():
        known = sweeps.kept & np.isfinite(own)
        if name == "resistance_shunt" and known.any():
            # A fit that finds next to no shunt gives any huge number, which would rule the error.
            known &= own < _WILDEST_SHUNT * np.median(own[known])
        pairs[name] = np.where(known, own, np.nan), np.where(known, expected[name], np.nan)
    return pairs


def fit_osterwald(sweeps: Sweeps) -> Osterwald:
    """The rating and coefficient with the least squared error in power: the rival at its best."""
    suns = sweeps.irradiance / 1000.0
    terms = np.stack([suns, suns * (sweeps.temperature - 25.0)], axis=1)
    rating, slope = np.linalg.lstsq(terms, sweeps.p_mp)[0].tolist()
    return Osterwald(rating, slope / rating)


def nrmse_percent(predicted: ArrayLike, measured: ArrayLike) -> float:
    """The RMS error over the mean of what was measured, or NaN (Malgaroli 2022, eq. 4-21)."""
    truth = np.asarray(measured, dtype=float)
    if not truth.size or not truth.mean() > 0:
        return math.nan
    return float(100 * np.sqrt(np.mean((np.asarray(predicted) - truth) ** 2)) / truth.mean())
