"""A session's baseline: the measurements marked in it, and those imported from a file."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields, replace

from analysis.diagnosis import CurveSample, SpectrumSample, curve_sample, spectrum_sample
from analysis.errors import Progress, PvdiagError
from pvdiag_app.results.diagnosis_settings import diagnosis_rules
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Document, Measurement, Session
from pvdiag_app.workflows.analyzing._sound_samples import (
    MOST_SAMPLES,
    sound_curves,
    sound_spectrum,
    spread,
)

_MARKED, _IMPORTED = "baseline_marks", "baseline_imported"
_KINDS: dict[str, type[CurveSample] | type[SpectrumSample]] = {
    "iv": CurveSample,
    "spectrum": SpectrumSample,
}


@dataclass(frozen=True, slots=True)
class Sound:
    """One measurement of a sound module. The two names are empty where they are unknown."""

    module_name: str
    position: str
    sample: CurveSample | SpectrumSample

    @property
    def kind(self) -> str:
        return "iv" if isinstance(self.sample, CurveSample) else "spectrum"


@dataclass(frozen=True, slots=True)
class Baseline:
    """Sound measurements from outside those being analysed. `name` says where from."""

    name: str
    sounds: tuple[Sound, ...]

    def of_module(self, name: str) -> "Baseline":
        return replace(self, sounds=tuple(replace(s, module_name=name) for s in self.sounds))


def make_baseline(
    measurements: Sequence[Measurement],
    name: str,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
) -> Baseline:
    """Leaves out what cannot be sound, and raises `PvdiagError` if nothing is left."""
    settings = settings or {}
    least = diagnosis_rules(settings).thresholds.min_irradiance
    owners: dict[tuple[str, str], list[Measurement]] = defaultdict(list)
    for item in measurements:
        irradiance = item.data.conditions.irradiance
        if irradiance is None or not irradiance < least:
            owners[item.kind, item.position].append(item)
    chosen: dict[str, list[Measurement]] = {"iv": [], "spectrum": []}
    positions = len({position for _, position in owners})
    for (kind, _), items in owners.items():
        chosen[kind] += spread(items, max(MOST_SAMPLES[kind] // positions, 3))
    sounds = sounds_of(chosen["iv"] + chosen["spectrum"], settings, progress=progress)
    if not sounds:
        raise PvdiagError(
            f"{name} cannot be a baseline: it holds no whole, smooth curve and no valid spectrum "
            f"at maximum power, taken in steady light of {least:g} W/m² or more. Choose other "
            "measurements of the sound module."
        )
    return Baseline(name, tuple(sounds))


def sounds_of(
    measurements: Sequence[Measurement], settings: Settings, *, progress: Progress | None = None
) -> list[Sound]:
    curves = sound_curves([item for item in measurements if item.kind == "iv"], settings)
    samples: list[tuple[Measurement, CurveSample | SpectrumSample | None]] = [
        (curve.measurement, curve_sample(curve.data, curve.analysis)) for curve in curves
    ]
    # A shaded module's spectrum is valid, so only the curve taken with it gives it away.
    shaded = {curve.measurement.group for curve in curves if curve.analysis.steps} - {""}
    for done, item in enumerate(measurements):
        if item.kind == "spectrum" and item.group not in shaded:
            if progress:
                progress(done, len(measurements))
            spectrum = sound_spectrum(item, settings)
            sample = spectrum_sample(spectrum.data, spectrum.analysis) if spectrum else None
            samples.append((item, None if sample and sample.off_peak else sample))
    return [
        Sound(item.module.name if item.module else "", item.position, found)
        for item, found in samples
        if found
    ]


def baseline_keys(session: Session) -> list[int]:
    """The marked measurements that are not deleted."""
    marked = marked_identities(session)
    return [entry.key for entry in session.entries() if entry.identity in marked] if marked else []


def mark_baseline(session: Session, keys: Iterable[int]) -> None:
    """Declare these measurements sound. Reanalyse afterwards, since verdicts rest on them."""
    _set_marked(
        session, marked_identities(session) | {entry.identity for entry in session.entries(keys)}
    )


def unmark_baseline(session: Session, keys: Iterable[int]) -> None:
    _set_marked(
        session, marked_identities(session) - {entry.identity for entry in session.entries(keys)}
    )


def marked_identities(session: Session) -> set[str]:
    """Each marked measurement's `Entry.identity`."""
    stored = session.document(_MARKED)
    return {item for item in stored if isinstance(item, str)} if isinstance(stored, list) else set()


def _set_marked(session: Session, identities: set[str]) -> None:
    session.set_document(_MARKED, sorted(identities) or None)


def has_imported_baseline(session: Session) -> bool:
    return _IMPORTED in session.document_names()


def imported_baseline(session: Session) -> Baseline | None:
    stored = session.document(_IMPORTED)
    if stored is None:
        return None
    try:
        return Baseline(str(stored["name"]), tuple(map(_restore, stored["samples"])))
    except (KeyError, TypeError, ValueError) as error:
        raise PvdiagError(
            "The baseline that was imported into this session is damaged. Import it again."
        ) from error


def set_imported_baseline(session: Session, baseline: Baseline | None) -> None:
    """Keep the samples in the session, so that it no longer needs their file."""
    stored = baseline and {"name": baseline.name, "samples": list(map(_store, baseline.sounds))}
    session.set_document(_IMPORTED, stored)


def _store(sound: Sound) -> Document:
    names = (field.name for field in fields(sound.sample))
    head = {"kind": sound.kind, "module": sound.module_name, "position": sound.position}
    return head | dict(zip(names, astuple(sound.sample), strict=True))


def _restore(stored: Document) -> Sound:
    kind = _KINDS[stored["kind"]]
    numbers: Document = {field.name: stored[field.name] for field in fields(kind)}
    numbers = {name: None if value is None else float(value) for name, value in numbers.items()}
    return Sound(str(stored["module"]), str(stored["position"]), kind(**numbers))
