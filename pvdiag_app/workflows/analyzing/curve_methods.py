"""The fit method that the user chose, and the others side by side with it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.errors import Progress, PvdiagError
from analysis.iv import CurveHints, DiodeFit, IVAnalysis, IVSettings, SweepCondition, analyze_curves
from analysis.records import FloatArray, IVCurve, ModuleType
from analysis.settings import check_declared, choice, switch
from pvdiag_app.results.curve_values import (
    DEFAULT_METHOD,
    CurveAnalysisValues,
    MethodValues,
    double_diode_values,
    explicit_values,
    fit_values,
    fitted_diode,
    no_method_result,
)
from pvdiag_app.results.fields import number_at

EXPLICIT_METHODS = {
    "lambert_w": "Lambert W",
    "series_parallel_ratio": "Series-parallel ratio",
    "phang": "Phang",
    "toledo": "Toledo",
}
FIT_METHODS = {
    DEFAULT_METHOD: "Levenberg-Marquardt",
    "annealing": "Simulated annealing",
    **EXPLICIT_METHODS,
}
METHODS = FIT_METHODS | {"double_diode": "Double diode"}


@dataclass(frozen=True, slots=True)
class CurveModels:
    """The settings section "iv_models": what is modelled beyond the default, since it costs time.

    `method` gives the `fit`, and those `beside` it the `methods`. `double_diode_limits` maps a
    parameter to its lowest and highest value. `expected_band` adds the expected curve's points.
    """

    method: str = choice(DEFAULT_METHOD, "Fit method", FIT_METHODS)
    beside: Sequence[str] = ()
    double_diode_limits: Mapping[str, Sequence[float]] = field(default_factory=dict)
    expected_band: bool = switch(
        False, "Add the expected curve and its tolerance", flag="--expected-band", group="band"
    )

    def __post_init__(self) -> None:
        check_declared(self)
        for name in self.beside:
            if name not in METHODS:
                raise PvdiagError(f"There is no method “{name}”. Choose from {', '.join(METHODS)}.")


@dataclass(frozen=True, slots=True, eq=False)
class Fitting:
    """One analysed curve, with all that the other methods need to know."""

    curve: IVCurve
    analysis: IVAnalysis
    settings: IVSettings
    models: CurveModels
    module: ModuleType | None
    cells_in_series: int | None


def with_methods(
    values: CurveAnalysisValues, fitting: Fitting, *, progress: Progress | None = None
) -> CurveAnalysisValues:
    """A curve's values, with what the chosen methods add to them or replace in them."""
    chosen, beside = fitting.models.method, fitting.models.beside
    found = {
        name: _attempt(name, fitting, progress) for name in METHODS if name in (chosen, *beside)
    }
    if beside:
        values = values | {"methods": found}
    if quality := found[chosen]["fit_quality"]:
        return values | {"fit": found[chosen]["fit"], "fit_quality": quality}
    if fit := fitting.analysis.fit:
        why = f"{METHODS[chosen]} gives no result, so this is the default fit."
        flags = {**fit.flags, "method": f"{why} {found[chosen]['note']}"}
        return {**values, **fit_values(replace(fit, flags=flags), DEFAULT_METHOD)}
    return values


def model_current(values: MethodValues, voltage: FloatArray) -> FloatArray | None:
    """The curve of one entry of `methods`, if it gave one."""
    from analysis.iv.methods import DoubleDiodeParameters

    if not values["fit_quality"]:
        return None
    if values["fit_quality"]["method"] == "double_diode":
        numbers = [number_at(values["fit"], name) for name in DoubleDiodeParameters.__slots__]
        known = [number for number in numbers if number is not None]
        return DoubleDiodeParameters(*known).current_at(voltage) if known == numbers else None
    diode = fitted_diode(values)
    return diode.current_at(voltage) if diode else None


def _attempt(method: str, fitting: Fitting, progress: Progress | None) -> MethodValues:
    if (default := fitting.analysis.fit) is None:
        return no_method_result(fitting.analysis.condition.message)
    if method != DEFAULT_METHOD and fitting.analysis.condition is SweepCondition.DARK:
        fitting = _unweighted(fitting)
    try:
        if method in EXPLICIT_METHODS:
            return _explicit(method, fitting)
        if method == "double_diode":
            return _double_diode(fitting, progress)
        fit = default if method == DEFAULT_METHOD else _annealing(fitting, progress)
    except PvdiagError as error:
        return no_method_result(str(error))
    return {**fit_values(fit, method), "note": ""}


def _unweighted(fitting: Fitting) -> Fitting:
    """The other methods do not weight a dark curve, so they must not be tested against a fit that
    does."""
    settings = fitting.settings
    if not settings.raw and settings.limits("photocurrent") == (0.0, math.inf):
        settings = replace(settings, fixed_photocurrent=0.0)
    left_out = tuple(fitting.analysis.exclusions.nonzero()[0].tolist())
    hints = [CurveHints(fitting.cells_in_series, excluded=left_out)]
    (analysis,) = analyze_curves([fitting.curve], replace(settings, raw=True), hints=hints)
    return replace(fitting, analysis=analysis, settings=settings)


def _annealing(fitting: Fitting, progress: Progress | None) -> DiodeFit:
    from analysis.iv.methods import fit_annealing

    given = fitting.curve, fitting.analysis, fitting.settings
    return fit_annealing(*given, cells_in_series=fitting.cells_in_series, progress=progress)


def _explicit(method: str, fitting: Fitting) -> MethodValues:
    from analysis.iv.methods import fit_explicit

    given = fitting.curve, fitting.analysis, fitting.settings
    results = fit_explicit(*given, module=fitting.module, cells_in_series=fitting.cells_in_series)
    result = next(each for each in results if each.method == method)
    if result.fit is None:
        return no_method_result(result.note)
    return explicit_values(result.fit, method, result.note)


def _double_diode(fitting: Fitting, progress: Progress | None) -> MethodValues:
    from analysis.iv.methods import fit_double_diode

    fit = fit_double_diode(
        fitting.curve,
        fitting.analysis,
        fitting.settings,
        cells_in_series=fitting.cells_in_series,
        limits={name: (a, b) for name, (a, b) in fitting.models.double_diode_limits.items()},
        progress=progress,
    )
    return double_diode_values(fit)
