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
)
from analysis.records import Conditions, IVCurve, ModuleType
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.session import Document

_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
_READINGS = ("irradiance", "temperature")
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
        v_oc=count * module.v_oc,
        v_mp=count * module.v_mp,
    )


def expected_values(
    module: ModuleType | None, curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]
) -> list[Document]:
    """`expected` and `estimated_conditions` for each curve; either may be `None`."""
    if module is None:
        return [{"expected": None, "estimated_conditions": None} for _ in curves]
    estimates = _estimates(module, curves, analyses)
    conditions = [_filled(c.conditions, e) for c, e in zip(curves, estimates, strict=True)]
    points = expected_key_points(
        module, [each.irradiance for each in conditions], [each.temperature for each in conditions]
    )
    rows = np.stack([getattr(points, name) for name in _POINTS], axis=1).tolist()
    return [
        {"expected": _expected(row, analysis, estimate), "estimated_conditions": estimate}
        for row, analysis, estimate in zip(rows, analyses, estimates, strict=True)
    ]


def estimated_names(estimate: Document | None) -> list[str]:
    """Which of "irradiance" and "temperature" a curve's `estimated_conditions` hold."""
    return [name for name in _READINGS if estimate[name] is not None] if estimate else []


def conditions_with_estimates(curve: IVCurve, values: Document) -> Conditions:
    """For callers that say which values are estimates."""
    return _filled(curve.conditions, values.get("estimated_conditions"))


def expected_band(module: ModuleType | None, conditions: Conditions) -> ExpectedCurve | None:
    with suppress(PvdiagError):
        return expected_curve(module, conditions) if module else None
    return None


def band_values(band: ExpectedCurve) -> Document:
    points = {name: plain(getattr(band, name)) for name in _BAND}
    return {"tolerance_percent": 100 * band.tolerance, "band": points}


def _estimates(
    module: ModuleType, curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]
) -> list[Document | None]:
    lacking = [
        index
        for index, curve in enumerate(curves)
        if None in (finite(curve.conditions.irradiance), finite(curve.conditions.temperature))
    ]
    estimates: list[Document | None] = [None] * len(curves)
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


def _filled(read: Conditions, estimate: Document | None) -> Conditions:
    if estimate is None:
        return read
    return replace(read, **{name: estimate[name] for name in estimated_names(estimate)})


def _expected(row: list[float], analysis: IVAnalysis, estimate: Document | None) -> Document | None:
    power, measured = row[-1], analysis.key_points
    if not power > 0:
        return None
    return dict(zip(_POINTS, row, strict=True)) | {
        "performance_factor": finite(measured.p_mp / power) if measured else None,
        "rests_on_estimates": estimated_names(estimate),
    }
