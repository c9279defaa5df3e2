"""One weak cell behind an open bypass diode, which lets the whole unit drive it into reverse."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses._shade import ONE_CELL, one_cell
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    if layout.substrings < 2 or layout.is_string:
        return
    # Here the cell breaks down, so the search must come near the way in which it does.
    sizes = ONE_CELL | {
        "breakdown": replace(ONE_CELL["breakdown"], starts=(0.55, 0.72, 0.92, 1.2)),
        "folds": replace(ONE_CELL["folds"], starts=(3.0, 22.0)),
        "leak": replace(ONE_CELL["leak"], starts=(0.002, 0.015)),
    }
    # Back-contact cells break down long before any diode would conduct.
    odds = 0.001 if layout.may_be_back_contact else 0.008
    for one_path in (False, True) if layout.paths > 1 else (False,):
        name, change = "open_diode" + "_of_one_half" * one_path, partial(_change, one_path=one_path)
        yield Hypothesis(name, Fault.BYPASS_OPEN, change, sizes, lambda _: odds)


def _change(unit: Unit, *, one_path: bool, **sizes: FloatArray) -> Figures:
    share = np.full_like(sizes["depth"], 1.0 / unit.layout.substrings)
    return one_cell(unit, **sizes, share=share, one_path=one_path, bypassed=False)
