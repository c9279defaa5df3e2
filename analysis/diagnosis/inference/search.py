"""Finding the explanations of each curve that are worth weighing.

From the sound unit on, the best explanation gets each further hypothesis in turn, while one helps.
Each of its members is then dropped, and the others tried in its place.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._results import WEAK_CELLS, Fault, Rival
from analysis.diagnosis.inference.fit import data_cost, fit, linearise
from analysis.diagnosis.inference.problem import SOUND_NUMBERS, Members, Problem, Rows
from analysis.errors import Progress
from analysis.records import FloatArray

_MOST_MEMBERS = 3
_MOST_ROUNDS = 5
_FEW_STARTS = 16
# In ln(odds): what a further hypothesis must have room to gain, how far behind the best a fit is
# given up, and how far behind it a start is not fitted.
_LEAST_ROOM, _HOPELESS, _HOPELESS_START = 2.8, 6.0, 45.0
# Beside a fault, a rival is more often a patch for that fault's imperfect model than real.
_RIVAL_AS_PATCH = 2.5
_LEAST_OCCAM = 6.0
_SCAN_ERRORS = (3, 7, 11)  # places in `MODEL_ERRORS`, of what a start may miss by
_CLEARLY_NEARER = 0.05  # of Isc and Voc
_POOR, _SINGLES_IF_POOR = 0.004, 3  # a misfit, and how many hypotheses are then built on
_BENT = 0.005  # the misfit beyond which a fit has bent the sound unit to no purpose


class Fitted(NamedTuple):
    """One explanation of one curve, as in `Fits`. `score` has the prior odds too."""

    score: float
    numbers: FloatArray
    misfit: float
    room: float


Found = dict[Members, Fitted]


class _Starts(NamedTuple):
    members: Members
    rows: Rows
    numbers: FloatArray
    score: FloatArray


def search(problem: Problem, progress: Progress | None = None) -> list[Found]:
    """`progress` is called between fits, so that it can cancel."""
    rows = np.arange(len(problem.log_odds))
    found: list[Found] = [{} for _ in rows]
    _fit(
        problem, found, _Starts((), rows, np.zeros((len(rows), SOUND_NUMBERS)), np.zeros(len(rows)))
    )
    grown: list[set[Members]] = [set() for _ in rows]
    leading = _leading(problem, rows)
    for _ in range(_MOST_ROUNDS):
        parents: dict[Members, list[int]] = defaultdict(list)
        for row, fits in enumerate(found):
            for members in set(_to_grow(fits, leading[row])) - grown[row]:
                grown[row].add(members)
                parents[members].append(row)
        # In one order whatever the batch, so that a curve's result does not depend on the others.
        for members in sorted(parents):
            for starts in _children(problem, found, members, np.array(parents[members])):
                if progress:
                    progress(0, 1)
                _fit(problem, found, starts)
        _drop_members(problem, found)
    return found


def best_of(fits: Found) -> Members:
    return max(fits, key=lambda members: fits[members].score)


def _leading(problem: Problem, rows: Rows) -> list[set[Members]]:
    """For each curve, the hypotheses that bring its ends clearly nearer than the sound unit's."""

    def missed(members: Members, numbers: FloatArray) -> FloatArray:
        ends = problem.misses(members, rows, numbers[:, None])[:, 0, [0, -1]]
        return np.asarray(np.hypot(*ends.T))

    sound = missed((), np.zeros((len(rows), SOUND_NUMBERS)))
    found: list[set[Members]] = [set() for _ in rows]
    for member, hypothesis in enumerate(problem.hypotheses):
        if hypothesis.leads:
            nearer = sound - missed((member,), _by_the_ends(problem, member, rows))
            for row in np.flatnonzero(nearer > _CLEARLY_NEARER):
                found[row].add((member,))
    return found


def _to_grow(fits: Found, leading: set[Members]) -> Iterator[Members]:
    best = best_of(fits)
    if fits[best].misfit > _POOR and len(fits) > 1:
        # The best single hypothesis may be a poor start where two are needed.
        singles = sorted((m for m in fits if len(m) == 1), key=lambda m: -fits[m].score)
        yield from singles[:_SINGLES_IF_POOR]
    if len(best) < _MOST_MEMBERS and fits[best].room > _LEAST_ROOM:
        yield best
    yield from (fewer for _, fewer in _subsets(best) if fewer in fits)
    for members in fits.keys() & leading:
        if fits[members].room > _LEAST_ROOM:
            yield members


def _subsets(members: Members) -> Iterator[tuple[int, Members]]:
    for place in range(len(members)):
        yield place, members[:place] + members[place + 1 :]


