"""One weak cell behind an open bypass diode, which lets the whole unit drive it into reverse."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses._shade import BREAKDOWN, DEPTH, FOLDS, LEAK
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    if layout.substrings < 2 or layout.is_string:
        return
    sizes = {
        "depth": DEPTH,
        "leak": LEAK,
        "breakdown": replace(BREAKDOWN, starts=(0.7, 0.9, 1.2)),
        "folds": FOLDS,
    }
    yield Hypothesis("open_diode", Fault.BYPASS_OPEN, _change, sizes, lambda _: 0.015)


def _change(
    unit: Unit, depth: FloatArray, leak: FloatArray, breakdown: FloatArray, folds: FloatArray
) -> Figures:
    layout = unit.layout
    volts = breakdown * layout.breakdown_voltage
    unit.damage.append(
        Damage(1.0 / layout.cells, None, depth, leak, volts, 2.0 + folds, bypassed=False)
    )
    return {"depth_percent": 100 * depth}
