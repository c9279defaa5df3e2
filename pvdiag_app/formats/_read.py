"""Recognising a file by its content, and handing it to its reader."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import IVCurve
from pvdiag_app.formats._decode import decode
from pvdiag_app.formats._documents import as_line, pages_in
from pvdiag_app.formats._limits import (
    MAX_FILE_BYTES,
    MAX_JSON_BYTES,
    MAX_MEASUREMENTS,
    MAX_POINTS,
    MAX_ROWS,
    check_limit,
)
from pvdiag_app.formats._loading import check_size, load_bytes
from pvdiag_app.formats._matlab import read_matlab
from pvdiag_app.formats._native import read_native
from pvdiag_app.formats._outcome import Imported
from pvdiag_app.formats._points_import import (
    exported_titles,
    read_exported_rows,
    read_exported_text,
    restore_all,
)
from pvdiag_app.formats._table import Page, read_pages
from pvdiag_app.formats._workbook import Sheet, read_workbook
from pvdiag_app.formats.options import AUTOMATIC, ReadOptions
from pvdiag_app.session import Measurement

_MOST_NOTES = 40
_PROBED_ROWS = 20_000
_OPTIONS_UNUSED = "The file is in an instrument's own format, so options for tables were not used."
_NATIVE_CAVEATS = ("Unreadable rows left out", "Date order")


def read_file(path: str | Path, options: ReadOptions = AUTOMATIC) -> Imported:
    """Read the curves and spectra in a file of any known format, whatever its extension.

    They come in V, A, Hz and Ω, whatever the file's units. Raises `AmbiguousTable` if `options`
    must settle something, and `PvdiagError` if it is unusable.
    """
    path = Path(path)
    return _finish(path.name or str(path), lambda: _read_bytes(load_bytes(path), options))


def read_text(
    text: str, *, source: str = "clipboard", options: ReadOptions = AUTOMATIC
) -> Imported:
    """Read the curves and spectra in `text`, as `read_file` would in a file called `source`."""
    return _finish(source, lambda: _read_text(text.removeprefix("\ufeff"), options))


def _finish(source: str, read: Callable[[], Imported]) -> Imported:
    try:
        # Arithmetic on absurd numbers may overflow. That is for the analysis to reject.
        with np.errstate(all="ignore"):
            found = read()
        check_limit(len(found.measurements), MAX_MEASUREMENTS, "measurements")
        longest = max(map(_points, found.measurements), default=0)
        check_limit(longest, MAX_POINTS, "points in one measurement")
    except PvdiagError as error:
        error.args = (f"{source}: {error}",)
        raise
    except MemoryError:
        raise PvdiagError(f"{source}: it does not fit in memory. Split it up.") from None
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Files come in endless shapes, and one that the reader trips over must not stop a folder.
        raise PvdiagError(
            f"{source}: the reader could not follow its layout ({error!r}). Save just the points, "
            "under column titles, and import that."
        ) from error
    notes = found.notes[:_MOST_NOTES]
    if len(found.notes) > _MOST_NOTES:
        notes.append(f"There are {len(found.notes) - _MOST_NOTES} more notes like these.")
    numbered = enumerate(found.measurements, 1)
    return Imported([replace(m, source=source, name=m.name or str(n)) for n, m in numbered], notes)


def _read_bytes(data: bytes, options: ReadOptions) -> Imported:
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, options)
    if data.startswith(b"MATLAB 5"):
        variables = read_matlab(data)
        records = variables.get("measurements")
        if "pvdiag_points_version" in variables and isinstance(records, list):
            return restore_all((r if isinstance(r, dict) else {} for r in records), options)
        return read_pages(pages_in(variables), options)
    text, notes = decode(data, options.encoding)
    del data
    found = _read_text(text, options)
    return Imported(found.measurements, notes + found.notes)


def _read_text(text: str, options: ReadOptions) -> Imported:
    check_size(len(text), MAX_FILE_BYTES)
    rows = max(text.count("\n"), text.count("\r"))
    check_limit(rows, MAX_ROWS, "rows")
    if rows > MAX_POINTS + _PROBED_ROWS:
        _refuse_endless_sweep(text, options)
    if not text or text.isspace():
        raise PvdiagError("it is empty. Save or copy the data again.")
    if fenced := re.match(r"\s*```\w*[ \t]*\r?\n", text):
        text = text[fenced.end() :].rstrip().removesuffix("```")
    if exported := read_exported_text(text, options):
        return exported
    if re.match(r'\s*(?:\{\s*"|\[\s*[\[{])', text):
        return read_pages(_json_pages(text), options)
    if native := read_native(text, date_order=options.date_order):
        return Imported(native, _native_notes(native[0], options))
    return read_pages([Page(text)], options)


def _refuse_endless_sweep(text: str, options: ReadOptions) -> None:
    """Read no further than the limit on points, if the text starts as one long measurement."""
    for rows in (_PROBED_ROWS, MAX_POINTS + _PROBED_ROWS // 2):
        end = next(islice(re.finditer(r"\r\n?|\n", text), rows - 1, None)).end()
        try:
            found = _read_text(text[:end], options).measurements
        except PvdiagError:
            return  # The whole text will tell better what is wrong, if anything is.
        longest = max(map(_points, found), default=0)
        check_limit(longest, MAX_POINTS, "points in one measurement")
        if longest < rows // 2:
            return


def _points(measurement: Measurement) -> int:
    data = measurement.data
    return len(data.voltage if isinstance(data, IVCurve) else data.frequency)


def _native_notes(first: Measurement, options: ReadOptions) -> list[str]:
    notes = [f"{key}: {first.details[key]}." for key in _NATIVE_CAVEATS if key in first.details]
    unused = replace(options, encoding=None, date_order=None) != AUTOMATIC
    return [*notes, _OPTIONS_UNUSED] if unused else notes


def _json_pages(text: str) -> list[Page]:
    check_size(len(text), MAX_JSON_BYTES)
    with suppress(ValueError, RecursionError):
        return pages_in(json.loads(text))
    with suppress(ValueError, RecursionError):
        return pages_in([json.loads(line) for line in text.splitlines() if line.strip()])
    if text.rstrip()[-1].isdigit() and '":' not in text[-200:]:
        # A line of JSON settings may stand above an ordinary table.
        return [Page(text)]
    raise PvdiagError("its JSON is damaged or cut short. Export it again.")


def _read_workbook(data: bytes, options: ReadOptions) -> Imported:
    sheets, notes = read_workbook(data, options.sheet)
    exact: list[Measurement] = []
    pages = []
    remaining = [iter(sheet.rows) for sheet in sheets]
    headed = zip(map(exported_titles, remaining), remaining, sheets, strict=True)
    others: list[Sheet] = []
    # A long export goes on over several sheets under the same titles.
    for titles, group in groupby(headed, key=itemgetter(0)):
        if titles:
            found = read_exported_rows(titles, (r for _, rows, _ in group for r in rows), options)
            exact += found.measurements
            notes += found.notes
        else:
            others += [sheet for _, _, sheet in group]
    for sheet in others:
        # Text pasted into a sheet lands in its first column, separators and all.
        pasted = not any(any(row[1:]) for row in sheet.rows)
        text = "\n".join(row[0] if pasted and row else as_line(row) for row in sheet.rows)
        if own := read_native(text, date_order=options.date_order):
            exact += own
            notes += [note for note in _native_notes(own[0], AUTOMATIC) if note not in notes]
        else:
            pages.append(Page(text, None if pasted else "\t", sheet.name))
    try:
        found = read_pages(pages, options)
    except PvdiagError as error:
        if not exact:
            raise
        found = Imported([], [f"The other sheets were skipped: {error}"] if pages else [])
    return Imported(exact + found.measurements, notes + found.notes)
