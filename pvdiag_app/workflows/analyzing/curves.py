"""Analysing I-V curves, each with its own settings and module type."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.errors import Progress
from analysis.iv import CurveHints, IVSettings, analyze_curves
from analysis.iv.expected import expected_key_points
from analysis.records import IVCurve, ModuleType
from pvdiag_app.results.curve_expected import (
    conditions_with_estimates,
    expected_band,
    expected_values,
    rated_as_measured,
    with_band,
)
from pvdiag_app.results.curve_values import DEFAULT_METHOD, MethodValues, curve_values
from pvdiag_app.results.documents import finite
from pvdiag_app.results.settings import (
    Name,
    Section,
    Settings,
    merge_settings,
    point_list,
    restore_settings,
    settings_used,
    without_settings,
)
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing.curve_methods import (
    METHODS,
    CurveModels,
    Fitting,
    with_methods,
)
from pvdiag_app.workflows.analyzing.examined import Examined, ExaminedCurve
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve

_SECTIONS = ("iv", "iv_models")


def check_curve_settings(settings: Settings) -> None:
    restore_settings(IVSettings, "iv", settings.get("iv", {}))
    restore_settings(CurveModels, "iv_models", settings.get("iv_models", {}))


def examine_curves(
    measurements: Sequence[Measurement],
    settings: Settings,
    *,
    models: Section | None = None,
    progress: Progress | None = None,
) -> list[ExaminedCurve]:
    """Curves that share their settings and module type are analysed as one batch.

    `models` overrules the section "iv_models". Whatever the method, `analysis` holds the default
    fit, so that verdicts and translations do not depend on that choice.
    """
    batches: dict[tuple[str, ModuleType | None, int | None], list[int]] = defaultdict(list)
    for index, item in enumerate(measurements):
        own = {name: item.settings[name] for name in _SECTIONS if name in item.settings}
        batches[json.dumps(own) if own else "{}", item.module, item.cells_in_series].append(index)
    examined: dict[int, ExaminedCurve] = {}
    for (text, module, cells), indices in batches.items():
        merged = merge_settings(settings, json.loads(text), {"iv_models": models or {}})
        batch = _examine_batch(
            [measurements[index] for index in indices],
            restore_settings(IVSettings, "iv", merged.get("iv", {})),
            restore_settings(CurveModels, "iv_models", merged["iv_models"]),
            rated_as_measured(module, cells),
            progress,
        )
        examined.update(zip(indices, batch, strict=True))
    return [examined[index] for index in range(len(measurements))]


def examine_plainly(
    measurements: Sequence[Measurement], settings: Settings, *, progress: Progress | None = None
) -> list[ExaminedCurve]:
    """With the user's filters and limits, but none of the slow methods."""
    plainly = settings_used(CurveModels())
    return examine_curves(measurements, settings, models=plainly, progress=progress)


def all_methods(
    measurement: Measurement,
    settings: Settings,
    *,
    double_diode_limits: Mapping[str, Sequence[float]] | None = None,
    progress: Progress | None = None,
) -> dict[str, MethodValues]:
    """Every method's result on one curve, as under `methods` in its values."""
    models: Section = {"beside": list(METHODS)}
    if double_diode_limits:
        models["double_diode_limits"] = double_diode_limits
    (curve,) = examine_curves([measurement], settings, models=models, progress=progress)
    return curve.values["methods"]


def with_point(measurement: Measurement, index: int, *, kept: bool) -> Measurement:
    """Force one point in or out, whatever the filters find."""
    own = measurement.settings
    chosen = {n: set(point_list(own, "points", n)) - {index} for n in ("excluded", "included")}
    chosen["included" if kept else "excluded"].add(index)
    section = own.get("points", {}) | {name: sorted(indices) for name, indices in chosen.items()}
    return replace(measurement, settings=own | {"points": section})


def without_chosen_points(measurement: Measurement) -> Measurement:
    names: list[Name] = [("points", "excluded"), ("points", "included")]
    return replace(measurement, settings=without_settings(measurement.settings, names))


def cells_of(measurement: Measurement) -> int | None:
    module = measurement.module
    return measurement.cells_in_series or (module.cells_in_series if module else None)


def _examine_batch(
    measurements: Sequence[Measurement],
    settings: IVSettings,
    models: CurveModels,
    module: ModuleType | None,
    progress: Progress | None,
) -> list[ExaminedCurve]:
    curves = [calibrated_curve(measurement) for measurement in measurements]
    pairs = zip(measurements, _expected_i_sc(curves, module), strict=True)
    hints = [_hints(measurement, i_sc, raw=settings.raw) for measurement, i_sc in pairs]
    analyses = analyze_curves(curves, settings, hints=hints, progress=progress)
    used: Settings = {"iv": settings_used(settings), "iv_models": settings_used(models)}
    examined = []
    for measurement, curve, analysis, (expected, estimate) in zip(
        measurements, curves, analyses, expected_values(module, curves, analyses), strict=True
    ):
        values = curve_values(analysis) | {"expected": expected, "estimated_conditions": estimate}
        if models.method != DEFAULT_METHOD or models.beside:
            fitting = Fitting(curve, analysis, settings, models, module, cells_of(measurement))
            values = with_methods(values, fitting, progress=progress)
        if expected and models.expected_band:
            band = expected_band(module, conditions_with_estimates(curve, values))
            values["expected"] = with_band(expected, band) if band else expected
        examined.append(Examined(measurement, curve, analysis, values, used))
    return examined


def _expected_i_sc(curves: Sequence[IVCurve], module: ModuleType | None) -> list[float | None]:
    if module is None:
        return [None] * len(curves)
    irradiance = [curve.conditions.irradiance for curve in curves]
    temperature = [curve.conditions.temperature for curve in curves]
    expected = expected_key_points(module, irradiance, temperature).i_sc
    return [finite(value) for value in expected.tolist()]


def _hints(measurement: Measurement, expected_i_sc: float | None, *, raw: bool) -> CurveHints:
    own = {} if raw else measurement.settings
    return CurveHints(
        cells_in_series=cells_of(measurement),
        expected_i_sc=expected_i_sc,
        excluded=tuple(point_list(own, "points", "excluded")),
        included=tuple(point_list(own, "points", "included")),
    )
