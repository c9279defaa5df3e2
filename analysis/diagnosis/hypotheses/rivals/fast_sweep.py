"""A sweep too fast for the charge that the cells store, which grows with their diode current.

Towards open circuit the cells take current to charge, and towards short circuit they give it back.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    # The carriers' lifetime, as a share of the sweep's time.
    sizes = {"lifetime": Size("log", 0.006, 1.1, geometric(0.001, 0.06, 6))}
    yield Hypothesis("fast_sweep", Rival.FAST_SWEEP, _change, sizes, lambda _: 0.01)


def _change(unit: Unit, lifetime: FloatArray) -> Figures:
    sweep, series = unit.sweep, unit.resistance_series
    folds = (sweep.voltage + series * sweep.current - unit.v_oc) / unit.nNsVth
    rate = (sweep.voltage_rate + series * sweep.current_rate) / unit.nNsVth
    charging = lifetime * rate * np.exp(np.minimum(folds, 0.5))
    unit.surplus = unit.surplus - unit.i_sc * charging
    return {"charging_percent": 100 * np.abs(charging).max(axis=-1, keepdims=True)}
