"""Ageing: a little of the current, the voltage and the fill factor, lost together."""

from collections.abc import Iterator

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

# More of any one is a fault of its own.
_MOST = (0.16, 0.09, 0.06, 0.6, 0.03)


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "size": Size("log", 0.03, 0.4, (0.015, 0.03, 0.06)),
        # Each as a multiple of the size.
        "current": Size("log", 1.0, 0.5),
        "voltage": Size("log", 0.6, 0.4),
        "resistance": Size("log", 0.4, 0.55),
        "ideality": Size("log", 1.5, 1.1),
        "leak": Size("log", 0.15, 0.7),
    }
    yield Hypothesis(
        "degradation", Fault.DEGRADATION, _change, sizes, lambda known: 0.03 * known.reference
    )


def _change(
    unit: Unit,
    size: FloatArray,
    current: FloatArray,
    voltage: FloatArray,
    resistance: FloatArray,
    ideality: FloatArray,
    leak: FloatArray,
) -> Figures:
    parts = zip((current, voltage, resistance, ideality, leak), _MOST, strict=True)
    current, voltage, resistance, ideality, leak = (
        most * np.tanh(size * part / most) for part, most in parts
    )
    unit.dim(current)
    unit.scale(v_oc=1.0 - voltage, nNsVth=1.0 + ideality)
    ohms = resistance * unit.ohms
    unit.resistance = unit.resistance + ohms
    unit.shunt = unit.shunt + leak / unit.ohms
    return {
        "current_loss_percent": 100 * current,
        "voltage_loss_percent": 100 * voltage,
        "added_resistance": ohms,
    }
