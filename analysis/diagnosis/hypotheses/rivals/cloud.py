"""The edge of a cloud: the light goes from one level to another during the sweep."""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Rival
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Known, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

# How far the sweep went by an even ramp of voltage, and not by an even pace of points.
RAMPED = Size("fraction", 0.5, 3.0, (0.03, 0.97))


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "change": Size("linear", 0.0, 0.2, (-0.35, -0.22, -0.13, -0.06, 0.05, 0.15)),
        "middle": Size("linear", 0.5, 0.3, (0.15, 0.3, 0.45, 0.6, 0.75)),
        "width": Size("log", 0.05, 0.7, (0.025, 0.07)),
        "ramped": RAMPED,
    }
    yield Hypothesis("cloud", Rival.CLOUD, _change, sizes, changing_light)
    # Under passing cloud, the sensor was read in another light than the module.
    sizes = {"folds": Size("linear", 0.0, 0.4, (-0.8, -0.4, -0.2, -0.1, 0.1))}
    yield Hypothesis(
        "other_light",
        Rival.CLOUD,
        _other_light,
        sizes,
        lambda known: 2.0 * known.cloudy * known.irradiance,
    )


def changing_light(known: Known) -> float:
    """The odds that the light changed during a sweep."""
    return 0.001 if known.steady else 1.0 if known.cloudy else 0.012


def _change(
    unit: Unit, change: FloatArray, middle: FloatArray, width: FloatArray, ramped: FloatArray
) -> Figures:
    passed = 0.5 + 0.5 * np.tanh((unit.sweep.time(ramped) - middle) / (2.0 * width))
    # The reading was taken as the sweep began.
    passed = passed - passed.min(axis=-1, keepdims=True)
    unit.surplus = unit.surplus + unit.i_sc * change * passed
    return {"light_change_percent": 100 * change * passed.max(axis=-1, keepdims=True)}


def _other_light(unit: Unit, folds: FloatArray) -> Figures:
    unit.dim(-np.expm1(folds))
    return {"light_change_percent": 100 * np.expm1(folds)}
