"""The rows that make a user's change, with the record of it. Call these inside a commit."""

from collections.abc import Iterable, Mapping

from pvdiag_app.session import _json, _tables
from pvdiag_app.session._contents import DELETED, LIVE, Row
from pvdiag_app.session._layout import DOCUMENTS, MEASUREMENTS
from pvdiag_app.session._merging import history
from pvdiag_app.session._merging.fields import WHOLE, document_fields, measurement_fields
from pvdiag_app.session._store import Store

_NO_DOCUMENT: Row = {"value": b"", "edits": b""}


def edited_measurements(store: Store, edits: Mapping[int, Row]) -> dict[int, Row]:
    keys, rows = list(edits), {}
    stored = _tables.view_of(store, keys).rows(
        MEASUREMENTS, ("description", "deleted", "edits"), keys
    )
    with _tables.decoding(store):
        for key, old in zip(keys, stored, strict=True):
            records = history.read_records(old["edits"])
            new = old | edits[key]
            if history.UNDONE in records and new["deleted"] == LIVE:
                del records[history.UNDONE]
                old["deleted"] = LIVE
            if "description" in edits[key]:
                before, after = measurement_fields(old), measurement_fields(new)
            else:
                before, after = ({"deleted": row["deleted"] == DELETED} for row in (old, new))
            records = history.after_edit(records, before, after)
            rows[key] = edits[key] | {"edits": history.records_cell(records)}
    return rows


def edited_documents(store: Store, cells: Mapping[str, bytes]) -> dict[int, Row]:
    """An empty value removes its document."""
    documents = Documents(store)
    return documents.rows_for(document_edits(store, documents, cells))


def document_edits(
    store: Store, documents: "Documents", cells: Mapping[str, bytes]
) -> dict[str, Row]:
    """By name, the `value` and `edits` of each document that these values change."""
    changed = {}
    with _tables.decoding(store):
        for name, cell in cells.items():
            old = documents.row(name)
            if cell != old["value"]:
                before, after = (document_fields(name, own) for own in (old["value"], cell))
                records = history.after_edit(history.read_records(old["edits"]), before, after)
                changed[name] = {"value": cell, "edits": history.records_cell(records)}
    return changed


class Documents:
    """A session's documents at one moment. A removed one has no value, but keeps its edits."""

    def __init__(self, store: Store) -> None:
        with store.reading:
            store.require_open()
            keys = list(store.contents.keys[DOCUMENTS])
            self._view = store.contents.view_of(DOCUMENTS, keys)
            self._removed = set(store.contents.deleted[DOCUMENTS])
        self._next_key = max(keys, default=0) + 1
        with _tables.decoding(store):
            names = map(_json.decode_text, self._view.cells(DOCUMENTS, "name", keys))
            self._keys = dict(zip(names, keys, strict=True))

    def names(self) -> Iterable[str]:
        return self._keys

    def live_names(self) -> list[str]:
        return [name for name, key in self._keys.items() if key not in self._removed]

    def edits(self, name: str) -> bytes:
        return self._view.cells(DOCUMENTS, "edits", [self._keys[name]])[0]

    def row(self, name: str) -> Row:
        """Its `value` and `edits`."""
        if name not in self._keys:
            return dict(_NO_DOCUMENT)
        (row,) = self._view.rows(DOCUMENTS, ("value", "edits"), [self._keys[name]])
        if row == _NO_DOCUMENT:
            row["edits"] = history.records_cell({WHOLE: {"at": history.REMOVED_UNDATED}})
        return row

    def rows_for(self, changed: Mapping[str, Row]) -> dict[int, Row]:
        """The table's rows that give documents this `value` and these `edits`."""
        rows, next_key = {}, self._next_key
        for name, row in changed.items():
            # No value and no edits would read as a removal in format version 1.
            cells = row | {"deleted": LIVE if row["value"] else DELETED}
            cells["edits"] = row["edits"] or (b"" if row["value"] else b"{}")
            if name in self._keys:
                rows[self._keys[name]] = cells
            else:
                rows[next_key] = cells | {"name": _json.encode_text(name)}
                next_key += 1
        return rows
