"""Telling the tables in a text from the lines around them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pvdiag_app.formats._limits import MAX_COLUMNS, MAX_MEASUREMENTS, check_limit
from pvdiag_app.formats._numbers import parse_column, parse_number
from pvdiag_app.formats._rows import split_row, split_rows
from pvdiag_app.formats._table._header import REACH, Header, filled_width, find_header, is_list
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.titles import POINT_ROLES, columns_of, kind_of, parse_title
from pvdiag_app.formats._table.units import parse_quantity

BLANK, TEXT, PLAIN, LABELLED = range(4)
"""Kinds of line. Rows of numbers are `LABELLED` if they start with text, and else `PLAIN`."""

_SAME_DIGIT = str.maketrans("023456789", "111111111")
_RULE = re.compile(r"[\s\-=*_+|:~#,;\"]*|\s*```\w*\s*")
_NEUTRAL = re.compile(
    r"(?i)[-+]?(?:nan|inf(?:inity)?)|n/?a|null|none|-+|#[\w/]+[!?]?|=NA\(\)|1[1 :./TZ+-]+(?:[AP]M)?"
)
_SUMMARY = re.compile(
    r"(?i)#.*|(?:mean|average|avg|median|min|max|m(?:in|ax)imum|sum|total|std|stdev|summe"
    r"|mittelwert|moyenne)\W*"
)
_ELECTRICAL = ("voltage", "current", "density", "frequency", "impedance", "phase")


@dataclass(frozen=True, slots=True)
class _Run:
    """Rows of numbers of one kind with nothing but blank lines between them."""

    kind: int
    places: NDArray[np.intp]
    rows: list[list[str]]
    header: Header
    header_places: list[int]

    @property
    def width(self) -> int:
        return max(map(filled_width, self.rows))


@dataclass(frozen=True, slots=True)
class Tables:
    """`passed_over` are the first and last line numbers of rows of numbers in no block."""

    blocks: list[Block]
    footer: list[str]
    passed_over: list[tuple[int, int]]


class Scan:
    """The lines of a text, sorted into kinds."""

    def __init__(self, lines: list[str], separator: str) -> None:
        self.lines = lines
        self.separator = separator
        self.kinds = _kinds(lines, separator)
        self._filled = np.flatnonzero(self.kinds != BLANK)
        self._runs = list(self._find_runs())

    def titled_tables(self) -> Tables:
        """The tables whose titles say that they hold curves or spectra."""
        return self._gather(lambda run, _: _is_complete(run))

    def largest_tables(self) -> Tables:
        """The largest table whatever its titles, and those like it."""
        if not self._runs:
            return Tables([], [], [])
        model = max(self._runs, key=lambda run: (len(run.places), run.width))

        def opens(run: _Run, first: bool) -> bool:
            alike = run.kind == model.kind and run.width == model.width
            if run.header.used and run.header.titles == model.header.titles:
                return alike
            # A few numbers above a title are part of the preamble.
            end = int(run.places[-1]) + 1
            apart = len(run.places) < 3 and TEXT in self.kinds[end : end + 1]
            return run is model or (alike and first and not apart)

        return self._gather(opens)

    def _find_runs(self) -> Iterator[_Run]:
        kinds = self.kinds[self._filled]
        edges = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]
        check_limit(len(edges) // 2, MAX_MEASUREMENTS, "tables")
        edges += [
            edge for start, stop in pairwise(edges) if (edge := self._change_of_width(start, stop))
        ]
        for start, stop in pairwise(sorted(edges)):
            if start < stop and kinds[start] != TEXT:
                places = self._filled[start:stop]
                rows = split_rows((self.lines[n] for n in places[:4]), self.separator)
                # Titles never stand above an earlier table's rows.
                reach = max(0, start - REACH)
                plain = np.flatnonzero(kinds[reach:start] == PLAIN)
                reach += int(plain[-1]) if len(plain) else 0
                above = self._filled[reach:start].tolist()
                header = find_header([self.lines[n] for n in above], rows, self.separator)
                yield _Run(kinds[start], places, rows, header, [above[n] for n in header.used])

    def _change_of_width(self, start: int, stop: int) -> int | None:
        """Where a table without titles begins, under a row of results or settings."""
        if stop - start < 5 or self.kinds[self._filled[start]] != PLAIN:
            return None
        rows = split_rows((self.lines[n] for n in self._filled[start : start + 4]), self.separator)
        first, *others = map(filled_width, rows)
        return start + 1 if len(set(others)) == 1 and first > others[0] else None

    def _gather(self, opens: Callable[[_Run, bool], bool]) -> Tables:
        blocks: list[Block] = []
        passed_over = []
        model: _Run | None = None
        claimed = 0
        for run in self._runs:
            first = int(run.places[0])
            fresh = min(run.header_places, default=claimed) >= claimed
            if fresh and blocks and model and self._resumes(blocks[-1], run, claimed):
                pass  # A new page: the rows below join the last table.
            elif fresh and opens(run, not blocks):
                model = run
                block = Block(list(run.header.titles), self.separator)
                block.context = self._text(claimed, first, without=run.header_places)
                block.groups = list(run.header.groups)
                blocks.append(block)
                if first - 1 > max(run.header_places, default=first):
                    passed_over += self._broken_row(first - 1, run)
            elif model and _continues(model, run):
                if claimed < first:
                    blocks[-1].breaks[len(blocks[-1].lines)] = self._text(claimed, first)
            else:
                if run.kind == PLAIN and model:
                    model = None
                if len(run.places) > 2 and run.kind == PLAIN:
                    passed_over.append((first + 1, int(run.places[-1]) + 1))
                continue
            self._append(blocks[-1], run.places)
            claimed = int(run.places[-1]) + 1
        passed_over += self._broken_row(claimed, model) if model else []
        return Tables(blocks, self._text(claimed, len(self.lines)), passed_over)

    def _resumes(self, block: Block, run: _Run, claimed: int) -> bool:
        """Whether `run` only repeats the titles of `block`, whose sweep goes straight on."""
        swept = columns_of(block.titles, "frequency") or columns_of(block.titles, "voltage")
        if not swept or list(run.header.titles) != block.titles:
            return False
        if self._text(claimed, int(run.places[0]), without=run.header_places):
            return False
        rows = [*split_rows(block.lines[-3:], self.separator), *run.rows[:3]]
        cells = [row[swept[0]] if swept[0] < len(row) else "" for row in rows]
        steps = np.diff(parse_column(cells))
        return len(block.lines) > 2 and bool((steps > 0).all() or (steps < 0).all())

    def _broken_row(self, place: int, model: _Run) -> list[tuple[int, int]]:
        """The line at either end of a table, if it looks like a point that went wrong."""
        cells = split_row(self.lines[place], self.separator) if place < len(self.lines) else []
        if not cells or len(cells) > model.width or not re.search(r"\d", cells[0]):
            return []
        return [] if parse_title(cells[0]).role else [(place + 1, place + 1)]

    def _append(self, block: Block, places: NDArray[np.intp]) -> None:
        gaps = np.flatnonzero(np.diff(places) > 1) + 1 + len(block.lines)
        block.breaks.update((row, []) for row in gaps.tolist())
        block.lines += map(self.lines.__getitem__, places.tolist())
        block.line_numbers.frombytes((places + 1).astype(np.int64).tobytes())

    def _text(self, start: int, stop: int, *, without: list[int] | None = None) -> list[str]:
        first, last = np.searchsorted(self._filled, (start, stop))
        return [self.lines[n] for n in self._filled[first:last][:1000] if n not in (without or ())]


def _is_complete(run: _Run) -> bool:
    columns = zip(run.header.titles, *run.rows, strict=False)
    numeric = [title for title, *cells in columns if any(_cell_kind(c) == PLAIN for c in cells)]
    ragged = min(map(len, run.rows)) < len(run.header.titles)
    packed = any(is_list(cell) and "*" in cell for cell in run.rows[0])
    return (
        packed
        or kind_of(run.header.titles if ragged and run.kind == PLAIN else numeric) is not None
    )


def _continues(model: _Run, run: _Run) -> bool:
    """Whether `run`, which lacks titles of curves, is more of the table that `model` began."""
    titles = model.header.titles
    if run.header.used and run.header_places[0] > model.places[0]:
        known = sum(bool(title.role) for title in run.header.titles)
        if known > 1 or len(run.places) < 3:
            return False
    if not kind_of(titles):
        return run.kind == model.kind and run.width == model.width
    points = [n for n, title in enumerate(titles) if title.role in POINT_ROLES]
    if run.kind == LABELLED and points[0] == 0:
        return False
    cells = (row[n] for row in run.rows for n in points if n < len(row))
    return run.width <= len(titles) + 3 and sum(_cell_kind(cell) == PLAIN for cell in cells) > 1


def _kinds(lines: list[str], separator: str) -> NDArray[np.int8]:
    """Lines that differ only in their digits are of one kind, so few need a closer look."""
    kinds = np.empty(len(lines), np.int8)
    for start in range(0, len(lines), 50_000):
        shapes = "\n".join(lines[start : start + 50_000]).translate(_SAME_DIGIT).split("\n")
        cell_kind = cache(_cell_kind)
        known = {shape: _line_kind(shape, separator, cell_kind) for shape in set(shapes)}
        kinds[start : start + len(shapes)] = list(map(known.__getitem__, shapes))
    return kinds


def _line_kind(line: str, separator: str, cell_kind: Callable[[str], int]) -> int:
    if _RULE.fullmatch(line):
        return BLANK
    cells = split_row(line, separator)
    check_limit(len(cells), MAX_COLUMNS, "columns")
    cells = [cell for cell in cells if cell] or [""]
    kinds = [cell_kind(cell) for cell in cells]
    numbers = kinds.count(PLAIN)
    if numbers < 2 and (TEXT in kinds or not numbers):
        return LABELLED if any(is_list(cell) and "*" in cell for cell in cells) else TEXT
    if kinds[0] != TEXT:
        return PLAIN if len(cells) > 1 or separator in line.strip(" ") else TEXT
    return TEXT if _SUMMARY.fullmatch(cells[0]) else LABELLED


def _cell_kind(cell: str) -> int:
    if parse_number(cell) is not None:
        return PLAIN
    if not cell or _NEUTRAL.fullmatch(cell):
        return BLANK
    typed = parse_quantity(cell)
    return PLAIN if (typed and typed[1].dimension in _ELECTRICAL) or is_list(cell) else TEXT
