"""Where a translation's coefficients come from: the user's curves, or else the datasheet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.checks import TEMPERATURE_RANGE, within
from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments, solver_arguments
from analysis.errors import PvdiagError
from analysis.iv import IVAnalysis, SweepCondition
from analysis.iv.expected._checks import IRRADIANCE_RANGE, check_paired
from analysis.iv.expected._expected import arguments_at
from analysis.iv.expected._procedures import (
    TranslationCoefficients,
    check_procedure,
    current_factor,
)
from analysis.iv.expected._regression import Family, regress
from analysis.records import FloatArray, IVCurve, ModuleType

_LEAST_CURVES = 6
_MOST_CURVES = 1000
_LEAST_IRRADIANCE = 200.0
_LEAST_TEMPERATURE_SPAN = 10.0  # K
_LEAST_LOG_SPAN = 0.3  # in ln G
_LEAST_LOG_SPAN_FOR_B2 = 0.9
_MOST_ISC_DEVIATION = 0.1
_MOST_ISC_SCATTER = 0.005
_TYPICAL_ALPHA, _TYPICAL_BETA = 0.05, -0.32

_ALPHA = "alpha_isc_percent_per_k"
_BY_TEMPERATURE = (_ALPHA, "beta_voc_percent_per_k", "kappa")
_BY_IRRADIANCE = ("resistance_series", "b1")
_BELIEVABLE = {
    _ALPHA: (-0.03, 0.15),
    "beta_voc_percent_per_k": (-0.7, -0.1),
    "b1": (0.0, 0.2),
}


def translation_coefficients(
    module: ModuleType | None,
    curves: Sequence[IVCurve] = (),
    analyses: Sequence[IVAnalysis] = (),
    *,
    procedure: int = 2,
    cells_in_series: int | None = None,
) -> TranslationCoefficients:
    """Coefficients for IEC 60891:2021 procedure 1, 2 or 4.

    They are estimated from `curves`, all of one module, as far as those vary in irradiance and
    temperature. The rest come from the datasheet, and the result's `note` says which and why.
    Procedure 4 can do with the cell count alone. A count that is a multiple of the module's stands
    for a string of such modules.
    """
    check_procedure(procedure)
    check_paired(curves, analyses)
    cells = cells_in_series or (module.cells_in_series if module else None)
    if procedure == 4 and not (cells and cells > 0):
        raise PvdiagError("Procedure 4 needs the number of cells in series. Give it or the module.")
    start = TranslationCoefficients(procedure, _TYPICAL_ALPHA, _TYPICAL_BETA, cells_in_series=cells)
    if module:
        start = _from_datasheet(module, procedure, cells or module.cells_in_series)
    fallback = "the datasheet" if module else "typical silicon"

    family = _sound_curves(curves, analyses)
    free, lacking = _what_varies(family, procedure)
    doubt = ""
    if _ALPHA in free and not _fixes_alpha(start, family):
        free = tuple(name for name in free if name != _ALPHA)
        doubt = (
            "Isc follows the irradiance readings too loosely to give its temperature coefficient"
        )
    found = regress(start, family, free) if free else start
    if not all(_is_believable(found, name) for name in free):
        found, free = start, ()
        lacking = "they give values that no module has, as if a sensor or the module changed"
    if lacking and not module and procedure != 4:
        raise PvdiagError(
            f"Procedure {procedure} cannot take its coefficients from these curves: {lacking}. "
            "Give the module's type, or use procedure 4 with the number of cells. Either needs "
            "each curve's irradiance and temperature."
        )
    lacking = lacking or doubt
    used = len(family.i_sc) if free else 0
    if not free:
        note = f"Coefficients are those of {fallback}."
        note += f" The curves cannot give them: {lacking}." if curves else ""
    elif lacking:
        note = f"Some coefficients come from {used} curves, the rest from {fallback}: {lacking}."
    else:
        note = f"Coefficients are estimated from {used} curves."
    return replace(found, estimated=free, curves_used=used, note=note)


def _is_believable(coefficients: TranslationCoefficients, name: str) -> bool:
    low, high = _BELIEVABLE.get(name, (-np.inf, np.inf))
    return bool(low <= getattr(coefficients, name) <= high)


def _fixes_alpha(start: TranslationCoefficients, family: Family) -> bool:
    """The coefficient is so small that a sensor's spectral and angular errors readily swamp it."""
    found = regress(start, family, (_ALPHA,))
    response = family.i_sc / family.irradiance / current_factor(found, family.temperature)
    scatter = np.median(np.abs(response / np.median(response) - 1.0))
    return bool(scatter <= _MOST_ISC_SCATTER) and _is_believable(found, _ALPHA)


