"""Finding the column titles in the lines above a table's first rows."""

import re
from dataclasses import dataclass, replace
from itertools import zip_longest

from pvdiag_app.formats._rows import SEPARATORS, SPACES, split_row
from pvdiag_app.formats._table.block import is_number
from pvdiag_app.formats._table.titles import (
    BY_UNIT,
    POINT_ROLES,
    Title,
    kind_of,
    parse_title,
    parse_titles,
)
from pvdiag_app.formats._table.units import parse_quantity, parse_unit

REACH = 8
"""How many lines above the data the titles may stand."""

_COMMENT = re.compile(r"^\s*(?:#+|%|//|!)\s*(?=[^\s,;|])")
_PAIR = re.compile(r"[=:]\s*[-+]?\d|:$")
_CLOCK = re.compile(r"\d{1,2}:\d\d\S*|[AP]M")


@dataclass(frozen=True, slots=True)
class Header:
    """`used` are the places, among the lines above, of those that hold titles or units."""

    titles: list[Title]
    used: tuple[int, ...] = ()
    groups: tuple[str, ...] = ()


def find_header(above: list[str], rows: list[list[str]], separator: str) -> Header:
    """The titles of `rows`, from lines of names, units and labels. They are blank if none fit."""
    width = max(filled_width(row) for row in rows)
    rows = [row[:width] + [""] * (width - len(row)) for row in rows]
    numeric = [n for n in range(width) if any(holds_numbers(row[n]) for row in rows)]
    lines = [_title_cells(line, rows, width, separator) for line in above]
    headers = [_header_at(lines, place, rows) for place in reversed(range(len(lines)))]
    scored = [(_score(h, lines, numeric), h) for h in headers if h]
    best = max(scored, key=lambda pair: pair[0], default=None)
    if best and best[0][0]:
        return best[1]
    return Header(_with_cell_units([""] * width, rows))


def filled_width(row: list[str]) -> int:
    """How many cells there are up to the last that is not blank."""
    return next((n for n in range(len(row), 0, -1) if row[n - 1]), 0)


def holds_numbers(cell: str) -> bool:
    """Whether `cell` is a number or a list of numbers."""
    return is_number(cell) or is_list(cell)


def is_list(cell: str) -> bool:
    """Whether `cell` holds a whole sweep, such as "[0, 0.5, 1]"."""
    return bool(
        re.fullmatch(r"[\[({]?[-+\d.eE,;|*#\sna]{5,}[\])}]?", cell)
        and len(re.findall(r"\d\.?[,;|*#\s]+[-+.]?\d", cell[:400])) >= 2 - (cell[0] == "[")
    )


def _score(header: Header, lines: list[list[str]], numeric: list[int]) -> tuple[bool, ...]:
    place = header.used[0]
    titles = [header.titles[n] for n in numeric]
    named = [t for t in titles if t.role in POINT_ROLES and t.rank != BY_UNIT]
    words = [t for t in titles if t.text and not is_number(t.text) and not _PAIR.search(t.text)]
    adjacent = header.used[-1] >= len(lines) - 1
    covers = len(words) >= max(2, len(titles) - 1) or (
        bool(named) and sum(bool(t.text) for t in titles) >= max(3, len(titles))
    )
    complete = kind_of(titles) is not None
    usable = complete or (covers and (adjacent or len(named) > 0))
    return usable, complete, not _is_unit_row(lines[place]), len(named) > 1, len(named) > 0


def _header_at(lines: list[list[str]], place: int, rows: list[list[str]]) -> Header | None:
    names = lines[place]
    if sum(map(bool, names)) < 2:
        return None
    used, labels = [place], []
    for below, cells in enumerate(lines[place + 1 : place + 3], place + 1):
        if _is_unit_row(cells):
            pairs = zip_longest(_spread(names, cells), cells, fillvalue="")
            names = [_add_unit(name, unit) for name, unit in pairs]
        elif sum(map(bool, cells)) >= 2 and not any(map(is_number, cells)):
            if any(parse_title(cell).role in POINT_ROLES for cell in cells[:50]):
                break
            names, labels = _spread(names, cells), cells
        else:
            break
        used.append(below)
    names = names + [""] * (len(rows[0]) - len(names))
    groups = labels or (lines[place - 1] if place else [])
    return Header(_with_cell_units(names, rows), tuple(used), tuple(groups))


