"""The few numbers of a measurement that a reference is learned from."""

import math
from dataclasses import dataclass

from analysis.impedance import SpectrumAnalysis
from analysis.iv import IVAnalysis, SweepCondition
from analysis.records import Conditions, IVCurve, Spectrum

_IRRADIANCE_RANGE = (-50.0, 2000.0)
_TEMPERATURE_RANGE = (-50.0, 110.0)
_SPOILING_CHECKS = ("irradiance_change", "monotonicity", "saturation")
_WORST_MISFIT = 0.012  # of Isc
_SURE_MISFIT = 1.7  # standard errors
_GROSS_MISFIT, _STEEPNESS = 3.5, 3.0  # times the noise, and the RMS slope in Isc over Voc
# At maximum power the slope resistance equals V/I. It doubles within a few percent of the power.
_PEAK_RATIO = 1.6


@dataclass(frozen=True, slots=True)
class CurveSample:
    """A smooth curve in W/m², °C, A, V, W, S and V. `misfit` is as `misfit_of` gives it."""

    irradiance: float | None
    temperature: float | None
    i_sc: float
    v_oc: float
    p_mp: float
    conductance: float
    nNsVth: float
    misfit: float


@dataclass(frozen=True, slots=True)
class SpectrumSample:
    """A valid spectrum in SI units and °C. `None` is unknown or not determined.

    `second_arc` is the lesser arc's share of all the arcs' resistance, and 0 for one arc.
    """

    irradiance: float | None
    temperature: float | None
    bias_voltage: float | None
    bias_current: float | None
    resistance_series: float | None
    resistance_series_error: float
    resistance_dc: float | None
    inductance: float | None
    second_arc: float

    @property
    def load(self) -> float | None:
        """V/I at the bias point, if the module generates there."""
        volts, amperes = self.bias_voltage or 0.0, self.bias_current or 0.0
        return volts / amperes if volts > 0 and amperes > 0 else None

    @property
    def off_peak(self) -> bool:
        """Whether the bias is known to lie away from a power maximum (thesis eq. 4.56)."""
        if self.load is None:
            return any(bias is not None and bias <= 0 for bias in self._bias)
        ratio = (self.resistance_dc or self.load) / self.load
        return not 1 / _PEAK_RATIO <= ratio <= _PEAK_RATIO

    @property
    def _bias(self) -> tuple[float | None, float | None]:
        return self.bias_voltage, self.bias_current


def readings(conditions: Conditions) -> tuple[float | None, float | None]:
    """Irradiance and temperature, each `None` unless a working sensor could have read it."""
    return (
        _within(conditions.irradiance, *_IRRADIANCE_RANGE),
        _within(conditions.temperature, *_TEMPERATURE_RANGE),
    )


def _within(value: float | None, low: float, high: float) -> float | None:
    return float(value) if value is not None and low <= value <= high else None


def misfit_of(curve: IVCurve, analysis: IVAnalysis) -> float:
    """What the diode fit leaves beyond the noise, as a fraction of Isc.

    Noise differs along a curve, so it is not subtracted. A misfit is what neighbouring points'
    residuals have in common, where that is more than chance.
    """
    fit, key, kept = analysis.fit, analysis.key_points, analysis.kept
    if not (fit and key):
        return 0.0
    residual = curve.current[kept] - fit.parameters.current_at(curve.voltage[kept])
    shared = residual[1:] * residual[:-1]
    # A misfit at only a few points fails the test of chance, but not that of size.
    by_voltage = _STEEPNESS * key.i_sc / key.v_oc * (analysis.voltage_noise or 0.0)
    gross = fit.rmse > _GROSS_MISFIT * math.hypot(analysis.current_noise or 0.0, by_voltage)
    if not (gross or shared.sum() > _SURE_MISFIT * math.sqrt(shared @ shared)):
        return 0.0
    # A converter's rounding errors are shared too, but are known as noise.
    beyond_noise = fit.rmse**2 - (analysis.current_noise or 0.0) ** 2
    return math.sqrt(max(min(shared.mean(), beyond_noise), 0.0)) / key.i_sc


def curve_sample(curve: IVCurve, analysis: IVAnalysis) -> CurveSample | None:
    """`None` if the curve cannot be a sound module's: stepped, incomplete or in changing light."""
    key, fit = analysis.key_points, analysis.fit
    if analysis.condition is not SweepCondition.USABLE or key is None or fit is None:
        return None
    spoilt = any(c.passed is False and c.name in _SPOILING_CHECKS for c in analysis.checks)
    if spoilt or not fit.physical or (misfit := misfit_of(curve, analysis)) > _WORST_MISFIT:
        return None
    diode = fit.parameters
    numbers = key.i_sc, key.v_oc, key.p_mp, 1.0 / diode.resistance_shunt, diode.nNsVth, misfit
    if not all(map(math.isfinite, numbers)) or min(numbers[:3]) <= 0:
        return None
    return CurveSample(*readings(curve.conditions), *map(float, numbers))


def spectrum_sample(spectrum: Spectrum, analysis: SpectrumAnalysis) -> SpectrumSample | None:
    """`None` if the spectrum has no fit or is invalid."""
    fit = analysis.fit
    if fit is None or (analysis.validity and not analysis.validity.valid):
        return None
    series, dc, coil, arcs = fit.resistance_series, fit.resistance_dc, fit.inductance, fit.arcs
    sizes = sorted(arc.resistance.value for arc in arcs)
    second = analysis.second_arc
    two = second is not None and second.present and second.strength in ("strong", "decisive")
    known_series = series.determined or bool(dc and series.error < 0.02 * dc.value)
    return SpectrumSample(
        *readings(spectrum.conditions),
        _within(spectrum.bias_voltage, -1e6, 1e6),
        _within(spectrum.bias_current, -1e6, 1e6),
        series.value if known_series else None,
        series.error if known_series else 0.0,
        dc.value if dc and dc.determined else None,
        coil.value if coil and coil.determined else None,
        sum(sizes[:-1]) / sum(sizes) if two and len(sizes) > 1 else 0.0,
    )
