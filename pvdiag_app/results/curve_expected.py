"""What a sound module would give beside each curve, and the conditions that no sensor gave."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis.errors import PvdiagError
from analysis.iv import IVAnalysis
from analysis.iv.expected import (
    ExpectedCurve,
    estimate_conditions,
    expected_curve,
    expected_key_points,
    weak_light_uncertainty,
)
from analysis.records import Conditions, IVCurve, ModuleType
from pvdiag_app.results.curve_values import (
    CurveAnalysisValues,
    EstimatedConditionValues,
    ExpectedValues,
)
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.fields import READINGS, number_at

_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
_BAND = ("voltage", "current", "current_low", "current_high")


def rated_as_measured(module: ModuleType | None, cells_in_series: int | None) -> ModuleType | None:
    """The ratings of what was measured: a string, if it has a multiple of the module's cells."""
    if module is None or not cells_in_series:
        return module
    count, rest = divmod(cells_in_series, module.cells_in_series)
    # Twice the cells of a half-cut type is far more often its count of halves than a string.
    if rest or count < 2 or count == module.parallel_strings == 2:
        return module
    return replace(
        module,
        cells_in_series=cells_in_series,
        bypass_diodes=count * module.bypass_diodes,
        substrings=count * module.substrings,
        v_oc=count * module.v_oc,
        v_mp=count * module.v_mp,
    )


def expected_values(
    module: ModuleType | None, curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]
) -> list[tuple[ExpectedValues | None, EstimatedConditionValues | None]]:
    """`expected` and `estimated_conditions` for each curve."""
    if module is None:
        return [(None, None)] * len(curves)
    estimates = _estimates(module, curves, analyses)
    conditions = [_filled(c.conditions, e) for c, e in zip(curves, estimates, strict=True)]
    light = [each.irradiance for each in conditions]
    points = expected_key_points(module, light, [each.temperature for each in conditions])
    doubts = (200.0 * weak_light_uncertainty(module, light).p_mp).tolist()
    rows = np.stack([getattr(points, name) for name in _POINTS], axis=1).tolist()
    return [
        (_expected(row, doubt, analysis, estimate), estimate)
        for row, doubt, analysis, estimate in zip(rows, doubts, analyses, estimates, strict=True)
    ]


def estimated_names(estimate: EstimatedConditionValues | None) -> list[str]:
    """Which of "irradiance" and "temperature" a curve's `estimated_conditions` hold."""
    return [name for name in READINGS if number_at(estimate, name) is not None]


def conditions_with_estimates(curve: IVCurve, values: CurveAnalysisValues | None) -> Conditions:
    """For callers that say which values are estimates."""
    return _filled(curve.conditions, values.get("estimated_conditions") if values else None)


def expected_band(module: ModuleType | None, conditions: Conditions) -> ExpectedCurve | None:
    with suppress(PvdiagError):
        return expected_curve(module, conditions) if module else None
    return None


def with_band(expected: ExpectedValues, band: ExpectedCurve) -> ExpectedValues:
    points = {name: plain(getattr(band, name)) for name in _BAND}
    return expected | {"tolerance_percent": 100 * band.tolerance, "band": points}


def _estimates(
    module: ModuleType, curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]
) -> list[EstimatedConditionValues | None]:
    lacking = [
        index
        for index, curve in enumerate(curves)
        if None in (finite(curve.conditions.irradiance), finite(curve.conditions.temperature))
    ]
    estimates: list[EstimatedConditionValues | None] = [None] * len(curves)
    if not lacking:
        return estimates
    found = estimate_conditions(
        module, [curves[index] for index in lacking], [analyses[index] for index in lacking]
    )
    for index, each in zip(lacking, found, strict=True):
        estimates[index] = {
            "irradiance": each.conditions.irradiance if each.irradiance_estimated else None,
            "temperature": each.conditions.temperature if each.temperature_estimated else None,
            "note": each.note,
        }
    return estimates


def _filled(read: Conditions, estimate: EstimatedConditionValues | None) -> Conditions:
    if estimate is None:
        return read
    return replace(read, **{name: number_at(estimate, name) for name in estimated_names(estimate)})


def _expected(
    row: list[float],
    weak_light_percent: float,
    analysis: IVAnalysis,
    estimate: EstimatedConditionValues | None,
) -> ExpectedValues | None:
    (i_sc, v_oc, i_mp, v_mp, p_mp), measured = row, analysis.key_points
    if not p_mp > 0:
        return None
    return {
        "i_sc": i_sc,
        "v_oc": v_oc,
        "i_mp": i_mp,
        "v_mp": v_mp,
        "p_mp": p_mp,
        "performance_factor": finite(measured.p_mp / p_mp) if measured else None,
        "weak_light_percent": weak_light_percent,
        "rests_on_estimates": estimated_names(estimate),
    }
