"""Cracked cells: each substring has its own weakest one, and most cells have lost a little area."""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

_LEAST_DEPTH = 0.025  # Sound cells differ by less.
_MOST_OVERALL = 0.18


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "depth": Size("fraction", 0.1, 0.85, (0.02, 0.05, 0.08, 0.12, 0.17, 0.25, 0.36)),
        # The weakest cells of the other substrings, each as a share of the one before.
        "second": Size("fraction", 0.65, 1.4, (0.3, 0.8)),
        "third": Size("fraction", 0.55, 1.6, (0.1, 0.75)),
        "cells": Size("log", 0.7, 1.2),  # beyond the first
        "leak": Size("log", 0.006, 1.1, (0.002, 0.012)),
        "other_leak": Size("log", 1.0, 0.8),  # of the other two, over the first
        "overall": Size("log", 0.25, 1.2, (0.1, 0.8)),  # what every cell has lost, over the depth
    }
    if layout.is_string:
        sizes["share"] = Size("fraction", 0.3, 1.5, (0.1, 0.3, 0.7))
    yield Hypothesis("cracks", Fault.CELL_MISMATCH, _change, sizes, lambda _: 0.15)


def _change(
    unit: Unit,
    depth: FloatArray,
    second: FloatArray,
    third: FloatArray,
    cells: FloatArray,
    leak: FloatArray,
    other_leak: FloatArray,
    overall: FloatArray,
    share: FloatArray | None = None,
) -> Figures:
    depth = _LEAST_DEPTH + (1.0 - _LEAST_DEPTH) * depth
    weak = np.minimum(1.0 + cells, unit.layout.cells / unit.layout.substrings)
    each = 1.0 / 3.0 if share is None else share / 3.0
    unit.damage.append(Damage(each, weak, depth, leak))
    for own in (depth * second, depth * second * third):
        unit.damage.append(Damage(each, weak, own, leak * other_leak))
    if share is None:
        unit.dim(_MOST_OVERALL * np.tanh(overall * depth / _MOST_OVERALL))
    return {"depth_percent": 100 * depth}
