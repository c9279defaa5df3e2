"""From measurements to results: the one path that the window and the command line share."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from analysis.diagnosis import Diagnosis
from analysis.errors import Cancelled, Progress
from pvdiag_app._problems import explain
from pvdiag_app.results.curve_values import CurveAnalysisValues, unfitted_curve_values
from pvdiag_app.results.diagnosis_settings import diagnosis_rules
from pvdiag_app.results.measurement_values import make_result
from pvdiag_app.results.settings import Settings, merge_settings
from pvdiag_app.results.spectrum_values import SpectrumAnalysisValues, unfitted_spectrum_values
from pvdiag_app.results.verdict_values import verdict_values
from pvdiag_app.session import Measurement, Result
from pvdiag_app.workflows.analyzing._references import OwnReference, References
from pvdiag_app.workflows.analyzing._sound_samples import Listed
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
_BATCH_EFFORT = 384
_EFFORT = {"iv": 1, "spectrum": 32}


def analyze(
    measurements: Sequence[Measurement],
    settings: Settings | None = None,
    *,
    baseline: Baseline | None = None,
    marked: Collection[int] = (),
    reference: OwnReference | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """Fit and judge curves and spectra, as `pvdiag analyze` does.

    Args:
        measurements: Curves in V and A with generated current positive, and spectra in Hz and Ω.
            Their conditions are in W/m² and °C. Those of one `group` are judged together.
        settings: Values by section, such as `{"iv": {"raw": True}}`. A measurement's own win.
        baseline: Sound measurements from elsewhere to judge against.
        marked: The indices of measurements that are known to be sound, and join the baseline.
        reference: Gives a measurement's own reference, if any. It outranks the baseline, which
            outranks the neighbours and then the datasheet.
        progress: Called with the number done and the total. It may raise `Cancelled`.

    Returns:
        A result for each, in order. One that cannot be analysed says why in `values["error"]`.

    Raises:
        PvdiagError: If a setting is unknown or out of range.
    """
    settings = settings or {}
    references = References(
        [Listed.of_measurement(*pair) for pair in enumerate(measurements)],
        lambda indices: [measurements[index] for index in indices],
        settings,
        marked=marked,
        baseline=baseline,
        own=reference,
    )
    check_settings(settings)
    everything = dict(enumerate(measurements))
    results: dict[int, Result] = {}
    for groups in batches([(item.group, item.kind) for item in measurements]):
        waiting = standing_at(progress, len(results), len(measurements))
        results |= analyze_batch(everything, groups, settings, references, waiting)
    if progress:
        progress(len(results), len(measurements))
    return [results[index] for index in range(len(measurements))]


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


def batches(groups_and_kinds: Sequence[tuple[str, str]]) -> Iterator[list[list[int]]]:
    """Indices in batches of whole groups, since a curve and its spectra are judged together."""
    groups: dict[str | int, list[int]] = defaultdict(list)
    for index, (group, _) in enumerate(groups_and_kinds):
        groups[group or index].append(index)
    batch: list[list[int]] = []
    effort = 0
    for members in groups.values():
        batch.append(members)
        effort += sum(_EFFORT[groups_and_kinds[index][1]] for index in members)
        if effort >= _BATCH_EFFORT:
            yield batch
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
    """Results by key. If something fails, the batch is split until only that is left."""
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
        results |= analyze_batch(measurements, part, settings, references, progress)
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
    diagnoses = judge_curves(curves, settings, references)
    spectra: dict[int, ExaminedSpectrum] = {}
    for group in groups:
        others = [key for key in group if key not in curves]
        if not others:
            continue
        paired = [key for key in group if key in curves]
        first = curves[paired[0]] if paired else None
        taken = [examine_spectrum(measurements[key], settings, first) for key in others]
        spectra.update(zip(others, taken, strict=True))
        shared = [] if paired else [judge_spectrum(item, settings, references) for item in taken]
        # The spectra follow the first curve.
        for key in reversed(paired):
            diagnoses[key], shared = judge_group(
                curves[key], diagnoses[key], taken, settings, references
            )
        diagnoses.update(zip(others, shared, strict=True))
    both: dict[int, ExaminedCurve | ExaminedSpectrum] = {**curves, **spectra}
    return {
        key: _result(
            item.measurement,
            item.values,
            diagnoses[key],
            item.settings | diagnosis_rules(settings, item.measurement.settings).used,
            references.neighbours.get(diagnoses[key].reference_name),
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
    neighbours: int | None = None,
) -> Result:
    verdict = verdict_values(diagnosis, neighbours)
    settings = merge_settings(settings, measurement.settings)
    return make_result(measurement, values, verdict, diagnosis.headline, settings)
