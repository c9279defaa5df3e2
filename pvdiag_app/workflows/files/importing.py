"""Gathering tables, folders and sessions into one session, and adding that to another."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from analysis.errors import Progress, PvdiagError
from pvdiag_app import formats
from pvdiag_app.formats import AmbiguousTable, Imported, ReadOptions
from pvdiag_app.session import Measurement, Merged, SaveFailed, Session
from pvdiag_app.workflows.files.layouts import read_as_remembered
from pvdiag_app.workflows.keeping.batches import in_batches
from pvdiag_app.workflows.keeping.circumstances import (
    Circumstances,
    with_circumstances,
    with_named_modules,
)
from pvdiag_app.workflows.keeping.pairing import pair_lone
from pvdiag_app.workflows.keeping.saving import names_a_session, open_for_reading

_BATCH = 1024


@dataclass(frozen=True, slots=True)
class Source:
    """A file or folder, or pasted text. With `options`, it is read with just those."""

    name: str
    content: Path | str
    options: ReadOptions | None = None

    def read(self, options: ReadOptions) -> Imported:
        if isinstance(self.content, Path):
            return formats.read_file(self.content, options)
        return formats.read_text(self.content, source=self.name, options=options)


@dataclass(frozen=True, slots=True)
class Refusal:
    source: Source
    error: PvdiagError


@dataclass(slots=True)
class Gathered:
    """`session` holds what was read. `from_tables` are the identities of what came from tables."""

    session: Session = field(default_factory=Session)
    from_tables: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    refused: list[Refusal] = field(default_factory=list)


def sources_at(paths: Iterable[Path]) -> list[Source]:
    return [Source(path.name or str(path), path) for path in paths]


def gather(sources: list[Source], given: Circumstances, progress: Progress) -> Gathered:
    """Read everything into a new session in memory. No file stops the others.

    An ambiguous table is read with the choices remembered for its layout, if there are any.
    """
    gathering = _Gathering(given, progress)
    for done, source in enumerate(sources):
        progress(done, len(sources))
        gathering.take(source)
    return gathering.finish()


@dataclass(slots=True)
class Addition:
    """What `add_gathered` did. `revived` are deleted measurements whose table was read again."""

    merged: Merged = field(default_factory=Merged)
    revived: list[int] = field(default_factory=list)

    @property
    def keys(self) -> list[int]:
        return self.merged.added + self.revived

    def undo(self, session: Session) -> None:
        try:
            session.delete(self.revived)
        finally:
            session.undo_merge(self.merged)

    def redo(self, session: Session) -> None:
        try:
            session.redo_merge(self.merged)
        finally:
            session.restore(self.revived)


def add_gathered(session: Session, gathered: Gathered, done: Addition, progress: Progress) -> None:
    """Add what `session` lacks, and fill in `done` even if `SaveFailed` is raised.

    A table that is imported again brings back what was deleted of it, and leaves corrections alone.
    """
    tables, failure = gathered.from_tables, None
    deleted = session.deleted_keys() if tables else []
    try:
        session.take_in(gathered.session, done.merged, reread=tables, progress=progress)
    except SaveFailed as error:
        failure = error
    hidden = session.entries(sorted(set(deleted).intersection(session.deleted_keys())))
    done.revived += [entry.key for entry in hidden if entry.identity in tables]
    session.restore(done.revived)
    if failure:
        raise failure


class _Gathering:
    def __init__(self, given: Circumstances, progress: Progress) -> None:
        self._given, self._progress = given, progress
        self._gathered = Gathered()
        self._measurements: list[Measurement] = []

    def take(self, source: Source, question: PvdiagError | None = None) -> None:
        """`question` is what an earlier reading of this source has raised."""
        path = source.content if isinstance(source.content, Path) else None
        try:
            if question:
                self._take_table(source, question)
            elif path and path.is_dir():
                self._take_folder(path)
            elif path and names_a_session(path):
                self._take_session(path)
            else:
                self._take_table(source, None)
        except PvdiagError as error:
            self._gathered.refused.append(Refusal(source, error.with_traceback(None)))

    def finish(self) -> Gathered:
        self._store()
        return self._gathered

    def _take_table(self, source: Source, question: PvdiagError | None) -> None:
        try:
            if question:
                raise question
            imported = source.read(source.options or ReadOptions())
        except AmbiguousTable as ambiguity:
            if source.options:
                raise
            imported = read_as_remembered(source.read, ambiguity)
        self._measurements += map(partial(replace, source=source.name), imported.measurements)
        self._gathered.notes += [f"{source.name}: {note}" for note in imported.notes]

    def _take_folder(self, path: Path) -> None:
        folder = formats.read_folder(path, progress=self._progress)
        if not (folder.read or folder.skipped or folder.sessions):
            raise PvdiagError(f"{path} holds no files. Choose another folder.")
        self._measurements += folder.measurements
        self._gathered.notes += folder.notes
        others = [(item.path, item.error) for item in folder.skipped]
        for done, (file, error) in enumerate([*others, *((own, None) for own in folder.sessions)]):
            self._progress(done, len(others) + len(folder.sessions))
            self.take(Source(file.relative_to(path).as_posix(), file), error)

    def _take_session(self, path: Path) -> None:
        self._store()
        other, notices = open_for_reading(path)
        with other:
            self._gathered.session.take_in(
                other, Merged(), keep_deleted=True, progress=self._progress
            )
        self._gathered.notes += notices

    def _store(self) -> None:
        measurements, notes = with_named_modules(self._measurements)
        self._measurements = []
        gathered = self._gathered
        gathered.notes += notes
        if not len(gathered.session):
            measurements = pair_lone(measurements)
        for batch in in_batches(measurements, _BATCH, self._progress):
            keys = gathered.session.add(with_circumstances(item, self._given) for item in batch)
            gathered.from_tables.update(entry.identity for entry in gathered.session.entries(keys))
