"""Fitting one explanation to many curves by Levenberg-Marquardt, and its evidence by Laplace.

A cost is −ln(probability). The size of the model's error is summed over, not chosen, so a fit is
first drawn by the large misses and then by ever smaller ones.
"""

from typing import NamedTuple

import numpy as np

from analysis.diagnosis.inference.points import MODEL_ERRORS
from analysis.diagnosis.inference.problem import SOUND_NUMBERS, Members, Problem, Rows
from analysis.records import FloatArray

_NUDGE = 0.004
_LONGEST_STEP, _FARTHEST = 2.0, 7.0  # standard deviations
_MOST_STEPS = 16
_SETTLED = 0.1
# No fault raises Isc or Voc, or lowers the conductance or Rs.
_FAULTY_SIDE = np.array([-1, -1, 0, 1, 1])
_PER_FOLD_OF_MISFIT = 15.0
_SMALL_ERRORS = [0, 3]  # places in `MODEL_ERRORS`
_MOST_DAMPING = 300.0
_PATIENCE, _FIRST_GAIN = 5.0, 40.0  # times the last gain in cost, and the gain before any step
_LIKELY_WIDTH = 0.012  # of a likely share: diodes drop some voltage, and cells differ


class Fits(NamedTuple):
    """A row for each fit. `evidence` is ln(probability of the curve), without the prior odds.

    `misfit` is the RMS of the misses beyond the noise, and `room` about the most that a further
    hypothesis could gain.
    """

    numbers: FloatArray
    evidence: FloatArray
    misfit: FloatArray
    room: FloatArray


