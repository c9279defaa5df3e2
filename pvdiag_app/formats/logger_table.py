"""Reading a weather logger's table: times, with irradiance, temperature or both."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE, counted
from pvdiag_app.formats._dates import date_order, parse_time, time_from_number
from pvdiag_app.formats._decode import decode
from pvdiag_app.formats._documents import as_line
from pvdiag_app.formats._loading import load_bytes
from pvdiag_app.formats._rows import SEPARATORS, split_lines, split_row
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import columns_of, parse_titles
from pvdiag_app.formats._table.units import parse_unit
from pvdiag_app.formats._workbook import read_workbook
from pvdiag_app.formats.options import ReadOptions

RANGES = {"irradiance": IRRADIANCE_RANGE, "temperature": TEMPERATURE_RANGE}
_PREAMBLE_LINES = 100
_NIGHT_OFFSET = 20.0  # W/m²: a thermopile reads a little under zero in the dark
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_STATED_ZONE = re.compile(rf"(?:UTC|GMT)(?: ?{_OFFSET.pattern})?", re.IGNORECASE)


@dataclass(frozen=True, slots=True, eq=False)
class LoggerTable:
    """`series` holds, for each quantity, its Unix times (rising) and values in W/m² or °C.

    `zone` is that of the logger's clock; `None` is this computer's.
    """

    name: str
    series: dict[str, tuple[FloatArray, FloatArray]]
    zone: tzinfo | None
    notes: list[str]


def parse_zone(text: str) -> tzinfo | None:
    """ "UTC", an offset such as "+01:00" or a name such as "Europe/Rome". Empty is `None`."""
    text = text.strip().replace("−", "-")
    if not text:
        return None
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    from dateutil import tz

    if re.fullmatch(r"[A-Za-z]+(?:/[\w+-]+){1,2}", text) and (zone := tz.gettz(text)):
        return zone
    raise PvdiagError(
        f"“{text}” is not a time zone. Give UTC, an offset such as +01:00, or a name such as "
        "Europe/Rome."
    )


def read_logger_table(
    path: Path, options: ReadOptions, zone: tzinfo | None, *, growing: bool = False
) -> LoggerTable:
    """`zone` applies to times that state none. Of `options`, the columns and date order count.

    The last line of a `growing` file counts only once it is ended, since 35 begins as 3.
    """
    try:
        data = load_bytes(path)
        if data.startswith(b"PK\x03\x04"):
            sheets = read_workbook(data, options.sheet)[0]
            lines = [as_line(row) for sheet in sheets[:1] for row in sheet.rows]
        else:
            lines = split_lines(decode(data, options.encoding)[0])[: -1 if growing else None]
        return _read(path.name, _find_table(lines, options), options, zone)
    except PvdiagError as error:
        raise PvdiagError(f"{path.name}: {error}") from error


def _find_table(lines: list[str], options: ReadOptions) -> Block:
    for place, line in enumerate(lines[:_PREAMBLE_LINES]):
        for separator in SEPARATORS:
            names = split_row(line[:20_000], separator)
            if len(names) < 2:
                continue
            rows = [row for row in lines[place + 1 : place + 4] if row.strip()]
            # Campbell Scientific's loggers, among others, put the units in a row of their own.
            units = split_row(rows[0], separator) if rows else []
            if len(units) == len(names) and not any(cell[:1].isdigit() for cell in units):
                pairs = zip(names, units, strict=True)
                names = [f"{name} [{unit}]" if parse_unit(unit) else name for name, unit in pairs]
            titles = parse_titles([_STATED_ZONE.sub("UTC", name) for name in names])
            titled = zip(titles, names, strict=True)
            block = Block([replace(title, text=name) for title, name in titled], separator)
            if not (columns_of(block.titles, "date", "time") or options.time_column):
                continue
            try:
                Reading(options).apply_column_choices(block)
            except PvdiagError:
                continue
            if columns_of(block.titles, *RANGES):
                block.lines = [row for row in lines[place + 1 :] if row.strip()]
                return block
    raise PvdiagError(
        "no row of titles names both the time and the irradiance or module temperature. Name the "
        "columns to use, by title or by number."
    )


def _read(name: str, block: Block, options: ReadOptions, zone: tzinfo | None) -> LoggerTable:
    columns = [n for role in ("date", "time") for n in columns_of(block.titles, role)[:1]]
    titles = " ".join(block.titles[n].text for n in columns)
    if zone is None and (stated := _STATED_ZONE.search(titles)):
        zone = parse_zone(stated[0])
    texts = [" ".join(cells) for cells in zip(*map(block.texts, columns), strict=True)]
    order = options.date_order or date_order(texts)
    if order is None:
        raise PvdiagError(
            "its dates could have the day or the month first. Give the date order, dmy or mdy."
        )
    moments = [parse_time(text, order=order) or time_from_number(text) for text in texts]
    times = _unix_times(moments, zone)
    series, notes = {}, []
    for role, (low, high) in RANGES.items():
        if not (found := columns_of(block.titles, role)):
            continue
        unit = block.titles[found[0]].unit
        values = block.numbers(found[0]) * (unit.scale if unit else 1)
        values += unit.offset if unit else 0
        if role == "irradiance":
            values[(values < 0) & (values > -_NIGHT_OFFSET)] = 0.0
        # Loggers mark a missing value with a number such as -9999.
        usable = np.isfinite(times) & (values >= low) & (values <= high)
        rising, first = np.unique(times[usable], return_index=True)
        if len(rising):
            series[role] = rising, values[usable][first]
            notes.append(f"{role.capitalize()} is {block.describe(found[0])}.")
    if not series:
        raise PvdiagError(
            "no row has a date, a time of day and a usable irradiance or temperature. Check the "
            "columns."
        )
    if unread := moments.count(None):
        notes.append(f"{counted(unread, 'row')} without a readable time left out.")
    if zone is None and any(moment and not moment.tzinfo for moment in moments):
        notes.append("Its times state no zone, and are taken as this computer's.")
    return LoggerTable(name, series, zone, notes)


def _unix_times(moments: list[datetime | None], zone: tzinfo | None) -> FloatArray:
    times, latest = np.full(len(moments), np.nan), -np.inf
    known = [moment.replace(tzinfo=None) for moment in moments if moment]
    rows = range(len(moments))
    for row in reversed(rows) if known and known[0] > known[-1] else rows:
        if moment := moments[row]:
            moment = moment if moment.tzinfo else moment.replace(tzinfo=zone)
            try:
                time = moment.timestamp()
                # When summer time ends an hour comes twice, and only the rows' order tells which.
                time = moment.replace(fold=1).timestamp() if time < latest else time
            except (OSError, OverflowError):  # Windows has no local times before 1970.
                continue
            times[row] = latest = time
    return times
