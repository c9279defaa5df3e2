"""Diagnosing examined measurements, each against its reference."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from analysis import diagnosis
from analysis.diagnosis import Diagnosis, Reference
from analysis.errors import Progress
from pvdiag_app.results.diagnosis_settings import Rules, diagnosis_rules
from pvdiag_app.results.settings import Settings
from pvdiag_app.workflows.analyzing._references import References
from pvdiag_app.workflows.analyzing.examined import ExaminedCurve, ExaminedSpectrum


def undecided(reason: str, headline: str, summary: str, advice: str = "") -> Diagnosis:
    return Diagnosis(
        verdict="inconclusive", reason=reason, headline=headline, summary=summary, advice=advice
    )


_CUT_SHORT = undecided(
    "truncated", "Cut short", "The measurement was cut short.", "Measure again to the end."
)
_NOT_JUDGED = undecided(
    "not_judged",
    "Not judged",
    "Fitted, with the diagnosis switched off.",
    "Analyse again with the diagnosis on.",
)


def judge_curves(
    curves: Mapping[int, ExaminedCurve],
    settings: Settings,
    references: References,
    progress: Progress | None,
) -> dict[int, Diagnosis]:
    """`curves` stand under their keys in the listing of `references`."""
    batches: dict[Rules, dict[int, Reference | None]] = defaultdict(dict)
    found = {}
    for key, curve in curves.items():
        item = curve.measurement
        if not diagnosis_rules(settings, item.settings).diagnosis:
            found[key] = _NOT_JUDGED
        elif item.partial:
            found[key] = _CUT_SHORT
        elif item.module and item.cells_in_series not in _cell_counts(curve):
            found[key] = undecided(
                "wrong_module",
                "Check the module type",
                f"{item.module.name} has {item.module.cells_in_series} cells in series, but this "
                f"module is said to have {item.cells_in_series}.",
                "Correct the module type or the number of cells, and analyse again.",
            )
        else:
            rules = diagnosis_rules(settings, item.settings)
            batches[rules][key] = references.choose(key, item, rules)
    for rules, keys in batches.items():
        diagnoses = diagnosis.diagnose_each(
            [curves[key].data for key in keys],
            [curves[key].analysis for key in keys],
            list(keys.values()),
            rules.thresholds,
            [references.cloud.around(key) for key in keys],
            progress,
        )
        found.update(zip(keys, diagnoses, strict=True))
    return found


def _cell_counts(curve: ExaminedCurve) -> tuple[int | None, ...]:
    """What a user may call the number of cells of this module type."""
    module = curve.measurement.module
    assert module is not None
    return None, module.cells_in_series, module.cells_in_series * module.parallel_strings


def judge_spectrum(
    key: int, spectrum: ExaminedSpectrum, settings: Settings, references: References
) -> Diagnosis:
    rules = diagnosis_rules(settings, spectrum.measurement.settings)
    if not rules.diagnosis:
        return _NOT_JUDGED
    if spectrum.measurement.partial:
        return _CUT_SHORT
    reference = references.choose(key, spectrum.measurement, rules)
    found = diagnosis.diagnose_spectrum(
        spectrum.data, spectrum.analysis, reference, thresholds=rules.thresholds
    )
    if spectrum.values.get("valid") is not False or found.reason == "invalid_spectrum":
        return found
    summary = spectrum.values.get("advice") or "The spectrum is invalid."
    invalid = undecided("invalid_spectrum", "Invalid spectrum", summary, "Measure it again.")
    return replace(
        invalid,
        basis=found.basis,
        reference_kind=found.reference_kind,
        reference_name=found.reference_name,
    )


def judge_group(
    curve: ExaminedCurve,
    of_curve: Diagnosis,
    taken: Mapping[int, ExaminedSpectrum],
    settings: Settings,
    references: References,
) -> tuple[Diagnosis, list[Diagnosis]]:
    """The curve's diagnosis and its spectra's. Those that can be used share a joint one."""
    keys, spectra = list(taken), list(taken.values())
    own = [judge_spectrum(*pair, settings, references) for pair in taken.items()]
    if of_curve is _NOT_JUDGED:
        return of_curve, own
    unfit = ("invalid_spectrum", "truncated", "unstable_light", "not_judged")
    usable = [index for index, found in enumerate(own) if found.reason not in unfit]
    if not usable:
        note = f"This rests on the curve alone, since the spectrum is of no use: {own[0].summary}"
        return replace(of_curve, notes=(*of_curve.notes, note)), own
    # Of several spectra, the one that gives most power is nearest to the peak.
    spectrum = max(
        (spectra[index] for index in usable),
        key=lambda item: (item.data.bias_voltage or 0.0) * (item.data.bias_current or 0.0),
    )
    rules = diagnosis_rules(settings, curve.measurement.settings)
    joint = diagnosis.diagnose_together(
        of_curve,
        curve.analysis,
        spectrum.data,
        spectrum.analysis,
        references.choose(keys[spectra.index(spectrum)], spectrum.measurement, rules),
        thresholds=rules.thresholds,
    )
    if "spectrum" not in joint.basis and joint.reason != "wrong_module":
        return joint, own
    return joint, [
        joint if item is spectrum or found.reason not in (*unfit, "off_peak") else found
        for item, found in zip(spectra, own, strict=True)
    ]
