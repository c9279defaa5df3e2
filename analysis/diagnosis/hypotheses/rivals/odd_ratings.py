"""A module that has its rated power, but not its rated shape.

Makers sort by power and copy the other ratings, so more current may come with less fill factor.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

# More Isc, and as much more conductance as takes it away again at maximum power.
_SAME_POWER = np.array([1.0, 0.0, 0.0, 1.25, 0.0])
_ROUNDEST = 5.0


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "current": Size("log", 0.02, 0.7, (0.01, 0.03, 0.06)),
        "rounder": Size("linear", 1.5, 2.0),  # in standard deviations of the usual spread
    }
    yield Hypothesis(
        "odd_ratings", Rival.ODD_RATINGS, _change, sizes, lambda known: 0.04 * known.rated
    )


def _change(unit: Unit, current: FloatArray, rounder: FloatArray) -> Figures:
    unit.sound = (
        unit.sound
        + current * _SAME_POWER
        + np.minimum(rounder, _ROUNDEST) * unit.prior.spread[..., 2]
    )
    return {}
