"""What a spectrum shows against its reference, before any fault is named."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from analysis.diagnosis._results import WEAK_CELLS, Fault, Highlight, Rival
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.reference.expectation import Reference, curves_of
from analysis.diagnosis.reference.prior import expect_one
from analysis.diagnosis.reference.regression import regress
from analysis.diagnosis.reference.samples import SpectrumSample
from analysis.diagnosis.wording.sentences import number
from analysis.impedance import SpectrumAnalysis
from analysis.records import BoolArray, FloatArray, Spectrum
from analysis.twin.batch import Values

# R0 and a curve's Rs are different things. They agree to about this share of Vmp/Imp.
_MODEL_ERROR = 0.022
_REPEATABILITY = 0.002  # of Vmp/Imp, for R0 after reconnecting
_BETWEEN_MODULES = 0.005
# How often other leads, or a circuit that does not fit, put R0 off by this share of Vmp/Imp.
_STRAY_SHARE, _STRAY_ERROR = 0.05, 0.08
# The chance of a second arc: where some cells carry the current at another point than the rest,
# and where all are alike or the odd ones are bypassed.
_ARC_IF_UNEVEN, _ARC_IF_EVEN = 0.7, 0.004
# The prior odds of a single shunted cell, which makes a second arc and hardly marks the curve.
HIDDEN_CELL_ODDS = 0.05


@dataclass(frozen=True, slots=True)
class Rise:
    """R0 and its expected value, with the standard uncertainty of their difference, in Ω."""

    measured: float
    expected: float
    error: float
    from_spectra: bool

    @property
    def ohms(self) -> float:
        return self.measured - self.expected

    def log_likelihood(self, added: Values, bypassed: Values, load: float) -> FloatArray:
        """If `added` ohms are in series and this share of the cells is bypassed. `load` is V/I."""
        # The leads' part of R0 stays, and a conducting diode adds its own.
        missing = bypassed * self.expected
        variance = self.error**2 + (0.1 * added) ** 2 + (0.6 * missing) ** 2
        off = self.ohms - added + missing
        usual = log_normal(off, variance) + math.log(1 - _STRAY_SHARE)
        stray = log_normal(off, variance + (_STRAY_ERROR * load) ** 2) + math.log(_STRAY_SHARE)
        return np.asarray(np.logaddexp(usual, stray))

    def sentence(self) -> str:
        source = "sound spectra give" if self.from_spectra else "the reference curve has"
        return (
            f"The spectrum's high-frequency resistance is {number(self.measured)} Ω, where "
            f"{source} {number(self.expected)} Ω in this light."
        )


def log_normal(off: Values, variance: Values) -> FloatArray:
    return np.asarray(-0.5 * (off**2 / variance + np.log(variance)))


def arc_log_likelihood(present: bool, uneven: BoolArray | bool) -> FloatArray:
    chance = np.where(uneven, _ARC_IF_UNEVEN, _ARC_IF_EVEN)
    return np.asarray(np.log(chance if present else 1 - chance))


def makes_uneven(name: str, kind: Fault | Rival) -> bool:
    """Whether the hypothesis sets some cells apart from the rest."""
    return kind in WEAK_CELLS or name == "uneven_shunt"


def series_rise(sample: SpectrumSample, reference: Reference) -> Rise | None:
    if sample.resistance_series is None:
        return None
    sound = [item for item in reference.spectra if item.resistance_series is not None]
    if sound:
        expected, error = _from_spectra(sample, sound, reference.kind == "neighbours")
    elif reference.expect:
        curves = curves_of(expect_one(reference.expect, sample.irradiance, sample.temperature))
        power, current = curves.peak()
        expected, error = float(curves.series[0]), _MODEL_ERROR * float(power[0] / current[0] ** 2)
    else:
        return None
    error = math.hypot(error, sample.resistance_series_error)
    return Rise(sample.resistance_series, max(expected, 0.0), error, bool(sound))


_DIMNESS: tuple[Callable[[SpectrumSample], float | None], ...] = (
    lambda sample: sample.irradiance and 1 / sample.irradiance,
    lambda sample: sample.bias_current and 1 / sample.bias_current,
    lambda sample: sample.resistance_dc,
)


def _from_spectra(
    sample: SpectrumSample, sound: Sequence[SpectrumSample], other_modules: bool
) -> tuple[float, float]:
    """R0 = a + b/G + c/G², with the best measure of light at hand.

    The degradation thesis stops at b (eq. 4.59), which leaves a bend in its own Table 4.33.
    """
    dimness, known = [1.0] * (len(sound) + 1), list(sound)
    for measure in _DIMNESS:
        if measure(sample) and (having := [item for item in sound if measure(item)]):
            dimness, known = [measure(item) or 1.0 for item in (sample, *having)], having
            break
    ohms = np.array([item.resistance_series for item in known], dtype=float)
    usual = float(np.median(ohms))
    load = median(item.resistance_dc or item.load or 10 * usual for item in known)
    relative = np.array(dimness) / median(dimness[1:]) - 1
    terms = np.stack([np.ones_like(relative), relative, relative**2], axis=1)
    scatter = math.hypot(
        (_BETWEEN_MODULES if other_modules else _REPEATABILITY) * load,
        median(item.resistance_series_error for item in known),
    )
    line = regress(terms[1:], ohms, [0.02 * load, 0.008 * load], scatter)
    return float(line.value(terms[0])), math.sqrt(line.variance(terms[0]) + line.scatter**2)


def second_arc(sample: SpectrumSample, reference: Reference, thresholds: Thresholds) -> str:
    """A sentence if there is a second arc that sound spectra lack, or else nothing."""
    usual = median([item.second_arc for item in reference.spectra] or [0.0])
    if sample.second_arc <= 1.5 * usual + thresholds.min_second_arc_percent / 100:
        return ""
    return (
        f"The spectrum has a second arc, with {100 * sample.second_arc:.0f} % of the resistance: "
        "some cells work at another point than the rest."
    )


def inductance_change(sample: SpectrumSample, reference: Reference, thresholds: Thresholds) -> str:
    sound = [item.inductance for item in reference.spectra if item.inductance]
    if not (sample.inductance and sound):
        return ""
    usual = median(sound)
    if 100 * abs(sample.inductance / usual - 1) < thresholds.min_inductance_change_percent:
        return ""
    return (
        f"The inductance is {number(1e6 * sample.inductance)} µH against {number(1e6 * usual)} µH: "
        "the cables are longer, shorter or laid otherwise, or a connector was added."
    )


def high_end(spectrum: Spectrum, analysis: SpectrumAnalysis, label: str) -> Highlight:
    top = float(spectrum.frequency[analysis.used].max())
    return Highlight("spectrum", top / 4, top, label)


def arc_span(
    spectrum: Spectrum, analysis: SpectrumAnalysis, label: str, *, lesser: bool
) -> Highlight:
    """The frequencies around the top of the smallest or the largest arc."""
    frequency = spectrum.frequency[analysis.used]
    low, high = float(frequency.min()), float(frequency.max())
    arcs = sorted(analysis.fit.arcs if analysis.fit else (), key=lambda arc: arc.resistance.value)
    if not arcs:
        return Highlight("spectrum", low, high, label)
    top = 1 / (2 * math.pi * arcs[0 if lesser else -1].time_constant.value)
    top = min(max(top, low), high)
    return Highlight("spectrum", max(top / 2.5, low), min(top * 2.5, high), label)
