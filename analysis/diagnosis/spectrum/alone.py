"""A diagnosis from a spectrum at maximum power, with no curve."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from analysis.diagnosis._results import Account, Cause, Diagnosis, Fault, Finding
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis.inference.ranking import CLEARLY_SHORT, FAULTY, Ranked, rank
from analysis.diagnosis.reference.expectation import NO_REFERENCE, Reference
from analysis.diagnosis.reference.samples import SpectrumSample, spectrum_sample
from analysis.diagnosis.spectrum._accounts import accounts_of
from analysis.diagnosis.spectrum._evidence import (
    Rise,
    arc_span,
    high_end,
    inductance_change,
    second_arc,
    series_rise,
)
from analysis.diagnosis.spectrum._peak import Peak, expected_peak
from analysis.diagnosis.wording.findings import name_weak_cells
from analysis.diagnosis.wording.sentences import (
    NATURAL_ARC,
    added_ohms,
    against,
    faulty,
    finding,
    inconclusive,
    number,
)
from analysis.impedance import SpectrumAnalysis
from analysis.records import Spectrum


def diagnose_spectrum(
    spectrum: Spectrum,
    analysis: SpectrumAnalysis,
    reference: Reference | None = None,
    *,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
) -> Diagnosis:
    """Judge a module by its spectrum (Hz, Ω) and, where that is known, the bias point (V, A).

    Its R0, its arcs and its bias point are held against what each hypothesis leads us to expect
    (De Riso 2025, §3.4.2; Pavón-Vargas, ch. 4). `analysis` is what `analyze_spectrum` found.
    """
    reference = reference or NO_REFERENCE
    base = Diagnosis(
        verdict="inconclusive",
        headline="",
        summary="",
        basis=("spectrum",),
        reference_kind=reference.kind,
        reference_name=reference.name,
    )
    sample = spectrum_sample(spectrum, analysis)
    if sample is None:
        advice = analysis.validity.advice if analysis.validity else ""
        summary = analysis.reason or "The spectrum fails its test of validity."
        return inconclusive(base, "invalid_spectrum", summary, advice)
    if obstacle := _obstacle(spectrum, sample, thresholds):
        return inconclusive(base, *obstacle)
    if sample.second_arc and not (sample.load or sample.resistance_dc or reference.spectra):
        summary = (
            "The spectrum has two arcs, but does not close at low frequency as a module's does. "
            "Without its bias point, nothing shows that it is of a module at maximum power."
        )
        return inconclusive(base, "too_little", summary)
    peak = expected_peak(sample, reference, thresholds)
    if peak and sample.load and (obstacle := _misfit(sample, peak, thresholds)):
        return inconclusive(base, *obstacle)

    rise, arc = series_rise(sample, reference), second_arc(sample, reference, thresholds)
    note = inductance_change(sample, reference, thresholds)
    base = replace(base, notes=(note,) if note else (), not_checked=_unseen(sample, peak, rise))
    if not (reference.expect or reference.spectra):
        summary = "Without a reference, a spectrum cannot tell a sound module from a faulty one."
        notes = (f"{arc} {NATURAL_ARC}",) if arc else ()
        return inconclusive(replace(base, notes=notes), "no_reference", summary)
    summary, short = "No fault found in the spectrum.", 0.0
    if peak and sample.load:
        power, expected = sample.load * (sample.bias_current or 0) ** 2, peak.voltage * peak.current
        base = replace(base, expected_power=expected, measured_power=power)
        summary = f"No fault found in the spectrum: {against(power, expected)}."
        short = 1 - power / expected
    accounts = accounts_of(sample, peak, rise, bool(arc), reference, thresholds)
    ranking = rank(accounts, partial(_matters, thresholds))
    if ranking.faulty >= FAULTY:
        findings = [
            _finding(r, spectrum, analysis, sample, peak, rise, arc) for r in ranking.faults
        ]
        ends = (rise.expected, peak.voltage / peak.current) if rise and peak else None
        named = [name_weak_cells(item, thresholds) for item in findings]
        return faulty(replace(base, expected_arc=ends), named)
    if short >= CLEARLY_SHORT:
        summary = (
            f"The power is {100 * short:.0f} % short, but the spectrum and its reference are too "
            "rough to name a cause."
        )
        return inconclusive(base, "too_little", summary)
    if rise and (rise.from_spectra or (peak and sample.load)):
        return replace(base, verdict="healthy", headline="Sound as far as checked", summary=summary)
    lack = "its bias point" if rise else "a well determined series resistance"
    summary = f"The spectrum shows no second arc that matters. Without {lack}, no more can be told."
    return inconclusive(base, "too_little", summary)


def _matters(
    thresholds: Thresholds, fault: Fault, causes: Sequence[Cause], account: Account
) -> bool:
    figures = causes[0].figures
    return "second_arc_percent" in figures or (
        100 * causes[0].power_loss >= thresholds.min_loss_percent * account.sound_power
        and (
            fault is not Fault.LOW_CURRENT
            or figures["current_loss_percent"] >= thresholds.min_current_loss_percent
        )
        and (
            fault is not Fault.LOW_VOLTAGE
            or figures["voltage_loss_percent"] >= thresholds.min_voltage_loss_percent
        )
    )


def _finding(
    ranked: Ranked,
    spectrum: Spectrum,
    analysis: SpectrumAnalysis,
    sample: SpectrumSample,
    peak: Peak | None,
    rise: Rise | None,
    arc: str,
) -> Finding:
    fault, figures = ranked.fault, dict(ranked.causes[0].figures)
    size, evidence = "", [_bias_sentence(sample, peak) if peak and sample.load else "", arc]
    mark = arc_span(
        spectrum, analysis, "Second arc" if arc else "Arc of the wrong size", lesser=bool(arc)
    )
    if fault is Fault.SERIES_RESISTANCE and rise:
        if rise.from_spectra and rise.ohms > 0:
            figures["added_resistance"] = rise.ohms
        size, evidence = added_ohms(figures["added_resistance"]), [rise.sentence()]
        mark = high_end(spectrum, analysis, f"R0{size}")
    elif fault is Fault.LOW_CURRENT or fault is Fault.LOW_VOLTAGE:
        lost = "current_loss_percent" if fault is Fault.LOW_CURRENT else "voltage_loss_percent"
        size = f" −{figures[lost]:.0f} %"
    elif arc and fault in (Fault.PARTIAL_SHADING, Fault.CELL_MISMATCH):
        size = ", second arc"
    if not any(evidence):
        evidence = ["The arc is not of the size that sound spectra have in this light."]
    return finding(
        fault,
        ranked.power_loss if peak else None,
        ranked.probability,
        size,
        *evidence,
        "A curve tells these faults apart far better than a spectrum."
        if ranked.alternatives
        else "",
        figures=figures,
        alternatives=ranked.alternatives,
        highlights=[mark],
    )


def _bias_sentence(sample: SpectrumSample, peak: Peak) -> str:
    return (
        f"Maximum power lies at {number(sample.bias_voltage or 0.0)} V and "
        f"{number(sample.bias_current or 0.0)} A, where {number(peak.voltage)} V and "
        f"{number(peak.current)} A are expected."
    )


def _obstacle(
    spectrum: Spectrum, sample: SpectrumSample, thresholds: Thresholds
) -> tuple[str, str] | None:
    light, later = sample.irradiance, spectrum.conditions_end.irradiance
    if light is not None and light < max(thresholds.min_irradiance, 1.0):
        return "low_light", (
            f"The irradiance reading is {light:z.0f} W/m², and a verdict needs "
            f"{thresholds.min_irradiance:g} W/m²."
        )
    if light and later is not None and abs(later / light - 1) > 0.05:
        return (
            "unstable_light",
            f"Irradiance went from {light:.0f} to {later:.0f} W/m² in the scan.",
        )
    if not sample.off_peak:
        return None
    if sample.load and sample.resistance_dc:
        return "off_peak", (
            f"The slope resistance is {number(sample.resistance_dc)} Ω and V/I is "
            f"{number(sample.load)} Ω. At maximum power they are equal."
        )
    return "off_peak", "The module gives no power at the bias point of this spectrum."


def _misfit(sample: SpectrumSample, peak: Peak, thresholds: Thresholds) -> tuple[str, str] | None:
    volts, amperes = sample.bias_voltage or 0.0, sample.bias_current or 0.0
    point = _bias_sentence(sample, peak)
    # Shade moves the peak up towards Voc, which lies a quarter above Vmp.
    shade = 0.2 if amperes < 0.9 * peak.current or math.isinf(peak.current_error) else 0.0
    excess = max(thresholds.max_voltage_excess_percent / 100, 3 * peak.voltage_error)
    if volts > peak.voltage * (1 + excess + shade):
        return "wrong_module", point
    if amperes > peak.current * (1 + thresholds.max_current_excess_percent / 100):
        return "wrong_irradiance", point
    return None


def _unseen(sample: SpectrumSample, peak: Peak | None, rise: Rise | None) -> dict[Fault, str]:
    unseen = {Fault.SHUNT: "it needs a curve"}
    if rise is None:
        unseen[Fault.SERIES_RESISTANCE] = "it needs a reference and a well determined R0"
    if not (peak and sample.load):
        why = "it needs the bias point and a reference for it"
        return unseen | {Fault.LOW_CURRENT: why, Fault.LOW_VOLTAGE: why}
    if math.isinf(peak.current_error):
        unseen[Fault.LOW_CURRENT] = "the irradiance is unknown"
    if sample.temperature is None:
        unseen[Fault.LOW_VOLTAGE] = "the temperature is unknown"
    return unseen
