"""Light that fades or grows evenly during the sweep, which tilts the plateau as a shunt does."""

from collections.abc import Iterator
from functools import partial

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.rivals.cloud import RAMPED, changing_light
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {"size": Size("fraction", 0.06, 1.0, geometric(0.02, 0.4, 5)), "ramped": RAMPED}
    for name, sign in (("fading_light", -1.0), ("growing_light", 1.0)):
        yield Hypothesis(
            name, Rival.FADING_LIGHT, partial(_change, sign=sign), sizes, changing_light
        )


def _change(unit: Unit, size: FloatArray, ramped: FloatArray, *, sign: float) -> Figures:
    unit.surplus = unit.surplus + sign * size * unit.i_sc * unit.sweep.time(ramped)
    return {"light_change_percent": 100 * sign * size}
