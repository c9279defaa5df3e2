"""Light that fades or grows evenly during the sweep, which tilts the plateau as a shunt does."""

from collections.abc import Iterator

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.rivals.cloud import changing_light
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {"change": Size("linear", 0.0, 0.12, (-0.2, -0.1, -0.04, 0.04, 0.1, 0.2))}
    yield Hypothesis("fading_light", Rival.FADING_LIGHT, _change, sizes, changing_light)


def _change(unit: Unit, change: FloatArray) -> Figures:
    unit.surplus = unit.surplus + unit.i_sc * change * unit.sweep.time
    return {"light_change_percent": 100 * change}