def _drop_members(problem: Problem, found: list[Found]) -> None:
    wanted: dict[Members, list[tuple[int, FloatArray]]] = defaultdict(list)
    for row, fits in enumerate(found):
        best = best_of(fits)
        for place, fewer in _subsets(best):
            if fewer not in fits and _worth_trying(problem, fewer):
                wanted[fewer].append(
                    (row, np.delete(fits[best].numbers, problem.columns(best)[place]))
                )
    for members, pairs in wanted.items():
        rows, numbers = (np.array(values) for values in zip(*pairs, strict=True))
        _fit(problem, found, _Starts(members, rows, numbers, np.zeros(len(rows))), always=True)


def _children(
    problem: Problem, found: list[Found], parent: Members, rows: Rows
) -> Iterator[_Starts]:
    """The starts of the parent with each further hypothesis: first each curve's most promising."""
    numbers = np.array([found[row][parent].numbers for row in rows])
    bent = np.array([not parent or found[row][parent].misfit > _BENT for row in rows])
    numbers[bent, :SOUND_NUMBERS] = 0.0
    if len(parent) == 1 and problem.hypotheses[parent[0]].leads and bent.any():
        numbers[bent] = _by_the_ends(problem, parent[0], rows[bent])
    slopes = linearise(problem, parent, rows, numbers)[1]
    children = [
        child
        for member in range(len(problem.hypotheses))
        if _worth_trying(problem, (*parent, member))
        if (child := _scan(problem, parent, member, rows, numbers, slopes))
    ]
    best = np.full(len(found), -np.inf)
    for child in children:
        np.maximum.at(best, child.rows, child.score)
    for first in (True, False):
        for child in children:
            behind = best[child.rows] - child.score
            # A few sizes are cheap to fit, and a start that moves the curve's ends is judged badly.
            few = child.numbers.shape[1] <= numbers.shape[1] + 2
            chosen = behind == 0 if first else (behind > 0) & (few | (behind < _HOPELESS_START))
            if chosen.any():
                yield _Starts(child.members, *(values[chosen] for values in child[1:]))


def _by_the_ends(problem: Problem, member: int, rows: Rows) -> FloatArray:
    """The start that comes nearest to the curve's two ends, whatever lies between them."""
    own = problem.hypotheses[member].starts
    numbers = np.concatenate([np.zeros((len(own), SOUND_NUMBERS)), own], axis=1)
    misses = problem.misses((member,), rows, np.broadcast_to(numbers, (len(rows), *numbers.shape)))
    return np.asarray(numbers[(misses[..., 0] ** 2 + misses[..., -1] ** 2).argmin(axis=1)])


def _worth_trying(problem: Problem, members: Members) -> bool:
    """Two rivals could imitate anything, and no curve shows an open diode by other weak cells."""
    own = [problem.hypotheses[member] for member in members]
    weak = [each for each in own if each.cause in WEAK_CELLS]
    return (
        sum(isinstance(each.cause, Rival) for each in own) < 2
        and (len(weak) < 2 or all(each.cause is not Fault.BYPASS_OPEN for each in weak))
        and (len(weak) != 1 or not weak[0].beside_weak_cells)
        and all(each.repeats or own.count(each) == 1 for each in own)
    )


def _scan(
    problem: Problem, parent: Members, member: int, rows: Rows, at: FloatArray, slopes: FloatArray
) -> _Starts | None:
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
        curvature = weighted @ slopes.transpose(0, 2, 1) + np.eye(at.shape[1])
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
    return _Starts(members, np.repeat(rows, chosen.shape[1]), numbers, score.ravel())


def _unlike(cost: FloatArray, starts: FloatArray) -> Rows:
    """For each curve the best start, and of many also the best that differs in two sizes."""
    first = cost.argmin(axis=1)
    if len(starts) <= _FEW_STARTS:
        return np.asarray(first[:, None])
    near = (starts[first, None] != starts).sum(axis=-1) < 2
    return np.stack([first, np.where(near, np.inf, cost).argmin(axis=1)], axis=1)


def _fit(problem: Problem, found: list[Found], starts: _Starts, *, always: bool = False) -> None:
    members, rows = starts.members, starts.rows
    odds = problem.log_odds[rows][:, list(members)].sum(axis=1)
    if len(members) > 1 and any(isinstance(problem.hypotheses[m].cause, Rival) for m in members):
        odds -= _RIVAL_AS_PATCH
    hopeless = np.full(len(rows), np.inf)
    if members and not always:
        best = [max(fitted.score for fitted in found[row].values()) for row in rows]
        # The evidence lies below the fit's probability, by the share of the prior that fits.
        hopeless = odds - np.array(best) + _HOPELESS - _LEAST_OCCAM
    fits = fit(problem, members, rows, starts.numbers, hopeless)
    for place, row in enumerate(rows.tolist()):
        score = float(fits.evidence[place] + odds[place])
        if members not in found[row] or score > found[row][members].score:
            misfit, room = float(fits.misfit[place]), float(fits.room[place])
            found[row][members] = Fitted(score, fits.numbers[place], misfit, room)
