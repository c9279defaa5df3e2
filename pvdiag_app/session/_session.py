"""The session as the rest of the program uses it."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from analysis.errors import Progress, PvdiagError
from pvdiag_app.session import _cells, _json, _tables
from pvdiag_app.session._contents import DELETED, LIVE, Row, Rows
from pvdiag_app.session._entry import Entry
from pvdiag_app.session._layout import DOCUMENTS, MEASUREMENTS
from pvdiag_app.session._measurement import Measurement, Result
from pvdiag_app.session._merging.editing import edited_documents, edited_measurements
from pvdiag_app.session._merging.merge import Merged, amend, merge, turn
from pvdiag_app.session._merging.set_aside import SetAside, list_set_aside, swap
from pvdiag_app.session._opening import Opened, open_session
from pvdiag_app.session._store import Store
from pvdiag_app.session.errors import SaveFailed, cause


class Session:
    """Measurements under keys from 1, with their results. Any thread may call any method.

    `Session()` lives in memory until `save_as`. Once it has a file, each change is whole and
    durable when its method returns. If it cannot be written, also because the session is
    read-only, the change is still made in memory, `SaveFailed` is raised and `unsaved` is true.
    """

    def __init__(self) -> None:
        self._store = Store(Opened())

    @classmethod
    def open(
        cls, path: str | os.PathLike[str], *, create: bool = False, read_only: bool = False
    ) -> Self:
        """Open the file at `path` with what its journal holds.

        `create` makes the file if there is none, and `read_only` asks not to write. A file that
        is missing, damaged or no session raises `PvdiagError`.

        The session is read-only if another instance has it or it cannot be written. A read-only
        session takes no lock, changes nothing on disk, and shows the moment of its opening.
        """
        session = cls()
        opened = open_session(Path(path).absolute(), create=create, read_only=read_only)
        session._store = Store(opened)
        return session

    @property
    def path(self) -> Path | None:
        return self._store.path

    @property
    def read_only(self) -> bool:
        return bool(self._store.obstacle)

    @property
    def read_only_reason(self) -> str | None:
        """A sentence for the user, or `None` if the session can be written."""
        path, obstacle = self.path, self._store.obstacle
        if path is None or not obstacle:
            return None
        return f"{path.name} is read-only here because {obstacle}; save a copy to keep changes."

    @property
    def notices(self) -> list[str]:
        """Sentences for the user from opening, merging and closing, oldest first."""
        return list(self._store.notices)

    @property
    def missing_journal(self) -> str | None:
        """The notice, while the session lacks what a journal that has gone missing holds."""
        return self._store.missing_journal or None

    @property
    def journal_advice(self) -> str:
        """A space and a sentence that names the journal, while it holds what the file lacks."""
        return self._store.journal_advice

    @property
    def unsaved(self) -> bool:
        """Whether closing now would lose something. It clears once the file can be written."""
        return self._store.unsaved

    def __len__(self) -> int:
        with self._store.reading:
            self._store.require_open()
            contents = self._store.contents
            return len(contents.keys[MEASUREMENTS]) - len(contents.deleted[MEASUREMENTS])

    def __bool__(self) -> bool:
        """True even when empty, so that `if session:` means that there is one."""
        return True

    def keys(self) -> list[int]:
        """The measurements that are not deleted, in the order added."""
        with self._store.reading:
            self._store.require_open()
            return self._store.contents.live(MEASUREMENTS)

    def deleted_keys(self) -> list[int]:
        """The measurements that `restore` can bring back. They can still be listed and loaded."""
        with self._store.reading:
            self._store.require_open()
            return sorted(self._store.contents.deleted[MEASUREMENTS])

    def entry(self, key: int) -> Entry:
        return self.entries([key])[0]

    def entries(self, keys: Iterable[int] | None = None) -> list[Entry]:
        """A listing of `keys`, or of all that are not deleted. It loads no points or results."""
        wanted = self.keys() if keys is None else _tables.known(self._store, keys)
        return _tables.entries(self._store, wanted)

    def load(self, key: int) -> Measurement:
        return self.load_many([key])[0]

    def load_many(self, keys: Iterable[int]) -> list[Measurement]:
        keys = _tables.known(self._store, keys)
        view = _tables.view_of(self._store, keys)
        with _tables.decoding(self._store):
            rows = view.rows(MEASUREMENTS, _cells.MEASUREMENT_COLUMNS, keys)
            return [_cells.to_measurement(row) for row in rows]

    def result(self, key: int) -> Result | None:
        return self.results([key])[0]

    def results(self, keys: Iterable[int]) -> list[Result | None]:
        """The result of each key, in order, with `None` where there is none."""
        keys = _tables.known(self._store, keys)
        view = _tables.view_of(self._store, keys)
        with _tables.decoding(self._store):
            rows = view.rows(MEASUREMENTS, ["result"], keys)
            return [_cells.to_result(row["result"]) for row in rows]

    def add(
        self,
        measurements: Iterable[Measurement],
        *,
        results: Iterable[Result | None] | None = None,
    ) -> list[int]:
        """Add measurements, with one result each if given, and return their keys."""
        measurements = list(measurements)
        results = [None] * len(measurements) if results is None else results
        rows = [_cells.new_row(*pair) for pair in zip(measurements, results, strict=True)]

        def plan() -> Rows:
            first = self._store.contents.next_key(MEASUREMENTS)
            return {MEASUREMENTS: dict(enumerate(rows, first))}

        return list(self._store.commit(plan).get(MEASUREMENTS, ()))

    def set_results(self, results: Mapping[int, Result | None]) -> None:
        """Replace results. `None` removes one."""
        keys = _tables.known(self._store, results)
        rows = dict(zip(keys, map(_cells.result_cells, results.values()), strict=True))
        self._store.commit(lambda: {MEASUREMENTS: rows})

    def update(self, key: int, measurement: Measurement) -> None:
        """Change a measurement's circumstances. Its points must be the same; its result stays."""
        self.update_many({key: measurement})

    def update_many(
        self, measurements: Mapping[int, Measurement], *, documents: Mapping[str, Any] | None = None
    ) -> None:
        """Like `update`, for all of them or for none. `documents` are set in the same change."""
        keys = _tables.known(self._store, measurements)
        stored = _tables.view_of(self._store, keys).rows(MEASUREMENTS, _cells.RAW_COLUMNS, keys)
        for key, row in zip(keys, stored, strict=True):
            given = _cells.raw_cells(measurements[key])
            if any(given.get(name, b"") != cell for name, cell in row.items()):
                raise PvdiagError(
                    f"The points of measurement {key} cannot be changed, since raw data are kept "
                    "as measured. Leave points out in its settings, or add a new measurement."
                )
        self._edit({key: _cells.circumstance_cells(measurements[key]) for key in keys}, documents)

    def delete(self, keys: Iterable[int]) -> None:
        """Hide measurements. They stay in the file, so `restore` works after reopening too."""
        self._edit({key: {"deleted": DELETED} for key in keys})

    def restore(self, keys: Iterable[int]) -> None:
        self._edit({key: {"deleted": LIVE} for key in keys})

    def document_names(self) -> list[str]:
        return list(_tables.document_keys(self._store))

    def document(self, name: str) -> Any:
        """A copy of the session-wide JSON value of that name, or `None`."""
        cell = _tables.document_cell(self._store, name)
        with _tables.decoding(self._store):
            return _json.decode(cell) if cell else None

    def set_document(self, name: str, value: Any) -> None:
        """Store a JSON value under a name. `None` removes it."""
        self._edit({}, {name: value})

    def merge(self, other: "Session", *, progress: Progress | None = None) -> list[int]:
        """Take in the measurements and the edits of `other`, and return the new keys.

        Where both have changed one thing, the later change stands and `set_aside` lists the other.
        Neither the order of merges nor a repeat makes a difference. Cancelling changes nothing.
        """
        merged, known = Merged(), len(self.set_aside())
        self.take_in(other, merged, progress=progress)
        if (count := len(self.set_aside()) - known) > 0:
            self._store.notices.append(f"Values set aside for a later change: {count:,}.")
        return merged.added

    def take_in(
        self,
        other: "Session",
        merged: Merged,
        *,
        reread: Collection[str] = (),
        keep_deleted: bool = False,
        progress: Progress | None = None,
    ) -> None:
        """Like `merge`, with the whole account in `merged`, even if `SaveFailed` is raised.

        `reread` are identities that `other` has only read from a table again, and which so change
        nothing here. A session without measurements takes deleted ones only if `keep_deleted`.
        """
        try:
            merge(
                self._store,
                other._store,
                merged,
                reread=reread,
                keep_deleted=keep_deleted,
                progress=progress,
            )
        except SaveFailed as error:
            error.keys = list(merged.added)
            raise

    def amend_merge(self, merged: Merged, documents: Mapping[str, Any]) -> None:
        """Set documents in consequence of a merge, so that undoing it takes them back too."""
        amend(self._store, merged, _document_cells(documents))

    def undo_merge(self, merged: Merged) -> None:
        """What the merge added is hidden, but counts as no deletion in a later merge."""
        turn(self._store, merged, back=True)

    def redo_merge(self, merged: Merged) -> None:
        turn(self._store, merged, back=False)

    def set_aside(self) -> list[SetAside]:
        """The values that gave way to another copy's later change."""
        return list_set_aside(self._store)

    def recover(self, item: SetAside) -> None:
        """Let that value stand. The one that stood is set aside in its turn."""
        swap(self._store, item)

    def checkpoint(self) -> None:
        """Make the file complete by itself now, or try again after a failure to save."""
        self._store.checkpoint()

    def save_as(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write everything to `path`, which becomes the session's file. The old one stays."""
        self._store.save_as(Path(path).absolute(), overwrite=overwrite)

    def close(self, *, discard: bool = False) -> None:
        """Complete the file and release it.

        If changes would be lost from a session that has a file, it stays open and `SaveFailed` is
        raised, unless `discard` is set.
        """
        self._store.close(discard=discard)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        """Close in any case. A loss is raised unless a change has raised `SaveFailed` for it."""
        try:
            self.close(discard=error is not None or self._store.loss_reported)
        except SaveFailed as failure:
            advice = self.journal_advice
            self.close(discard=True)
            raise SaveFailed(
                f"The last changes did not reach {self.path}: {cause(failure.__cause__ or failure)}"
                f".{advice} Check the drive, then open the file to see what it holds."
            ) from failure

    def _edit(self, rows: Mapping[int, Row], documents: Mapping[str, Any] | None = None) -> None:
        store = self._store
        edits = dict(zip(_tables.known(store, rows), rows.values(), strict=True))
        cells = _document_cells(documents or {})
        store.commit(
            lambda: {
                MEASUREMENTS: edited_measurements(store, edits),
                DOCUMENTS: edited_documents(store, cells) if cells else {},
            }
        )


def _document_cells(documents: Mapping[str, Any]) -> dict[str, bytes]:
    return {name: b"" if own is None else _json.encode(own) for name, own in documents.items()}
