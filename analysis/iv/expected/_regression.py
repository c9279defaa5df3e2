"""Translation coefficients that bring a family of curves onto one Isc, one Voc and one power."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.diode.solver import STC_IRRADIANCE, STC_TEMPERATURE, SolverArguments, solve_voltage
from analysis.iv.expected._procedures import (
    Source,
    TranslationCoefficients,
    current_factor,
    current_map,
    translate_points,
    voltage_factor,
)
from analysis.records import FloatArray

_KNEE = np.linspace(0.55, 0.99, 120)  # of Isc: where the translated power can peak
_ITERATIONS = 12
_HUBER = 2.0  # times the median residual; beyond it a curve counts for less


@dataclass(frozen=True, slots=True, eq=False)
class Family:
    """Curves of one module, a row each: every array is a column."""

    irradiance: FloatArray
    temperature: FloatArray
    i_sc: FloatArray
    v_oc: FloatArray
    model: SolverArguments


def regress(
    start: TranslationCoefficients, family: Family, free: Collection[str]
) -> TranslationCoefficients:
    """`start`, with the coefficients named in `free` fitted to the family."""
    irradiance, temp_cell = family.irradiance, family.temperature

    def among(*names: str) -> list[str]:
        return [name for name in names if name in free]

    found = _level(
        start,
        among("alpha_isc_percent_per_k"),
        lambda trial: family.i_sc / irradiance / current_factor(trial, temp_cell),
    )
    if start.procedure == 4:
        return found
    found = _level(
        found,
        among("beta_voc_percent_per_k", "b1", "b2"),
        lambda trial: family.v_oc / voltage_factor(trial, irradiance, temp_cell),
    )

    # The models stand in for the points, since procedure 1 can need them beyond open circuit.
    source = Source(irradiance, temp_cell, family.i_sc, family.v_oc, family.model.resistance_series)
    gain, offset = current_map(found, source, STC_IRRADIANCE, STC_TEMPERATURE)
    current = (_KNEE * (gain * family.i_sc + offset) - offset) / gain
    voltage = solve_voltage(current, *family.model)

    def power_per_ampere(trial: TranslationCoefficients) -> FloatArray:
        # Dividing by the translated Isc keeps the irradiance sensor's errors out of Rs and κ.
        moved = translate_points(trial, source, voltage, current, STC_IRRADIANCE, STC_TEMPERATURE)
        return np.asarray(np.max(moved[0] * _KNEE, axis=1))

    return _level(found, among("resistance_series", "kappa"), power_per_ampere)


def _level(
    start: TranslationCoefficients,
    names: list[str],
    at_stc: Callable[[TranslationCoefficients], FloatArray],
) -> TranslationCoefficients:
    """The named coefficients that make `at_stc` the same for every curve.

    Gauss-Newton with Huber's weights. The problem is nearly linear, and SciPy slow to import.
    """

    def having(values: FloatArray) -> TranslationCoefficients:
        changes: dict[str, Any] = dict(zip(names, values.tolist(), strict=True))
        return replace(start, **changes)

    values = np.array([getattr(start, name) for name in names])
    nudge = 1e-7
    for _ in range(_ITERATIONS if names else 0):
        now = at_stc(having(values)).ravel()
        residual = now - np.median(now)
        slopes = [
            (at_stc(having(values + step)).ravel() - now) / nudge
            for step in nudge * np.eye(len(names))
        ]
        scale = _HUBER * np.median(np.abs(residual)) + 1e-9 * np.abs(now).max()
        weight = np.sqrt(scale / np.maximum(np.abs(residual), scale))
        design = np.column_stack([*slopes, np.ones_like(now)]) * weight[:, None]
        values = values - np.linalg.lstsq(design, residual * weight)[0][:-1]
    return having(values)
