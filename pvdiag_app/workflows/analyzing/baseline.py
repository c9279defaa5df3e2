"""A session's baseline: the measurements marked in it, and those imported from a file."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, fields, replace

from analysis.diagnosis import (
    CurveSample,
    SpectrumSample,
    curve_sample,
    datasheet_reference,
    spectrum_sample,
)
from analysis.errors import Progress, PvdiagError
from analysis.records import ModuleType
from pvdiag_app._quantities import counted
from pvdiag_app.results.diagnosis_settings import diagnosis_rules
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Document, Entry, Measurement, Session
from pvdiag_app.workflows.analyzing._settings import session_settings
from pvdiag_app.workflows.analyzing._sound_samples import (
    MOST_SAMPLES,
    sound_curves,
    sound_spectrum,
    spread,
)
from pvdiag_app.workflows.analyzing._soundness import fails_datasheet
from pvdiag_app.workflows.keeping.overrule import overrules, standing_verdict

_MARKED, _IMPORTED = "baseline_marks", "baseline_imported"
# Among the marks, this stands before the identity of one that was faulty when it was marked. The
# verdict of the moment cannot serve, since it rests on the baseline in turn.
_WAS_FAULTY = "faulty "
_KINDS: dict[str, type[CurveSample] | type[SpectrumSample]] = {
    "iv": CurveSample,
    "spectrum": SpectrumSample,
}


@dataclass(frozen=True, slots=True)
class Sound:
    """One measurement of a sound module. The names are empty where they are unknown."""

    module_name: str
    position: str
    sample: CurveSample | SpectrumSample
    serial_number: str = ""

    @property
    def kind(self) -> str:
        return "iv" if isinstance(self.sample, CurveSample) else "spectrum"


@dataclass(frozen=True, slots=True)
class Faulty:
    """A measurement that a baseline leaves out, since it is stored as faulty."""

    kind: str
    module_name: str
    position: str
    serial_number: str

    @classmethod
    def of(cls, item: Entry | Measurement) -> "Faulty":
        if isinstance(item, Entry):
            return cls(item.kind, item.module_name, item.position, item.serial_number)
        return cls(item.kind, _module_name(item), item.position, item.serial_number)


@dataclass(frozen=True, slots=True)
class Baseline:
    """Sound measurements from outside those being analysed. `name` says where from."""

    name: str
    sounds: tuple[Sound, ...]
    faulty: tuple[Faulty, ...] = ()

    def of_module(self, name: str) -> "Baseline":
        sounds = tuple(replace(sound, module_name=name) for sound in self.sounds)
        return Baseline(self.name, sounds, tuple(replace(f, module_name=name) for f in self.faulty))


def make_baseline(
    measurements: Sequence[Measurement],
    name: str,
    settings: Settings | None = None,
    *,
    faulty: Collection[int] = (),
    progress: Progress | None = None,
) -> Baseline:
    """Leaves out what cannot be sound, and the indices `faulty`.

    Raises `PvdiagError` if nothing is left, unless stored verdicts are the cause.
    """
    settings = settings or {}
    least = diagnosis_rules(settings).thresholds.min_irradiance
    owners: dict[tuple[str, str, str], list[Measurement]] = defaultdict(list)
    for index, item in enumerate(measurements):
        irradiance = item.data.conditions.irradiance
        if index not in faulty and (irradiance is None or not irradiance < least):
            owners[item.kind, item.position, item.serial_number].append(item)
    chosen: dict[str, list[Measurement]] = {"iv": [], "spectrum": []}
    units = len({owner[1:] for owner in owners})
    for (kind, *_), items in owners.items():
        chosen[kind] += spread(items, max(MOST_SAMPLES[kind] // units, 3))
    each = sound_of_each(chosen["iv"] + chosen["spectrum"], settings, progress=progress)
    sounds = tuple(filter(None, each))
    left_out = tuple(Faulty.of(measurements[index]) for index in sorted(faulty))
    if not (sounds or left_out):
        raise PvdiagError(
            f"{name} cannot be a baseline: it holds no whole, smooth curve and no valid spectrum "
            f"at maximum power, taken in steady light of {least:g} W/m² or more. Choose other "
            "measurements of the sound module."
        )
    return Baseline(name, sounds, left_out)


def sound_of_each(
    measurements: Sequence[Measurement], settings: Settings, *, progress: Progress | None = None
) -> list[Sound | None]:
    """`None` for one that cannot show a sound module."""
    curves = sound_curves([item for item in measurements if item.kind == "iv"], settings)
    of_curves = {curve.measurement: curve_sample(curve.data, curve.analysis) for curve in curves}
    samples: dict[Measurement, CurveSample | SpectrumSample | None] = {**of_curves}
    spectra = [item for item in measurements if item.kind == "spectrum"]
    # A faulty module's spectrum may be valid, so only the curve taken with it gives it away.
    unsound = {curve.measurement.group for curve in curves if curve.analysis.steps}
    groups, limits = {item.group for item in spectra} - {""}, diagnosis_rules(settings).thresholds
    for item, found in of_curves.items():
        if found and item.module and item.group in groups:
            fails = fails_datasheet([found], datasheet_reference(item.module), limits)
            unsound.update([item.group] * int(fails[0]))
    for done, item in enumerate(spectra):
        if not item.group or item.group not in unsound:
            if progress:
                progress(done, len(spectra))
            spectrum = sound_spectrum(item, settings)
            sample = spectrum_sample(spectrum.data, spectrum.analysis) if spectrum else None
            samples[item] = None if sample and sample.off_peak else sample
    return [
        Sound(_module_name(item), item.position, own, item.serial_number) if own else None
        for item, own in zip(measurements, map(samples.get, measurements), strict=True)
    ]


def _module_name(measurement: Measurement) -> str:
    return measurement.module.name if measurement.module else ""


def baseline_keys(session: Session) -> list[int]:
    """The marked measurements that are not deleted."""
    marked = marked_identities(session)
    return [entry.key for entry in session.entries() if entry.identity in marked] if marked else []


def marked_and_faulty(session: Session, listing: Iterable[Entry]) -> tuple[list[int], set[int]]:
    """The marked keys, and those of them that are left out. A person's verdict decides first."""
    marks = _marks(session)
    if not marks:
        return [], set()
    marked, decided = [entry for entry in listing if entry.identity in marks], overrules(session)

    def is_faulty(entry: Entry) -> bool:
        if overrule := decided.get(entry.identity):
            return overrule.verdict == "faulty"
        return _WAS_FAULTY + entry.identity in marks

    return [entry.key for entry in marked], {entry.key for entry in marked if is_faulty(entry)}


