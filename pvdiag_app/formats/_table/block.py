"""One table of numbers under its titles, whose columns are parsed on demand."""

import re
from array import array
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.records import FloatArray
from pvdiag_app.formats._limits import MAX_CELLS, check_limit
from pvdiag_app.formats._numbers import decimal_mark, parse_column, parse_number
from pvdiag_app.formats._rows import SPACES, sample_of, split_row, split_rows
from pvdiag_app.formats._table.titles import POINT_ROLES, Title
from pvdiag_app.formats._table.units import parse_quantity

_CHUNK_CELLS = 50_000
# Source meters write 9.9e37 for an overflow, and 9.91e37 for no reading.
_OVERFLOW = 9e37


@dataclass(eq=False)
class Block:
    """`lines` are the data rows, and `line_numbers` their places in the file, from 1.

    `breaks` maps a row to the text lines just before it (none for a blank line). `context` is
    the text that describes this table, and `groups` the cells above its titles. It is `stacked`
    if the file has more tables.
    """

    titles: list[Title]
    separator: str
    lines: list[str] = field(default_factory=list)
    line_numbers: "array[int]" = field(default_factory=lambda: array("q"))
    breaks: dict[int, list[str]] = field(default_factory=dict)
    context: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    stacked: bool = False
    chosen_decimal: str | None = None
    _columns: dict[int, FloatArray] = field(default_factory=dict)
    _recent_rows: dict[int, list[str]] = field(default_factory=dict)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows and some from all over, each as wide as the titles."""
        rows = split_rows(sample_of(self.lines, 12), self.separator)
        return [row + [""] * (len(self.titles) - len(row)) for row in rows]

    @cached_property
    def proven_decimal(self) -> str | None:
        cells = (cell for row in self.sample for cell in row[:40])
        return self.chosen_decimal or decimal_mark(cells)

    @cached_property
    def decimal(self) -> str:
        commas = (c for row in self.sample for c in row[:40] if re.match(r"[-+]?\d+,\d", c))
        return self.proven_decimal or ("," if any(commas) else ".")

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        columns = range(len(self.titles))
        return [n for n in columns if any(is_number(row[n]) for row in self.sample)]

    def row(self, index: int) -> list[str]:
        """The cells of one row, at least as many as there are titles."""
        if index not in self._recent_rows:
            if len(self._recent_rows) > 8:
                self._recent_rows.clear()
            cells = split_row(self.lines[index], self.separator)
            self._recent_rows[index] = cells + [""] * (len(self.titles) - len(cells))
        return self._recent_rows[index]

    def texts(self, column: int) -> list[str]:
        """The cells of one column."""
        separator = None if self.separator == SPACES else self.separator
        if not self._has_quotes:
            try:
                return [line.split(separator, column + 1)[column].strip() for line in self.lines]
            except IndexError:
                pass
        return [self.row(index)[column] for index in range(len(self.lines))]

    def numbers(self, column: int) -> FloatArray:
        """The values of one column, NaN where a cell is no number. Do not change them."""
        if column not in self._columns:
            # Each pass over the rows is costly, so one serves all the columns of a kind.
            kind = self._is_point(column)
            alike = [
                n for n in self.numeric if self._is_point(n) == kind and n not in self._columns
            ]
            self._columns.update(self._parse(sorted({column, *alike})))
        return self._columns[column]

    def ends(self, column: int, first: int, last: int) -> tuple[float, float]:
        """The first and last numbers of a column between two rows, or NaN if there are none."""
        if column not in self._columns:
            cells = self.row(first)[column], self.row(last)[column]
            value = parse_number(cells[0], decimal=self.decimal) if cells[0] == cells[1] else None
            if value is not None and abs(value) < _OVERFLOW:
                return value, value
        values = self.numbers(column)[first : last + 1]
        values = values[np.isfinite(values)]
        return (float(values[0]), float(values[-1])) if len(values) else (np.nan, np.nan)

    def describe(self, column: int) -> str:
        """A column as messages name it."""
        text = self.titles[column].text[:60]
        return f'column {column + 1} ("{text}")' if text else f"column {column + 1}"

    @cached_property
    def _has_quotes(self) -> bool:
        return any('"' in line for line in self.lines)

    def _is_point(self, column: int) -> bool:
        return self.titles[column].role in POINT_ROLES or self.titles[column].role == "curve"

    def _parse(self, columns: list[int]) -> dict[int, FloatArray]:
        check_limit(len(columns) * len(self.lines), MAX_CELLS, "cells in one table")
        values = np.empty((len(columns), len(self.lines)))
        step = max(1, _CHUNK_CELLS // len(self.titles))
        for start in range(0, len(self.lines), step):
            lines = self.lines[start : start + step]
            try:
                values[:, start : start + step] = self._parse_regular(lines, columns).T
            except ValueError:
                rows = split_rows(lines, self.separator)
                for place, column in enumerate(columns):
                    cells = [row[column] if column < len(row) else "" for row in rows]
                    values[place, start : start + step] = self._parse_cells(cells, column)
        values[~(np.abs(values) < _OVERFLOW)] = np.nan
        return dict(zip(columns, values, strict=True))

    def _parse_regular(self, lines: list[str], columns: list[int]) -> FloatArray:
        if self.decimal == ",":
            text = "\n".join(lines)
            if self.separator == "," or re.search(r"\.\d{3}(?!\d)", text):
                raise ValueError("points may group thousands")
            lines = text.replace(",", ".").split("\n")
        values = np.loadtxt(
            lines,
            delimiter=None if self.separator == SPACES else self.separator,
            usecols=columns,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
        if len(values) != len(lines):
            raise ValueError("an open quote joined lines")
        return values

    def _parse_cells(self, cells: list[str], column: int) -> FloatArray:
        decimal = self.chosen_decimal or decimal_mark(cells[:50]) or self.decimal
        values = parse_column(cells, decimal=decimal)
        unit = self.titles[column].unit
        for row in np.flatnonzero(np.isnan(values)) if unit else ():
            found = parse_quantity(cells[row], decimal=decimal)
            if unit and found and found[1].dimension == unit.dimension:
                shift = (found[1].offset - unit.offset) / unit.scale
                values[row] = found[0] * (found[1].scale / unit.scale) + shift
        return values


def is_number(cell: str) -> bool:
    """Whether `cell` is a number, with or without a unit."""
    return bool(cell) and (parse_number(cell) is not None or parse_quantity(cell) is not None)
