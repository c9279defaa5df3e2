"""What a spectrum shows against its reference, before any fault is named."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from analysis.diagnosis._compare import expect_one
from analysis.diagnosis._reference import Reference, curves_of
from analysis.diagnosis._regression import regress
from analysis.diagnosis._results import Highlight
from analysis.diagnosis._samples import SpectrumSample
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis._wording import number
from analysis.impedance import SpectrumAnalysis
from analysis.records import Spectrum

# R0 and a curve's Rs are different things. They agree to about this share of Vmp/Imp.
_MODEL_ERROR = 0.022
_REPEATABILITY = 0.002  # of Vmp/Imp, for R0 after reconnecting
_BETWEEN_MODULES = 0.005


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

    def sentence(self) -> str:
        source = "sound spectra give" if self.from_spectra else "the reference curve has"
        return (
            f"The spectrum's high-frequency resistance is {number(self.measured)} Ω, where "
            f"{source} {number(self.expected)} Ω in this light."
        )


def series_rise(
    sample: SpectrumSample, reference: Reference, *, working: float = 1.0
) -> Rise | None:
    """`working` is the share of the substrings that are not bypassed."""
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
    if working < 1:
        # The leads' part of R0 stays, and a conducting diode adds its own.
        error = math.hypot(error, 0.4 * (1 - working) * expected)
    error = math.hypot(error, sample.resistance_series_error)
    return Rise(sample.resistance_series, max(expected * working, 0.0), error, bool(sound))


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
