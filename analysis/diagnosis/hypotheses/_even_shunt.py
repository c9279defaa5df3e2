"""A leak across the terminals, which looks just as the same leak across every cell does."""

from collections.abc import Iterator

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {"leak": Size("log", 0.06, 1.1, geometric(0.01, 2.0, 12))}
    yield Hypothesis("even_shunt", Fault.SHUNT, _change, sizes, lambda _: 0.05, slight=True)


def _change(unit: Unit, leak: FloatArray) -> Figures:
    unit.shunt = unit.shunt + leak / unit.ohms
    return {"resistance_shunt": 1.0 / (unit.conductance + leak / unit.ohms)}
