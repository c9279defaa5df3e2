"""From analysed curves to their diagnoses."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from analysis.diagnosis._case import Case, Readings
from analysis.diagnosis._conclusion import conclude
from analysis.diagnosis._results import Diagnosis
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis.hypotheses import hypotheses_for, log_odds
from analysis.diagnosis.inference.points import observe
from analysis.diagnosis.inference.problem import Problem
from analysis.diagnosis.inference.search import search
from analysis.diagnosis.inference.watts import explain
from analysis.diagnosis.reference.expectation import NO_REFERENCE, Reference
from analysis.diagnosis.reference.layout import Layout, layout_of
from analysis.diagnosis.reference.prior import SoundPrior
from analysis.diagnosis.reference.samples import readings
from analysis.diagnosis.screening import obstacles
from analysis.diagnosis.screening.readings import check_readings
from analysis.diagnosis.wording.sentences import inconclusive
from analysis.errors import Progress, PvdiagError
from analysis.iv import IVAnalysis
from analysis.records import IVCurve

_USUAL_MISFIT = 0.0015  # of Isc and Voc
_CURVES_AT_ONCE = 400  # which keeps memory flat


def diagnose_curves(
    curves: Sequence[IVCurve],
    analyses: Sequence[IVAnalysis],
    reference: Reference | None = None,
    *,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
    passing_cloud: Sequence[bool] | None = None,
    progress: Progress | None = None,
) -> list[Diagnosis]:
    """Judge each curve against the reference, or by its shape alone. Batches are far cheaper.

    The cell-level model is fitted under each hypothesis, and the hypotheses are ranked by their
    evidence (Laplace's method).

    curves, analyses: in V and A, with what `analyze_curves` found in each.
    passing_cloud: marks curves around which the light is known to have changed quickly.
    progress: called many times a second, and cancels by raising `Cancelled`.
    """
    cloud = [False] * len(curves) if passing_cloud is None else passing_cloud
    if not len(curves) == len(analyses) == len(cloud):
        raise PvdiagError(
            f"There are {len(curves)} I-V curves but {len(analyses)} analyses and {len(cloud)} "
            "marks of cloud. Give one for each curve."
        )
    return diagnose_each(curves, analyses, [reference] * len(curves), thresholds, cloud, progress)


def diagnose_each(
    curves: Sequence[IVCurve],
    analyses: Sequence[IVAnalysis],
    references: Sequence[Reference | None],
    thresholds: Thresholds,
    passing_cloud: Sequence[bool],
    progress: Progress | None = None,
) -> list[Diagnosis]:
    """As `diagnose_curves`, where each curve has its own reference. They are still one batch."""
    found: list[Diagnosis] = []

    def tick(*_: int) -> None:
        if progress:
            progress(len(found), len(curves))

    for first in range(0, len(curves), _CURVES_AT_ONCE):
        part = slice(first, first + _CURVES_AT_ONCE)
        with np.errstate(all="ignore"):
            found += _diagnose(
                curves[part],
                analyses[part],
                references[part],
                thresholds,
                passing_cloud[part],
                tick,
            )
    return found


def _diagnose(
    curves: Sequence[IVCurve],
    analyses: Sequence[IVAnalysis],
    references: Sequence[Reference | None],
    thresholds: Thresholds,
    cloud: Sequence[bool],
    progress: Progress,
) -> list[Diagnosis]:
    found: dict[int, Diagnosis] = {}
    usable: dict[Reference, list[int]] = defaultdict(list)
    for index, (curve, analysis) in enumerate(zip(curves, analyses, strict=True)):
        reference, irradiance = references[index] or NO_REFERENCE, readings(curve.conditions)[0]
        obstacle = obstacles.weak_reading(irradiance, analysis.key_points, reference, thresholds)
        if obstacle := obstacle or obstacles.bad_sweep(curve, analysis):
            found[index] = inconclusive(_blank(reference), *obstacle)
        else:
            usable[reference].append(index)
    alike: dict[Layout, dict[int, Case]] = defaultdict(dict)
    for reference, indices in usable.items():
        own = [(curves[index], analyses[index], cloud[index]) for index in indices]
        for index, read in zip(indices, check_readings(own, reference, thresholds), strict=True):
            if isinstance(read, Readings):
                layout = layout_of(reference, read.sound_v_oc)
                case = Case(
                    curves[index],
                    analyses[index],
                    read,
                    reference,
                    layout,
                    thresholds,
                    _blank(reference),
                )
                alike[layout][index] = case
            else:
                found[index] = inconclusive(_blank(reference), *read)
    for layout, cases in alike.items():
        problem = _problem(layout, list(cases.values()), thresholds)
        explained = explain(problem, search(problem, progress))
        found |= zip(cases, conclude(list(cases.values()), explained), strict=True)
    return [found[index] for index in range(len(curves))]


@lru_cache(maxsize=64)
def _blank(reference: Reference) -> Diagnosis:
    return Diagnosis(
        verdict="inconclusive",
        headline="",
        summary="",
        basis=("curve",),
        reference_kind=reference.kind if reference.expect else "none",
        reference_name=reference.name if reference.expect else "",
        notes=(reference.caveat,) if reference.caveat else (),
    )


def _problem(layout: Layout, cases: Sequence[Case], thresholds: Thresholds) -> Problem:
    prior = SoundPrior(*map(np.array, zip(*(case.readings.prior for case in cases), strict=True)))
    odds = np.array([log_odds(layout, case.readings.known, thresholds.sigmas) for case in cases])
    learnt = np.array([case.reference.least_misfit for case in cases])
    observed = observe([case.curve for case in cases], [case.analysis for case in cases], learnt)
    usual = np.maximum(1.3 * learnt, _USUAL_MISFIT)
    return Problem(layout, hypotheses_for(layout), odds, observed, prior, usual)
