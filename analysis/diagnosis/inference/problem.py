"""Curves of one layout with their priors, and how far each explanation misses them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis
from analysis.diagnosis.hypotheses.unit import Sweep, Unit
from analysis.diagnosis.inference.points import Observed
from analysis.diagnosis.reference.layout import Layout
from analysis.diagnosis.reference.prior import SoundPrior
from analysis.numerics.interpolation import interpolate_each
from analysis.records import FloatArray

Rows = NDArray[np.intp]
Members = tuple[int, ...]
"""An explanation: the places of its hypotheses in `Problem.hypotheses`, in order."""

SOUND_NUMBERS = 6  # the sound unit's five, and the drift of the light
_DRIFT = 0.003  # during a sweep under a clear sky
_WORST_MISS = 5.0  # also for a trial whose curve cannot be computed
_TRIALS_AT_ONCE = 256  # more leave the processor's cache


class Trial(NamedTuple):
    """A changed unit, with each member's figures and the places of what it added to `damage`."""

    unit: Unit
    figures: list[Figures]
    damage: list[range]


@dataclass(frozen=True, slots=True, eq=False)
class Problem:
    """`log_odds` has a row for each curve and a column for each hypothesis.

    `usual_misfit` is by how much the sound unit may miss each curve without raising suspicion.
    """

    layout: Layout
    hypotheses: Sequence[Hypothesis]
    log_odds: FloatArray
    observed: Observed
    prior: SoundPrior
    usual_misfit: FloatArray

    def columns(self, members: Members) -> list[range]:
        """Where each member's sizes stand among the explanation's numbers."""
        found, first = [], SOUND_NUMBERS
        for member in members:
            found.append(range(first, first + len(self.hypotheses[member].sizes)))
            first = found[-1].stop
        return found

    def trial(
        self, members: Members, rows: Rows, numbers: FloatArray, without: Collection[int] = ()
    ) -> Trial:
        """`numbers` are standard normal, by curve, trial and size. `without` are places to skip."""
        prior = self.prior
        sound = prior.mean[rows, None] + (prior.spread[rows, None] * numbers[..., None, :5]).sum(-1)
        sweep = Sweep(*(values[rows, None] for values in self.observed.sweep))
        unit = Unit(
            self.layout, sound, SoundPrior(*(values[rows, None] for values in prior)), sweep
        )
        unit.surplus = _DRIFT * numbers[..., 5:6] * unit.i_sc * sweep.order
        trial = Trial(unit, [], [])
        for place, (member, columns) in enumerate(zip(members, self.columns(members), strict=True)):
            hypothesis = self.hypotheses[member]
            sizes = {
                name: size.value(numbers[..., column : column + 1])
                for (name, size), column in zip(hypothesis.sizes.items(), columns, strict=True)
            }
            before = len(unit.damage)
            trial.figures.append({} if place in without else hypothesis.change(unit, **sizes))
            trial.damage.append(range(before, len(unit.damage)))
        return trial

    def misses(self, members: Members, rows: Rows, numbers: FloatArray) -> FloatArray:
        """By curve, trial and stretch, as shares of Isc and Voc."""
        step = max(_TRIALS_AT_ONCE // numbers.shape[1], 1)
        parts = [slice(first, first + step) for first in range(0, len(rows), step)]
        return np.concatenate([self._misses(members, rows[part], numbers[part]) for part in parts])

    def _misses(self, members: Members, rows: Rows, numbers: FloatArray) -> FloatArray:
        unit = self.trial(members, rows, numbers).unit
        i_sc, v_oc = self.observed.i_sc[rows, None], self.observed.v_oc[rows, None]
        curve = unit.curve()
        v, i = curve.voltage / v_oc, curve.current / i_sc
        # What the sweep added flowed through the series resistance too.
        series = unit.resistance_series * unit.working + unit.resistance
        own_v = (unit.sweep.voltage + series * unit.surplus) / v_oc
        own_i = (unit.sweep.current - unit.surplus) / i_sc
        misses = 0.5 * (interpolate_each(own_i - own_v, i - v, v + i) - own_v - own_i)
        return np.asarray(np.fmax(np.fmin(misses, _WORST_MISS), -_WORST_MISS))
