"""One diagnosis from a curve and the spectrum taken with it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.diagnosis._results import (
    WEAK_CELLS,
    Cause,
    Diagnosis,
    Explanation,
    Fault,
    Finding,
    Highlight,
)
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis.reference.expectation import NO_REFERENCE, Reference
from analysis.diagnosis.reference.layout import USUAL_CELL_VOLTS
from analysis.diagnosis.reference.samples import SpectrumSample, spectrum_sample
from analysis.diagnosis.spectrum._evidence import (
    HIDDEN_CELL_ODDS,
    Rise,
    arc_log_likelihood,
    arc_span,
    high_end,
    inductance_change,
    makes_uneven,
    second_arc,
    series_rise,
)
from analysis.diagnosis.wording.sentences import NATURAL_ARC, number
from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments, solver_arguments
from analysis.impedance import SpectrumAnalysis
from analysis.iv import IVAnalysis, KeyPoints
from analysis.records import Spectrum

# The verdicts of a curve that a spectrum can still change.
_OPEN = ("", "no_reference", "uncertain")
# A resistance that the curve's search had no cause to try: its prior odds for each e-fold of size,
# and the share of the power that a sound-looking curve can hide.
_UNTRIED_ODDS, _HIDDEN_LOSS = 0.03, 0.012


def diagnose_together(
    of_curve: Diagnosis,
    curve: IVAnalysis,
    spectrum: Spectrum,
    analysis: SpectrumAnalysis,
    reference: Reference | None = None,
    *,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
) -> Diagnosis:
    """The curve's explanations, weighed again with the spectrum's R0 and arcs.

    `of_curve` is what `diagnose_curves` gave, and `curve` that curve's analysis. `reference` is
    the spectrum's. The result's `basis` lacks "spectrum" if the spectrum could not be used.
    """
    reference, key = reference or NO_REFERENCE, curve.key_points
    if key is None or of_curve.conclude is None or of_curve.reason not in _OPEN:
        return of_curve
    sample = spectrum_sample(spectrum, analysis)
    if sample is None or (sample.off_peak and not _near_peak(sample, key)):
        why = "invalid" if sample is None else "not at maximum power"
        note = f"The spectrum is {why}, so this verdict rests on the curve alone."
        return replace(of_curve, notes=(*of_curve.notes, note))

    rise, arc = series_rise(sample, reference), second_arc(sample, reference, thresholds)
    notes = [inductance_change(sample, reference, thresholds)]
    if arc and not (reference.expect or reference.spectra):
        notes.append(f"{arc} {NATURAL_ARC}")
        present = None
    else:
        present = bool(arc)
    volts = sample.bias_voltage or key.v_mp
    first = curve.steps[0].voltage if curve.steps else 0.0
    # Below a step, the weak cells are bypassed and add nothing to the spectrum.
    bypassed = 1 - first / key.v_oc if curve.steps and volts < curve.steps[-1].voltage else 0.0
    known = of_curve.explanations
    hidden = _hidden(known, sample, key, reference, rise, bool(present))
    joint = of_curve.conclude(
        [_weighed(each, key, rise, present, bypassed) for each in (*known, *hidden)]
    )
    marks = (
        high_end(spectrum, analysis, "R0"),
        arc_span(spectrum, analysis, "Second arc", lesser=True),
    )
    findings = [_supported(item, rise, arc if present else "", *marks) for item in joint.findings]
    conflicts = _same_peak(sample, key)
    if rise and not bypassed:
        conflicts += _same_resistance(joint if joint.findings else of_curve, rise, key, thresholds)
    return replace(
        joint,
        basis=("curve", "spectrum"),
        findings=tuple(findings),
        notes=(*joint.notes, *filter(None, notes)),
        conflicts=tuple(conflicts),
        expected_arc=_sound_arc(joint, rise),
    )


def _hidden(
    known: tuple[Explanation, ...],
    sample: SpectrumSample,
    key: KeyPoints,
    reference: Reference,
    rise: Rise | None,
    arc: bool,
) -> Iterator[Explanation]:
    """The best explanation with each fault that a curve can hide and a spectrum shows."""
    best = max(known, key=lambda explanation: explanation.score)
    if arc:
        figures = {"second_arc_percent": 100 * sample.second_arc}
        loss = _loss_of_one_cell(sample, key, reference)
        cause = Cause("shunted_cell", Fault.CELL_MISMATCH, loss, figures)
        yield replace(
            best, score=best.score + math.log(HIDDEN_CELL_ODDS), causes=(*best.causes, cause)
        )
    tried = any(cause.kind is Fault.SERIES_RESISTANCE for each in known for cause in each.causes)
    if rise and rise.from_spectra and rise.ohms > rise.error and not tried:
        loss = rise.ohms * key.i_mp**2
        cause = Cause("resistor", Fault.SERIES_RESISTANCE, loss, {"added_resistance": rise.ohms})
        odds = math.log(_UNTRIED_ODDS * math.sqrt(math.tau) * rise.error / rise.ohms)
        odds -= 0.5 * (loss / key.p_mp / _HIDDEN_LOSS) ** 2
        yield replace(best, score=best.score + odds, causes=(*best.causes, cause))


def _weighed(
    explanation: Explanation, key: KeyPoints, rise: Rise | None, arc: bool | None, bypassed: float
) -> Explanation:
    score, causes = explanation.score, explanation.causes
    if rise:
        added = sum(cause.figures.get("added_resistance", 0.0) for cause in causes)
        shorted = sum(c.figures["share"] for c in causes if c.kind is Fault.BYPASS_SHORT)
        score += float(rise.log_likelihood(added, bypassed + shorted, key.v_mp / key.i_mp))
    if arc is not None and not bypassed:
        uneven = any(makes_uneven(cause.name, cause.kind) for cause in causes)
        score += float(arc_log_likelihood(arc, uneven))
    return replace(explanation, score=score)


def _supported(
    item: Finding, rise: Rise | None, arc: str, r0: Highlight, second: Highlight
) -> Finding:
    """With the spectrum's evidence, where it bears on the finding."""
    ohms = item.figures.get("added_resistance", 0.0)
    if item.fault is Fault.SERIES_RESISTANCE and rise and rise.ohms > ohms / 2:
        sentence, mark = rise.sentence(), replace(r0, label=f"R0 +{rise.ohms:.2f} Ω")
    elif arc and (item.fault in WEAK_CELLS or "shunted_cells_percent" in item.figures):
        sentence, mark = arc, second
    else:
        return item
    hidden = "second_arc_percent" in item.figures
    evidence = (sentence, *item.evidence) if hidden else (*item.evidence, sentence)
    return replace(item, evidence=evidence, highlights=(*item.highlights, mark))


