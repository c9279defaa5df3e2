"""From a curve's explanations to its verdict."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._case import Case, Readings
from analysis.diagnosis._results import Account, Cause, Diagnosis, Explanation, Fault, Highlight
from analysis.diagnosis.inference.ranking import CLEARLY_SHORT, FAULTY, HEALTHY, Ranking, rank
from analysis.diagnosis.reference.expectation import Reference, curves_of
from analysis.diagnosis.screening import obstacles
from analysis.diagnosis.screening.readings import NO_PLATEAU
from analysis.diagnosis.wording import doubts
from analysis.diagnosis.wording.findings import (
    Setting,
    curve_finding,
    name_weak_cells,
    steps_sentence,
)
from analysis.diagnosis.wording.sentences import against, faulty, finding, inconclusive, signed
from analysis.iv import DiodeParameters
from analysis.records import IVCurve

_POOR_MISFIT, _WORST_MISFIT = 0.004, 0.009  # of Isc and Voc
_UNEVEN = (Fault.PARTIAL_SHADING, Fault.CELL_MISMATCH)
_SLIGHT = 0.025  # of the power
_DRAWN_POINTS = 80


class _Expected(NamedTuple):
    """The sound unit at the readings, or at what the curve implies for want of one."""

    irradiance: float
    temperature: float
    power: float
    diode: DiodeParameters


def conclude(cases: Sequence[Case], explained: Sequence[Sequence[Explanation]]) -> list[Diagnosis]:
    """Each case's explanations come best first."""
    by_reference: dict[Reference, list[int]] = defaultdict(list)
    for index, case in enumerate(cases):
        by_reference[case.reference].append(index)
    found = {}
    for reference, indices in by_reference.items():
        best = [(cases[index].readings, explained[index][0]) for index in indices]
        for index, expected in zip(indices, _expected(reference, best), strict=True):
            found[index] = _judge(cases[index], expected, explained[index])
    return [found[index] for index in range(len(cases))]


def _expected(
    reference: Reference, best: Sequence[tuple[Readings, Explanation]]
) -> list[_Expected]:
    conditions = [
        (
            read.irradiance if read.known.irradiance else min(max(fit.irradiance, 5.0), 2900.0),
            read.temperature if read.known.temperature else min(max(fit.temperature, -40.0), 100.0),
        )
        for read, fit in best
    ]
    irradiance, temperature = np.array(conditions, dtype=float).T
    if reference.expect is None:
        powers, diodes = [fit.sound_power for _, fit in best], [fit.sound for _, fit in best]
    else:
        expectation = reference.expect(irradiance, temperature)
        powers, diodes = expectation.p_mp.tolist(), curves_of(expectation).diodes()
    columns = irradiance.tolist(), temperature.tolist(), powers, diodes
    return [_Expected(*row) for row in zip(*columns, strict=True)]


def _judge(case: Case, expected: _Expected, explanations: Sequence[Explanation]) -> Diagnosis:
    read, key = case.readings, case.key
    if read.known.reference and read.irradiance is None and not read.doubt:
        rated = not read.blind[0]
        if obstacle := obstacles.unlikely_light(key, expected.irradiance, rated, case.thresholds):
            return inconclusive(case.blank, *obstacle)
    estimated, not_checked = doubts.unchecked(read, expected.irradiance, expected.temperature)
    base = replace(
        case.blank,
        expected_power=expected.power,
        measured_power=key.p_mp,
        estimated=estimated,
        not_checked=not_checked,
        expected_curve=expected.diode if case.reference.kind != "datasheet" else None,
        explanations=tuple(explanations),
        conclude=partial(_judge, case, expected),
    )
    best = max(explanations, key=lambda explanation: explanation.score)
    short = 1.0 - key.p_mp / expected.power
    if best.misfit > _POOR_MISFIT and (obstacle := obstacles.climbing(case.curve, case.analysis)):
        return inconclusive(case.blank, *obstacle)
    if best.misfit > _WORST_MISFIT:
        return _unexplained(case, expected, base, best, short)
    ranking = rank(
        explanations,
        partial(_matters, case, short),
        steady=read.known.steady,
        natural_misfit=case.reference.natural_misfit,
    )
    disturbed = ranking.sound and doubts.disturbance(ranking.sound, case.layout)
    clear = read.known.reference and short >= CLEARLY_SHORT
    if disturbed and disturbed[0] == "unstable_light":
        disturbed = obstacles.hump(case.curve, case.analysis) or disturbed
    if clear and disturbed and disturbed[0] == "fast_sweep" and not read.known.downwards:
        # Upwards it looks just like lost voltage, and so much is not to be explained away.
        disturbed = None
    clear = clear and not disturbed
    if ranking.faulty >= (1.0 - FAULTY if clear else FAULTY) and not _vague(ranking, expected):
        return _with_faults(case, expected, base, ranking)
    undecided = replace(
        base, expected_power=None, measured_power=None, estimated={}, expected_curve=None
    )
    if disturbed:
        return inconclusive(undecided, *disturbed)
    if read.doubt:
        reason = "unstable_light" if read.known.cloudy else "wrong_irradiance"
        return inconclusive(case.blank, reason, read.doubt)
    if not read.known.reference:
        return inconclusive(undecided, "no_reference", doubts.no_reference(key))
    if clear or ranking.faulty > HEALTHY:
        return inconclusive(base, *doubts.too_close(key.p_mp, expected.power, ranking))
    return replace(
        base,
        verdict="healthy",
        headline="Sound as far as checked" if not_checked else f"Sound, {signed(-100 * short)}",
        summary=f"No fault found: {against(key.p_mp, expected.power)}{doubts.assuming(estimated)}.",
        notes=(
            *doubts.notes_on_sound(ranking.sound or best, case.analysis, read, short),
            *base.notes,
        ),
    )


