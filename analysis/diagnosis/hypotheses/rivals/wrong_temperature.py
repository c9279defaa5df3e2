"""A loose probe, or a temperature that was never entered."""

from collections.abc import Iterator

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    # Far more often too low than too high.
    sizes = {"kelvin": Size("linear", 8.0, 14.0, (-20.0, -10.0, 10.0, 20.0, 30.0))}
    yield Hypothesis(
        "wrong_temperature",
        Rival.WRONG_TEMPERATURE,
        _change,
        sizes,
        lambda known: 0.015 * known.temperature,
    )


def _change(unit: Unit, kelvin: FloatArray) -> Figures:
    unit.sound = unit.sound + kelvin * unit.prior.per_kelvin
    return {"kelvin": kelvin}
