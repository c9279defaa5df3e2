"""One diagnosis from a curve and the spectrum taken with it."""

from dataclasses import replace

from analysis.diagnosis._compare import USUAL_CELL_VOLTS
from analysis.diagnosis._reference import NO_REFERENCE, Reference
from analysis.diagnosis._results import Confidence, Diagnosis, Fault, Finding, Highlight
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
from analysis.diagnosis._wording import faulty, finding, number
from analysis.impedance import SpectrumAnalysis
from analysis.iv import IVAnalysis, KeyPoints
from analysis.records import Spectrum

_RAISED: dict[Confidence, Confidence] = {"low": "medium", "medium": "high", "high": "high"}
_LOWERED: dict[Confidence, Confidence] = {"low": "low", "medium": "low", "high": "medium"}
_UNEVEN = (Fault.PARTIAL_SHADING, Fault.BYPASS_OPEN, Fault.CELL_MISMATCH)


def diagnose_together(
    of_curve: Diagnosis,
    curve: IVAnalysis,
    spectrum: Spectrum,
    analysis: SpectrumAnalysis,
    reference: Reference | None = None,
    *,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
) -> Diagnosis:
    """The curve's diagnosis, confirmed, contradicted or added to by the spectrum.

    Its `basis` lacks "spectrum" if the spectrum could not be used.
    """
    reference, key = reference or NO_REFERENCE, curve.key_points
    if key is None or of_curve.reason not in ("", "no_reference"):
        return of_curve
    sample = spectrum_sample(spectrum, analysis)
    if sample is None or (sample.off_peak and not _near_peak(sample, key)):
        why = "invalid" if sample is None else "not at maximum power"
        note = f"The spectrum is {why}, so this verdict rests on the curve alone."
        return replace(of_curve, notes=(*of_curve.notes, note))

    findings = {item.fault: item for item in of_curve.findings}
    conflicts = _same_peak(sample, key)
    bypassed = Fault.BYPASS_SHORT in findings or (
        bool(curve.steps) and (sample.bias_voltage or key.v_mp) < curve.steps[-1].voltage
    )
    rise, arc = series_rise(sample, reference), second_arc(sample, reference, thresholds)
    if rise and arc and not bypassed and _weigh_reversed_cell(findings, rise, key, reference):
        rise = None
    if rise and not bypassed:
        mark = high_end(spectrum, analysis, f"R0 {rise.ohms:+.2f} Ω".replace("-", "−"))
        conflicts += _weigh_series(findings, rise, mark, key, thresholds)
    if arc:
        mark = arc_span(spectrum, analysis, "Second arc", lesser=True)
        priced = of_curve.expected_power is not None
        loss = _loss_of_one_cell(sample, key, reference) if priced else None
        _weigh_arc(findings, arc, mark, sample, loss)
    else:
        _weigh_one_arc(findings, sample, key, bypassed)

    note = inductance_change(sample, reference, thresholds)
    joint = replace(
        of_curve,
        basis=("curve", "spectrum"),
        notes=(*of_curve.notes, note) if note else of_curve.notes,
        conflicts=tuple(conflicts),
    )
    return faulty(joint, list(findings.values())) if findings else joint


def _near_peak(sample: SpectrumSample, key: KeyPoints) -> bool:
    """At a sharp knee the slope changes too fast to tell, but the curve shows where the peak is."""
    return bool(sample.load) and abs((sample.bias_voltage or 0.0) / key.v_mp - 1) < 0.03


def _same_peak(sample: SpectrumSample, key: KeyPoints) -> list[str]:
    if sample.load is None or sample.bias_current is None:
        return []
    power = sample.load * sample.bias_current**2
    if abs(power / key.p_mp - 1) < 0.1:
        return []
    return [
        f"The module gave {number(power)} W during the spectrum and {number(key.p_mp)} W on the "
        "curve. The light changed between them, or the analyzer sat on another peak."
    ]


def _supported(item: Finding, evidence: str, *marks: Highlight) -> Finding:
    return replace(
        item,
        confidence=_RAISED[item.confidence],
        evidence=(*item.evidence, evidence),
        highlights=(*item.highlights, *marks),
    )


def _weigh_reversed_cell(
    findings: dict[Fault, Finding], rise: Rise, key: KeyPoints, reference: Reference
) -> bool:
    """A shaded cell that leaks tilts the curve as a resistor does, but makes an arc, not R0."""
    item = findings.get(Fault.SERIES_RESISTANCE)
    ohms = item.figures["added_resistance"] if item else 0.0
    if not item or max(rise.ohms, 0.0) + 2 * rise.error > ohms / 2:
        return False
    same = (Fault.SERIES_RESISTANCE, Fault.SHUNT, Fault.CELL_MISMATCH, Fault.PARTIAL_SHADING)
    loss = sum(findings.pop(fault).power_loss or 0.0 for fault in same if fault in findings)
    # A working diode would have cut the straight branch short, at its substring's voltage.
    substrings, reverse = reference.substrings or 3, ohms * key.i_sc
    unprotected = substrings > 1 and reverse > key.v_oc / substrings
    fault, other = Fault.PARTIAL_SHADING, Fault.BYPASS_OPEN
    if unprotected:
        fault, other = other, fault
    findings[fault] = finding(
        fault,
        loss,
        "low",
        "" if unprotected else ", few cells",
        item.evidence[0],
        rise.sentence() + " So this is no contact or cable, but a dark cell that leaks.",
        f"It bears {number(reverse)} V, more than a working diode allows, unless there is such a "
        "cell in several substrings."
        if unprotected
        else "",
        figures={"hot_spot_power": ohms * key.i_mp**2},
        alternatives=(other, Fault.CELL_MISMATCH),
        highlights=item.highlights,
    )
    return True


