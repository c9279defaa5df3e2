"""The hypotheses weighed by a spectrum alone.

A spectrum gives too few numbers to fit a hypothesis to. So each is drawn many times from its
priors, on a usual module, and its evidence is the mean likelihood of those draws.
"""

import math
from functools import lru_cache
from statistics import NormalDist, median
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._results import Account, Cause, Fault
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.hypotheses import hypotheses_for, log_odds
from analysis.diagnosis.hypotheses.hypothesis import Hypothesis, Known, Size
from analysis.diagnosis.hypotheses.unit import Sweep, Unit
from analysis.diagnosis.reference.expectation import NO_REFERENCE, Reference
from analysis.diagnosis.reference.layout import USUAL_CELL_VOLTS, Layout, layout_of
from analysis.diagnosis.reference.prior import sound_prior
from analysis.diagnosis.reference.samples import SpectrumSample
from analysis.diagnosis.spectrum._evidence import (
    HIDDEN_CELL_ODDS,
    Rise,
    arc_log_likelihood,
    log_normal,
    makes_uneven,
)
from analysis.diagnosis.spectrum._peak import Peak
from analysis.records import FloatArray

_DRAWS = 400
_VMP_SHARE = 0.8  # of Voc
_LOAD_ERROR = 0.08  # of R(0), against sound spectra in like light
# A usual module stands for this one, so a change of the peak is known to this share of itself.
_LIKENESS = 0.08
_TOLD_FIGURES = ("current_loss_percent", "voltage_loss_percent")


class _Draws(NamedTuple):
    """ln of Vmp and Imp over the sound unit's, and the resistance added over its Vmp/Imp."""

    voltage: FloatArray
    current: FloatArray
    resistance: FloatArray
    figures: dict[str, FloatArray]


def accounts_of(
    sample: SpectrumSample,
    peak: Peak | None,
    rise: Rise | None,
    arc: bool,
    reference: Reference,
    thresholds: Thresholds,
) -> list[Account]:
    """Their powers are shares of the sound one where no `peak` is expected."""
    volts = peak.voltage if peak else sample.bias_voltage or 30.0
    layout = layout_of(reference, volts / _VMP_SHARE)
    load = peak.voltage / peak.current if peak else sample.load or sample.resistance_dc or 1.0
    power = peak.voltage * peak.current if peak else 1.0
    lit = peak is not None and math.isfinite(peak.current_error)
    known = Known(True, False, lit, sample.temperature is not None, steady=True, cloudy=False)

    def likelihood(draws: _Draws, uneven: bool) -> FloatArray:
        # Where the peak has lost voltage and kept its current, the odd cells are bypassed.
        whole = -np.expm1(draws.voltage) - draws.resistance
        bypassed = np.where((whole > 0.15) & (draws.current > -0.07), whole, 0.0)
        total = _of_peak(draws, sample, peak, reference)
        total = total + arc_log_likelihood(arc, uneven & (bypassed == 0.0))
        return (
            total + rise.log_likelihood(draws.resistance * load, bypassed, load) if rise else total
        )

    none = _Draws(np.zeros(1), np.zeros(1), np.zeros(1), {})
    found = [Account(score=float(likelihood(none, False)[0]), causes=(), sound_power=power)]
    if arc:
        figures = {"second_arc_percent": 100 * sample.second_arc}
        cause = Cause("shunted_cell", Fault.CELL_MISMATCH, 0.6 * power / layout.cells, figures)
        score = float(likelihood(none, True)[0]) + math.log(HIDDEN_CELL_ODDS)
        found.append(Account(score=score, causes=(cause,), sound_power=power))
    odds = log_odds(layout, known, thresholds.sigmas)
    for hypothesis, own_odds in zip(hypotheses_for(layout), odds, strict=True):
        if isinstance(hypothesis.cause, Fault) and math.isfinite(own_odds):
            draws = _draws(layout, hypothesis)
            each = likelihood(draws, makes_uneven(hypothesis.name, hypothesis.cause))
            weights = np.exp(each - each.max())
            score = own_odds + float(each.max() + np.log(weights.mean()))
            weights /= weights.sum()
            figures = {name: float(weights @ values) for name, values in draws.figures.items()}
            if hypothesis.cause is Fault.SERIES_RESISTANCE:
                figures["added_resistance"] = float(weights @ draws.resistance) * load
            loss = max(-float(weights @ np.expm1(draws.voltage + draws.current)), 0.0) * power
            cause = Cause(hypothesis.name, hypothesis.cause, loss, figures)
            found.append(Account(score=score, causes=(cause,), sound_power=power))
    return found


def _of_peak(
    draws: _Draws, sample: SpectrumSample, peak: Peak | None, reference: Reference
) -> FloatArray:
    """The log likelihood of the bias point, or for want of one of the arc's size."""
    if peak and sample.bias_voltage and sample.bias_current and sample.load:
        off = math.log(sample.bias_voltage / peak.voltage) - draws.voltage
        total = log_normal(off, peak.voltage_error**2 + (_LIKENESS * draws.voltage) ** 2)
        if math.isinf(peak.current_error):
            return total
        off = math.log(sample.bias_current / peak.current) - draws.current
        return total + log_normal(off, peak.current_error**2 + (_LIKENESS * draws.current) ** 2)
    irradiance = sample.irradiance
    sound = [
        item.resistance_dc * item.irradiance / irradiance
        for item in reference.spectra
        if irradiance
        and item.resistance_dc
        and item.irradiance
        and 0.7 < item.irradiance / irradiance < 1.4
    ]
    if not (sound and sample.resistance_dc):
        return np.zeros_like(draws.voltage)
    off = math.log(sample.resistance_dc / median(sound)) - draws.voltage + draws.current
    return log_normal(off, _LOAD_ERROR**2)


@lru_cache(maxsize=256)
def _draws(layout: Layout, hypothesis: Hypothesis) -> _Draws:
    rng = np.random.default_rng(0)
    i_sc, v_oc, unread = (
        np.full(_DRAWS, value) for value in (8.0, layout.cells * USUAL_CELL_VOLTS, np.nan)
    )
    prior = sound_prior(NO_REFERENCE, unread, unread, i_sc, v_oc, Thresholds())
    no_sweep = Sweep(*np.zeros((4, 1)))
    unit = Unit(layout, prior.mean, prior, no_sweep)
    sound = unit.curve().peak()
    figures = hypothesis.change(
        unit, **{n: _drawn(size, rng) for n, size in hypothesis.sizes.items()}
    )
    peak = unit.curve().peak()
    return _Draws(
        np.log(peak.voltage / sound.voltage)[:, 0],
        np.log(peak.current / sound.current)[:, 0],
        (unit.resistance * sound.current / sound.voltage)[:, 0],
        {name: figures[name][:, 0] for name in _TOLD_FIGURES if name in figures},
    )


def _drawn(size: Size, rng: np.random.Generator) -> FloatArray:
    """Evenly through the prior, in a random order."""
    single = [value for value, chance in size.likely.items() for _ in range(int(chance * _DRAWS))]
    count = _DRAWS - len(single)
    normal = np.array([NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)])
    return rng.permutation(np.concatenate([single, size.value(normal)]))[:, None]
