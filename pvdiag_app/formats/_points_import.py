"""Reading pvdiag's own exported points back exactly, with nothing guessed."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app.formats._dates import date_order
from pvdiag_app.formats._limits import (
    MAX_CELLS,
    MAX_MEASUREMENTS,
    MAX_POINTS,
    MEGABYTE,
    check_limit,
)
from pvdiag_app.formats._numbers import parse_column
from pvdiag_app.formats._outcome import Imported
from pvdiag_app.formats._points_layout import POINTS, as_exported, restore
from pvdiag_app.formats._rows import split_lines, split_rows
from pvdiag_app.formats.options import ReadOptions

_GUARDED = re.compile(r"'\s*[-=+@'\t\r]")
_POINT_TITLES = {title for titles in POINTS.values() for title in titles}
_HEAD_ROWS = 20
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def exported_titles(rows: Iterator[list[str]]) -> list[str] | None:
    """The titles, if they are those of exported points. `rows` then goes on just after them."""
    for row in islice(rows, _HEAD_ROWS):
        titles = [as_exported(cell) for cell in row]
        if any({"measurement", "name", "kind", *own} <= set(titles) for own in POINTS.values()):
            return titles
    return None


def read_exported_text(text: str, options: ReadOptions) -> Imported | None:
    """The measurements in exported CSV, or None if `text` is something else."""
    head = split_lines(text[:5000])[:_HEAD_ROWS]
    separator = next((s for s in ",;\t" if exported_titles(iter(split_rows(head, s)))), None)
    if not separator:
        return None
    csv.field_size_limit(max(csv.field_size_limit(), 10 * MEGABYTE))
    check_limit(text.count(separator), 2 * MAX_CELLS, "cells")
    try:
        lines = (line[0] for line in _LINE.finditer(text))
        spaced = any(f"{separator} kind{separator} " in line for line in head)
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=spaced)
        titles = exported_titles(rows)
        return read_exported_rows(titles, rows, options, guarded=True) if titles else None
    except csv.Error as error:
        raise PvdiagError(
            f"the exported points are damaged ({error}). Export them again."
        ) from error


def read_exported_rows(
    titles: list[str], rows: Iterable[list[str]], options: ReadOptions, *, guarded: bool = False
) -> Imported:
    """The measurements in `rows`. If `guarded`, an apostrophe keeps text from being a formula."""
    notes = []

    def records() -> Iterator[dict[str, Any]]:
        filled = (row + [""] * (len(titles) - len(row)) for row in rows if "".join(row).strip())
        for number, group in groupby(filled, key=itemgetter(titles.index("measurement"))):
            own = iter(group)
            first = next(own)
            values: dict[str, Any] = {
                title: cell[1:] if guarded and _GUARDED.match(cell) else cell
                for title, cell in zip(titles, first, strict=False)
                if title not in _POINT_TITLES
            }
            values["kind"] = values["kind"].strip().lower()
            names = POINTS.get(values["kind"], ())
            if names and set(names) <= set(titles):
                cells = map(itemgetter(*map(titles.index, names)), chain([first], own))
                points = [point for point in islice(cells, MAX_POINTS + 1) if any(point)]
                check_limit(len(points), MAX_POINTS, "points in one measurement")
                columns = _numbers(points, len(names))
                if columns.shape[1] < len(points):
                    notes.append(f"Rows of measurement {number} that lack a number were skipped.")
                if columns.size or not points:
                    values.update(zip(names, columns, strict=True))
            yield values

    found = restore_all(records(), options)
    return Imported(found.measurements, notes + found.notes)


def restore_all(records: Iterable[Mapping[str, Any]], options: ReadOptions) -> Imported:
    """The measurements of exported records. A damaged one is skipped with a note."""
    found = Imported([], [])
    for number, values in enumerate(records, 1):
        check_limit(number, MAX_MEASUREMENTS, "measurements")
        try:
            measurement = restore(values, date_order=options.date_order)
        except (ValueError, TypeError, KeyError, RecursionError):
            found.notes.append(f"Measurement {number} is damaged and was skipped.")
            continue
        found.measurements.append(measurement)
        time = values.get("time")
        if isinstance(time, str) and time and not measurement.time:
            way_out = " Settle it with --date-order." if date_order([time]) is None else ""
            found.notes.append(f'The time "{time}" is unclear and was left unknown.{way_out}')
    if not found.measurements:
        raise PvdiagError("it holds no whole measurement. Export the points again.")
    return found


def _numbers(points: list[tuple[str, ...]], width: int) -> FloatArray:
    """The columns of `points`. Unless a spreadsheet has respelled them, NaN stays as exported."""
    try:
        return np.array([list(map(float, point)) for point in points]).reshape(-1, width).T
    except ValueError:
        columns = np.array([parse_column(cells) for cells in zip(*points, strict=True)])
        return columns[:, np.isfinite(columns).all(axis=0)]
