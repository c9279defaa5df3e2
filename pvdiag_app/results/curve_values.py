"""A curve's analysis as JSON values, and its fit back from them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from analysis.iv import DiodeFit, DiodeParameters, Exclusion, Interval, IVAnalysis, KeyPoints
from analysis.records import BoolArray, IVCurve
from pvdiag_app.results.documents import finite
from pvdiag_app.session import Document

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor")
PARAMETERS = (
    "photocurrent",
    "saturation_current",
    "resistance_series",
    "resistance_shunt",
    "nNsVth",
)
DEFAULT_METHOD = "levenberg_marquardt"
# Stands for a shunt too high to measure, so that the five parameters always redraw the curve.
NO_SHUNT = 1e15
_WITH_END_SLOPES = (*KEY_POINTS, "resistance_sc", "resistance_oc")
_REASONS = {reason.value: reason.name.lower() for reason in Exclusion}


class _Scored(Protocol):
    """What single- and double-diode fits have in common."""

    @property
    def intervals(self) -> Mapping[str, Interval]: ...
    @property
    def flags(self) -> Mapping[str, str]: ...
    @property
    def physical(self) -> bool: ...
    @property
    def nrmse_percent(self) -> float: ...
    @property
    def p_mp_error_percent(self) -> float | None: ...
    @property
    def curve_error_percent(self) -> float | None: ...


def unfitted_curve_values() -> Document:
    return {
        "key_points": dict.fromkeys(KEY_POINTS),
        "fit": dict.fromkeys((*PARAMETERS, "rmse")),
        "steps": None,
    }


def curve_values(analysis: IVAnalysis) -> Document:
    values = unfitted_curve_values()
    if analysis.key_points:
        values |= key_point_values(analysis.key_points)
    if analysis.fit:
        values |= fit_values(analysis.fit, DEFAULT_METHOD)
    return values | {
        "steps": len(analysis.steps),
        "bypass_steps": [numbers_of(step) for step in analysis.steps],
        "notch": numbers_of(analysis.notch) if analysis.notch else None,
        "peaks": [numbers_of(peak) for peak in analysis.peaks],
        "spacing": numbers_of(analysis.spacing) if analysis.spacing else None,
        "sweep": analysis.condition.value,
        "sweep_message": analysis.condition.message,
        "checks": [
            {"name": check.name, "passed": check.passed, "message": check.message}
            for check in analysis.checks
        ],
        "left_out": _left_out(analysis),
    }


def numbers_of(record: object) -> Document:
    """A record of numbers only. This runs for every curve, and is much quicker than `plain`."""
    return {name: finite(getattr(record, name)) for name in record.__slots__}  # type: ignore[attr-defined]


def key_point_values(points: KeyPoints) -> Document:
    return {
        "key_points": {name: finite(getattr(points, name)) for name in _WITH_END_SLOPES},
        "uncertainty": {name: finite(value) for name, value in points.uncertainty.items()},
        "extrapolated": list(points.extrapolated),
    }


def fit_values(fit: DiodeFit, method: str) -> Document:
    figures = {"rmse": finite(fit.rmse), "ideality": finite(fit.ideality)}
    return {
        "fit": parameter_values(fit.parameters) | figures,
        "fit_quality": quality_values(fit, method),
    }


def parameter_values(parameters: object) -> Document:
    values = numbers_of(parameters)
    shunt = parameters.resistance_shunt  # type: ignore[attr-defined]
    values["resistance_shunt"] = finite(min(shunt, NO_SHUNT))
    return values


def quality_values(fit: _Scored, method: str) -> Document:
    return {
        "method": method,
        "accepted": not fit.flags,
        "physical": fit.physical,
        "flags": dict(fit.flags),
        "nrmse_percent": finite(fit.nrmse_percent),
        "p_mp_error_percent": finite(fit.p_mp_error_percent),
        "curve_error_percent": finite(fit.curve_error_percent),
        "intervals": {
            name: [finite(interval.low), finite(interval.high)]
            for name, interval in fit.intervals.items()
        },
        "fixed": [name for name, interval in fit.intervals.items() if interval.fixed],
    }


def _left_out(analysis: IVAnalysis) -> Document:
    (indices,) = analysis.exclusions.nonzero()
    found = defaultdict(list)
    for index, reason in zip(indices.tolist(), analysis.exclusions[indices].tolist(), strict=True):
        found[reason].append(index)
    return {_REASONS[reason]: found[reason] for reason in sorted(found)}


def fitted_diode(values: Document) -> DiodeParameters | None:
    """The single-diode fit in a curve's stored result."""
    numbers = [values["fit"][name] for name in PARAMETERS]
    if None in numbers or not all(map(math.isfinite, numbers)):
        return None
    return DiodeParameters(*numbers)


def kept_points(curve: IVCurve, values: Document | None) -> BoolArray:
    """The points that a stored result rests on, or all finite ones before there is a result."""
    kept = np.isfinite(curve.voltage) & np.isfinite(curve.current)
    for indices in (values or {}).get("left_out", {}).values():
        kept[indices] = False
    return kept
