"""How well diode parameters describe a curve, and whether to accept them."""

import math
from collections.abc import Sequence

import numpy as np

from analysis._signs import with_minus
from analysis.diode.solver import DiodeParameters
from analysis.iv._fit import to_parameters
from analysis.iv._intervals import half_widths
from analysis.iv._problem import FitProblem
from analysis.iv._results import DiodeFit, Interval
from analysis.iv._rows import TINY, Points, dot
from analysis.iv._settings import PARAMETER_NAMES, IVSettings
from analysis.records import BoolArray, FloatArray

NOT_SETTLED = "The search stopped before it settled on a minimum."
_NOTHING = np.array([0.0, -np.inf, 0.0, 0.0, 0.0])


def score_rows(
    problem: FitProblem,
    x: FloatArray,
    model: FloatArray,
    p_mp_error: FloatArray,
    stepped: Sequence[bool],
    settled: BoolArray,
    settings: IVSettings,
    *,
    weights: FloatArray | None = None,
) -> list[DiodeFit]:
    """`p_mp_error` is the model's relative error at maximum power, NaN where there is none."""
    points, volts, amperes = problem.points, problem.volts, problem.amperes
    residual = (points.i - model) * points.valid
    rmse = np.sqrt(dot(residual, residual) / points.count)
    # Malgaroli 2022, eq. 4-15, with |I| so that it holds past open circuit and in the dark.
    nrmse = 100 * rmse * points.count / (dot(np.abs(points.i), points.valid) + TINY)
    fixed = problem.box.fixed
    values = np.clip(to_parameters(x, volts, amperes), problem.low, problem.high)
    width = half_widths(points, x, model, fixed, points.valid if weights is None else weights)
    ends = [
        to_parameters(end, volts, amperes) for end in (np.maximum(x - width, _NOTHING), x + width)
    ]
    lows = np.clip(np.minimum(*ends), problem.low, problem.high)
    highs = np.clip(np.maximum(*ends), problem.low, problem.high)
    figures = np.stack(
        [
            rmse * amperes,
            nrmse,
            100 * p_mp_error,
            _curve_error(points, residual),
            values[:, 4] / problem.ideal_nNsVth,
        ],
        axis=1,
    )
    ideality_limited = settings.limits("ideality") != (0.0, math.inf)
    fits = []
    for value, low, high, held, figure, has_step, has_settled in zip(
        *(part.tolist() for part in (values, lows, highs, fixed, figures)),
        stepped,
        settled.tolist(),
        strict=True,
    ):
        power, area, ideality = (each if math.isfinite(each) else None for each in figure[2:])
        # A step bends the ideality factor, which then says nothing of the cell count.
        flags = _flags(figure[1], power, None if has_step else ideality, settings)
        if has_step:
            flags["stepped"] = "One diode cannot describe a step: the parameters are not physical."
        if not has_settled:
            flags["not_settled"] = NOT_SETTLED
        if ideality_limited and ideality is None:
            flags["ideality_not_limited"] = (
                "The limits on the ideality factor need the cell count and the temperature."
            )
        intervals = dict(zip(PARAMETER_NAMES, map(Interval, low, high, held), strict=True))
        fits.append(
            DiodeFit(
                DiodeParameters(*value),
                intervals,
                figure[0],
                figure[1],
                power,
                area,
                ideality,
                not has_step,
                flags,
            )
        )
    return fits


def _curve_error(points: Points, residual: FloatArray) -> FloatArray:
    """The area between model and points over the area under the points, in the first quadrant."""
    inside = points.valid & (points.v >= 0) & (points.i >= 0)
    width = np.diff(points.v, axis=1) * (inside[:, 1:] & inside[:, :-1])
    abs_error = np.abs(residual)
    under = dot(width, points.i[:, 1:] + points.i[:, :-1])
    return np.where(
        under > 0, 100 * dot(width, abs_error[:, 1:] + abs_error[:, :-1]) / (under + TINY), np.nan
    )


def _flags(
    nrmse: float, power_error: float | None, ideality: float | None, settings: IVSettings
) -> dict[str, str]:
    """The three tests of Malgaroli 2022, §4.2.1."""
    flags = {}
    if not nrmse <= settings.accept_nrmse_percent:
        flags["nrmse"] = (
            f"The NRMSE is {nrmse:.1f} %, above the limit of {settings.accept_nrmse_percent:g} %."
        )
    if power_error is not None and abs(power_error) > settings.accept_p_mp_error_percent:
        flags["p_mp_error"] = (
            f"The model misses the maximum power by {with_minus(power_error, '+.1f')} %, "
            f"beyond the limit of {settings.accept_p_mp_error_percent:g} %."
        )
    least, most = settings.accept_min_ideality, settings.accept_max_ideality
    if ideality is not None and not least <= ideality <= most:
        flags["ideality"] = (
            f"The ideality factor is {ideality:.2f}, outside {least:g} to {most:g}. "
            "Check the number of cells in series."
        )
    return flags
