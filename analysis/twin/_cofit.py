"""Fits the twin to a curve and its spectra at once (Pavón-Vargas, ch. 3)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.errors import Progress, PvdiagError
from analysis.records import FloatArray, IVCurve, ModuleType, Spectrum
from analysis.twin._cofit_input import prepare
from analysis.twin._cofit_problem import Problem
from analysis.twin._cofit_result import CoFit, FittedParameter
from analysis.twin._cofit_search import (
    GENERATIONS,
    hold_the_unfixed,
    is_fixed,
    public_name,
    search_by_evolution,
    search_fast,
    standard_errors,
)

_UNITS = {
    "photocurrent": "A",
    "saturation_current": "A",
    "resistance_series": "Ω",
    "resistance_shunt": "Ω",
    "resistance_internal": "Ω",
    "transit_time": "s",
    "cable_inductance": "H",
    "junction_capacitance": "F",
    "junction_potential": "V",
}
_CAUTIONS = {
    "resistance_internal": (
        "All series resistance is taken to lie outside the junction. "
        "A spectrum in much weaker light would test that."
    ),
    "junction_capacitance": (
        "The junction capacitance is a typical one. A spectrum at a lower voltage would fix it."
    ),
}
_USUAL_EVALUATIONS = 400
_USUAL_IDEALITY = (0.7, 2.5)


def co_fit(
    curve: IVCurve,
    spectra: Sequence[Spectrum],
    *,
    module: ModuleType | None = None,
    cells_in_series: int | None = None,
    modules_in_series: int = 1,
    strings_in_parallel: int = 1,
    method: Literal["fast", "evolution"] = "fast",
    weights: tuple[float, float] = (0.1, 0.9),
    progress: Progress | None = None,
) -> CoFit:
    """Fit one cell model to a `curve` (V, A) and `spectra` (Hz, Ω) of the same evenly lit array.

    The cost is that of Pavón-Vargas, ch. 3, Algorithm 1: weights[0]·Σ ΔI² + weights[1]·Σ |ΔZ|²/|Z|,
    with the device scaled to the thesis's cell of 5.9 A and 0.731 V. "evolution" searches by
    differential evolution, and "fast" by least squares.

    `module` gives the layout and the temperature coefficients; without it, `cells_in_series` is
    used or estimated. A spectrum whose conditions (W/m², °C) are unknown takes the curve's.
    """
    searches = {"fast": search_fast, "evolution": search_by_evolution}
    if method not in searches:
        raise PvdiagError(f"There is no co-fit method {method!r}. Choose fast or evolution.")
    array = modules_in_series, strings_in_parallel
    problem, notes = prepare(curve, spectra, module, cells_in_series, array, weights)
    total = _USUAL_EVALUATIONS + (GENERATIONS // 3 if method == "evolution" else 0)
    done = 0

    def tick() -> None:
        nonlocal done
        done += 1
        if progress is not None:
            # The number of steps is not known beforehand, so the bar slows as it fills.
            progress(int((total - 1) * -np.expm1(-2.0 * done / total)), total)

    best = searches[method](problem, tick)
    place, free = hold_the_unfixed(problem, best, tick)
    result = _describe(problem, best, place, free, method)
    held = {each.name for each in result.parameters if each.status == "typical"}
    notes += [caution for name, caution in _CAUTIONS.items() if name in held]
    # A wrong count of cells fits just as well, and shows only in the ideality.
    ideality = result.scene.cell.ideality
    if not _USUAL_IDEALITY[0] <= ideality <= _USUAL_IDEALITY[1]:
        notes.append(
            f"An ideality of {ideality:.2f} is unlikely for a silicon cell. Check the numbers of "
            "cells and modules in series, and that all are sound and evenly lit."
        )
    if not result.adequate:
        notes.append(
            f"The model misses the curve by {result.curve_error:.1%} of Isc and a spectrum by "
            f"{max(result.spectrum_errors):.0%}. The cells may differ, or the bias or the light "
            "may have moved. Do not rely on its predictions."
        )
    if progress is not None:
        progress(total, total)
    return replace(result, notes=tuple(notes))


def _describe(
    problem: Problem, best: FloatArray, place: FloatArray, free: list[int], method: str
) -> CoFit:
    measured = problem.measured
    values, errors = problem.values(place[None]), standard_errors(problem, place, free)
    names = [public_name(unknown.name) for unknown in problem.unknowns]
    current, spectra = problem.predict(place[None])
    cost, least_cost = problem.cost(np.array([place, best])).tolist()
    return CoFit(
        scene=problem.scene(place),
        parameters=tuple(
            _parameter(name, values[name].item(), errors[name] if k in free else None)
            for k, name in enumerate(names)
        ),
        method=method,
        cost=cost,
        least_cost=least_cost,
        curve_error=_rms(measured.current - current) / measured.i_sc,
        spectrum_errors=tuple(
            _rms(np.abs(model / sweep.impedance - 1.0))
            for sweep, model in zip(measured.sweeps, spectra, strict=True)
        ),
    )


def _rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _parameter(name: str, value: float, error: float | None) -> FittedParameter:
    unit = _UNITS.get(name, "")
    if error is None:
        return FittedParameter(name, value, unit, "typical")
    if not is_fixed(name, value, error):
        return FittedParameter(name, value, unit, "loose")
    factor = float(np.exp(1.96 * error / value))
    return FittedParameter(name, value, unit, "fitted", value / factor, value * factor)
