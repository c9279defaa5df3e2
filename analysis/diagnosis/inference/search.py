"""Finding the explanations of each curve that are worth weighing.

From the sound unit on, the best explanation gets each further hypothesis in turn, while one helps.
Each of its members is then dropped, and the others tried in its place.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._results import Rival
from analysis.diagnosis.inference._fit import fit
from analysis.diagnosis.inference._starts import Starts, leading, starts_beside
from analysis.diagnosis.inference.problem import SOUND_NUMBERS, Members, Problem
from analysis.errors import Progress
from analysis.records import FloatArray

_MOST_MEMBERS, _MOST_ROUNDS = 3, 5
_POOR, _SINGLES_IF_POOR = 0.004, 3  # a misfit, and how many hypotheses are then built on
_BEYOND_REACH = 0.02  # a misfit that no exchange of members will mend
# The rest are in ln(odds). With less room than these, a curve gets no search, or no further fit.
_LEAST_ROOM, _SOME_ROOM = 3.2, 1.0
_WORTH_A_MEMBER = 1.5
# Beside a fault, a rival is more often a patch for that fault's imperfect model than real.
_RIVAL_AS_PATCH = 2.5


class Fitted(NamedTuple):
    """One explanation of one curve, as in `Fits`. `score` has the prior odds too."""

    score: float
    numbers: FloatArray
    misfit: float
    room: float


Found = dict[Members, Fitted]


def search(problem: Problem, progress: Progress | None = None) -> list[Found]:
    """`progress` is called between fits, so that it can cancel."""
    rows = np.arange(len(problem.log_odds))
    found: list[Found] = [{} for _ in rows]
    _fit(
        problem, found, Starts((), rows, np.zeros((len(rows), SOUND_NUMBERS)), np.zeros(len(rows)))
    )
    _try_slight_faults(problem, found)
    # The others keep the sound unit as their only explanation, so nothing is built on them.
    doubted = [row for row, fits in enumerate(found) if fits[()].room > _SOME_ROOM]
    if not doubted:
        return found
    grown: dict[int, set[Members]] = defaultdict(set)
    leads = dict(zip(doubted, leading(problem, np.array(doubted)), strict=True))
    for _ in range(_MOST_ROUNDS):
        parents: dict[Members, list[int]] = defaultdict(list)
        for row in doubted:
            for members in set(_to_grow(found[row], leads[row])) - grown[row]:
                grown[row].add(members)
                parents[members].append(row)
        # In one order whatever the batch, so that a curve's result does not depend on the others.
        for members in sorted(parents):
            own = [found[row][members] for row in parents[members]]
            numbers, misfit = np.array([f.numbers for f in own]), np.array([f.misfit for f in own])
            for starts in starts_beside(
                problem, members, np.array(parents[members]), numbers, misfit
            ):
                if progress:
                    progress(0, 1)
                _fit(problem, found, starts)
        _drop_members(problem, found)
    return found


def _try_slight_faults(problem: Problem, found: list[Found]) -> None:
    """A cheap look at curves with too little room for the search, which follows if one wins."""
    rows = [row for row, fits in enumerate(found) if _SOME_ROOM < fits[()].room <= _LEAST_ROOM]
    for member, hypothesis in enumerate(problem.hypotheses):
        if rows and hypothesis.slight:
            numbers = np.zeros((len(rows), SOUND_NUMBERS + len(hypothesis.sizes)))
            numbers[:, SOUND_NUMBERS:] = hypothesis.starts[0]
            starts = Starts((member,), np.array(rows), numbers, np.zeros(len(rows)))
            _fit(problem, found, starts, always=True)


def _best_of(fits: Found) -> Members:
    """The one to build on: a member that hardly helps is not worth the search."""
    return max(
        fits, key=lambda members: fits[members].score - _WORTH_A_MEMBER * max(len(members), 1)
    )


def _to_grow(fits: Found, leads: set[int]) -> Iterator[Members]:
    best = _best_of(fits)
    if len(best) == _MOST_MEMBERS and fits[best].misfit > _BEYOND_REACH:
        return
    if fits[best].misfit > _POOR and any(fits):
        # The best single hypothesis may be a poor start where two are needed.
        singles = sorted((m for m in fits if len(m) == 1), key=lambda m: -fits[m].score)
        yield from singles[:_SINGLES_IF_POOR]
    if len(best) < _MOST_MEMBERS and fits[best].room > _LEAST_ROOM:
        yield best
    yield from (fewer for _, fewer in _subsets(best) if fewer in fits)
    for members, fitted in fits.items():
        if members and leads.issuperset(members) and fitted.room > _LEAST_ROOM:
            yield members


def _subsets(members: Members) -> Iterator[tuple[int, Members]]:
    for place in range(len(members)):
        yield place, members[:place] + members[place + 1 :]


def _drop_members(problem: Problem, found: list[Found]) -> None:
    wanted: dict[Members, list[tuple[int, FloatArray]]] = defaultdict(list)
    for row, fits in enumerate(found):
        best = _best_of(fits)
        for place, fewer in _subsets(best):
            if fewer not in fits:
                wanted[fewer].append(
                    (row, np.delete(fits[best].numbers, problem.columns(best)[place]))
                )
    for members, pairs in wanted.items():
        rows, numbers = (np.array(values) for values in zip(*pairs, strict=True))
        _fit(problem, found, Starts(members, rows, numbers, np.zeros(len(rows))), always=True)


def _fit(problem: Problem, found: list[Found], starts: Starts, *, always: bool = False) -> None:
    members, rows = starts.members, starts.rows
    odds = problem.log_odds[rows][:, list(members)].sum(axis=1)
    if len(members) > 1 and any(isinstance(problem.hypotheses[m].cause, Rival) for m in members):
        odds -= _RIVAL_AS_PATCH
    hopeless = np.full(len(rows), np.inf)
    # One size alone is too cheap to give up on.
    if starts.numbers.shape[1] > SOUND_NUMBERS + 1 and not always:
        best = [max(fitted.score for fitted in found[row].values()) for row in rows]
        # The evidence lies well below a fit's probability, so this keeps all that come near.
        hopeless = odds - np.array(best)
    fits = fit(problem, members, rows, starts.numbers, hopeless)
    for place, row in enumerate(rows.tolist()):
        score = float(fits.evidence[place] + odds[place])
        if members not in found[row] or score > found[row][members].score:
            misfit, room = float(fits.misfit[place]), float(fits.room[place])
            found[row][members] = Fitted(score, fits.numbers[place], misfit, room)
