"""Cracked cells, each substring with its own weakest one.

A crack cuts some of a cell's area off, and leaves some behind a resistance. That part gives its
current at short circuit and loses it towards the knee, as if the cell leaked. Bare edges recombine.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

_RESISTIVE_SHARE = 0.12  # of the cells


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "depth": Size("fraction", 0.13, 0.8, (0.04, 0.07, 0.1, 0.14, 0.18, 0.23, 0.3, 0.4)),
        # The weakest cells of the other substrings, each as a share of the one before.
        "second": Size("fraction", 0.7, 1.3, (0.35, 0.8)),
        "third": Size("fraction", 0.65, 1.5, (0.15, 0.8)),
        "cells": Size("log", 0.7, 1.2),  # beyond the first
        "leak": Size("log", 0.005, 1.1, (0.002, 0.012)),
        "resistive": Size("log", 0.08, 1.3),
        "recombination": Size("log", 0.003, 1.0),
    }
    if layout.is_string:
        sizes["share"] = Size("fraction", 0.3, 1.5, (0.1, 0.3, 0.7))
    yield Hypothesis("cracks", Fault.CELL_MISMATCH, _open, sizes, lambda _: 0.15)
    sizes = {
        "resistive": Size("log", 0.3, 0.6, (0.15, 0.3, 0.6)),
        "recombination": Size("log", 0.01, 0.5),
    }
    yield Hypothesis("closed_cracks", Fault.CELL_MISMATCH, _closed, sizes, lambda _: 0.02)


def _open(
    unit: Unit,
    depth: FloatArray,
    second: FloatArray,
    third: FloatArray,
    cells: FloatArray,
    leak: FloatArray,
    resistive: FloatArray,
    recombination: FloatArray,
    share: FloatArray | float = 1.0,
) -> Figures:
    weak = np.minimum(1.0 + cells, unit.layout.cells / unit.layout.substrings)
    for own in (depth, depth * second, depth * second * third):
        unit.damage.append(Damage(share * (1.0 - _RESISTIVE_SHARE) / 3.0, weak, own, leak))
    _closed(unit, resistive, recombination, share)
    return {"depth_percent": 100 * depth}


def _closed(
    unit: Unit, resistive: FloatArray, recombination: FloatArray, share: FloatArray | float = 1.0
) -> Figures:
    """`resistive` is the leak that such cells seem to have, and `recombination` a share of Voc."""
    unit.damage.append(Damage(share * _RESISTIVE_SHARE, leak=resistive))
    folds = np.minimum(recombination, 0.05) * share
    unit.scale(v_oc=np.exp(-folds), nNsVth=np.exp(8.0 * folds))
    return {}
