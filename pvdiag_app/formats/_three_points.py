"""A log of readings at three points around maximum power, as text or a workbook."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app.formats._decode import decode
from pvdiag_app.formats._limits import MAX_ROWS, check_limit
from pvdiag_app.formats._loading import IsSession, load_bytes
from pvdiag_app.formats._numbers import parse_column
from pvdiag_app.formats._rows import (
    SEPARATORS,
    find_separator,
    join_wrapped_cells,
    split_lines,
    split_row,
    split_rows,
)
from pvdiag_app.formats._table.titles import Title, columns_of, parse_title
from pvdiag_app.formats._workbook import read_workbook

if TYPE_CHECKING:
    from analysis.campaign import Readings

_ROLES = ("irradiance", "temperature", "voltage", "current")
_LAYOUT = (
    "Give a row for each reading, under the titles irradiance, temperature, V1, I1, V2, I2, V3, I3."
)
_LONGEST_PREAMBLE = 60
# The table reader takes Vmp and Imp for a sweep's results; here they are the middle point.
_AT_PEAK = re.compile(r"([vui])[\W_]?mpp?(?![a-z])", re.IGNORECASE)

_Rows = Sequence[Sequence[str]]


def read_three_points(path: str | Path) -> "Readings":
    """Readings (V, A, W/m², °C) in the order logged, with NaN for a missing value.

    A reading is one row with three voltages and three currents, or three rows with one of each.
    """
    path = Path(path)
    try:
        for rows in _tables(load_bytes(path)):
            if found := _find_titles(rows):
                return _readings(found[1], rows[found[0] + 1 :])
        raise PvdiagError(
            f"no line names irradiance, cell temperature, voltage and current. {_LAYOUT}"
        )
    except IsSession:
        raise PvdiagError(f"{path.name}: it is a session, not a log. {_LAYOUT}") from None
    except PvdiagError as error:
        raise PvdiagError(f"{path.name or path}: {error}") from error


def _tables(data: bytes) -> Iterator[_Rows]:
    if data.startswith(b"PK\x03\x04"):
        yield from (sheet.rows for sheet in read_workbook(data, None)[0])
        return
    lines = split_lines(decode(data, None)[0])
    check_limit(len(lines), MAX_ROWS, "rows")
    join_wrapped_cells(lines)
    lines = [line for line in lines if line.strip()]
    for separator in dict.fromkeys((find_separator(lines), *SEPARATORS)):
        # The titles may stand in a comment, "# G T V1 …", whose mark is no column.
        head = [split_row(line.lstrip("#% "), separator) for line in lines[:_LONGEST_PREAMBLE]]
        if _find_titles(head):
            yield head + split_rows(lines[_LONGEST_PREAMBLE:], separator)


def _find_titles(rows: _Rows) -> tuple[int, list[Title]] | None:
    for number, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        titles = [parse_title(_AT_PEAK.sub(r"\1", cell)) for cell in row]
        if all(columns_of(titles, role) for role in _ROLES):
            return number, titles
    return None


def _readings(titles: list[Title], rows: _Rows) -> "Readings":
    from analysis.campaign import Readings

    light, heat, voltage, current = (
        np.stack([_column(rows, n, titles[n]) for n in _in_order(titles, role)], axis=1)
        for role in _ROLES
    )
    table = np.column_stack([light[:, 0], heat[:, 0], voltage, current])
    table = table[np.isfinite(table[:, 2:]).any(axis=1)]
    counts = voltage.shape[1], current.shape[1]
    if counts == (1, 1):
        table = _from_three_rows(table)
    elif counts != (3, 3):
        raise PvdiagError(f"it has {counts[0]} voltage and {counts[1]} current columns. {_LAYOUT}")
    if not len(table):
        raise PvdiagError(f"it holds no reading. {_LAYOUT}")
    current = table[:, 5:]
    # Some loggers count the current that a load draws as negative.
    sign = -1.0 if (current < 0).sum() > (current > 0).sum() else 1.0
    return Readings(table[:, 0], table[:, 1], table[:, 2:5], sign * current)


def _in_order(titles: list[Title], role: str) -> list[int]:
    """Columns pair up by their labels where voltages and currents have the same ones."""
    columns = columns_of(titles, role)
    labels = [sorted(titles[n].label for n in columns_of(titles, each)) for each in _ROLES[2:]]
    paired = role in _ROLES[2:] and labels[0] == labels[1]
    return sorted(columns, key=lambda n: titles[n].label) if paired else columns


def _column(rows: _Rows, place: int, title: Title) -> FloatArray:
    values = parse_column([row[place] if place < len(row) else "" for row in rows])
    return values * title.unit.scale + title.unit.offset if title.unit else values


def _from_three_rows(table: FloatArray) -> FloatArray:
    if len(table) % 3:
        raise PvdiagError(f"its {len(table):,} points do not come in threes. {_LAYOUT}")
    threes = table.reshape(-1, 3, 4)
    # The conditions may stand on only one of the three rows.
    known = np.isfinite(threes[:, :, :2])
    with np.errstate(invalid="ignore"):
        conditions = np.where(known, threes[:, :, :2], 0.0).sum(axis=1) / known.sum(axis=1)
    return np.column_stack([conditions, threes[:, :, 2], threes[:, :, 3]])