def _vague(ranking: Ranking[Explanation], expected: _Expected) -> bool:
    """A slight loss whose cause is open may as well be the reference's error."""
    slight = sum(each.power_loss for each in ranking.faults) < _SLIGHT * expected.power
    return slight and all(each.probability < FAULTY for each in ranking.faults)


def _matters(
    case: Case, short: float, fault: Fault, causes: Sequence[Cause], explanation: Account
) -> bool:
    """`short` is the share of the expected power that is missing."""
    thresholds, figures = case.thresholds, causes[0].figures
    least = thresholds.min_loss_percent / 100
    if "second_arc_percent" in figures:
        return True
    if sum(cause.power_loss for cause in causes) < least * explanation.sound_power:
        return False
    match fault:
        case Fault.PARTIAL_SHADING:
            return figures["depth_percent"] > 100 * case.reference.natural_step_depth
        case Fault.LOW_CURRENT:
            return figures["current_loss_percent"] >= thresholds.min_current_loss_percent
        case Fault.LOW_VOLTAGE:
            lost = 100 * figures.get("kelvin", 0.0) * -case.readings.prior.per_kelvin[1]
            lost = figures.get("voltage_loss_percent", lost)
            # With the rated power all there, a low Voc is a wrong reading sooner than a loss.
            at_rating = case.readings.known.rated and 100 * short < lost / 3
            return bool(lost >= thresholds.min_voltage_loss_percent and not at_rating)
        case Fault.DEGRADATION:
            return short > least
    return True


def _with_faults(
    case: Case, expected: _Expected, base: Diagnosis, ranking: Ranking[Explanation]
) -> Diagnosis:
    explanation, read = ranking.explanation, case.readings
    assert explanation is not None
    setting = Setting(
        case.analysis,
        case.key,
        expected.diode,
        read.temperature,
        case.layout,
        explanation,
        case.thresholds,
    )
    # Where no plateau is left, only a reading tells what the light would have given.
    priced = read.known.irradiance or case.key.fill_factor > NO_PLATEAU
    findings = [curve_finding(ranked, setting, priced=priced) for ranked in ranking.faults]
    if read.doubt and all(item.fault not in _UNEVEN for item in findings):
        reason = "unstable_light" if read.known.cloudy else "wrong_irradiance"
        return inconclusive(case.blank, reason, read.doubt)
    notes = doubts.notes_on_faults(explanation, read, {item.fault for item in findings})
    return faulty(
        replace(
            base,
            expected_power=expected.power if priced else None,
            expected_curve=expected.diode if priced else None,
            fitted_curve=_drawn(explanation.curve),
            notes=(*notes, *base.notes),
        ),
        [name_weak_cells(item, case.thresholds) for item in findings],
    )


def _unexplained(
    case: Case, expected: _Expected, base: Diagnosis, best: Explanation, short: float
) -> Diagnosis:
    key, analysis, known = case.key, case.analysis, case.readings.known
    missed = doubts.not_reproduced(best)
    lost = max(expected.power - key.p_mp, 0.0)
    base = replace(base, expected_curve=expected.diode)
    if analysis.steps:
        depth = 100 * (1 - analysis.steps[-1].current / key.i_sc)
        marks = [
            Highlight(
                "curve", 0.9 * s.voltage, s.voltage + s.width / 2, f"Step −{100 * s.depth:.0f} %"
            )
            for s in analysis.steps
        ]
        found = finding(
            Fault.PARTIAL_SHADING,
            lost,
            0.6 if known.cloudy else 0.8,
            f", {depth:.0f} % deep",
            steps_sentence(analysis),
            missed,
            figures={"depth_percent": depth},
            alternatives=(Fault.UNEXPLAINED,),
            highlights=marks,
        )
        return faulty(base, [name_weak_cells(found, case.thresholds)])
    if known.reference and short >= CLEARLY_SHORT and not (known.cloudy or case.readings.doubt):
        mark = Highlight("curve", 0.0, key.v_oc, "Not explained")
        return faulty(base, [finding(Fault.UNEXPLAINED, lost, 0.6, "", missed, highlights=[mark])])
    return inconclusive(case.blank, "unstable_light" if known.cloudy else "unexplained", missed)


def _drawn(model: IVCurve) -> IVCurve:
    """From short circuit to open circuit, in points that are evenly spread along the curve."""
    i_sc = np.interp(0.0, model.voltage, model.current)
    v_oc = np.interp(0.0, -model.current, model.voltage)
    along, places = model.voltage / v_oc - model.current / i_sc, np.linspace(-1, 1, _DRAWN_POINTS)
    return IVCurve(np.interp(places, along, model.voltage), np.interp(places, along, model.current))
