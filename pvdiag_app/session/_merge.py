"""Working out what one session gains from another."""

import itertools
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from analysis.errors import Progress
from pvdiag_app.session import _json, _layout
from pvdiag_app.session._cells import RESULT_COLUMNS
from pvdiag_app.session._contents import LIVE, Row, View
from pvdiag_app.session._entry import Entry
from pvdiag_app.session._layout import MEASUREMENTS

_BASELINE_MARKS = "baseline_marks"


def gains(
    ours: Sequence[Entry], theirs: Sequence[Entry], source: View, progress: Progress | None
) -> tuple[list[Row], dict[int, Row]]:
    """The measurements that we lack, and by our key the results for those of ours without one."""
    twins = _twins(ours, theirs)
    groups = _group_names(ours, theirs, twins)

    analysed = [
        entry.key
        for entry in theirs
        if entry.result_version is not None
        and entry.key in twins
        and twins[entry.key].result_version is None
    ]
    found = zip(analysed, source.rows(MEASUREMENTS, RESULT_COLUMNS, analysed), strict=True)
    results = {twins[key].key: row for key, row in found}

    columns = [column.name for column in _layout.TABLES[MEASUREMENTS] if column.name != "key"]
    new = [entry for entry in theirs if entry.key not in twins]
    cells = source.rows(MEASUREMENTS, columns, [entry.key for entry in new])
    rows: list[Row] = []
    for entry, row in zip(new, cells, strict=True):
        if progress and len(rows) % 256 == 0:
            progress(len(rows), len(new))
        if (group := groups.get(entry.group, entry.group)) != entry.group:
            for name in ("description", "listing"):
                row[name] = _json.encode(_json.decode(row[name]) | {"group": group})
        # Their row may have been deleted since it was listed.
        rows.append({name: cell for name, cell in row.items() if cell} | {"deleted": LIVE})
    if progress:
        progress(len(new), len(new))
    return rows, results


def gained_documents(
    ours: Mapping[str, bytes], theirs: Mapping[str, bytes]
) -> tuple[dict[str, bytes], list[str]]:
    """The documents to set, and sentences for the user. Ours stand, but baseline marks add up."""
    gained, notices = {}, []
    for name, cell in theirs.items():
        own = ours.get(name)
        if own is None:
            gained[name] = cell
        elif name == _BASELINE_MARKS:
            if not _marks(cell) <= _marks(own):
                gained[name] = _json.encode(sorted(_marks(own) | _marks(cell)))
                notices.append("The baseline gained measurements. Reanalyse to judge against it.")
        elif own != cell:
            notices.append(f"The two sessions differ in {name!r}; this session's was kept.")
    return gained, notices


def _marks(cell: bytes) -> set[str]:
    stored = _json.decode(cell)
    return {item for item in stored if isinstance(item, str)} if isinstance(stored, list) else set()


def _twins(ours: Sequence[Entry], theirs: Sequence[Entry]) -> dict[int, Entry]:
    """Our entry for each of their keys. Repeats pair off one to one, so that none is dropped."""
    unpaired: dict[str, deque[Entry]] = defaultdict(deque)
    wanted = {entry.identity for entry in theirs}
    for entry in ours:
        if entry.identity in wanted:
            unpaired[entry.identity].append(entry)
    return {
        entry.key: unpaired[entry.identity].popleft()
        for entry in theirs
        if unpaired.get(entry.identity)
    }


def _group_names(
    ours: Sequence[Entry], theirs: Sequence[Entry], twins: Mapping[int, Entry]
) -> dict[str, str]:
    """Our name for their groups: that of a shared member, or a new one where names only clash."""
    names = {
        entry.group: twins[entry.key].group
        for entry in theirs
        if entry.group and entry.key in twins and twins[entry.key].group
    }
    our_groups, their_groups = {e.group for e in ours}, {e.group for e in theirs}
    taken = our_groups | their_groups
    for group in sorted((our_groups & their_groups) - names.keys() - {""}):
        candidates = (f"{group} ({number})" for number in itertools.count(2))
        names[group] = next(name for name in candidates if name not in taken)
        taken.add(names[group])
    return names
