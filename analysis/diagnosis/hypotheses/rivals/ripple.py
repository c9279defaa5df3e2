"""An even wave on the current, from an inverter or from mains cables near the leads."""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.rivals.cloud import RAMPED
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    part = Size("linear", 0.0, 0.015, (-0.003, 0.003))  # of Isc
    sizes = {
        "waves": Size("log", 5.0, 0.9, [0.8 + 0.55 * step for step in range(24)]),
        "sine": part,
        "cosine": part,
        "ramped": RAMPED,
    }
    yield Hypothesis("ripple", Rival.RIPPLE, _change, sizes, lambda _: 0.03)


def _change(
    unit: Unit, waves: FloatArray, sine: FloatArray, cosine: FloatArray, ramped: FloatArray
) -> Figures:
    phase = 2.0 * np.pi * waves * (unit.sweep.time(ramped) - 0.5)
    unit.surplus = unit.surplus + unit.i_sc * (sine * np.sin(phase) + cosine * np.cos(phase))
    return {"ripple_percent": 100 * np.hypot(sine, cosine)}
