"""Levenberg-Marquardt for the single-diode model, over many curves at once.

Curves are scaled to about 1 V and 1 A. The unknowns of a row are Iph, ln I0, Rs, 1/Rsh and
1/nNsVth: the diode's exponent is then linear in ln I0 and 1/nNsVth, which straightens the long
valley between them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.diode.solver import solve_current
from analysis.iv._rows import TINY, Points, dot, fit_line, highest, pick, solve
from analysis.records import BoolArray, FloatArray

# The widest box in which every parameter is still a finite, positive float.
_LOWEST = np.array([0.0, -600.0, 0.0, 1e-10, 0.05])
_HIGHEST = np.array([1e3, 7.0, 1e3, 1e4, 400.0])
_QUICK_ITERATIONS = 10
_MOST_ITERATIONS = 150
_LATE_TOLERANCE = 1e-5
_TOLERANCE = 1e-8
_POOR_RMSE = 0.015
_IDENTITY = np.eye(5)

Weights = BoolArray | FloatArray
"""What each point's error is multiplied by; zero in the padding."""


@dataclass(frozen=True, slots=True)
class Box:
    """The limits of each row's unknowns."""

    low: FloatArray
    high: FloatArray

    @property
    def fixed(self) -> BoolArray:
        return self.low >= self.high


def to_unknowns(parameters: FloatArray, volts: FloatArray, amperes: FloatArray) -> FloatArray:
    """From rows of Iph, I0, Rs, Rsh and nNsVth in SI units."""
    photocurrent, saturation, series, shunt, nNsVth = parameters.T
    ohms = volts / amperes
    with np.errstate(divide="ignore"):
        columns = photocurrent / amperes, np.log(saturation / amperes), series / ohms, ohms / shunt
        return np.stack([*columns, volts / nNsVth], axis=1)


def to_parameters(x: FloatArray, volts: FloatArray, amperes: FloatArray) -> FloatArray:
    photocurrent, log_saturation, series, conductance, inverse_nNsVth = x.T
    ohms = volts / amperes
    with np.errstate(divide="ignore", over="ignore"):
        columns = photocurrent * amperes, np.exp(log_saturation) * amperes, series * ohms
        return np.stack([*columns, ohms / conductance, volts / inverse_nNsVth], axis=1)


def make_box(low: FloatArray, high: FloatArray, volts: FloatArray, amperes: FloatArray) -> Box:
    """The box for limits in SI units. The user's limits win over the built-in ones."""
    ends = to_unknowns(low, volts, amperes), to_unknowns(high, volts, amperes)
    least, most = np.minimum(*ends), np.maximum(*ends)
    return Box(np.clip(_LOWEST, least, most), np.clip(_HIGHEST, least, most))


def model_current(x: FloatArray, v: FloatArray) -> FloatArray:
    photocurrent, log_saturation, series, conductance, inverse_nNsVth = x.T[:, :, None]
    return solve_current(v, photocurrent, log_saturation, series, conductance, 1.0 / inverse_nNsVth)


def jacobian(x: FloatArray, v: FloatArray, model: FloatArray, valid: Weights) -> FloatArray:
    """dI/dx by implicit differentiation, shaped (rows, 5, points) and zero in the padding."""
    photocurrent, log_saturation, series, conductance, inverse_nNsVth = x.T[:, :, None]
    saturation = np.exp(log_saturation)
    junction = v + model * series
    diode = np.maximum(photocurrent + saturation - conductance * junction - model, 0.0)
    slope = diode * inverse_nNsVth + conductance
    gain = valid / (1.0 + series * slope)
    result = np.empty((len(x), 5, v.shape[1]))
    result[:, 0] = gain
    np.multiply(saturation - diode, gain, out=result[:, 1])
    np.multiply(slope * model, -gain, out=result[:, 2])
    np.multiply(junction, -gain, out=result[:, 3])
    np.multiply(diode, result[:, 3], out=result[:, 4])
    return result


def fit_rows(points: Points, box: Box) -> tuple[FloatArray, BoolArray]:
    """The least-squares unknowns of each row, and whether the search settled."""
    x, cost, settled = _descend(points, _regression_start(points), box, _QUICK_ITERATIONS)
    # A curve that the model cannot follow has several minima, so it gets more starts.
    poor = np.flatnonzero(~(cost <= _POOR_RMSE**2 * points.count) | ~settled)
    if poor.size:
        starts = _second_starts(points.rows(poor), x[poor])
        rows = np.tile(poor, len(starts))
        their_box = Box(box.low[rows], box.high[rows])
        found = _descend(points.rows(rows), np.concatenate(starts), their_box, _MOST_ITERATIONS)
        for other_x, other_cost, other_settled in zip(
            *(np.split(part, len(starts)) for part in found), strict=True
        ):
            better = other_cost <= cost[poor]
            won = poor[better]
            x[won], cost[won] = other_x[better], other_cost[better]
            settled[won] = other_settled[better]
    return x, settled


