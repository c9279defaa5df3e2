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
    """Fill each curve's unknown irradiance (W/m²) from Isc, and cell temperature (°C) from Voc.

    This assumes a sound module. Readings are never replaced.
    """
    check_paired(curves, analyses)
    keys = [analysis.key_points for analysis in analyses]
    i_sc = np.array([key.i_sc if key else np.nan for key in keys])
    v_oc = np.array([key.v_oc if key else np.nan for key in keys])
    read = np.array([curve.conditions.temperature for curve in curves], dtype=float)
    irradiance, temp_cell = _match_ends(module, i_sc, v_oc, read)
    irradiance = within(irradiance, _BELIEVABLE_IRRADIANCE)
    temp_cell = np.where(np.isnan(irradiance), np.nan, within(temp_cell, _BELIEVABLE_TEMPERATURE))
    return [
        _fill(curve.conditions, irradiance, temperature, has_curve=key is not None)
        for curve, key, irradiance, temperature in zip(
            curves, keys, irradiance.tolist(), temp_cell.tolist(), strict=True
        )
    ]


def _match_ends(
    module: ModuleType, i_sc: FloatArray, v_oc: FloatArray, read: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The conditions at which a sound module has this Isc and, unless `read` is known, this Voc.

    The light always comes from Isc, which tells what reaches the cells better than a sensor does.
    """
    unknown = np.isnan(read)
    temp_cell = np.clip(np.where(unknown, STC_TEMPERATURE, read), *_SEARCHED_TEMPERATURE)
    irradiance = np.full_like(i_sc, STC_IRRADIANCE)
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(_ITERATIONS):
            model_i_sc = solve_current(0.0, *arguments_at(module, irradiance, temp_cell))
            irradiance = np.clip(irradiance * i_sc / model_i_sc, 1.0, 2 * _BELIEVABLE_IRRADIANCE[1])
            both = arguments_at(module, irradiance, np.stack([temp_cell, temp_cell + 1.0]))
            now, warmer = solve_voltage(0.0, *both)
            step = np.where(unknown, (v_oc - now) / (warmer - now), 0.0)
            temp_cell = np.clip(temp_cell + step, *_SEARCHED_TEMPERATURE)
    return irradiance, temp_cell


def _fill(
    read: Conditions, irradiance: float, temperature: float, *, has_curve: bool
) -> EstimatedConditions:
    no_irradiance, no_temperature = _missing(read.irradiance), _missing(read.temperature)
    new_irradiance = no_irradiance and not math.isnan(irradiance)
    new_temperature = no_temperature and not math.isnan(temperature)
    conditions = replace(
        read,
        irradiance=irradiance if new_irradiance else read.irradiance,
        temperature=temperature if new_temperature else read.temperature,
    )
    if (new_irradiance, new_temperature) == (no_irradiance, no_temperature):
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
    return EstimatedConditions(conditions, new_irradiance, new_temperature, note)


def _missing(reading: float | None) -> bool:
    return reading is None or math.isnan(reading)
