"""The single-diode model that reproduces a datasheet.

Isc, Voc and the maximum power point leave one parameter free. As in De Soto, Klein and Beckman
(2006), silicon's band gap and the Voc coefficient settle it, here only as far as both resistances
stay positive. The power coefficient then sets how the series resistance moves with temperature,
and the low-light rating or the technology how Voc and the ideality move with the light.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from analysis.diode.key_points import key_points
from analysis.diode.solver import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, thermal_voltage
from analysis.iv.expected._checks import check_module, impossible
from analysis.iv.expected._model import ModuleModel
from analysis.iv.expected._weak_light import BEHAVIOURS, RATED_DIMNESS, UNKNOWN_BEHAVIOUR
from analysis.numerics.roots import last_true
from analysis.records import ModuleType

_BAND_GAP_AT_ZERO_KELVIN = 1.2105  # eV, silicon's, extrapolated along its slope at 25 °C
# Ideal diffusion current underrates the loss in low light. This factor removes the bias against
# the CEC table's own parameters, and lessens it against Sandia's measured modules.
_IDEALITY_EXCESS = 1.06
_MOST_VOC_OVER_NNSVTH = 250.0  # beyond this the saturation current underflows in the cold
_LEAST_SHUNT_LOSS = 1e-3  # of Isc, at Voc
_LEAST_SERIES_DROP = 5e-3  # of Voc, at Isc
_SERIES_COEFFICIENTS = (-0.005, 0.01)  # per kelvin; copper has 0.004
_DIM_IDEALITY_GAINS = (-0.4, 0.8)  # for each e-fold fall of the light
_POWER_CHORD = 25.0  # the power coefficient holds exactly from 25 °C to this much above


@lru_cache(maxsize=256)
def fit_datasheet(module: ModuleType) -> ModuleModel:
    check_module(module)
    alpha = module.alpha_isc_percent_per_k / 100.0
    beta = module.beta_voc_percent_per_k / 100.0
    saturation_growth = (
        3.0 + _BAND_GAP_AT_ZERO_KELVIN / thermal_voltage(STC_TEMPERATURE)
    ) / STC_KELVIN
    physical = (
        _IDEALITY_EXCESS * module.v_oc * (1.0 / STC_KELVIN - beta) / (saturation_growth - alpha)
    )

    nNsVth = physical
    if not _has_losses(module, nNsVth):
        sharpest = module.v_oc / _MOST_VOC_OVER_NNSVTH
        if not _has_losses(module, sharpest):
            raise impossible(module, "no diode curve has so sharp a knee at i_mp and v_mp")
        nNsVth = last_true(lambda trial: _has_losses(module, trial), sharpest, physical, 16)
    series = _series_resistance(module, nNsVth)
    conductance = _through_points(module, nNsVth, series)[0]
    model = ModuleModel(
        module.i_sc, module.v_oc, series, conductance, nNsVth, physical, alpha, beta
    )
    return _match_low_light(module, _match_power_coefficient(module, model))


def _through_points(module: ModuleType, nNsVth: float, series: float) -> tuple[float, float]:
    """The shunt conductance of the curve through the three points, and −dP/dV at the middle one."""
    short_span = module.v_oc - module.i_sc * series
    mpp_span = module.v_oc - module.v_mp - module.i_mp * series
    short_share = -math.expm1(-short_span / nNsVth)
    mpp_share = -math.expm1(-mpp_span / nNsVth)
    determinant = short_share * mpp_span - mpp_share * short_span
    diode_at_voc = (module.i_sc * mpp_span - module.i_mp * short_span) / determinant
    conductance = (short_share * module.i_mp - mpp_share * module.i_sc) / determinant
    slope = diode_at_voc * (1.0 - mpp_share) / nNsVth + conductance
    return conductance, slope * (module.v_mp - module.i_mp * series) - module.i_mp


def _series_resistance(module: ModuleType, nNsVth: float) -> float:
    """The Rs that puts the power's peak at the datasheet's point, or 0 if none does."""
    most = (module.v_oc - module.v_mp) / module.i_mp
    return last_true(lambda trial: _through_points(module, nNsVth, trial)[1] < 0, 0.0, most, 36)


def _has_losses(module: ModuleType, nNsVth: float) -> bool:
    series = _series_resistance(module, nNsVth)
    conductance = _through_points(module, nNsVth, series)[0]
    scale = module.v_oc / module.i_sc
    return series >= _LEAST_SERIES_DROP * scale and conductance * scale >= _LEAST_SHUNT_LOSS


def _match_power_coefficient(module: ModuleType, model: ModuleModel) -> ModuleModel:
    """Let Rs follow temperature as far as is believable, and the ideality do the rest."""
    wanted = module.p_mp * (1.0 + module.gamma_pmp_percent_per_k / 100.0 * _POWER_CHORD)

    def excess(trial: ModuleModel) -> float:
        warm = trial.at(STC_IRRADIANCE, STC_TEMPERATURE + _POWER_CHORD)
        return float(key_points(warm).p_mp) / wanted - 1.0

    by_series = _secant(
        lambda value: excess(replace(model, series_coefficient=value)), *_SERIES_COEFFICIENTS
    )
    partly = replace(model, series_coefficient=by_series)
    by_ideality = _secant(
        lambda value: excess(replace(partly, ideality_coefficient=value)), -0.03, 0.03
    )
    matched = replace(partly, ideality_coefficient=by_ideality)
    if abs(excess(matched)) > 1e-4:
        raise impossible(
            module,
            f"gamma_pmp_percent_per_k ({module.gamma_pmp_percent_per_k:g}) cannot go with "
            "the coefficients of Isc and Voc",
        )
    return matched


def _match_low_light(module: ModuleType, model: ModuleModel) -> ModuleModel:
    """Meet the rated efficiency at 200 W/m², or else the one that is usual for the technology."""
    rated = module.low_light_efficiency_percent
    if rated is None and not module.technology:
        return model
    behaviour = BEHAVIOURS.get(module.technology, UNKNOWN_BEHAVIOUR)
    wanted = behaviour.efficiency if rated is None else rated / 100.0

    def excess(trial: ModuleModel) -> float:
        return math.log(trial.low_light_efficiency() / wanted)

    by_voltage = behaviour.voltage_share * excess(model) / RATED_DIMNESS
    partly = replace(model, dim_voltage_loss=by_voltage)
    by_ideality = _secant(
        lambda value: excess(replace(partly, dim_ideality_gain=value)), *_DIM_IDEALITY_GAINS
    )
    matched = replace(partly, dim_ideality_gain=by_ideality)
    if rated is not None and abs(excess(matched)) > 1e-4:
        raise impossible(
            module, f"low_light_efficiency_percent ({rated:g}) cannot go with the ratings at STC"
        )
    return matched


def _secant(function: Callable[[float], float], low: float, high: float) -> float:
    """The root of a nearly straight function from 0, or the bound nearest to it."""
    previous, at_previous, value = 0.0, function(0.0), 1e-4
    if abs(at_previous) < 1e-8:
        return previous
    for _ in range(20):
        at_value = function(value)
        if abs(at_value) < 1e-9 or at_value == at_previous:
            break
        step = at_value * (value - previous) / (at_value - at_previous)
        previous, at_previous, value = value, at_value, min(max(value - step, low), high)
    return value