def refit_weighted(
    points: Points, weights: FloatArray, starts: list[FloatArray], box: Box
) -> tuple[FloatArray, BoolArray]:
    """Like `fit_rows` for weighted errors: the best that any of the starts leads to."""
    found = [_descend(points, start, box, _MOST_ITERATIONS, weights) for start in starts]
    x, cost, settled = (np.stack(part) for part in zip(*found, strict=True))
    best = cost.argmin(axis=0), np.arange(len(weights))
    return x[best], settled[best]


def _regression_start(points: Points) -> FloatArray:
    """A line through the flat branch, then ln(diode current) = ln I0 + (V + I·Rs)/nNsVth."""
    v, i, valid = points.v, points.i, points.valid
    flat = valid & (v <= v[:, :1] + 0.45 * (v[:, -1:] - v[:, :1]))
    line = fit_line(v, i, flat, 0.0)
    conductance = np.maximum(-line.slope, 0.0)
    photocurrent = np.where(line.slope < 0, line.intercept, dot(flat, i) / flat.sum(axis=1))
    diode = photocurrent[:, None] - conductance[:, None] * v - i
    weight = np.where(valid & ~flat & (diode > 0.02 * diode.max(axis=1)[:, None]), diode, 0.0)
    weight = np.maximum(weight, 0.0)
    design = np.stack([weight, weight * v, weight * i], axis=1)
    target = weight * np.log(np.maximum(diode, TINY))
    normal = design @ design.transpose(0, 2, 1)
    normal += (1e-13 * np.trace(normal, axis1=1, axis2=2) + TINY)[:, None, None] * np.eye(3)
    offset, inverse_nNsVth, drop = solve(normal, design @ target[:, :, None])[:, :, 0].T
    series = np.maximum(drop, 0.0) / np.maximum(inverse_nNsVth, 1.0)
    start = np.stack([photocurrent, offset, series, conductance, inverse_nNsVth], axis=1)
    sane = (inverse_nNsVth > 4) & (inverse_nNsVth < 80) & (drop > -0.5) & (series < 1)
    return np.where(
        sane[:, None], start, _plain_start(points, photocurrent, 0.03, conductance, 20.0)
    )


def _plain_start(
    points: Points,
    photocurrent: FloatArray,
    series: FloatArray | float,
    conductance: FloatArray | float,
    inverse_nNsVth: float,
) -> FloatArray:
    """A curve of the given shape through the last point."""
    v_end, i_end = points.v[:, -1], points.i[:, -1]
    diode = np.maximum(photocurrent - conductance * v_end - i_end, 0.02)
    log_saturation = np.log(diode) - inverse_nNsVth * (v_end + series * i_end)
    return np.stack(
        np.broadcast_arrays(photocurrent, log_saturation, series, conductance, inverse_nNsVth), 1
    )


def _second_starts(points: Points, so_far: FloatArray) -> list[FloatArray]:
    """Where the first search stands, and the two shapes that stepped curves favour: a plateau
    with a long ramp, and a sloping line with a sharp knee at its end.

    A search that has flattened the diode into a straight line only crawls on, so it starts again.
    """
    top = highest(points.i, points.valid, 0.0)
    ramp = 1.0 - 0.8 * highest(points.v, points.valid & (points.i > 0.6 * top[:, None]), 0.0)
    round_ramp = _plain_start(points, top, 0.8 * ramp, 0.01, 15.0)
    sharp_ramp = _plain_start(points, top, ramp, 0.1, 100.0)
    line = fit_line(points.v, points.i, points.valid & (points.v < 0.9 * points.v[:, -1:]), 0.0)
    sharp_end = _plain_start(points, line.intercept, 0.01, np.maximum(-line.slope, 0.0), 60.0)
    ends_sharply = line.intercept + line.slope > 0.2 * top
    return [
        np.where(so_far[:, 4:] > 4, so_far, round_ramp),
        np.where((ramp > 0.35)[:, None], sharp_ramp, _plain_start(points, top, 0.05, 0.01, 10.0)),
        np.where(ends_sharply[:, None], sharp_end, round_ramp),
    ]