def data_cost(problem: Problem, rows: Rows, misses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For rotated misses by curve and trial: their cost, and the chance of each model error."""
    observed = problem.observed
    costs = 0.5 * misses**2 @ observed.weights[rows].transpose(0, 2, 1) + observed.cost[rows, None]
    least = costs.min(axis=-1, keepdims=True)
    chances = np.exp(least - costs)
    total = chances.sum(axis=-1, keepdims=True)
    return (least - np.log(total))[..., 0], chances / total


def curvature_of(weighted: FloatArray, slopes: FloatArray) -> FloatArray:
    """Of the cost, with the prior's. A wild trial's slopes must not round the prior's part away."""
    product = weighted @ slopes.swapaxes(-1, -2)
    return np.asarray(product + np.eye(slopes.shape[-2]) * (1.0 + 1e-10 * product))


def linearise(
    problem: Problem, members: Members, rows: Rows, numbers: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The rotated misses, and their slopes by each number."""
    nudges = _NUDGE * np.eye(numbers.shape[1] + 1, numbers.shape[1], -1)
    found = (
        problem.misses(members, rows, numbers[:, None] + nudges) @ problem.observed.rotation[rows]
    )
    return found[:, 0], (found[:, 1:] - found[:, :1]) / _NUDGE


def fit(
    problem: Problem, members: Members, rows: Rows, starts: FloatArray, hopeless: FloatArray
) -> Fits:
    """A fit gives up once it cannot expect its cost to fall below its row's `hopeless`."""
    numbers = starts.copy()
    misses, slopes = linearise(problem, members, rows, numbers)
    cost, weights = _cost(problem, rows, numbers, misses)
    damping = np.full(len(rows), 0.02)
    moving, gained = np.arange(len(rows)), np.full(len(rows), _FIRST_GAIN)
    for _ in range(_MOST_STEPS):
        at, missed, slope = numbers[moving], misses[moving], slopes[moving]
        hope = _hope(problem, rows[moving], at, missed, slope, weights[moving])
        going = (hope < cost[moving] - _SETTLED) & (damping[moving] < _MOST_DAMPING)
        # Far from the optimum the slopes promise too little, so a fit that gains fast goes on.
        going &= np.minimum(hope, cost[moving] - _PATIENCE * gained[moving]) < hopeless[moving]
        if not going.any():
            break
        moving = moving[going]
        equations = _normal_equations(at[going], missed[going], slope[going], weights[moving])
        step = _step(*equations, damping[moving, None, None])
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
        tried = at[going] + step
        tried[:, SOUND_NUMBERS:] = tried[:, SOUND_NUMBERS:].clip(-_FARTHEST, _FARTHEST)
        missed, slope = linearise(problem, members, rows[moving], tried)
        new_cost, new_weights = _cost(problem, rows[moving], tried, missed)
        gain = cost[moving] - new_cost
        better = moving[gain > 0]
        for kept, new in zip(
            (numbers, misses, slopes, cost, weights),
            (tried, missed, slope, new_cost, new_weights),
            strict=True,
        ):
            kept[better] = new[gain > 0]
        gained[moving] = np.maximum(gain, 0.4 * gained[moving])
        damping[moving] *= np.where(gain > 0, 0.25, 12.0)
        moving = moving[(gain <= 0) | (gain > _SETTLED)]
    curvature = _normal_equations(numbers, misses, slopes, weights)[0]
    evidence = -cost - 0.5 * np.linalg.slogdet(curvature)[1]
    variance = np.linalg.inv(curvature).diagonal(axis1=1, axis2=2).astype(float)
    evidence += _likely_values(problem, members, numbers, variance)
    misfit = data_cost(problem, rows, misses[:, None])[1][:, 0] @ MODEL_ERRORS
    return Fits(
        numbers, evidence, misfit, _room(numbers, variance, misfit, problem.usual_misfit[rows])
    )


def _room(
    numbers: FloatArray, variance: FloatArray, misfit: FloatArray, usual: FloatArray
) -> FloatArray:
    """What the fit has paid for an unlikely unit, unlikely sizes and an unusual shape."""
    # Where the curve tells a number badly, the prior has held it back.
    sound = numbers[:, :5] / np.sqrt(np.maximum(1.0 - variance[:, :5], 0.05))
    sound = np.where(sound * _FAULTY_SIDE >= 0, sound, 0.0) ** 2
    sizes = np.maximum(numbers[:, SOUND_NUMBERS:] ** 2 - 2.0, 0.0).sum(axis=1)
    shape = _PER_FOLD_OF_MISFIT * np.maximum(np.log(misfit / usual), 0.0)
    # One fault seldom makes up for all five numbers.
    return np.asarray(0.25 * (sound.sum(axis=1) + sound.max(axis=1)) + 0.5 * sizes + shape)


def _hope(
    problem: Problem,
    rows: Rows,
    at: FloatArray,
    misses: FloatArray,
    slopes: FloatArray,
    weights: FloatArray,
) -> FloatArray:
    """The least cost if the slopes held: at the present model error, or at a far smaller one."""
    tried = np.concatenate(
        [weights[:, None], problem.observed.weights[rows][:, _SMALL_ERRORS]], axis=1
    )
    weighted = slopes[:, None] * tried[:, :, None]
    curvature = curvature_of(weighted, slopes[:, None])
    pull = weighted @ misses[:, None, :, None] + at[:, None, :, None]
    step = -np.linalg.solve(curvature, pull)[..., 0]
    cost = data_cost(problem, rows, misses[:, None] + step @ slopes)[0]
    return np.asarray((cost + 0.5 * ((at[:, None] + step) ** 2).sum(axis=-1)).min(axis=1))


def _cost(
    problem: Problem, rows: Rows, numbers: FloatArray, misses: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """With the prior's, and the weights of the misses at the likely model error."""
    cost, chances = data_cost(problem, rows, misses[:, None])
    weights = (chances @ problem.observed.weights[rows])[:, 0]
    return cost[:, 0] + 0.5 * (numbers**2).sum(axis=1), weights


def _normal_equations(
    numbers: FloatArray, misses: FloatArray, slopes: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    weighted = slopes * weights[:, None]
    curvature = curvature_of(weighted, slopes)
    return curvature, (weighted @ misses[..., None])[..., 0] + numbers


def _step(curvature: FloatArray, pull: FloatArray, damping: FloatArray) -> FloatArray:
    # The square root lies between Levenberg's damping, which stalls the sizes that the curve
    # hardly tells, and Marquardt's, which stalls in narrow valleys.
    damped = curvature + damping * np.sqrt(curvature * np.eye(pull.shape[1]))
    return np.asarray(-np.linalg.solve(damped, pull[..., None])[..., 0])


def _likely_values(
    problem: Problem, members: Members, numbers: FloatArray, variance: FloatArray
) -> FloatArray:
    """What the priors' single values add to the evidence, by the Savage-Dickey ratio."""
    total = np.zeros(len(numbers))
    for member, columns in zip(members, problem.columns(members), strict=True):
        for size, column in zip(problem.hypotheses[member].sizes.values(), columns, strict=True):
            if not size.likely:
                continue
            ratio = np.full(len(numbers), max(1.0 - sum(size.likely.values()), 1e-6))
            for value, chance in size.likely.items():
                normal = size.normal(value)
                width = (
                    variance[:, column] + (size.normal(value * (1.0 + _LIKELY_WIDTH)) - normal) ** 2
                )
                off = (numbers[:, column] - normal) ** 2 / width
                ratio += chance * np.exp(0.5 * (normal**2 - off)) / np.sqrt(width)
            total += np.log(ratio)
    return total
