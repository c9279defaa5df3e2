"""Currents that scatter from cell to cell, as under uneven dirt or browning."""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

# Beyond a substring's weakest cell: shares of its cells, and of that cell's depth. They follow the
# lower half of a normal distribution.
_NEXT = ((0.1, 0.72), (0.2, 0.45))


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "depth": Size("fraction", 0.18, 0.45, (0.06, 0.1, 0.15, 0.2, 0.27, 0.35)),
        "leak": Size("log", 0.012, 1.2, (0.005, 0.03)),
        # What the other cells have lost, over the depth. Where the mean is right, they gain.
        "overall": Size("linear", -0.05, 0.35, (-0.1, 0.5)),
    }
    if layout.cells >= 4 * layout.substrings:
        yield Hypothesis("scatter", Fault.CELL_MISMATCH, _change, sizes, lambda _: 0.04)


def _change(unit: Unit, depth: FloatArray, leak: FloatArray, overall: FloatArray) -> Figures:
    cells = unit.layout.cells / unit.layout.substrings
    others = tuple((share * cells, part) for share, part in _NEXT)
    unit.damage.append(Damage(1.0, 1.0, depth, leak, others=others))
    unit.dim(np.minimum(overall * depth, 0.5))
    return {"depth_percent": 100 * depth}
