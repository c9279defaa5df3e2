"""From measurements to results: the one path that the window and the command line share."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from analysis.diagnosis import Diagnosis
from analysis.errors import Cancelled, Progress
from pvdiag_app._problems import explain
from pvdiag_app.results.curve_values import CurveAnalysisValues, unfitted_curve_values
from pvdiag_app.results.diagnosis_settings import diagnosis_rules
from pvdiag_app.results.measurement_values import make_result
from pvdiag_app.results.settings import Settings, merge_settings
from pvdiag_app.results.spectrum_values import SpectrumAnalysisValues, unfitted_spectrum_values
from pvdiag_app.results.verdict_values import verdict_values
from pvdiag_app.session import Entry, Measurement, Result, entry_of
from pvdiag_app.workflows.analyzing._provenance import Inputs
from pvdiag_app.workflows.analyzing._references import Choice, OwnReference, References
from pvdiag_app.workflows.analyzing._spectra import check_spectrum_settings, examine_spectrum
from pvdiag_app.workflows.analyzing._verdicts import (
    judge_curves,
    judge_group,
    judge_spectrum,
    undecided,
)
from pvdiag_app.workflows.analyzing.baseline import Baseline
from pvdiag_app.workflows.analyzing.curves import check_curve_settings, examine_curves
from pvdiag_app.workflows.analyzing.examined import ExaminedCurve, ExaminedSpectrum

# Enough curves to fit efficiently together, and few enough for progress and cancelling.
_BATCH_EFFORT, _LEAST_EFFORT, _BATCH_SECONDS = 384, 16, 3.0
_EFFORT = {"iv": 1, "spectrum": 32}
_FAULTY_EFFORT = 24


def analyze(
    measurements: Sequence[Measurement],
    settings: Settings | None = None,
    *,
    baseline: Baseline | None = None,
    marked: Collection[int] = (),
    faulty: Collection[int] = (),
    reference: OwnReference | None = None,
    only: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """Fit and judge curves and spectra, as `pvdiag analyze` does.

    Args:
        measurements: Curves in V and A with generated current positive, and spectra in Hz and Ω.
            Their conditions are in W/m² and °C. Those of one `group` are judged together.
        settings: Values by section, such as `{"iv": {"raw": True}}`. A measurement's own win.
        baseline: Sound measurements from elsewhere to judge against.
        marked: The indices of measurements that are known to be sound, and join the baseline.
        faulty: Those of `marked` that were judged faulty, which the baseline leaves out.
        reference: Gives a measurement's own reference, if any. It outranks the baseline, which
            outranks the neighbours and then the datasheet.
        only: The indices to give results for. The others still serve as references.
        progress: Called with the number done and the total. It may raise `Cancelled`.

    Returns:
        A result for each, in order. One that cannot be analysed says why in `values["error"]`.

    Raises:
        PvdiagError: If a setting is unknown or out of range.
    """
    settings = settings or {}
    check_settings(settings)
    listing = [entry_of(*pair) for pair in enumerate(measurements)]
    inputs = Inputs(
        listing,
        lambda indices: [measurements[index] for index in indices],
        settings,
        marked=marked,
        faulty=faulty,
        baseline=baseline,
        own="given" if reference else "",
    )
    references = References(inputs, reference)
    everything = dict(enumerate(measurements))
    results: dict[int, Result] = {}
    chosen = range(len(listing)) if only is None else only
    taken = {listing[index].group or index for index in chosen}
    wanted = [entry for entry in listing if (entry.group or entry.key) in taken]
    for groups in batches(wanted):
        waiting = standing_at(progress, len(results), len(wanted))
        results |= analyze_batch(everything, groups, settings, references, waiting)
    if progress:
        progress(len(results), len(wanted))
    return [results[index] for index in chosen]


def standing_at(progress: Progress | None, done: int, total: int) -> Progress | None:
    """Report `done`, and give a callback that repeats it, so that a slow batch can be cancelled."""
    if progress is None:
        return None
    progress(done, total)
    return lambda *_: progress(done, total)


def check_settings(settings: Settings) -> None:
    check_curve_settings(settings)
    check_spectrum_settings(settings)
    diagnosis_rules(settings)


def batches(entries: Sequence[Entry]) -> Iterator[list[list[int]]]:
    """Keys in batches of whole groups, since a curve and its spectra are judged together.

    A faulty curve takes hundreds of times as long as a sound one, and cannot be told beforehand.
    So batches start small, and follow the time that the caller took over the last one.
    """
    groups: dict[str | int, list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.group or entry.key].append(entry)
    batch: list[list[int]] = []
    effort, limit = 0, float(_LEAST_EFFORT)
    for members in groups.values():
        batch.append(sorted(entry.key for entry in members))
        effort += sum(_EFFORT[e.kind] + _FAULTY_EFFORT * (e.verdict == "faulty") for e in members)
        if effort >= min(limit, _BATCH_EFFORT):
            began = time.monotonic()
            yield batch
            growth = _BATCH_SECONDS / max(time.monotonic() - began, _BATCH_SECONDS / 4)
            limit = max(effort * growth, _LEAST_EFFORT)
            batch, effort = [], 0
    if batch:
        yield batch


def analyze_batch(
    measurements: Mapping[int, Measurement],
    groups: list[list[int]],
    settings: Settings,
    references: References,
    progress: Progress | None,
) -> dict[int, Result]:
    """Results by key, each with what it was made from."""
    results = _analyze_or_split(measurements, groups, settings, references, progress)
    for group in groups:
        made_from = references.made_from(group)
        results.update((key, replace(results[key], made_from=made_from)) for key in group)
    return results


def _analyze_or_split(
    measurements: Mapping[int, Measurement],
    groups: list[list[int]],
    settings: Settings,
    references: References,
    progress: Progress | None,
) -> dict[int, Result]:
    """If something fails, the batch is split until only that is left."""
    try:
        return _analyze_groups(measurements, groups, settings, references, progress)
    except Cancelled:
        raise
    except Exception as error:
        if len(groups) > 1:
            parts = [groups[: len(groups) // 2], groups[len(groups) // 2 :]]
        elif len(groups[0]) > 1:
            parts = [[[key]] for key in groups[0]]
        else:
            return {groups[0][0]: _failure(measurements[groups[0][0]], explain(error), settings)}
    results: dict[int, Result] = {}
    for part in parts:
        results |= _analyze_or_split(measurements, part, settings, references, progress)
    return results


def _analyze_groups(
    measurements: Mapping[int, Measurement],
    groups: list[list[int]],
    settings: Settings,
    references: References,
    progress: Progress | None,
) -> dict[int, Result]:
    keys = [key for group in groups for key in group if measurements[key].kind == "iv"]
    examined = examine_curves([measurements[key] for key in keys], settings, progress=progress)
    curves = dict(zip(keys, examined, strict=True))
    diagnoses = judge_curves(curves, settings, references, progress)
    spectra: dict[int, ExaminedSpectrum] = {}
    for group in groups:
        others = [key for key in group if key not in curves]
        if not others:
            continue
        paired = [key for key in group if key in curves]
        first = curves[paired[0]] if paired else None
        taken = {key: examine_spectrum(measurements[key], settings, first) for key in others}
        spectra |= taken
        alone = () if paired else taken.items()
        shared = [judge_spectrum(*pair, settings, references) for pair in alone]
        # The spectra follow the first curve.
        for key in reversed(paired):
            diagnoses[key], shared = judge_group(
                curves[key], diagnoses[key], taken, settings, references
            )
        diagnoses.update(zip(others, shared, strict=True))
        joint = [key for key in group if len(diagnoses[key].basis) > 1]
        references.join(sorted(joint, key=lambda key: key not in curves))
    both: dict[int, ExaminedCurve | ExaminedSpectrum] = {**curves, **spectra}
    return {
        key: _result(
            item.measurement,
            item.values,
            diagnoses[key],
            item.settings | diagnosis_rules(settings, item.measurement.settings).used,
            references.chosen.pop(key, None),
        )
        for key, item in both.items()
    }


def _failure(measurement: Measurement, message: str, settings: Settings) -> Result:
    diagnosis = undecided("error", message, message)
    if measurement.kind == "iv":
        return _result(
            measurement, unfitted_curve_values() | {"error": message}, diagnosis, settings
        )
    return _result(
        measurement, unfitted_spectrum_values() | {"error": message}, diagnosis, settings
    )


def _result(
    measurement: Measurement,
    values: CurveAnalysisValues | SpectrumAnalysisValues,
    diagnosis: Diagnosis,
    settings: Settings,
    choice: Choice | None = None,
) -> Result:
    choice = choice or Choice()
    verdict = verdict_values(diagnosis, choice.neighbours, choice.warnings, choice.site)
    settings = merge_settings(settings, measurement.settings)
    return make_result(measurement, values, verdict, diagnosis.headline, settings)