def mark_baseline(session: Session, keys: Iterable[int]) -> None:
    """Declare these measurements sound. Those that are stored as faulty are marked, but left out.

    The verdicts that rest on the baseline are then out of date.
    """
    entries = session.entries(keys)
    identities = {entry.identity for entry in entries}
    faulty = {_WAS_FAULTY + entry.identity for entry in entries if entry.verdict == "faulty"}
    _set_marks(session, (_marks(session) - _marks_of(identities)) | identities | faulty)


def marking_warning(session: Session, keys: Iterable[int]) -> str:
    """Before marking: a sentence on those that the baseline will leave out, or nothing."""
    entries, decided = session.entries(keys), overrules(session)
    faulty = {entry.key for entry in entries if standing_verdict(entry, decided) == "faulty"}
    others = [entry.key for entry in entries if entry.kind == "iv" and entry.key not in faulty]
    settings = session_settings(session)
    limits, failing = diagnosis_rules(settings).thresholds, 0
    loaded = session.load_many(spread(others, MOST_SAMPLES["iv"]))
    by_type: dict[ModuleType, list[CurveSample]] = defaultdict(list)
    for item, sound in zip(loaded, sound_of_each(loaded, settings), strict=True):
        if item.module and sound and isinstance(sound.sample, CurveSample):
            by_type[item.module].append(sound.sample)
    for module, samples in by_type.items():
        failing += int(fails_datasheet(samples, datasheet_reference(module), limits).sum())
    parts = [
        f"{counted(count, 'measurement')} {why}"
        for count, why in (
            (len(faulty), "judged faulty"),
            (failing, "clearly failing the datasheet"),
        )
        if count
    ]
    remedy = " To use one that was judged faulty, overrule it to healthy." * bool(faulty)
    return f"The baseline leaves out {' and '.join(parts)}.{remedy}" if parts else ""


def unmark_baseline(session: Session, keys: Iterable[int]) -> None:
    identities = {entry.identity for entry in session.entries(keys)}
    _set_marks(session, _marks(session) - _marks_of(identities))


def marked_identities(session: Session) -> set[str]:
    """Each marked measurement's `Entry.identity`."""
    return {mark for mark in _marks(session) if not mark.startswith(_WAS_FAULTY)}


def marks_restorer(session: Session, keys: Iterable[int]) -> Callable[[Session], None]:
    """What gives these measurements back the marks that they have now, for an undo."""
    concerned = _marks_of({entry.identity for entry in session.entries(keys)})
    before = _marks(session) & concerned
    return lambda own: _set_marks(own, (_marks(own) - concerned) | before)


def _marks(session: Session) -> set[str]:
    stored = session.document(_MARKED)
    return {item for item in stored if isinstance(item, str)} if isinstance(stored, list) else set()


def _marks_of(identities: set[str]) -> set[str]:
    return identities | {_WAS_FAULTY + identity for identity in identities}


def _set_marks(session: Session, marks: set[str]) -> None:
    session.set_document(_MARKED, sorted(marks) or None)


def has_imported_baseline(session: Session) -> bool:
    return _IMPORTED in session.document_names()


def imported_baseline(session: Session) -> Baseline | None:
    stored = session.document(_IMPORTED)
    if stored is None:
        return None
    try:
        names = [field.name for field in fields(Faulty)]
        faulty = (Faulty(*(str(item[name]) for name in names)) for item in stored.get("faulty", ()))
        return Baseline(str(stored["name"]), tuple(map(_restore, stored["samples"])), tuple(faulty))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise PvdiagError(
            "The baseline that was imported into this session is damaged. Import it again."
        ) from error


def set_imported_baseline(session: Session, baseline: Baseline | None) -> None:
    """Keep the samples in the session, so that it no longer needs their file."""
    stored = baseline and {
        "name": baseline.name,
        "samples": list(map(_store, baseline.sounds)),
        "faulty": list(map(asdict, baseline.faulty)),
    }
    session.set_document(_IMPORTED, stored)


def _store(sound: Sound) -> Document:
    names = (field.name for field in fields(sound.sample))
    head = {"kind": sound.kind, "module": sound.module_name, "position": sound.position}
    head["serial_number"] = sound.serial_number
    return head | dict(zip(names, astuple(sound.sample), strict=True))


def _restore(stored: Document) -> Sound:
    kind = _KINDS[stored["kind"]]
    numbers: Document = {field.name: stored[field.name] for field in fields(kind)}
    numbers = {name: None if value is None else float(value) for name, value in numbers.items()}
    serial_number = str(stored.get("serial_number", ""))
    return Sound(str(stored["module"]), str(stored["position"]), kind(**numbers), serial_number)
