"""Gathering measurements from the sessions, tables and folders that a user names."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.errors import Progress, PvdiagError
from pvdiag_app import formats
from pvdiag_app.formats import ReadOptions, Skipped
from pvdiag_app.results.settings import merge_settings
from pvdiag_app.session import Entry, Measurement, Result, Session
from pvdiag_app.workflows.analyzing.freshness import freshness, with_age
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.keeping.circumstances import with_named_modules
from pvdiag_app.workflows.keeping.overrule import Overrule, overrules, with_overrule
from pvdiag_app.workflows.keeping.saving import names_a_session, open_for_reading


@dataclass(frozen=True, slots=True)
class Found:
    """A measurement and where it was found. `key` is its key if `path` is a session file."""

    measurement: Measurement
    id: str
    path: Path
    key: int | None = None
    result: Result | None = None
    overrule: Overrule | None = None


@dataclass(slots=True)
class Sources:
    """`failed` are named files that could not be read; `skipped` are such files inside folders."""

    found: list[Found] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failed: list[Skipped] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)

    @property
    def measurements(self) -> list[Measurement]:
        return [found.measurement for found in self.found]


def read_sources(
    paths: Iterable[Path],
    options: ReadOptions,
    *,
    progress: Progress | None = None,
    with_results: bool = False,
) -> Sources:
    """Read each path, in order. No file stops the others, and every `id` is different.

    `with_results` also loads the results that sessions hold.
    """
    sources, paths = Sources(), list(paths)
    for done, path in enumerate(paths):
        if progress:
            progress(done, len(paths))
        try:
            if path.is_dir():
                _add_folder(sources, path, options, progress, with_results)
            elif names_a_session(path):
                _add_session(sources, path, with_results)
            else:
                imported = formats.read_file(path, options)
                sources.notes += [f"{path.name}: {note}" for note in imported.notes]
                _add_imported(sources, path, imported.measurements)
        except PvdiagError as error:
            sources.failed.append(Skipped(path, error))
    sources.found = _with_distinct_ids(sources.found)
    return sources


def session_ids(entries: Sequence[Entry]) -> list[str]:
    """What commands call the measurements of a session: their names, or keys if names repeat."""
    names = [entry.name or str(entry.key) for entry in entries]
    return names if len(set(names)) == len(names) else [str(entry.key) for entry in entries]


def _add_imported(sources: Sources, path: Path, measurements: list[Measurement]) -> None:
    measurements, notes = with_named_modules(measurements)
    sources.notes += notes
    sources.found += [Found(measurement, measurement.name, path) for measurement in measurements]


def _add_folder(
    sources: Sources, path: Path, options: ReadOptions, progress: Progress | None, results: bool
) -> None:
    before = len(sources.found)
    folder = formats.read_folder(path, options, progress=progress)
    sources.notes += folder.notes
    sources.skipped += folder.skipped
    _add_imported(sources, path, folder.measurements)
    for session in folder.sessions:
        try:
            _add_session(sources, session, results)
        except PvdiagError as error:
            sources.skipped.append(Skipped(session, error))
    if len(sources.found) == before:
        raise PvdiagError(f"{path} holds no curve or spectrum that can be read. Check the folder.")


def _add_session(sources: Sources, path: Path, with_results: bool) -> None:
    session, notices = open_for_reading(path)
    with session:
        sources.found += found_in(session, session.entries(), path, with_results=with_results)
    sources.notes += notices


def found_in(
    session: Session, entries: Sequence[Entry], path: Path, *, with_results: bool = False
) -> list[Found]:
    """Each measurement carries the session's settings under its own."""
    keys = [entry.key for entry in entries]
    results = session.results(keys) if with_results else [None] * len(keys)
    settings, overruled = session_settings(session), overrules(session)
    stale = freshness(session).out_of_date if with_results else frozenset()
    found = []
    for entry, name, measurement, result in zip(
        entries, session_ids(entries), session.load_many(keys), results, strict=True
    ):
        if settings:
            own = merge_settings(settings, measurement.settings)
            measurement = replace(measurement, settings=own)
        overrule = overruled.get(entry.identity)
        shown = with_age(with_overrule(result, overrule), out_of_date=entry.key in stale)
        found.append(Found(measurement, name, path, entry.key, shown, overrule))
    return found


def _with_distinct_ids(found: list[Found]) -> list[Found]:
    if len({item.id for item in found}) == len(found):
        return found
    seen: Counter[str] = Counter()
    distinct = []
    for item in found:
        name = f"{item.path.name if item.key else item.measurement.source}:{item.id}"
        seen[name] += 1
        distinct.append(replace(item, id=name if seen[name] == 1 else f"{name}#{seen[name]}"))
    return distinct


def ids_by_key(session: Session) -> dict[int, str]:
    entries = session.entries()
    return dict(zip((entry.key for entry in entries), session_ids(entries), strict=True))
