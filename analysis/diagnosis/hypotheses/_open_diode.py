"""One weak cell behind an open bypass diode, which lets the whole unit drive it into reverse."""

from collections.abc import Iterator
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
    for one_path in (False, True) if layout.paths > 1 else (False,):
        name, change = "open_diode" + "_of_one_half" * one_path, partial(_change, one_path=one_path)
        yield Hypothesis(name, Fault.BYPASS_OPEN, change, ONE_CELL, lambda _: 0.008)


def _change(unit: Unit, *, one_path: bool, **sizes: FloatArray) -> Figures:
    share = np.full_like(sizes["depth"], 1.0 / unit.layout.substrings)
    return one_cell(unit, **sizes, share=share, one_path=one_path, bypassed=False)
