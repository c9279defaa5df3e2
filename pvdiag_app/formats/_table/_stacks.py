"""Telling apart sweeps that are stacked in the same columns."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.records import FloatArray
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import POINT_ROLES, Title

Rows = NDArray[np.intp]

_LABELS = ("curve", "name", "module", "serial", "position", "direction")
_HINTS = ("time", "date", "index", "", "irradiance", "light", "temperature")


class Stacks:
    """The sweeps of one block. Labels part them outright, and hints where a sweep starts over."""

    def __init__(self, block: Block, reading: Reading, *, hints: tuple[str, ...] = ()) -> None:
        self.block = block
        self.reading = reading
        self._hints = [n for role in (*hints, *_HINTS) for n in self._columns(role)][:12]
        self._breaks = np.array(sorted(block.breaks), np.intp)
        self._keys: dict[int, Rows] = {}
        labels = [n for role in _LABELS for n in self._columns(role)][:12]
        self._labels = [n for n in labels if 1.5 * (self._key(n).max() + 1) <= len(block.lines)]
        self._trusted = any(block.titles[n].role == "curve" for n in self._labels)
        for column in set(labels) - set(self._labels):
            block.titles[column] = Title(block.titles[column].text, "index")

    def split(self, swept: FloatArray, valid: Rows) -> list[Rows]:
        """The rows of each sweep, among the `valid` ones. `swept` is the quantity swept."""
        groups = self._by_label(valid)
        if self._trusted:
            return groups
        return [sweep for rows in groups for sweep in self._by_shape(swept, rows)]

    def _columns(self, role: str) -> list[int]:
        titles = enumerate(self.block.titles)
        return [
            n for n, t in titles if t.role == role and (t.text or role not in ("", *POINT_ROLES))
        ]

    def _key(self, column: int) -> Rows:
        """A number for each distinct cell. A blank cell repeats the one above."""
        if column not in self._keys:
            values = self.block.numbers(column) if column in self.block.numeric else None
            if values is not None and self.block.titles[column].role in _LABELS:
                # String 2's modules 2.1 and 2.10 are one number, but two labels.
                values = None if (values % 1).any() else values
            if values is not None and np.abs(values).max() < 1e15:
                starts = np.flatnonzero(np.diff(values, prepend=np.inf))
                codes = np.unique(values[starts], return_inverse=True)[1]
                key = np.repeat(codes, np.diff(starts, append=len(values)))
            else:
                texts = self.block.texts(column)
                numbers = {text: code for code, text in enumerate(dict.fromkeys(texts))}
                key = np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))
                filled = np.where(key != numbers.get("", -1), np.arange(len(key)), 0)
                key = key[np.maximum.accumulate(filled)]
            self._keys[column] = key
        return self._keys[column]

    def _by_label(self, rows: Rows) -> list[Rows]:
        if not self._labels or not len(rows):
            return [rows] if len(rows) else []
        keys = np.array([self._key(column)[rows] for column in self._labels])
        starts = np.flatnonzero(np.diff(keys).any(axis=0)) + 1
        if 1.5 * len(starts) < len(rows):
            return _cut(rows, starts)
        # The sweeps' rows are shuffled together, as after sorting by voltage.
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        return sorted(_cut(rows[order], starts), key=lambda sweep: sweep[0])

    def _by_shape(self, swept: FloatArray, rows: Rows) -> list[Rows]:
        values = swept[rows]
        if len(rows) < 4 or _is_monotonic(values):
            return [rows]
        marked = self._marked_starts(values, rows)
        sweeps = []
        for piece in _cut(rows, marked):
            sweeps += _cut(piece, restarts(swept[piece]))
        if len(sweeps) > len(marked) + 1:
            self.reading.note(
                "rows were parted into several sweeps where the sweep starts over. "
                "If a column labels them, name it with --curve-column."
            )
        return sweeps

    def _marked_starts(self, values: FloatArray, rows: Rows) -> Rows:
        """Where a change of time or conditions, or else a gap in the rows, begins a sweep."""
        for column in self._hints:
            starts = np.flatnonzero(np.diff(self._key(column)[rows])) + 1
            if _parts_sweeps(values, starts):
                return starts
        breaks = np.unique(np.searchsorted(rows, self._breaks))
        breaks = breaks[(breaks > 0) & (breaks < len(rows))]
        return breaks if _parts_sweeps(values, breaks) else breaks[_overlaps(values, breaks)]


def _cut(rows: Rows, starts: Rows) -> list[Rows]:
    return [rows[start:stop] for start, stop in pairwise([0, *starts.tolist(), len(rows)])]


def _is_monotonic(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _extents(values: FloatArray, starts: Rows) -> tuple[FloatArray, FloatArray, Rows]:
    edges = np.concatenate(([0], starts))
    sizes = np.diff(edges, append=len(values))
    return np.minimum.reduceat(values, edges), np.maximum.reduceat(values, edges), sizes


def _travel(values: FloatArray, starts: Rows) -> FloatArray:
    steps = np.abs(np.diff(values, append=values[-1]))
    steps[starts - 1] = 0.0
    return np.add.reduceat(steps, np.concatenate(([0], starts)))


def _overlaps(values: FloatArray, starts: Rows) -> NDArray[np.bool_]:
    """Whether the pieces on both sides of each start sweep much the same range."""
    low, high, sizes = _extents(values, starts)
    shared = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    wider = np.maximum((high - low)[1:], (high - low)[:-1])
    return (shared > 0.4 * wider) & (np.minimum(sizes[1:], sizes[:-1]) >= 3)


def _parts_sweeps(values: FloatArray, starts: Rows) -> bool:
    """Whether `starts` cut between whole sweeps, even if some of those are tiny, as at night."""
    if not len(starts) or 2 * len(starts) >= len(values):
        return False
    low, high, sizes = _extents(values, starts)
    wide = (high - low > 0.3 * np.ptp(values)) & (sizes >= 3)
    both = wide[1:] & wide[:-1]
    if not both.any() or 2 * sizes[wide].sum() < len(values):
        return False
    # A sweep may go there and back, but does not wander.
    wander = _travel(values, starts)[wide] / (high - low)[wide]
    if np.median(wander) > (2.5 if np.median(sizes[wide]) >= 12 else 1.3):
        return False
    runs_on = np.abs(values[starts] - values[starts - 1]) < 0.1 * np.ptp(values)
    cuts_a_sweep = runs_on & (wide[1:] != wide[:-1]) & (np.minimum(sizes[1:], sizes[:-1]) < 3)
    lone = cuts_a_sweep.any() and len(starts) < 10
    return bool(_overlaps(values, starts)[both].mean() >= 0.9) and not lone


def restarts(values: FloatArray) -> Rows:
    """Where the values leap back across most of their range, between two orderly sweeps."""
    steps = np.diff(values)
    none = np.empty(0, np.intp)
    if len(values) < 6:
        return none
    direction = 1.0 if np.sign(steps).sum() >= 0 else -1.0
    leaps = np.flatnonzero(-direction * steps > 0.4 * np.ptp(values)) + 1
    if not len(leaps):
        return none
    low, high, sizes = _extents(values, leaps)
    whole = (sizes >= 3) & (high - low > 0.3 * np.ptp(values))
    whole &= _travel(values, leaps) < 2 * (high - low)
    forward = (direction * steps >= 0).sum() >= 0.65 * len(steps)
    if not forward or sizes[whole].sum() < 0.8 * len(values):
        return none
    # A stray reading, such as Voc taken first, stays with the sweep that it belongs to.
    return leaps[whole[1:] & (np.cumsum(whole)[:-1] > 0)]
