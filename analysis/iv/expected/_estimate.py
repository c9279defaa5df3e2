"""Irradiance from Isc and cell temperature from Voc, where no sensor gave them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.checks import within
from analysis.diode.solver import STC_IRRADIANCE, STC_TEMPERATURE, solve_current, solve_voltage
from analysis.iv import IVAnalysis
from analysis.iv.expected._checks import check_paired
from analysis.iv.expected._expected import arguments_at
from analysis.records import Conditions, FloatArray, IVCurve, ModuleType

# An estimate beyond these says that the module is faulty or of another type, not that it is hot.
_BELIEVABLE_IRRADIANCE = (10.0, 1600.0)
_BELIEVABLE_TEMPERATURE = (-35.0, 90.0)
_SEARCHED_TEMPERATURE = (-45.0, 100.0)
_ITERATIONS = 8


@dataclass(frozen=True, slots=True)
class EstimatedConditions:
    """A curve's conditions with the gaps filled, and which values are estimates.

    An estimate takes the module for sound: lost current reads as less light, and lost voltage as
    heat. `note` says why a gap is left, where one is.
    """

    conditions: Conditions
    irradiance_estimated: bool = False
    temperature_estimated: bool = False
    note: str = ""


def estimate_conditions(
    module: ModuleType, curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]
) -> list[EstimatedConditions]:
    """Fill each curve's unknown irradiance and temperature. Readings are never replaced."""
    check_paired(curves, analyses)
    keys = [analysis.key_points for analysis in analyses]
    i_sc = np.array([key.i_sc if key else np.nan for key in keys])
    v_oc = np.array([key.v_oc if key else np.nan for key in keys])
    read = np.array([curve.conditions.temperature for curve in curves], dtype=float)
    light, heat = _match_ends(module, i_sc, v_oc, read)
    light = within(light, _BELIEVABLE_IRRADIANCE)
    heat = np.where(np.isnan(light), np.nan, within(heat, _BELIEVABLE_TEMPERATURE))
    return [
        _fill(curve.conditions, irradiance, temperature, has_curve=key is not None)
        for curve, key, irradiance, temperature in zip(
            curves, keys, light.tolist(), heat.tolist(), strict=True
        )
    ]


def _match_ends(
    module: ModuleType, i_sc: FloatArray, v_oc: FloatArray, read: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The conditions at which a sound module has this Isc and, unless `read` is known, this Voc.

    The light always comes from Isc, which tells what reaches the cells better than a sensor does.
    """
    unknown = np.isnan(read)
    heat = np.clip(np.where(unknown, STC_TEMPERATURE, read), *_SEARCHED_TEMPERATURE)
    light = np.full_like(i_sc, STC_IRRADIANCE)
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(_ITERATIONS):
            light = light * i_sc / solve_current(0.0, *arguments_at(module, light, heat))
            light = np.clip(light, 1.0, 2.0 * _BELIEVABLE_IRRADIANCE[1])
            both = arguments_at(module, light, np.stack([heat, heat + 1.0]))
            now, warmer = solve_voltage(0.0, *both)
            step = np.where(unknown, (v_oc - now) / (warmer - now), 0.0)
            heat = np.clip(heat + step, *_SEARCHED_TEMPERATURE)
    return light, heat


def _fill(
    read: Conditions, irradiance: float, temperature: float, *, has_curve: bool
) -> EstimatedConditions:
    wants_light, wants_heat = _missing(read.irradiance), _missing(read.temperature)
    new_light = wants_light and not math.isnan(irradiance)
    new_heat = wants_heat and not math.isnan(temperature)
    conditions = replace(
        read,
        irradiance=irradiance if new_light else read.irradiance,
        temperature=temperature if new_heat else read.temperature,
    )
    if (new_light, new_heat) == (wants_light, wants_heat):
        note = ""
    elif not has_curve:
        note = "The conditions cannot be estimated without a lit curve."
    elif math.isnan(irradiance):
        note = "No daylight gives this Isc in this module type. Check the type and the light."
    else:
        note = (
            "No outdoor temperature gives this Voc in this module type. "
            "Check the type; if it is right, measure the temperature."
        )
    return EstimatedConditions(conditions, new_light, new_heat, note)


def _missing(reading: float | None) -> bool:
    return reading is None or math.isnan(reading)
