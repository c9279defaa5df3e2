"""Where to begin a fit: each hypothesis's grid of sizes is scanned, and the best few are kept."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._results import WEAK_CELLS, Fault, Rival
from analysis.diagnosis.inference._fit import curvature_of, data_cost, linearise
from analysis.diagnosis.inference.problem import SOUND_NUMBERS, Members, Problem, Rows
from analysis.records import FloatArray

_FEW_STARTS = 16
# In ln(odds), how far behind the best a start is still fitted: beside an explanation that is
# close already, and where all of the curve is yet to be explained.
_BEHIND, _FAR_BEHIND = 10.0, 60.0
_SCAN_ERRORS = (3, 7, 11)  # places in `MODEL_ERRORS`, of what a start may miss by
_CLEARLY_NEARER = 0.05  # of Isc and Voc
_BENT = 0.005  # the misfit beyond which a fit has bent the sound unit to no purpose


class Starts(NamedTuple):
    """Where to begin fits of one explanation. `score` is how well each does unfitted."""

    members: Members
    rows: Rows
    numbers: FloatArray
    score: FloatArray


def starts_beside(
    problem: Problem, parent: Members, rows: Rows, fitted: FloatArray, misfit: FloatArray
) -> Iterator[Starts]:
    """Those of the parent with each further hypothesis: first each curve's most promising.

    `fitted` and `misfit` are the parent's numbers, and by how much they miss each curve.
    """
    numbers, bent = fitted.copy(), misfit > _BENT
    numbers[bent | (not parent), :SOUND_NUMBERS] = 0.0
    if len(parent) == 1 and problem.hypotheses[parent[0]].leads and bent.any():
        numbers[bent] = _by_the_ends(problem, parent[0], rows[bent])
    misses, slopes = linearise(problem, parent, rows, numbers)
    children = [
        child
        for member in range(len(problem.hypotheses))
        if _worth_trying(problem, (*parent, member))
        if (child := _scan(problem, parent, member, rows, numbers, slopes))
    ]
    best, least, lenient = np.full((3, len(problem.log_odds)), -np.inf)
    for child in children:
        np.maximum.at(best, child.rows, child.score)
    alone = -data_cost(problem, rows, misses[:, None])[0][:, 0] - 0.5 * (numbers**2).sum(axis=1)
    least[rows] = np.maximum(best[rows], alone) - np.where(
        bent | (not parent), _FAR_BEHIND, _BEHIND
    )
    # A few sizes are cheap to fit, and a start that moves the curve's ends is judged badly.
    lenient[rows] = np.where(bent | (not parent), -np.inf, least[rows])
    for first in (True, False):
        for child in children:
            few = child.numbers.shape[1] <= numbers.shape[1] + 2
            chosen = child.score >= (lenient if few else least)[child.rows]
            chosen &= (child.score == best[child.rows]) == first
            if chosen.any():
                yield Starts(child.members, *(values[chosen] for values in child[1:]))


def leading(problem: Problem, rows: Rows) -> list[set[int]]:
    """For each curve, the hypotheses that bring its ends clearly nearer than the sound unit's."""

    def missed(members: Members, numbers: FloatArray) -> FloatArray:
        ends = problem.misses(members, rows, numbers[:, None])[:, 0, [0, -1]]
        return np.asarray(np.hypot(*ends.T))

    sound = missed((), np.zeros((len(rows), SOUND_NUMBERS)))
    found: list[set[int]] = [set() for _ in rows]
    for member, hypothesis in enumerate(problem.hypotheses):
        if hypothesis.leads:
            nearer = sound - missed((member,), _by_the_ends(problem, member, rows))
            for row in np.flatnonzero(nearer > _CLEARLY_NEARER):
                found[row].add(member)
    return found


def _by_the_ends(problem: Problem, member: int, rows: Rows) -> FloatArray:
    """The start that comes nearest to the curve's two ends, whatever lies between them."""
    own = problem.hypotheses[member].starts
    numbers = np.concatenate([np.zeros((len(own), SOUND_NUMBERS)), own], axis=1)
    misses = problem.misses((member,), rows, np.broadcast_to(numbers, (len(rows), *numbers.shape)))
    return np.asarray(numbers[(misses[..., 0] ** 2 + misses[..., -1] ** 2).argmin(axis=1)])


def _worth_trying(problem: Problem, members: Members) -> bool:
    """Two rivals could imitate anything, and no curve shows an open diode by other weak cells.

    With any other fault, missing voltage is sooner a fault too than a wrong type.
    """
    own = [problem.hypotheses[member] for member in members]
    weak = [each for each in own if each.cause in WEAK_CELLS]
    return (
        sum(isinstance(each.cause, Rival) for each in own) < 2
        and (len(weak) < 2 or all(each.cause is not Fault.BYPASS_OPEN for each in weak))
        and (len(own) < 2 or all(each.cause is not Rival.WRONG_CELL_COUNT for each in own))
        and all(each.repeats or own.count(each) == 1 for each in own)
    )


def _scan(
    problem: Problem, parent: Members, member: int, rows: Rows, at: FloatArray, slopes: FloatArray
) -> Starts | None:
    """The best of a hypothesis's starts, with the parent's numbers adjusted along their slopes."""
    possible = np.isfinite(problem.log_odds[rows, member])
    if not possible.any():
        return None
    rows, at, slopes = rows[possible], at[possible], slopes[possible]
    own = problem.hypotheses[member].starts
    members = tuple(sorted((*parent, member)))
    cut = problem.columns(members)[members.index(member)].start

    def joined(numbers: FloatArray) -> FloatArray:
        sizes = np.broadcast_to(own, (len(rows), *own.shape))
        return np.concatenate([numbers[..., :cut], sizes, numbers[..., cut:]], axis=-1)

    numbers = np.repeat(at[:, None], len(own), axis=1)
    misses = problem.misses(members, rows, joined(numbers)) @ problem.observed.rotation[rows]
    cost, adjusted = np.full(misses.shape[:2], np.inf), numbers
    for error in _SCAN_ERRORS:
        weighted = slopes * problem.observed.weights[rows, error, None]
        curvature = curvature_of(weighted, slopes)
        step = -(misses @ weighted.transpose(0, 2, 1) + numbers) @ np.linalg.inv(curvature)
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / 3.0, 1.0)
        own_cost = data_cost(problem, rows, misses + step @ slopes)[0]
        own_cost += 0.5 * ((numbers + step) ** 2).sum(axis=-1)
        adjusted = np.where((own_cost < cost)[..., None], numbers + step, adjusted)
        cost = np.minimum(cost, own_cost)
    numbers, cost = joined(adjusted), cost + 0.5 * (own**2).sum(axis=1)
    chosen = _unlike(cost, own)
    score = problem.log_odds[rows, member, None] - np.take_along_axis(cost, chosen, 1)
    numbers = np.take_along_axis(numbers, chosen[..., None], 1).reshape(score.size, -1)
    return Starts(members, np.repeat(rows, chosen.shape[1]), numbers, score.ravel())


def _unlike(cost: FloatArray, starts: FloatArray) -> Rows:
    """For each curve the best start, and of many also the best that differs in two sizes."""
    first = cost.argmin(axis=1)
    if len(starts) <= _FEW_STARTS or starts.shape[1] < 2:
        return np.asarray(first[:, None])
    near = (starts[first, None] != starts).sum(axis=-1) < 2
    return np.stack([first, np.where(near, np.inf, cost).argmin(axis=1)], axis=1)
