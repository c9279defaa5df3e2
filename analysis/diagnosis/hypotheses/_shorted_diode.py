"""Shorted bypass diodes: the voltage of whole substrings is missing."""

from collections.abc import Iterator

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    if shares := layout.shares():
        sizes = {"share": Size("fraction", min(shares), 1.2, list(shares), shares)}
        yield Hypothesis(
            "shorted_diode",
            Fault.BYPASS_SHORT,
            _change,
            sizes,
            lambda known: 0.06 * known.reference,
            leads=True,
        )


def _change(unit: Unit, share: FloatArray) -> Figures:
    unit.working = unit.working * (1.0 - share)
    return {"share": share}
