"""Potential-induced degradation: some of the cells leak, and some far more than others.

A crack that leaves part of a cell behind a resistance looks like a mild leak too: that part gives
its current at short circuit, and loses it towards the knee.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

# Four parts of a normal distribution, finest where cells leak most: each one's share and mean.
_PARTS = ((0.09, 1.8), (0.23, 0.85), (0.33, 0.04), (0.35, -1.06))

_MILD_LEAK = 0.45  # More would lower Voc, which such a crack does not.


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "share": Size("fraction", 0.35, 1.2, (0.08, 0.2, 0.45, 0.8)),
        "leak": Size("log", 0.4, 1.5, (0.04, 0.1, 0.25, 0.6, 1.5, 4.0)),
        "spread": Size("log", 1.05, 0.4),  # of ln(leak)
        # The share of Voc that cells lose to recombination if all leak badly.
        "recombination": Size("log", 0.02, 1.1),
    }
    yield Hypothesis("uneven_shunt", Fault.SHUNT, _change, sizes, lambda _: 0.08)


def _change(
    unit: Unit, share: FloatArray, leak: FloatArray, spread: FloatArray, recombination: FloatArray
) -> Figures:
    for part, place in _PARTS:
        own = leak * np.exp(place * np.minimum(spread, 4.0))
        unit.leaky.append((share * part, own))
    folds = np.minimum(recombination * share * np.minimum(leak, 1.5), 0.15)
    unit.scale(v_oc=np.exp(-folds), nNsVth=np.exp(5.0 * folds))
    return {
        "shunted_cells_percent": 100 * share,
        "as_cracks": np.where(leak < _MILD_LEAK, 1.0, 0.0),
    }
