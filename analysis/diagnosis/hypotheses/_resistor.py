"""A resistance in series: a connector, a lead, solder bonds or ribbons."""

from collections.abc import Iterator

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {"size": Size("log", 0.04, 1.25, geometric(0.008, 20.0, 30))}  # over Voc/Isc
    yield Hypothesis(
        "resistor", Fault.SERIES_RESISTANCE, _change, sizes, lambda _: 0.25, slight=True
    )


def _change(unit: Unit, size: FloatArray) -> Figures:
    ohms = size * unit.ohms
    unit.resistance = unit.resistance + ohms
    return {"added_resistance": ohms}
