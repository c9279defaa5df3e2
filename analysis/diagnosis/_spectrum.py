"""A diagnosis from a spectrum at maximum power, with no curve."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from analysis.diagnosis._compare import working_share
from analysis.diagnosis._peak import Peak, expected_peak
from analysis.diagnosis._reference import NO_REFERENCE, Reference
from analysis.diagnosis._results import Diagnosis, Fault, Finding, confidence_of
from analysis.diagnosis._samples import SpectrumSample, spectrum_sample
from analysis.diagnosis._spectrum_evidence import (
    Rise,
    arc_span,
    high_end,
    inductance_change,
    second_arc,
    series_rise,
)
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis._wording import added_ohms, against, faulty, finding, inconclusive, number
from analysis.impedance import SpectrumAnalysis
from analysis.records import Spectrum

_NATURAL_ARC = "Some cell technologies have two arcs when sound. A baseline spectrum settles that."


def diagnose_spectrum(
    spectrum: Spectrum,
    analysis: SpectrumAnalysis,
    reference: Reference | None = None,
    *,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
) -> Diagnosis:
    """Judge a module by its spectrum and, where that is known, the bias point."""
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

    findings, rise = _find(spectrum, analysis, sample, peak, reference, thresholds)
    note = inductance_change(sample, reference, thresholds)
    base = replace(base, notes=(note,) if note else (), not_checked=_unseen(sample, peak, rise))
    summary = "No fault found in the spectrum."
    if peak and sample.load:
        power, expected = sample.load * (sample.bias_current or 0) ** 2, peak.voltage * peak.current
        base = replace(base, expected_power=expected, measured_power=power)
        summary = f"No fault found in the spectrum: {against(power, expected)}."
    if findings:
        return faulty(base, findings)
    short = 100 * (1 - (base.measured_power or 1.0) / (base.expected_power or 1.0))
    if short > thresholds.min_current_loss_percent:
        summary = (
            f"The power is {short:.0f} % short, but the spectrum and its reference are too rough "
            "to name a cause."
        )
        return inconclusive(base, "too_little", summary)
    if rise and (rise.from_spectra or (peak and sample.load)):
        return replace(base, verdict="healthy", headline="Sound as far as checked", summary=summary)
    summary = "The spectrum shows no second arc that matters."
    if reference.expect or reference.spectra:
        lack = "its bias point" if rise else "a well determined series resistance"
        return inconclusive(base, "too_little", f"{summary} Without {lack}, no more can be told.")
    return inconclusive(
        base, "no_reference", f"{summary} Without a reference, no more can be told."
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
    point = (
        f"Maximum power lies at {number(volts)} V and {number(amperes)} A, where "
        f"{number(peak.voltage)} V and {number(peak.current)} A are expected."
    )
    # Shade moves the peak up towards Voc, which lies a quarter above Vmp.
    shade = 0.2 if amperes < 0.9 * peak.current or math.isinf(peak.current_error) else 0.0
    excess = max(thresholds.max_voltage_excess_percent / 100, 3 * peak.voltage_error)
    if volts > peak.voltage * (1 + excess + shade):
        return "wrong_module", point
    if amperes > peak.current * (1 + thresholds.max_current_excess_percent / 100):
        return "wrong_irradiance", point
    return None


def _find(
    spectrum: Spectrum,
    analysis: SpectrumAnalysis,
    sample: SpectrumSample,
    peak: Peak | None,
    reference: Reference,
    thresholds: Thresholds,
) -> tuple[list[Finding], Rise | None]:
    sigmas, arc = thresholds.sigmas, second_arc(sample, reference, thresholds)
    working = _working(sample, peak, reference)
    rise = series_rise(sample, reference, working=working)
    load = sample.load or sample.resistance_dc or (peak.voltage / peak.current if peak else None)
    amperes = sample.bias_current or (peak.current if peak else math.nan)
    volts = sample.bias_voltage if sample.load else None
    added = rise.ohms if rise else 0.0
    if rise and not rise.from_spectra:
        # R0 counts against a curve's Rs only as far as the voltage has fallen too.
        drop = peak.voltage * (working + peak.voltage_error) - volts if peak and volts else 0.0
        added = min(added, drop / amperes) if drop > 0 else 0.0
    findings = []
    limit = max(sigmas * rise.error, thresholds.min_loss_percent / 100 * (load or 0)) if rise else 0
    if rise and added > limit:
        findings.append(
            finding(
                Fault.SERIES_RESISTANCE,
                added * amperes * min(peak.current if peak else amperes, 1.1 * amperes),
                confidence_of(added / limit),
                added_ohms(added),
                rise.sentence(),
                figures={"added_resistance": added},
                highlights=[high_end(spectrum, analysis, f"R0 +{number(added)} Ω")],
            )
        )
    else:
        added = 0.0
    main = [arc_span(spectrum, analysis, "Arc of the wrong size", lesser=False)]
    second = [arc_span(spectrum, analysis, "Second arc", lesser=True)] if arc else []
    if working < 1:
        findings.append(
            finding(
                Fault.PARTIAL_SHADING,
                (1 - working) * peak.voltage * amperes if peak else None,
                "medium" if volts else "low",
                ", substring bypassed",
                f"The arc is about {100 * working:.0f} % of its expected size in this light: "
                "part of the module is bypassed. Only a curve tells shade from a shorted diode.",
                arc,
                alternatives=(Fault.BYPASS_SHORT,),
                highlights=main,
            )
        )
        return findings, rise
    if peak and volts:
        point = _from_bias(volts + added * amperes, amperes, added, peak, arc, thresholds)
        findings += [replace(item, highlights=tuple(second or main)) for item in point]
        if point:
            return findings, rise
    if arc:
        lost = peak.voltage * peak.current - volts * amperes if peak and volts else None
        findings.append(
            finding(
                Fault.CELL_MISMATCH,
                lost and lost - sum(item.power_loss or 0.0 for item in findings),
                "medium" if reference.spectra or volts else "low",
                ", second arc",
                arc,
                "" if reference.spectra else _NATURAL_ARC,
                figures={"second_arc_percent": 100 * sample.second_arc},
                alternatives=(Fault.PARTIAL_SHADING,),
                highlights=second,
            )
        )
    return findings, rise


def _working(sample: SpectrumSample, peak: Peak | None, reference: Reference) -> float:
    """The share of the substrings that work, if the others are bypassed (De Riso, eq. 3.30)."""
    whole = series_rise(sample, reference)
    added = max(whole.ohms, 0.0) if whole else 0.0
    light = sample.irradiance
    if peak and sample.load and sample.bias_current:
        ratio = (sample.load + added) * sample.bias_current / peak.voltage
        vague = peak.voltage_error > 0.05
    elif light and sample.resistance_dc:
        sound = [
            item.resistance_dc * item.irradiance / light
            for item in reference.spectra
            if item.resistance_dc and item.irradiance and 0.7 < item.irradiance / light < 1.4
        ]
        if not sound:
            return 1.0
        ratio, vague = (sample.resistance_dc + added) / median(sound), False
    else:
        return 1.0
    return float(working_share(np.array([ratio]), np.array([vague]), reference.substrings)[0])


def _from_bias(
    volts: float, amperes: float, added: float, peak: Peak, arc: str, thresholds: Thresholds
) -> list[Finding]:
    """What the place of the power peak says. `volts` is without the drop across `added`."""
    low_current, low_voltage = 1 - amperes / peak.current, 1 - volts / peak.voltage
    current_limit = thresholds.sigmas * peak.current_error
    current_limit = max(thresholds.min_current_loss_percent / 100, current_limit)
    voltage_limit = thresholds.sigmas * peak.voltage_error
    voltage_limit = max(thresholds.min_voltage_loss_percent / 100, voltage_limit)
    point = (
        f"Maximum power lies at {number(volts - added * amperes)} V and {number(amperes)} A, where "
        f"{number(peak.voltage)} V and {number(peak.current)} A are expected."
    )
    # Even dimming leaves the voltage of the peak nearly where it was, and keeps one arc.
    dim = low_current > current_limit
    raised = -low_voltage > (0.8 if dim else 1.2) * voltage_limit
    if (dim and (arc or raised)) or (raised and math.isinf(peak.current_error)):
        lost = peak.voltage * peak.current - volts * amperes
        return [
            finding(
                Fault.PARTIAL_SHADING,
                lost if dim else None,
                "high" if arc and raised else "medium",
                "",
                point,
                "Plain low light would not raise the voltage." if raised else "",
                arc,
                alternatives=(Fault.CELL_MISMATCH, Fault.BYPASS_OPEN),
            )
        ]
    findings = []
    if dim:
        findings.append(
            finding(
                Fault.LOW_CURRENT,
                (peak.current - amperes) * (peak.voltage + volts) / 2,
                confidence_of(min(low_current / current_limit, 1.9)),
                f" −{100 * low_current:.0f} %",
                point,
                "There is one arc and the voltage has not risen, as under even light.",
                figures={"current_loss_percent": 100 * low_current},
                alternatives=(Fault.SHUNT, Fault.PARTIAL_SHADING),
            )
        )
    if low_voltage > voltage_limit:
        findings.append(
            finding(
                Fault.LOW_VOLTAGE,
                (peak.voltage - volts) * (peak.current + amperes) / 2,
                confidence_of(min(low_voltage / voltage_limit, 1.9)),
                f" −{100 * low_voltage:.0f} %",
                point,
                arc,
                figures={"voltage_loss_percent": 100 * low_voltage},
                alternatives=() if added else (Fault.SERIES_RESISTANCE,),
            )
        )
    return findings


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
