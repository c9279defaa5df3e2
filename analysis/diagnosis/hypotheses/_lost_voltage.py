"""Every cell gives less voltage, or a few give none."""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

_MOST = 0.3  # No degradation takes more of Voc and leaves the curve whole.


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "size": Size("fraction", 0.22, 0.85, geometric(0.08, 0.9, 10)),
        # 1 where cells are shorted, 0 for more recombination, and less where ideality rises too.
        "shorted": Size("linear", 0.0, 1.0),
    }
    yield Hypothesis(
        "lost_voltage", Fault.LOW_VOLTAGE, _change, sizes, lambda known: 0.03 * known.reference
    )


def _change(unit: Unit, size: FloatArray, shorted: FloatArray) -> Figures:
    loss = _MOST * size
    working = (1.0 - loss) ** shorted
    unit.working = unit.working * np.minimum(working, 1.0)
    unit.scale(v_oc=(1.0 - loss) / np.minimum(working, 1.0), nNsVth=np.maximum(working, 1.0))
    return {"voltage_loss_percent": 100 * loss}
