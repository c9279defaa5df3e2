"""Analysing impedance spectra: demodulation, corrections, the circuit, then the checks."""

from dataclasses import replace
from typing import cast

import numpy as np

from analysis.impedance import SpectrumAnalysis, SpectrumSettings, analyze_spectrum
from analysis.impedance.signal import ImpedancePoint
from analysis.records import IVCurve, Spectrum
from pvdiag_app.results.corrections import correct
from pvdiag_app.results.curve_values import kept_points
from pvdiag_app.results.settings import Settings, merge_settings
from pvdiag_app.results.spectrum_checks import spectrum_checks
from pvdiag_app.results.spectrum_extras import extraction_values, quality_values, relaxation_values
from pvdiag_app.results.spectrum_settings import check_spectrum_settings, spectrum_choices
from pvdiag_app.results.spectrum_values import corrected_values, spectrum_values
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing.examined import Examined, ExaminedCurve, ExaminedSpectrum
from pvdiag_app.workflows.analyzing.waveforms import demodulated

__all__ = ["check_spectrum_settings", "examine_spectrum"]


def examine_spectrum(
    measurement: Measurement, settings: Settings, curve: ExaminedCurve | None
) -> ExaminedSpectrum:
    """`curve` is the one taken with this spectrum, if any."""
    choices = spectrum_choices(merge_settings(settings, measurement.settings))
    raw = uncorrected = cast(Spectrum, measurement.data)
    method = choices.signal.demodulation or "sine_fit"
    points = demodulated(raw, method)
    if points and choices.signal.demodulation:
        found = [point.impedance if point else complex(np.nan, np.nan) for point in points]
        uncorrected = replace(raw, impedance=np.array(found))
    spectrum, corrections = correct(uncorrected, measurement, choices.corrections)
    analysis = analyze_spectrum(spectrum, choices.spectrum)
    checks = spectrum_checks(
        uncorrected,
        spectrum,
        analysis,
        points=_not_left_out(points, raw, choices.spectrum),
        curve=_cleaned(curve) if curve else None,
        at_maximum_power=choices.signal.at_maximum_power,
    )
    if checks["valid"] is False:
        analysis = _with_doubted_arc(analysis)
    values = spectrum_values(spectrum, analysis) | checks
    values["corrections"] = corrections
    values["corrected"] = None if spectrum is raw else corrected_values(spectrum)
    extras = choices.spectrum_extras
    if extras.point_quality:
        values["point_quality"] = quality_values(points, method)
    if extras.relaxation_times:
        strength = extras.regularization
        values["relaxation_times"] = relaxation_values(spectrum, values, regularization=strength)
    if extras.extraction:
        values["extraction"] = extraction_values(spectrum, values)
    return Examined(measurement, spectrum, analysis, values, choices.used())


def _not_left_out(
    points: tuple[ImpedancePoint | None, ...], spectrum: Spectrum, settings: SpectrumSettings
) -> list[ImpedancePoint | None]:
    """A clipped waveform that the user has left out no longer spoils the spectrum."""
    low, high = settings.frequency_min or 0.0, settings.frequency_max or np.inf
    return [
        point
        for index, point in enumerate(points)
        if index not in settings.left_out and low <= spectrum.frequency[index] <= high
    ]


def _with_doubted_arc(analysis: SpectrumAnalysis) -> SpectrumAnalysis:
    arc = analysis.second_arc
    if not (arc and arc.present and arc.strength != "weak"):
        return analysis
    summary = "Two arcs fit better, but the spectrum is invalid, which alone can imitate an arc."
    return replace(analysis, second_arc=replace(arc, strength="weak", summary=summary))


def _cleaned(curve: ExaminedCurve) -> IVCurve:
    kept = kept_points(curve.data, curve.values)
    return IVCurve(curve.data.voltage[kept], curve.data.current[kept])
