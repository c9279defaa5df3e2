"""Scattered weak cells, as from cracks or uneven dirt: each substring has its own weakest one.

A crack also cuts fingers and bares edges, so it brings resistance and recombination with it.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "depth": Size("fraction", 0.14, 0.8, (0.04, 0.07, 0.11, 0.16, 0.22, 0.3, 0.4)),
        # The weakest cells of the other substrings, each as a share of the one before.
        "second": Size("fraction", 0.65, 1.3, (0.4, 0.8)),
        "third": Size("fraction", 0.6, 1.5, (0.15, 0.8)),
        "cells": Size("log", 0.5, 1.3),  # beyond the first
        "leak": Size("log", 0.006, 1.2, (0.003, 0.015)),
        "resistance": Size("log", 0.025, 1.0),  # over Voc/Isc, for each unit of depth
        "recombination": Size("log", 0.03, 1.3),  # of Voc, for each unit of depth
    }
    if layout.is_string:
        sizes["share"] = Size("fraction", 0.3, 1.5, (0.1, 0.3, 0.7))
    yield Hypothesis("cracks", Fault.CELL_MISMATCH, _change, sizes, lambda _: 0.1)


def _change(
    unit: Unit,
    depth: FloatArray,
    second: FloatArray,
    third: FloatArray,
    cells: FloatArray,
    leak: FloatArray,
    resistance: FloatArray,
    recombination: FloatArray,
    share: FloatArray | float = 1.0,
) -> Figures:
    weak = np.minimum(1.0 + cells, unit.layout.cells / unit.layout.substrings)
    for own in (depth, depth * second, depth * second * third):
        unit.damage.append(Damage(share / 3.0, weak, own, leak))
    ohms = resistance * depth * unit.ohms
    unit.resistance = unit.resistance + ohms
    folds = np.minimum(recombination * depth, 0.1)
    unit.scale(v_oc=np.exp(-folds), nNsVth=np.exp(6.0 * folds))
    return {"depth_percent": 100 * depth, "added_resistance": ohms}
