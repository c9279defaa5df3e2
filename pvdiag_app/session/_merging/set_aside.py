"""The values that a merge set aside because two copies had changed one thing."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from analysis.errors import PvdiagError
from pvdiag_app.session import _tables
from pvdiag_app.session._contents import Rows
from pvdiag_app.session._layout import DOCUMENTS, MEASUREMENTS
from pvdiag_app.session._merging import fields, history
from pvdiag_app.session._merging.editing import Documents
from pvdiag_app.session._merging.history import Fields, Records, Versions
from pvdiag_app.session._merging.measurements import COLUMNS, STATE_COLUMNS
from pvdiag_app.session._store import Store

_HAS_OTHERS = b'"others"'


@dataclass(frozen=True, slots=True)
class SetAside:
    """`owner` is a measurement's key or a document's name, and `field` the part of it.

    `kept` stands and `other` does not. A time is `None` if the change is undated.
    """

    owner: int | str
    field: str
    kept: Any
    other: Any
    kept_time: datetime | None
    other_time: datetime | None


def list_set_aside(store: Store) -> list[SetAside]:
    with store.reading:
        store.require_open()
        keys = list(store.contents.keys[MEASUREMENTS])
        view = store.contents.view_of(MEASUREMENTS, keys)
    documents, found = Documents(store), []
    with _tables.decoding(store):
        cells = zip(keys, view.cells(MEASUREMENTS, "edits", keys), strict=True)
        keys = [key for key, cell in cells if _HAS_OTHERS in cell]
        rows = view.rows(MEASUREMENTS, STATE_COLUMNS, keys)
        for key, row in zip(keys, rows, strict=True):
            found += _of(key, fields.measurement_fields(row), history.read_records(row["edits"]))
        for name in sorted(documents.names()):
            if _HAS_OTHERS in documents.edits(name):
                row = documents.row(name)
                shown = fields.document_fields(name, row["value"])
                found += _of(name, shown, history.read_records(row["edits"]))
    return found


def swap(store: Store, item: SetAside) -> None:
    """Let the value that was set aside stand, and set the one that stood aside."""

    def plan() -> Rows:
        with _tables.decoding(store):
            if isinstance(key := item.owner, int):
                (row,) = _tables.view_of(store, [key]).rows(MEASUREMENTS, COLUMNS, [key])
                shown = fields.measurement_fields(row)
                cells = fields.measurement_cells(row, shown | {item.field: item.other})
                edits = _swapped(item, row["edits"], shown, fields.measurement_fields(row | cells))
                return {MEASUREMENTS: {key: cells | {"edits": edits}}}
            documents = Documents(store)
            row = documents.row(key)
            shown = fields.document_fields(key, row["value"])
            cell = fields.document_cell(key, shown | {item.field: item.other})
            edits = _swapped(item, row["edits"], shown, fields.document_fields(key, cell))
            return {DOCUMENTS: documents.rows_for({key: {"value": cell, "edits": edits}})}

    store.commit(plan)


def _of(owner: int | str, shown: Fields, records: Records) -> list[SetAside]:
    found = []
    for name, record in records.items():
        if "others" in record and name not in fields.UNLISTED and history.UNDONE not in records:
            versions = Versions.read(record, shown.get(name))
            kept_time = history.time_of(versions.latest)
            found += [
                SetAside(owner, name, versions.value, other, kept_time, history.time_of(stamp))
                for stamp, other in versions.set_aside().items()
            ]
    return found


def _swapped(item: SetAside, edits: bytes, before: Fields, after: Fields) -> bytes:
    records = history.read_records(edits)
    versions = Versions.read(records.get(item.field), before.get(item.field))
    if item.other not in versions.set_aside().values():
        raise PvdiagError("That value is no longer set aside. List what is set aside again.")
    record = versions.changed(item.other, replacing=()).record(after.get(item.field))
    return history.records_cell(history.after_edit(records, before, after) | {item.field: record})
