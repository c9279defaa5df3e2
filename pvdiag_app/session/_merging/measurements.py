"""What the measurements of one session gain from those of another."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from analysis.errors import Progress
from pvdiag_app.session import _cells, _json, _layout
from pvdiag_app.session._contents import DELETED, LIVE, Row, View
from pvdiag_app.session._entry import Entry
from pvdiag_app.session._layout import MEASUREMENTS
from pvdiag_app.session._merging import history
from pvdiag_app.session._merging.fields import (
    measurement_cells,
    measurement_fields,
    replaced_readings,
)
from pvdiag_app.session._merging.history import Fields, Versions
from pvdiag_app.session._merging.twins import group_names, pair_twins

COLUMNS = [column.name for column in _layout.TABLES[MEASUREMENTS] if column.name != "key"]
STATE_COLUMNS = ("description", "deleted", "edits")
_IN_THE_IDENTITY = ("name", "position", "serial_number", "time")


@dataclass(frozen=True, slots=True)
class Side:
    """All the measurements of a session, deleted or not, in the order of their keys."""

    entries: Sequence[Entry]
    view: View


@dataclass(slots=True)
class Gains:
    """`new` rows are to be added. `changed` has cells by our key, and `before` what they were."""

    new: list[Row] = field(default_factory=list)
    changed: dict[int, Row] = field(default_factory=dict)
    before: dict[int, Row] = field(default_factory=dict)

    def change(self, key: int, own: Row, cells: Row) -> None:
        self.changed.pop(key, None)
        if cells := {name: cell for name, cell in cells.items() if cell != own[name]}:
            self.changed[key] = cells
            self.before[key] = {name: own[name] for name in (*STATE_COLUMNS, *cells)}


def measurement_gains(
    ours: Side, theirs: Side, reread: Collection[str], progress: Progress | None
) -> Gains:
    """`reread` are the identities that came from a table, which is no edit of what we have."""
    edits = theirs.view.cells(MEASUREMENTS, "edits", [entry.key for entry in theirs.entries])
    offered = [e for e, cell in zip(theirs.entries, edits, strict=True) if not _is_undone(cell)]
    twins = pair_twins(ours.entries, offered)
    groups = group_names(ours.entries, offered, twins)
    own_rows = ours.view.rows(MEASUREMENTS, COLUMNS, [twin.key for twin in twins.values()])
    rows = theirs.view.rows(MEASUREMENTS, COLUMNS, [entry.key for entry in offered])
    gains = Gains()
    for done, (entry, row) in enumerate(zip(offered, rows, strict=True)):
        if progress and done % 256 == 0:
            progress(done, len(offered))
        twin = twins.get(entry.key)
        group = twin.group if twin and twin.group else groups.get(entry.group, entry.group)
        if group != entry.group:
            row |= _in_group(row, group)
        if twin is None:
            gains.new.append({name: cell for name, cell in row.items() if cell})
            continue
        own = next(own_rows)
        if _is_undone(own["edits"]):
            cells = row
        elif entry.identity in reread and not row["edits"]:
            continue
        else:
            cells = _joined(own | (_in_group(own, group) if group != twin.group else {}), row)
        gains.change(twin.key, own, cells)
    if progress:
        progress(len(offered), len(offered))
    return gains


def deletion_of(row: Row) -> Versions:
    record = history.read_records(row.get("edits", b"")).get("deleted")
    return Versions.read(record, row["deleted"] == DELETED)


def with_deletion(row: Row, deletion: Versions) -> Row:
    """The cells `deleted` and `edits`, once a row has learnt of a deletion made elsewhere."""
    joined = deletion_of(row).join(deletion)
    records = history.read_records(row.get("edits", b""))
    if history.UNDONE in records:
        return {}
    records["deleted"] = joined.record(joined.value)
    return {"deleted": DELETED if joined.value else LIVE, "edits": history.records_cell(records)}


def _is_undone(edits: bytes) -> bool:
    return history.UNDONE.encode() in edits and history.UNDONE in history.read_records(edits)


def _in_group(row: Row, group: str) -> Row:
    return {
        name: _json.encode(_json.decode(row[name]) | {"group": group})
        for name in ("description", "listing")
    }


def _joined(ours: Row, theirs: Row) -> Row:
    """Our row with the work of both. A result goes with the description that it was made for."""
    row, analysed = ours, [ours, theirs]
    if any(ours[name] != theirs[name] for name in STATE_COLUMNS):
        own, other = measurement_fields(ours), measurement_fields(theirs)
        joined = history.join_fields(
            (own, history.read_records(ours["edits"])),
            (other, history.read_records(theirs["edits"])),
        )
        for side, fields, rival in ((ours, own, other), (theirs, other, own)):
            _drop_first_labels(joined, side, fields)
            _drop_first_readings(joined, fields, rival)
        shown = {name: versions.value for name, versions in joined.items()}
        if _same_description(shown, other) and not _same_description(shown, own):
            row = ours | {name: theirs[name] for name in ("description", "listing")}
            analysed.reverse()
        elif not _same_description(shown, own):
            row = ours | measurement_cells(ours, shown)
        row = row | {
            "deleted": DELETED if shown["deleted"] else LIVE,
            "edits": history.records_cell(history.records_of(joined, shown)),
        }
    source = next((side for side in analysed if side["result"]), ours)
    return row | {name: source[name] for name in _cells.RESULT_COLUMNS}


def _same_description(one: Fields, other: Fields) -> bool:
    return all(one.get(name) == other.get(name) for name in (one.keys() | other) - {"deleted"})


def _drop_first_labels(joined: dict[str, Versions], row: Row, fields: Fields) -> None:
    """Format version 1 dates no change, but the identity tells which labels came first."""
    disputed = [name for name in _IN_THE_IDENTITY if len(joined[name].standing) > 1]
    if disputed and _cells.new_row(_cells.to_measurement(row), None)["identity"] == row["identity"]:
        for name in disputed:
            joined[name] = joined[name].without([history.undated(fields[name])])


def _drop_first_readings(joined: dict[str, Versions], fields: Fields, rival: Fields) -> None:
    """Nor does it date a logger's correction, but that names the reading which it replaced."""
    for name in replaced_readings(fields, rival):
        if len(joined[name].standing) > 1:
            joined[name] = joined[name].without([history.undated(fields[name])])
