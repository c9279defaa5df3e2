"""From measurements to results: the one path that the window and the command line share."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from analysis.diagnosis import Diagnosis
from analysis.errors import Cancelled, Progress
from analysis.records import IVCurve
from pvdiag_app import __version__
from pvdiag_app._problems import explain
from pvdiag_app._quantities import quantity
from pvdiag_app.results.curve_values import unfitted_curve_values
from pvdiag_app.results.diagnosis_settings import diagnosis_rules
from pvdiag_app.results.documents import finite, merge_settings
from pvdiag_app.results.spectrum_values import unfitted_spectrum_values
from pvdiag_app.results.verdict_values import verdict_values
from pvdiag_app.session import Document, Measurement, Result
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
    settings: Document | None = None,
    *,
    baseline: Baseline | None = None,
    marked: Collection[int] = (),
    reference: OwnReference | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """One result for each measurement. One that cannot be analysed says why under "error".

    Each is judged against what `reference` gives for it, or else against `baseline` and the
    measurements whose indices are `marked` as sound, its neighbours, or its datasheet.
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


def check_settings(settings: Document) -> None:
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
    settings: Document,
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
    settings: Document,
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


def _failure(measurement: Measurement, message: str, settings: Document) -> Result:
    values = unfitted_curve_values() if measurement.kind == "iv" else unfitted_spectrum_values()
    diagnosis = undecided("error", message, message)
    return _result(measurement, values | {"error": message}, diagnosis, settings)


def _result(
    measurement: Measurement,
    values: Document,
    diagnosis: Diagnosis,
    settings: Document,
    neighbours: int | None = None,
) -> Result:
    return Result(
        values=_circumstances(measurement) | values | verdict_values(diagnosis, neighbours),
        settings=merge_settings(settings, measurement.settings),
        version=__version__,
        verdict=diagnosis.verdict,
        headline=_headline(values, diagnosis),
        p_mp=values.get("key_points", {}).get("p_mp"),
    )


def _circumstances(measurement: Measurement) -> Document:
    data = measurement.data
    return {
        "kind": measurement.kind,
        "points": len(data.voltage if isinstance(data, IVCurve) else data.frequency),
        "source": measurement.source or None,
        "time": measurement.time.isoformat() if measurement.time else None,
        "position": measurement.position or None,
        "module": measurement.module.name if measurement.module else None,
        "irradiance": finite(data.conditions.irradiance),
        "temperature": finite(data.conditions.temperature),
        "simulated": measurement.simulated,
        "partial": measurement.partial,
    }


def _headline(values: Document, diagnosis: Diagnosis) -> str:
    resistance = values["fit"].get("resistance_dc")
    if diagnosis.verdict == "inconclusive" and resistance is not None:
        return f"R(0) {quantity(resistance, 'Ω')}. {diagnosis.headline}"
    return diagnosis.headline