def _weigh_series(
    findings: dict[Fault, Finding],
    rise: Rise,
    mark: Highlight,
    key: KeyPoints,
    thresholds: Thresholds,
) -> list[str]:
    """Changes `findings`, and returns the conflicts."""
    margin = thresholds.sigmas * rise.error
    if item := findings.get(Fault.SERIES_RESISTANCE):
        ohms = item.figures["added_resistance"]
        if abs(rise.ohms - ohms) > margin + 0.3 * ohms:
            findings[item.fault] = replace(item, confidence=_LOWERED[item.confidence])
            return [
                f"The curve shows {number(ohms)} Ω more in series, and the spectrum "
                f"{number(max(rise.ohms, 0.0))} Ω. Check each instrument's leads."
            ]
        if rise.ohms > ohms / 2:
            findings[item.fault] = _supported(item, rise.sentence(), mark)
        return []
    cost = rise.ohms * key.i_mp**2
    if not rise.from_spectra or rise.ohms <= margin:
        return []
    if 100 * cost <= thresholds.min_loss_percent * key.p_mp:
        return []
    findings[Fault.SERIES_RESISTANCE] = finding(
        Fault.SERIES_RESISTANCE,
        cost,
        "low",
        f" +{rise.ohms:#.2g} Ω",
        rise.sentence(),
        figures={"added_resistance": rise.ohms},
        highlights=[mark],
    )
    return [
        f"The spectrum shows {number(rise.ohms)} Ω more in series, which the curve does not "
        "confirm. Check the analyzer's leads."
    ]


def _loss_of_one_cell(sample: SpectrumSample, key: KeyPoints, reference: Reference) -> float:
    """A shunted cell keeps only the voltage that its spare current makes across the lesser arc.

    The gap to the expected power would be mostly the sensors' error.
    """
    cells = reference.cells_in_series or key.v_oc / USUAL_CELL_VOLTS
    cell_volts = (key.v_mp + key.i_mp * (sample.resistance_series or 0.0)) / cells
    kept = sample.second_arc * key.v_mp / key.i_mp * (key.i_sc - key.i_mp)
    return key.i_mp * max(cell_volts - kept, 0.2 * cell_volts)


def _weigh_arc(
    findings: dict[Fault, Finding],
    arc: str,
    mark: Highlight,
    sample: SpectrumSample,
    hidden_loss: float | None,
) -> None:
    """`hidden_loss` is what the arc's cells cost if the curve shows nothing of them."""
    if (tilt := findings.get(Fault.SHUNT)) and findings.keys().isdisjoint(_UNEVEN):
        del findings[Fault.SHUNT]
        findings[Fault.CELL_MISMATCH] = finding(
            Fault.CELL_MISMATCH,
            tilt.power_loss,
            tilt.confidence,
            ", second arc",
            *tilt.evidence,
            arc + " A shunt across all of them would leave one arc.",
            figures={"second_arc_percent": 100 * sample.second_arc},
            alternatives=(Fault.SHUNT,),
            highlights=[*tilt.highlights, mark],
        )
        return
    for fault in (*_UNEVEN, Fault.LOW_VOLTAGE):
        if item := findings.get(fault):
            supported = _supported(item, arc, mark)
            # Degradation of only some cells gives a second arc too, but is not proved by it.
            if fault is Fault.LOW_VOLTAGE:
                supported = replace(supported, confidence=item.confidence)
            findings[fault] = supported
            return
    findings[Fault.CELL_MISMATCH] = finding(
        Fault.CELL_MISMATCH,
        hidden_loss,
        "medium",
        ", second arc",
        arc,
        "The curve hides it, as it does one shunted or cracked cell. It costs little now, but "
        "such a cell can grow into a hot spot.",
        figures={"second_arc_percent": 100 * sample.second_arc},
        highlights=[mark],
    )


def _weigh_one_arc(
    findings: dict[Fault, Finding], sample: SpectrumSample, key: KeyPoints, bypassed: bool
) -> None:
    if bypassed:
        for fault in findings.keys() & {Fault.PARTIAL_SHADING, Fault.BYPASS_SHORT}:
            if sample.resistance_dc:
                findings[fault] = _supported(
                    findings[fault],
                    f"The spectrum ends at {number(sample.resistance_dc)} Ω with one arc: at "
                    f"{number(key.v_mp)} V only the other substrings work.",
                )
        return
    even = "The spectrum has one arc, so the cells are affected alike."
    if item := findings.get(Fault.SHUNT):
        findings[item.fault] = replace(_supported(item, even), alternatives=())
    if item := findings.get(Fault.LOW_CURRENT):
        findings[item.fault] = replace(item, evidence=(*item.evidence, even))