def _spread(names: list[str], below: list[str]) -> list[str]:
    """Repeat a merged title over the columns that it spans."""
    spread: list[str] = []
    for name, under in zip_longest(names, below, fillvalue=""):
        spread.append(name or (spread[-1] if spread and under else ""))
    return spread


def _add_unit(name: str, unit: str) -> str:
    if not parse_unit(unit) or parse_title(name).unit == parse_unit(unit):
        return name
    return f"{name} [{unit.strip('()[]')}]".strip()


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-–[]() ")]
    units = sum(parse_unit(cell) is not None for cell in filled)
    named = (parse_title(cell) for cell in filled if not parse_unit(cell))
    return 2 * units >= len(filled) and units > 0 and not any(t.role in POINT_ROLES for t in named)


def _with_cell_units(names: list[str], rows: list[list[str]]) -> list[Title]:
    """Titles, with the units that stand beside the numbers or in a column of their own."""
    titles = parse_titles(names)
    for column, title in enumerate(titles[: len(rows[0])]):
        cell = rows[0][column]
        typed = parse_quantity(cell)
        unit = typed[1] if typed else None
        if not unit and column + 1 < len(rows[0]) and titles[column + 1].role in ("unit", ""):
            beside = {row[column + 1] for row in rows}
            if len(beside) == 1 and (titles[column + 1].role or not titles[column + 1].text):
                unit = parse_unit(beside.pop())
        if unit and not title.unit and is_number(cell):
            titles[column] = replace(parse_title(f"{title.text} [{unit.name}]"), text=title.text)
    return titles


def _aligned(cells: list[str], rows: list[list[str]]) -> list[str]:
    """Move titles over their columns, where extra tabs only line things up for the eye."""
    names = [cell for cell in cells if cell and cell != "#"]
    columns = [n for n in range(len(rows[0])) if any(row[n] for row in rows)]
    gaps = "" in cells[: filled_width(cells)] or len(columns) < len(rows[0]) or cells[0] == "#"
    if len(names) != len(columns) or not gaps or not cells[0] or columns[0]:
        return cells
    placed = dict(zip(columns, names, strict=True))
    return [placed.get(n, "") for n in range(len(rows[0]))]


def _with_units_joined(words: list[str]) -> list[str]:
    """Part "U in V I in mA" into its two titles."""
    cells: list[str] = []
    for word in words:
        if cells and (word == "in" or (parse_unit(word) and not parse_title(cells[-1]).unit)):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _title_cells(line: str, rows: list[list[str]], width: int, separator: str) -> list[str]:
    line = _COMMENT.sub("", line) if not re.match(r"#\s*\t", line) else line
    cells = split_row(line, separator)
    if separator != SPACES and filled_width(cells) > 1:
        # R leaves the column of row names without a title.
        numbered = [row[0] for row in rows] == [str(n + 1) for n in range(len(rows))]
        if numbered and len(cells) == width - 1 and cells[0] and not is_number(cells[0]):
            return ["", *cells]
        return _aligned(cells, rows) if separator == "\t" else cells
    # Blanks part words as well as columns, so only a split that fits the data will do.
    clocks = [n for n, cell in enumerate(rows[0]) if n and _CLOCK.fullmatch(cell)]
    splits = [
        re.split(r"\s{2,}|\t", line.strip()),
        *(split_row(line, other) for other in SEPARATORS[1:-1]),
        split_row(re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line), SPACES),
        split_row(line, SPACES),
        _with_units_joined(line.split()),
    ]
    for cells in splits:
        if len(cells) == width:
            return cells
        if clocks and len(cells) == width - len(clocks):
            for column in clocks:
                cells.insert(column, "time")
            return cells
    return [line.strip()]
