"""Weak cells that break down at a few volts, as back-contact cells do.

Each takes only its own breakdown voltage off the curve, so the step is narrow. No fit crosses from
a high breakdown voltage to a low one, so this is a hypothesis of its own.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses._shade import DEPTH
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    most = max(0.25 * layout.cells, 2.0)
    sizes = {
        "depth": DEPTH,
        "cells": Size("log", 0.3 * most**0.7, 1.2, geometric(1.0, most, 6)),
        "breakdown": Size("log", 4.5, 0.25),  # V
        "folds": Size("log", 10.0, 0.6),
        "leak": Size("log", 0.005, 0.9),
    }
    odds = 0.15 if layout.may_be_back_contact else 0.0007
    yield Hypothesis("early_breakdown", Fault.PARTIAL_SHADING, _change, sizes, lambda _: odds, True)


def _change(
    unit: Unit,
    depth: FloatArray,
    cells: FloatArray,
    breakdown: FloatArray,
    folds: FloatArray,
    leak: FloatArray,
) -> Figures:
    # Only the weak cells are set apart. They are too few for the rest of their substring to matter.
    share = np.minimum(cells / unit.layout.cells, 1.0)
    unit.damage.append(Damage(share, None, depth, leak, breakdown, 2.0 + folds, bypassed=False))
    return {"depth_percent": 100 * depth, "cells": cells}