def _descend(
    points: Points, start: FloatArray, box: Box, iterations: int, weights: FloatArray | None = None
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Iterate each row until it settles; settled rows leave the working arrays."""
    v, i, low, high = points.v, points.i, box.low, box.high
    valid: Weights = points.valid if weights is None else weights
    x = _enter_box(start, box, pick(v, points.count - 1))
    cost, normal, gradient = _linearise(x, v, i, valid)
    best, least, settled = x.copy(), cost.copy(), np.zeros(len(x), dtype=bool)
    rows, damping = np.arange(len(x)), np.full(len(x), 1e-7)
    for iteration in range(iterations):
        step = _bounded_step(x, normal, gradient, damping, low, high)
        gain = dot(step, 2 * gradient - (normal @ step[:, :, None])[:, :, 0])
        # A search that is still going crawls along a valley where the RMSE hardly changes.
        tolerance = _TOLERANCE if iteration < _QUICK_ITERATIONS else _LATE_TOLERANCE
        small = np.abs(gain) <= tolerance * cost + 1e-29
        done = small | (damping > 1e8)
        if done.any():
            settled[rows[done]] = True
            if done.all():
                break
            state: list[NDArray[Any]] = [rows, x, step, gain, cost, normal, gradient, damping]
            rows, x, step, gain, cost, normal, gradient, damping = (part[~done] for part in state)
            low, high, v, i = (part[~done] for part in (low, high, v, i))
            valid = valid[~done]
        trial = np.clip(x + step, low, high)
        trial_cost, trial_normal, trial_gradient = _linearise(trial, v, i, valid)
        better = trial_cost < cost
        ratio = (cost - trial_cost) / np.maximum(gain, TINY)
        factor = np.where(ratio > 0.7, 0.1, np.where(ratio > 0.25, 0.6, 2.0))
        damping = np.maximum(damping * np.where(better, factor, 12.0), 1e-14)
        x[better], cost[better] = trial[better], trial_cost[better]
        normal[better], gradient[better] = trial_normal[better], trial_gradient[better]
        best[rows], least[rows] = x, cost
    return best, least, settled


def _enter_box(start: FloatArray, box: Box, v_end: FloatArray) -> FloatArray:
    """Clip a start, moving I0 and nNsVth together so that the knee stays where it is."""
    x = np.clip(start, box.low, box.high)
    at_end = start[:, 1] + start[:, 4] * v_end
    x[:, 1] = np.clip(at_end - x[:, 4] * v_end, box.low[:, 1], box.high[:, 1])
    inverse_nNsVth = (at_end - x[:, 1]) / np.maximum(v_end, 0.1)
    x[:, 4] = np.clip(inverse_nNsVth, box.low[:, 4], box.high[:, 4])
    return x


def _linearise(
    x: FloatArray, v: FloatArray, i: FloatArray, valid: Weights
) -> tuple[FloatArray, FloatArray, FloatArray]:
    model = model_current(x, v)
    residual = (i - model) * valid
    slopes = jacobian(x, v, model, valid)
    cost = dot(residual, residual)
    normal = slopes @ slopes.transpose(0, 2, 1)
    cost[~np.isfinite(cost + normal.sum(axis=(1, 2)))] = np.inf
    return cost, normal, (slopes @ residual[:, :, None])[:, :, 0]


def _bounded_step(
    x: FloatArray,
    normal: FloatArray,
    gradient: FloatArray,
    damping: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> FloatArray:
    """The damped step. An unknown that would leave the box stops at its wall, one at a time,
    and the rest are solved again, since clipping alone spoils a step along a narrow valley."""
    diagonal = normal.diagonal(axis1=1, axis2=2)
    damped = normal + (damping[:, None] * diagonal + 1e-18)[:, :, None] * _IDENTITY
    held = ((x <= low) & (gradient <= 0)) | ((x >= high) & (gradient >= 0))
    step = _solve_holding(damped, gradient, held, np.zeros_like(x))
    for _ in range(4):
        allowed = np.clip(step, low - x, high - x)
        rows = np.flatnonzero(((allowed != step) & ~held).any(axis=1))
        if not rows.size:
            break
        share = np.where((allowed != step) & ~held, allowed / step, np.inf)[rows]
        held[rows, share.argmin(axis=1)] = True
        step[rows] = _solve_holding(damped[rows], gradient[rows], held[rows], allowed[rows])
    return np.clip(step, low - x, high - x)


def _solve_holding(
    matrix: FloatArray, right: FloatArray, held: BoolArray, value: FloatArray
) -> FloatArray:
    system = np.where(held[:, :, None], _IDENTITY, matrix)
    step = solve(system, np.where(held, value, right)[:, :, None])[:, :, 0]
    return np.where(held, value, step)
