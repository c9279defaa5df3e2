"""A session's tables: the cells as last stored, under the cells changed since."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pvdiag_app.session import _layout
from pvdiag_app.session._scratch import Scratch

BLOCK = 2**20
IntArray = NDArray[np.int64]
Row = dict[str, bytes]
"""Cells by column name."""
Rows = dict[str, dict[int, Row]]
"""Rows by table name and key."""

LIVE, DELETED = b"\0", b"\1"
_NO_KEYS: IntArray = np.empty(0, np.int64)


def new_state() -> str:
    """A name for what a session holds at one moment, which no other copy of it will reach."""
    return uuid.uuid4().hex


@dataclass(frozen=True, slots=True)
class Change:
    """Cells to set, all or none, which take a session from the state `parent` to `state`.

    `base` is the state of the file when the change was made.
    """

    base: str
    parent: str
    state: str
    version: int
    rows: Rows


@dataclass(frozen=True, slots=True)
class Stored:
    """The tables of a file. Cell `i` of a column is `bounds[i]:bounds[i + 1]` of `scratch`."""

    state: str = field(default_factory=new_state)
    version: int = field(default_factory=lambda: _layout.VERSION)
    keys: dict[str, IntArray] = field(default_factory=dict)
    bounds: dict[tuple[str, str], IntArray] = field(default_factory=dict)
    scratch: Scratch = field(default_factory=Scratch)
    extras: tuple[str, ...] = ()
    """What another program added to the file."""
    needed_journal: str = ""
    """The journal with later changes, if the file is marked as having one."""


@dataclass(frozen=True, slots=True)
class View:
    """The cells at one moment, which can be read while the session goes on changing."""

    stored: Stored
    changed: Rows
    state: str

    def cells(self, table: str, column: str, keys: Sequence[int]) -> list[bytes]:
        """One cell for each key, empty where it was never set."""
        changed = self.changed.get(table, {})
        found = [changed[key].get(column) if key in changed else None for key in keys]
        bounds = self.stored.bounds.get((table, column))
        if bounds is not None:
            places = [place for place, cell in enumerate(found) if cell is None]
            rows = np.searchsorted(self.stored.keys[table], [keys[place] for place in places])
            stops = bounds[np.minimum(rows + 1, len(bounds) - 1)]
            spans = list(zip(bounds[rows].tolist(), stops.tolist(), strict=True))
            for place, cell in zip(places, self.stored.scratch.read(spans), strict=True):
                found[place] = cell
        return [cell or b"" for cell in found]

    def rows(self, table: str, columns: Sequence[str], keys: Sequence[int]) -> Iterator[Row]:
        for batch in batches(keys, 256):
            for cells in zip(*(self.cells(table, name, batch) for name in columns), strict=True):
                yield dict(zip(columns, cells, strict=True))

    def all_keys(self, table: str) -> IntArray:
        stored = self.stored.keys.get(table, _NO_KEYS)
        changed = np.fromiter(self.changed.get(table, {}), np.int64)
        added = changed[changed > stored[-1]] if len(stored) else changed
        return np.concatenate([stored, np.sort(added)])

    def column(self, table: str, name: str, keys: IntArray) -> tuple[IntArray, Iterator[bytes]]:
        """The size in bytes of each cell of `all_keys`, and the cells' bytes in blocks."""
        bounds = self.stored.bounds.get((table, name), np.zeros(1, np.int64))
        bounds = np.pad(bounds, (0, len(keys) + 1 - len(bounds)), mode="edge")
        changed = self.changed.get(table, {})
        edited = sorted(key for key, row in changed.items() if name in row)
        sizes = np.diff(bounds)
        rows = np.searchsorted(keys, edited)
        sizes[rows] = [len(changed[key][name]) for key in edited]

        def blocks() -> Iterator[bytes]:
            position = int(bounds[0])
            for key, start, stop in zip(edited, bounds[rows], bounds[rows + 1], strict=True):
                if start > position:
                    yield from self._stored_blocks(position, int(start))
                yield changed[key][name]
                position = int(stop)
            yield from self._stored_blocks(position, int(bounds[-1]))

        return sizes, blocks()

    def _stored_blocks(self, start: int, stop: int) -> Iterator[bytes]:
        for position in range(start, stop, BLOCK):
            yield from self.stored.scratch.read([(position, min(position + BLOCK, stop))])


class Contents:
    """The tables as they are now. Rows are never removed, so a key is never used twice."""

    def __init__(self, stored: Stored) -> None:
        self.state = stored.state
        self.version = stored.version
        self.keys: dict[str, dict[int, None]] = defaultdict(dict)
        self.deleted: dict[str, set[int]] = defaultdict(set)
        self._stored = stored
        self._changed: Rows = defaultdict(dict)
        for table, keys in stored.keys.items():
            self.keys[table] = dict.fromkeys(keys.tolist())
            bounds = stored.bounds[table, "deleted"]
            (flags,) = stored.scratch.read([(int(bounds[0]), int(bounds[-1]))])
            self.deleted[table] = set(keys[np.frombuffer(flags, np.uint8) != 0].tolist())

    def next_key(self, table: str) -> int:
        return next(reversed(self.keys[table]), 0) + 1

    def live(self, table: str) -> list[int]:
        deleted = self.deleted[table]
        return [key for key in self.keys[table] if key not in deleted]

    def set_cells(self, rows: Rows) -> None:
        """Set cells, adding the rows that are new. New keys must ascend."""
        for table, by_key in rows.items():
            changed = self._changed[table]
            for key, row in by_key.items():
                # Views share rows, so a row is replaced and never edited.
                changed[key] = changed[key] | row if key in changed else row
                self.keys[table][key] = None
                if row.get("deleted") == DELETED:
                    self.deleted[table].add(key)
                elif "deleted" in row:
                    self.deleted[table].discard(key)

    def view(self) -> View:
        changed = {table: rows.copy() for table, rows in self._changed.items()}
        return View(self._stored, changed, self.state)

    def view_of(self, table: str, keys: Iterable[int]) -> View:
        """A view that is good for these keys only, at a cost that depends on them only."""
        changed = self._changed[table]
        rows = {key: changed[key] for key in keys if key in changed}
        return View(self._stored, {table: rows}, self.state)

    def rebase(self, stored: Stored, written: View) -> None:
        """Let go of the changes in `written`, now that `stored` holds them."""
        self._stored = stored
        for table, rows in written.changed.items():
            self._changed[table] = {
                key: row for key, row in self._changed[table].items() if rows.get(key) is not row
            }


def batches(keys: Sequence[int], size: int) -> Iterator[Sequence[int]]:
    return (keys[start : start + size] for start in range(0, len(keys), size))