@lru_cache(maxsize=256)
def _from_datasheet(module: ModuleType, procedure: int, cells: int) -> TranslationCoefficients:
    """The coefficients that the datasheet's model would give, measured over field conditions."""
    grid = np.meshgrid([400.0, 550.0, 700.0, 850.0, 1000.0, 1100.0], [15.0, 25.0, 45.0, 65.0])
    irradiance, temp_cell = (axis.reshape(-1, 1) for axis in grid)
    # What is only usual for a technology must not raise a measured power.
    model = arguments_at(replace(module, technology=""), irradiance, temp_cell)
    points = key_points(model)
    start = TranslationCoefficients(
        procedure,
        module.alpha_isc_percent_per_k,
        module.beta_voc_percent_per_k,
        cells_in_series=cells,
    )
    family = Family(irradiance, temp_cell, points.i_sc, points.v_oc, model)
    one = regress(start, family, (*_BY_IRRADIANCE, "b2", "kappa"))
    modules = max(1, round(cells / module.cells_in_series))
    if cells == 2 * module.cells_in_series and module.parallel_strings == 2:
        modules = 1  # Far more often the count of half cells than a string of two.
    return replace(
        one, resistance_series=one.resistance_series * modules, kappa=one.kappa * modules
    )


def _sound_curves(curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]) -> Family:
    """Whole, smooth, well-lit curves whose Isc agrees with their irradiance reading."""
    rows = []
    for curve, analysis in zip(curves, analyses, strict=True):
        key, fit = analysis.key_points, analysis.fit
        whole = analysis.condition is SweepCondition.USABLE
        unsteady = any(
            check.passed is False and check.name in ("monotonicity", "irradiance_change")
            for check in analysis.checks
        )
        if key and fit and whole and fit.physical and "nrmse" not in fit.flags and not unsteady:
            conditions = curve.conditions.irradiance, curve.conditions.temperature
            rows.append((*conditions, key.i_sc, key.v_oc, *solver_arguments(fit.parameters)))
    table = np.array(rows, dtype=float).reshape(-1, 9)
    lit = within(table[:, 0], (_LEAST_IRRADIANCE, IRRADIANCE_RANGE[1]))
    table = table[np.isfinite(lit + within(table[:, 1], TEMPERATURE_RANGE))]
    if len(table):
        response = table[:, 2] / table[:, 0]
        table = table[np.abs(response / np.median(response) - 1.0) < _MOST_ISC_DEVIATION]
    if len(table) > _MOST_CURVES:
        table = table[np.linspace(0, len(table) - 1, _MOST_CURVES).astype(int)]
    irradiance, temp_cell, i_sc, v_oc, *columns = table.T[:, :, None]
    return Family(irradiance, temp_cell, i_sc, v_oc, SolverArguments(*columns))


def _what_varies(family: Family, procedure: int) -> tuple[tuple[str, ...], str]:
    """The coefficients that the family can fix, and what it lacks for the others."""
    count = len(family.i_sc)
    if count < _LEAST_CURVES:
        return (), (
            f"that takes {_LEAST_CURVES} smooth curves above {_LEAST_IRRADIANCE:g} W/m² with known "
            f"irradiance and temperature, and there {'is' if count == 1 else 'are'} {count}"
        )
    log_g, temp_cell = np.log(family.irradiance.ravel()), family.temperature.ravel()
    # Sunshine warms a module, so only what one varies apart from the other tells them apart.
    spread = _span(log_g) >= _LEAST_LOG_SPAN
    temperature_span = _span(_unexplained(temp_cell, log_g) if spread else temp_cell)
    by_temperature = temperature_span >= _LEAST_TEMPERATURE_SPAN
    log_span = _span(_unexplained(log_g, temp_cell) if by_temperature else log_g)
    by_irradiance = log_span >= _LEAST_LOG_SPAN
    too_even = (
        f"the temperature varies by {temperature_span:.0f} K at equal irradiance, "
        f"and {_LEAST_TEMPERATURE_SPAN:g} K are needed"
    )
    if procedure == 4:
        return ((_ALPHA,), "") if by_temperature else ((), too_even)
    free = (_BY_TEMPERATURE if by_temperature else ()) + (_BY_IRRADIANCE if by_irradiance else ())
    if by_irradiance and _span(log_g) >= _LEAST_LOG_SPAN_FOR_B2:
        free += ("b2",)
    lacking = [] if by_temperature else [too_even]
    if not by_irradiance:
        least = 100 * np.expm1(_LEAST_LOG_SPAN)
        lacking.append(f"the irradiance varies by less than {least:.0f} %")
    return free, "; ".join(lacking)


def _unexplained(values: FloatArray, by: FloatArray) -> FloatArray:
    centred = by - by.mean()
    return np.asarray(values - centred * (centred @ values) / (centred @ centred))


def _span(values: FloatArray) -> float:
    return float(np.ptp(np.percentile(values, [5, 95])))
