"""One file a mechanism: its sizes, their priors and starts, and its change to the circuit."""

import math
from functools import lru_cache

from analysis.diagnosis._thresholds import USUAL_SIGMAS
from analysis.diagnosis.hypotheses import (
    _cracks,
    _dark_cell,
    _degradation,
    _dirt,
    _early_breakdown,
    _even_shunt,
    _lost_voltage,
    _open_diode,
    _open_substring,
    _resistor,
    _scatter,
    _shade,
    _shorted_diode,
    _uneven_shunt,
)
from analysis.diagnosis.hypotheses.hypothesis import Hypothesis, Known
from analysis.diagnosis.hypotheses.rivals import (
    cloud,
    fading_light,
    fast_sweep,
    odd_ratings,
    ripple,
    wrong_cell_count,
    wrong_temperature,
)
from analysis.diagnosis.reference.layout import Layout

# Changes are made in this order: to the sound cells, then to the circuit, then to the sweep.
_MECHANISMS = (
    *(wrong_temperature, wrong_cell_count, odd_ratings),
    *(_dirt, _lost_voltage, _degradation, _shorted_diode),
    *(_resistor, _even_shunt, _uneven_shunt, _shade, _early_breakdown, _cracks, _scatter),
    *(_dark_cell, _open_diode, _open_substring),
    *(cloud, fading_light, ripple, fast_sweep),
)


@lru_cache(maxsize=64)
def hypotheses_for(layout: Layout) -> tuple[Hypothesis, ...]:
    return tuple(found for mechanism in _MECHANISMS for found in mechanism.hypotheses(layout))


@lru_cache(maxsize=256)
def log_odds(layout: Layout, known: Known, sigmas: float) -> list[float]:
    """What must stand out by more standard deviations is taken to be rarer."""
    rarer = (sigmas**2 - USUAL_SIGMAS**2) / 2
    return [
        math.log(odds) - rarer if (odds := hypothesis.odds(known)) else -math.inf
        for hypothesis in hypotheses_for(layout)
    ]
