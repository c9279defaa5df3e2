"""The four explicit methods applied to a measured curve, and judged like the fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.iv import (
    DiodeFit,
    DiodeParameters,
    IVAnalysis,
    IVSettings,
    KeyPoints,
    score_parameters,
)
from analysis.iv._settings import DEFAULT_SETTINGS
from analysis.iv.methods import _formulas
from analysis.records import IVCurve, ModuleType

_TYPICAL_ALPHA, _TYPICAL_BETA = 5e-4, -3.2e-3  # per kelvin, for silicon
_VOC_PER_LOG_IRRADIANCE = 0.045
_TOLEDO_EXPONENT = 10
_WORDS = {
    "photocurrent": "photocurrent",
    "saturation_current": "saturation current",
    "resistance_series": "series resistance",
    "resistance_shunt": "shunt resistance",
    "nNsVth": "ideality",
}


@dataclass(frozen=True, slots=True)
class ExplicitFit:
    """One method's result: `method` is its key, and `label` its name for people.

    `parameters` is `None` where the formulas have no value, and `fit` also where one comes out
    negative. `note` then says why; otherwise it may add a fact. The fit's intervals are those of
    a least-squares optimum, which these parameters are not.
    """

    method: str
    label: str
    parameters: DiodeParameters | None
    fit: DiodeFit | None
    note: str = ""


def fit_explicit(
    curve: IVCurve,
    analysis: IVAnalysis,
    settings: IVSettings = DEFAULT_SETTINGS,
    *,
    module: ModuleType | None = None,
    cells_in_series: int | None = None,
) -> tuple[ExplicitFit, ...]:
    """The Lambert W, series-parallel ratio, Phang and Toledo methods, always all four in order.

    The first is that of Accarino et al. (2013), and the third that of Phang et al. (1984).
    Parameters come in A, Ω and V. `module` gives the first its temperature coefficients.
    """
    cells = cells_in_series or (module.cells_in_series if module else None)

    def attempt(
        method: str, label: str, solve: Callable[[KeyPoints], tuple[DiodeParameters, str]]
    ) -> ExplicitFit:
        if analysis.key_points is None:
            note = f"It needs the key points of a lit curve. {analysis.condition.message}"
            return ExplicitFit(method, label, None, None, note)
        try:
            parameters, note = solve(analysis.key_points)
            if negative := [word for name, word in _WORDS.items() if getattr(parameters, name) < 0]:
                note = f"It gives a negative {' and '.join(negative)} on this curve."
                return ExplicitFit(method, label, parameters, None, note)
            fit = score_parameters(curve, analysis, parameters, settings, cells_in_series=cells)
        except (ArithmeticError, ValueError):
            note = "Its formulas have no solution for a curve of this shape."
            return ExplicitFit(method, label, None, None, note)
        except PvdiagError as error:
            return ExplicitFit(method, label, None, None, str(error))
        return ExplicitFit(method, label, parameters, fit, note)

    return (
        attempt("lambert_w", "Lambert W", lambda key: _lambert_w(key, curve, module)),
        attempt("series_parallel_ratio", "Series-parallel ratio", _one_resistance),
        attempt("phang", "Phang", _phang),
        attempt("toledo", "Toledo", lambda key: _toledo(key, curve, analysis)),
    )


def _lambert_w(
    key: KeyPoints, curve: IVCurve, module: ModuleType | None
) -> tuple[DiodeParameters, str]:
    temperature = curve.conditions.temperature
    if temperature is None or not -100 < temperature < 200:
        raise PvdiagError("It needs the cell temperature. Enter or estimate it.")
    if module:
        modules_in_string = max(1, round(key.v_oc / _rough_v_oc(module, key, temperature)))
        alpha = module.alpha_isc_percent_per_k / 100
        beta = module.beta_voc_percent_per_k / 100 * module.v_oc * modules_in_string
    else:
        alpha = _TYPICAL_ALPHA
        beta = _TYPICAL_BETA * key.v_oc / (1 + _TYPICAL_BETA * (temperature - 25))
    note = "" if module else "With no module type, it takes typical temperature coefficients."
    return _formulas.lambert_w(key, temperature, alpha * key.i_sc, beta), note


def _rough_v_oc(module: ModuleType, key: KeyPoints, temperature: float) -> float:
    by_temperature = module.beta_voc_percent_per_k / 100 * (temperature - 25)
    by_irradiance = _VOC_PER_LOG_IRRADIANCE * math.log(key.i_sc / module.i_sc)
    return module.v_oc * (1 + by_temperature + by_irradiance)


def _one_resistance(key: KeyPoints) -> tuple[DiodeParameters, str]:
    ratio = _formulas.series_parallel_ratio(key)
    neglected = "shunt" if ratio >= 1 else "series"
    note = f"The ratio is {ratio:.3g}, so it neglects the {neglected} resistance."
    return _formulas.one_resistance(key), note


def _phang(key: KeyPoints) -> tuple[DiodeParameters, str]:
    return _formulas.phang(key), ""


def _toledo(key: KeyPoints, curve: IVCurve, analysis: IVAnalysis) -> tuple[DiodeParameters, str]:
    """Its fourth point is where I·V¹⁰ peaks, smoothed where it has close neighbours."""
    kept = np.flatnonzero(analysis.kept)
    v, i = curve.voltage[kept] / key.v_oc, curve.current[kept] / key.i_mp
    between = (v > key.v_mp / key.v_oc) & (v < 1) & (i > 0.05) & (i < 0.97)
    if not between.any():
        raise PvdiagError("It needs a point between maximum power and open circuit.")
    v, i = v[between], i[between]
    peak = np.argmax(i * v**_TOLEDO_EXPONENT)
    near = np.abs(i - i[peak]) < 0.1
    voltage = v[peak]
    if len(np.unique(i[near])) >= 6:
        voltage = np.linalg.lstsq(np.vander(i[near] - i[peak], 3), v[near])[0][-1]
    return _formulas.toledo(key, (float(voltage) * key.v_oc, float(i[peak]) * key.i_mp)), ""
