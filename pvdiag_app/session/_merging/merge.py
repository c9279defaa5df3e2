"""Merging one session into another as a single change, and taking that change back."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from analysis.errors import Progress
from pvdiag_app.session import _tables
from pvdiag_app.session._contents import DELETED, LIVE, Row, Rows
from pvdiag_app.session._layout import DOCUMENTS, MEASUREMENTS
from pvdiag_app.session._merging import history
from pvdiag_app.session._merging.documents import DELETED_ELSEWHERE, document_gains
from pvdiag_app.session._merging.editing import Documents, document_edits
from pvdiag_app.session._merging.fields import document_fields, measurement_fields
from pvdiag_app.session._merging.history import Versions
from pvdiag_app.session._merging.measurements import (
    COLUMNS,
    STATE_COLUMNS,
    Gains,
    Side,
    deletion_of,
    measurement_gains,
    with_deletion,
)
from pvdiag_app.session._store import Store

_Steps = tuple[dict[int, Row], dict[str, Row]]
"""Cells of measurements by key, and of documents by name."""


@dataclass(slots=True)
class Merged:
    """What a merge did: the keys of measurements, and the names of the documents that changed."""

    added: list[int] = field(default_factory=list)
    corrected: list[int] = field(default_factory=list)
    deleted: list[int] = field(default_factory=list)
    restored: list[int] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)
    _new: dict[int, bytes] = field(default_factory=dict, repr=False)
    _before: _Steps = field(default_factory=lambda: ({}, {}), repr=False)
    _after: _Steps = field(default_factory=lambda: ({}, {}), repr=False)

    @property
    def changed_anything(self) -> bool:
        return any((self.added, self.corrected, self.deleted, self.restored, self.documents))


def merge(
    store: Store,
    other: Store,
    merged: Merged,
    *,
    reread: Collection[str],
    keep_deleted: bool,
    progress: Progress | None,
) -> None:
    """Fill in `merged` before the change is written, since it holds even if writing fails."""
    theirs, their_documents = _side(other), Documents(other)

    def plan() -> Rows:
        ours, documents = _side(store), Documents(store)
        with _tables.decoding(other):
            gains = measurement_gains(ours, theirs, reread, progress)
            gained = document_gains(documents, their_documents)
            deletions = _deletions(documents, their_documents)
            _apply_deletions(deletions, ours, gains)
            if not (ours.entries or keep_deleted):
                _leave_deleted_behind(deletions, gains)
            records = {identity: own.record(True) or {} for identity, own in deletions.items()}
            cell = history.records_cell(records)
            if cell != documents.row(DELETED_ELSEWHERE)["value"]:
                gained[DELETED_ELSEWHERE] = {"value": cell, "edits": b""}
            new = dict(enumerate(gains.new, store.contents.next_key(MEASUREMENTS)))
            _account(merged, gains, new, documents, gained)
        return {MEASUREMENTS: gains.changed | new, DOCUMENTS: documents.rows_for(gained)}

    store.commit(plan)


def amend(store: Store, merged: Merged, cells: Mapping[str, bytes]) -> None:
    """Change documents as a part of that merge, so that they turn with it."""

    def plan() -> Rows:
        documents = Documents(store)
        changed = document_edits(store, documents, cells)
        for name, row in changed.items():
            merged._before[1].setdefault(name, documents.row(name))
            merged._after[1][name] = row
        return {MEASUREMENTS: {}, DOCUMENTS: documents.rows_for(changed)}

    store.commit(plan)


def turn(store: Store, merged: Merged, *, back: bool) -> None:
    """Undo a merge or make it again. What has been edited since then stays as it is."""
    now, wanted = (merged._after, merged._before) if back else (merged._before, merged._after)

    def plan() -> Rows:
        keys, documents, rows = [*now[0], *merged._new], Documents(store), {}
        stored = _tables.view_of(store, keys).rows(MEASUREMENTS, STATE_COLUMNS, keys)
        for key, row in zip(keys, stored, strict=True):
            if key in merged._new:
                records = history.read_records(row["edits"])
                records[history.UNDONE] = {} if back else None
                deleted = DELETED if back else merged._new[key]
                rows[key] = {"deleted": deleted, "edits": history.records_cell(records)}
            elif measurement_fields(row) == measurement_fields(now[0][key]):
                rows[key] = wanted[0][key]
        named = {
            name: wanted[1][name]
            for name, row in now[1].items()
            if document_fields(name, documents.row(name)["value"])
            == document_fields(name, row["value"])
        }
        return {MEASUREMENTS: rows, DOCUMENTS: documents.rows_for(named)}

    store.commit(plan)


def _side(store: Store) -> Side:
    with store.reading:
        store.require_open()
        keys = list(store.contents.keys[MEASUREMENTS])
        view = store.contents.view_of(MEASUREMENTS, keys)
    return Side(_tables.entries(store, keys), view)


def _deletions(*sessions: Documents) -> dict[str, Versions]:
    """By identity, the deletions of measurements whose data were left behind."""
    found: dict[str, Versions] = {}
    for documents in sessions:
        records = history.read_records(documents.row(DELETED_ELSEWHERE)["value"])
        for identity, record in records.items():
            deletion = Versions.read(record or None, True)
            found[identity] = deletion.join(found.get(identity, deletion))
    return found


def _apply_deletions(deletions: dict[str, Versions], ours: Side, gains: Gains) -> None:
    """Hand each deletion over to the measurement, if that is here now."""
    for row in gains.new:
        if deletion := deletions.pop(row["identity"].decode(), None):
            row |= with_deletion(row, deletion)
    for entry in ours.entries:
        if deletion := deletions.pop(entry.identity, None):
            (own,) = ours.view.rows(MEASUREMENTS, COLUMNS, [entry.key])
            cells = gains.changed.get(entry.key, {})
            cells = cells | with_deletion(own | cells, deletion)
            gains.change(entry.key, own, cells)


def _leave_deleted_behind(deletions: dict[str, Versions], gains: Gains) -> None:
    """Merging into a new session is how a file is rid of deleted data before it is handed on."""
    live = [row for row in gains.new if row["deleted"] == LIVE]
    repeated = {row["identity"] for row in live}
    for row in gains.new:
        if row["identity"] not in repeated:
            deletions[row["identity"].decode()] = deletion_of(row)
    gains.new = live


def _account(
    merged: Merged, gains: Gains, new: dict[int, Row], documents: Documents, gained: dict[str, Row]
) -> None:
    (before, documents_before), (after, documents_after) = merged._before, merged._after
    merged._new = {key: row["deleted"] for key, row in new.items()}
    for key, cells in gains.changed.items():
        old = gains.before[key]
        if history.UNDONE in history.read_records(old["edits"]):
            merged._new[key] = (old | cells)["deleted"]
        elif not cells.keys().isdisjoint(STATE_COLUMNS):
            merged.corrected += [key] * _is_correction(old, old | cells)
            merged.deleted += [key] * (cells.get("deleted") == DELETED)
            merged.restored += [key] * (cells.get("deleted") == LIVE)
            before[key], after[key] = old, old | cells
    merged.added += sorted(key for key, deleted in merged._new.items() if deleted == LIVE)
    for name, row in gained.items():
        documents_before[name], documents_after[name] = documents.row(name), row
        if row["value"] != documents_before[name]["value"]:
            merged.documents.append(name)


def _is_correction(old: Row, new: Row) -> bool:
    """Two imports of one file may differ in where it lay, which nobody has corrected."""
    before, after = (measurement_fields(row) | {"source": "", "deleted": ""} for row in (old, new))
    return before != after
