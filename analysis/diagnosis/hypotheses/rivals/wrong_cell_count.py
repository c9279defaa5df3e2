"""A sound module of another type, with fewer cells."""

from collections.abc import Iterator

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

_USUAL_COUNTS = (32, 36, 48, 54, 60, 66, 72, 96)
# Nearer than this, a few shorted cells or a warm day are far likelier.
_NEAREST = 0.86


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    shares = [count / layout.cells for count in _USUAL_COUNTS if count < _NEAREST * layout.cells]
    likely = {share: 0.85 / len(shares) for share in shares}
    sizes = {"share": Size("fraction", 0.5, 0.8, [0.05, 0.15, 0.3, 0.5, 0.7, *shares], likely)}
    yield Hypothesis(
        "wrong_cell_count",
        Rival.WRONG_CELL_COUNT,
        _change,
        sizes,
        lambda known: 0.006 if known.rated else 0.0003 * known.reference,
    )


def _change(unit: Unit, share: FloatArray) -> Figures:
    unit.working = unit.working * share
    return {"cells": share * unit.layout.cells}