def _same_resistance(
    joint: Diagnosis, rise: Rise, key: KeyPoints, thresholds: Thresholds
) -> list[str]:
    if any(item.fault is Fault.BYPASS_SHORT for item in joint.findings):
        return []
    ohms = sum(item.figures.get("added_resistance", 0.0) for item in joint.findings)
    off = abs(rise.ohms - ohms)
    named = any(item.fault is Fault.SERIES_RESISTANCE for item in joint.findings)
    costly = 100 * off * key.i_mp**2 > thresholds.min_loss_percent * key.p_mp
    if off <= thresholds.sigmas * rise.error + 0.3 * ohms or not costly:
        return []
    if not named and not (rise.from_spectra and rise.ohms > ohms):
        return []
    return [
        f"The curve shows {number(ohms) if ohms else 'no'} Ω more in series, and the spectrum "
        f"{number(max(rise.ohms, 0.0))} Ω. Check each instrument's leads."
    ]


def _sound_arc(joint: Diagnosis, rise: Rise | None) -> tuple[float, float] | None:
    """At maximum power, a spectrum ends at V/I."""
    sound = joint.expected_curve
    if sound is None:
        return None
    peak = key_points(SolverArguments(*map(np.asarray, solver_arguments(sound))))
    return rise.expected if rise else sound.resistance_series, float(peak.v_mp / peak.i_mp)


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


def _loss_of_one_cell(sample: SpectrumSample, key: KeyPoints, reference: Reference) -> float:
    """A shunted cell keeps only the voltage that its spare current makes across the lesser arc.

    The gap to the expected power would be mostly the sensors' error.
    """
    cells = reference.cells_in_series or key.v_oc / USUAL_CELL_VOLTS
    cell_volts = (key.v_mp + key.i_mp * (sample.resistance_series or 0.0)) / cells
    kept = sample.second_arc * key.v_mp / key.i_mp * (key.i_sc - key.i_mp)
    return key.i_mp * max(cell_volts - kept, 0.2 * cell_volts)
