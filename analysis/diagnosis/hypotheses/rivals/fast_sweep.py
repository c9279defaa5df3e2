"""A sweep too fast for the charge that the cells store, which grows with their diode current.

Towards open circuit the cells take current to charge, and towards short circuit they give it back.
"""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Known, Size, geometric
from analysis.diagnosis.hypotheses.rivals.cloud import RAMPED
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

_PLATEAU_END = 0.55  # of Voc
_MOST_UPWARDS = 0.05  # With more, any loss of voltage would pass for a fast sweep.


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    # The carriers' lifetime, as a share of the sweep's time.
    sizes = {"lifetime": Size("log", 0.015, 1.1, geometric(0.003, 0.1, 6)), "ramped": RAMPED}
    yield Hypothesis("fast_sweep", Rival.FAST_SWEEP, _change, sizes, _odds)


def _odds(known: Known) -> float:
    """Upwards, it only takes some of Voc away, and few tracers end before the cells are charged."""
    return 0.012 if known.downwards else 0.0006


def _change(unit: Unit, lifetime: FloatArray, ramped: FloatArray) -> Figures:
    """The diode's current lags behind what the terminals leave it, by the lifetime."""
    time = unit.sweep.time(ramped)
    falling = time[..., -1:] < time[..., :1]
    lifetime = np.where(falling, lifetime, _MOST_UPWARDS * np.tanh(lifetime / _MOST_UPWARDS))
    spent = np.abs(np.diff(time)) / lifetime + 1e-6
    rise = -np.diff(unit.sweep.current) * -np.expm1(-spent) / spent
    # On the plateau no diode conducts, and a lag there would only smooth ripple and noise away.
    volts = unit.sweep.voltage[..., 1:] / unit.sweep.voltage[..., -1:]
    rise *= np.clip((volts - _PLATEAU_END) / 0.1, 0.0, 1.0)
    kept, rise = (np.where(falling, x[..., ::-1], x) for x in (np.exp(-spent), rise))
    charging = np.zeros_like(time)
    for place in range(kept.shape[-1]):
        charging[..., place + 1] = charging[..., place] * kept[..., place] + rise[..., place]
    charging = np.where(falling, -charging[..., ::-1], charging)
    # It comes from the measured points. Upwards, it would win by cancelling their noise.
    for _ in range(3):
        charging[..., 1:-1] += ~falling * np.diff(charging, 2) / 4.0
    unit.surplus = unit.surplus - charging
    return {"charging_percent": 100 * np.abs(charging).max(axis=-1, keepdims=True) / unit.i_sc}
