"""A cell that is wholly covered, as by droppings. It passes current only as far as it leaks.

One that leaks much is a resistor to the curve, and only a spectrum's second arc gives it away.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {"leak": Size("log", 0.006, 1.5, geometric(0.001, 0.3, 9))}
    change = partial(_change, bypassed=True)
    yield Hypothesis("dark_cell", Fault.PARTIAL_SHADING, change, sizes, lambda _: 0.003)
    if layout.substrings > 1 and not layout.is_string:
        change = partial(_change, bypassed=False)
        yield Hypothesis("dark_cell_open_diode", Fault.BYPASS_OPEN, change, sizes, lambda _: 0.0003)


def _change(unit: Unit, leak: FloatArray, *, bypassed: bool) -> Figures:
    depth, share = np.full_like(leak, 0.999), np.full_like(leak, 1.0 / unit.layout.substrings)
    unit.damage.append(Damage(share, 1.0, depth, leak, bypassed=bypassed))
    return {"depth_percent": 100 * depth, "share": share}
