"""Dirt, snow or browned encapsulant: every cell gets less light than the sensor."""

from collections.abc import Iterator

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {"loss": Size("fraction", 0.12, 0.9, geometric(0.04, 0.85, 12))}
    yield Hypothesis(
        "dirt", Fault.LOW_CURRENT, _change, sizes, lambda known: 0.12 * known.irradiance, leads=True
    )


def _change(unit: Unit, loss: FloatArray) -> Figures:
    unit.dim(loss)
    return {"current_loss_percent": 100 * loss}
