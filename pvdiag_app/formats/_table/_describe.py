"""Turning the facts and columns around a sweep into its conditions, time, name and details."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from analysis.records import UNKNOWN, Conditions
from pvdiag_app.formats._numbers import parse_number
from pvdiag_app.formats._table._facts import Fact, read_facts, side_facts
from pvdiag_app.formats._table._times import Times
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import (
    BY_UNIT,
    NAMED,
    POINT_ROLES,
    Title,
    columns_of,
    conditions_in,
)
from pvdiag_app.formats._table.units import Unit, parse_quantity

# Loggers write values such as -9999 for a missing reading.
_POSSIBLE = {"irradiance": (-50.0, 2e6), "temperature": (-273.0, 300.0), "wind": (0.0, 98.0)}
_ROLES = {"irradiance": ("irradiance", "light"), "temperature": ("temperature",), "wind": ("wind",)}
_TEXT_FIELDS = {"serial": "serial_number", "site": "site", "operator": "operator"}
_TEXT_FIELDS |= {"notes": "notes", "position": "position"}
_NOTHING = {"", "none", "null", "nan", "n/a", "na", "-", "=na()", "#n/a"}
_DEVICE = re.compile(r"(?i)cell|mod|panel|back|pv|zell|poa|plane")
_RATING = re.compile(r"(?i)stc|nominal|translat")
_ROUNDED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(slots=True)
class Place:
    """Where a sweep lies: its rows, and which of `count` sweeps side by side it is."""

    first: int
    last: int
    label: str = ""
    index: int = 0
    count: int = 1
    facts: list[Fact] = field(default_factory=list)


class Describer:
    """What the text around one block says about its sweeps."""

    def __init__(self, block: Block, shared: list[Fact], reading: Reading, order: str | None):
        self.block = block
        self.reading = reading
        self.own = read_facts(block.context, block.separator) + side_facts(block)
        self.facts = self.own + shared
        self._has_headings = any(block.breaks.values())
        self._times = Times(block, reading, order)
        self._found: dict[tuple[str, ...], list[int]] = {}

    def place(
        self, first: int, last: int, label: str = "", index: int = 0, count: int = 1
    ) -> Place:
        """The place of rows `first` to `last`, with the facts just above them."""
        lines = self.block.breaks.get(first)
        facts = read_facts(lines, self.block.separator) if lines else []
        return Place(first, last, label, index, count, facts)

    def fact(self, place: Place, *roles: str) -> tuple[Title, str] | None:
        """The key and value of the nearest and plainest fact with one of `roles`."""
        for facts in (place.facts, self.facts):
            found = [fact for fact in facts if fact.key.role in roles]
            if len(found) > 1:
                found.sort(key=lambda fact: (fact.key.rank, not _DEVICE.search(fact.key.text)))
            for fact in found:
                value = fact.value_for(place.label, place.index, place.count)
                if value and value.lower() not in _NOTHING and fact.key.rank != BY_UNIT:
                    return fact.key, value
        return None

    def quantity(self, place: Place, *roles: str) -> tuple[float, Unit | None, Title] | None:
        """A fact as a number, with its unit and key."""
        if not (found := self.fact(place, *roles)):
            return None
        key, text = found
        text = re.sub(r"\s*(?:\(.*\)|(?:±|\+/-)\s*[\d.,]+)", "", text)
        number = re.match(r"[-+]?[\d.,]*", text)
        doubtful = number and _ROUNDED.fullmatch(number[0])
        decimal = self.block.decimal if doubtful and key.role in _ROLES["irradiance"] else None
        if typed := parse_quantity(text, decimal=decimal):
            return *typed, key
        value = parse_number(text, decimal=decimal)
        return None if value is None else (value, key.unit, key)

    def area(self, place: Place) -> float | None:
        """The cell's area in cm²."""
        if self.reading.options.area:
            return self.reading.options.area
        for column in self._columns("area"):
            value, unit = self.block.numbers(column)[place.first], self.block.titles[column].unit
            if unit and value > 0:
                return float(value * unit.scale)
        found = self.quantity(place, "area")
        if not found or found[0] <= 0 or (found[1] and found[1].dimension != "area"):
            return None
        if not found[1]:
            self.reading.note(f'"{found[2].text}" has no unit and was taken as cm².')
        return found[0] * (found[1].scale if found[1] else 1.0)

    def conditions(self, place: Place) -> tuple[Conditions, Conditions]:
        """The conditions at the start of a sweep, and at its end if they differ."""
        stated = conditions_in(place.label) if place.label else {}
        roles = _ROLES if stated or place.facts or self.facts else self._condition_roles
        start, end = {}, {}
        for role in roles:
            name = "wind_speed" if role == "wind" else role
            start[name], end[name] = self._condition(place, role, stated)
        return Conditions(**start), UNKNOWN if end == start else Conditions(**end)

    def fields(self, place: Place) -> dict[str, Any]:
        """The fields of the sweep's `Measurement`, but for its data."""
        details: dict[str, str] = {}
        for fact in (*place.facts, *self.facts):
            value = fact.value_for(place.label, place.index, place.count) or ", ".join(fact.values)
            details.setdefault(fact.key.text[:200], value[:1000])
        cells = self._cells(place)
        for role in (*_TEXT_FIELDS, "module", "cells") if details else ():
            if role not in cells and (found := self.fact(place, role)) and found[0].rank == NAMED:
                cells[role] = found[1]
        details |= self._column_details(place)
        if "module" in cells:
            details["module"] = cells["module"]
        count = parse_number(cells["cells"]) if "cells" in cells else None
        return {
            "name": self._name(place, cells),
            "time": self._time(place, details),
            "cells_in_series": int(count) if count and count % 1 == 0 and 0 < count < 1e5 else None,
            "details": details,
            **{name: cells[role] for role, name in _TEXT_FIELDS.items() if role in cells},
        }

    def _columns(self, *roles: str) -> list[int]:
        if roles not in self._found:
            self._found[roles] = columns_of(self.block.titles, *roles)
        return self._found[roles]

    @cached_property
    def _condition_roles(self) -> list[str]:
        return [role for role, roles in _ROLES.items() if self._columns(*roles)]

    def _column(self, place: Place, *roles: str) -> int | None:
        columns = self._columns(*roles)
        if len(columns) < 2:
            return columns[0] if columns else None
        if len(columns) == place.count:
            return columns[place.index]
        column = min(columns, key=lambda n: not _DEVICE.search(self.block.titles[n].text))
        if roles[0] in ("irradiance", "temperature"):
            self.reading.note(
                f"the {roles[0]} was taken from {self.block.describe(column)}. "
                f"Choose another with --{roles[0]}-column."
            )
        return column

    def _condition(
        self, place: Place, role: str, stated: dict[str, float]
    ) -> tuple[float | None, float | None]:
        column = self._column(place, *_ROLES[role])
        if column is not None:
            ends, title = (
                self.block.ends(column, place.first, place.last),
                self.block.titles[column],
            )
            if not math.isnan(ends[0]):
                start = self._convert(ends[0], title.unit, title, role)
                same = ends[0] == ends[1]
                return start, start if same else self._convert(ends[1], title.unit, title, role)
        if role in stated:
            return stated[role], stated[role]
        found = self.quantity(place, *_ROLES[role]) if self.facts or place.facts else None
        if not found or (role == "irradiance" and re.search("(?i)dark|dunkel", place.label)):
            return None, None
        if _RATING.search(found[2].text):
            return None, None
        if found[2].rank != NAMED:
            self.reading.note(f'the {role} was taken from "{found[2].text}".')
        if role == "irradiance" and not found[1] and 0 < found[0] <= 2:
            self.reading.note(f'"{found[2].text}" may be in suns or W/m², so it was left unknown.')
            return None, None
        value = self._convert(*found, role)
        return value, value

    def _convert(self, value: float, unit: Unit | None, key: Title, role: str) -> float | None:
        if unit and unit.dimension in (role, "speed"):
            value = value * unit.scale + unit.offset
            value = round(value, 9) if unit.scale != 1 or unit.offset else value
        elif unit and unit.dimension != "phase":
            return None
        elif role != "wind":
            kelvin = role == "temperature" and value > 200
            name = "kelvin" if kelvin else "°C" if role == "temperature" else "W/m²"
            self.reading.note(f'"{key.text or role}" has no unit and was taken as {name}.')
            value = round(value - 273.15, 9) if kelvin else value
        if _POSSIBLE[role][0] <= value <= _POSSIBLE[role][1]:
            return value
        self.reading.note(f'Impossible values of "{key.text or role}" were left unknown.')
        return None

    @cached_property
    def _text_roles(self) -> list[str]:
        roles = (*_TEXT_FIELDS, "module", "cells", "curve", "name", "direction", "index")
        return [role for role in roles if self._columns(role)]

    @cached_property
    def _naming_roles(self) -> list[str]:
        roles = ("curve", "name", "index", "serial", "position", "module")
        return [role for role in roles if self._columns(role)]

    def _cells(self, place: Place) -> dict[str, str]:
        cells = {}
        for role in self._text_roles:
            column = self._column(place, role) or 0
            text = self.block.row(place.first)[column]
            # A number that changes from point to point names no curve.
            counts = role in ("index", "name") and text[-1:].isdigit()
            if counts and self.block.row(place.last)[column] not in (text, ""):
                continue
            if text.lower() not in _NOTHING:
                cells[role] = text
        return cells

    def _column_details(self, place: Place) -> dict[str, str]:
        if not self._extra_columns:
            return {}
        first, last = self.block.row(place.first), self.block.row(place.last)
        return {
            self.block.titles[n].text: first[n][:1000]
            for n in self._extra_columns
            if first[n] and last[n] in (first[n], "")
        }

    @cached_property
    def _extra_columns(self) -> list[int]:
        taken = {*POINT_ROLES, *_TEXT_FIELDS, "curve", "time", "date", "side", "module", "cells"}
        used = {n for roles in _ROLES.values() for n in self._columns(*roles)[:1]}
        titles = enumerate(self.block.titles)
        return [n for n, t in titles if t.text and t.role not in taken and n not in used][:50]

    def _name(self, place: Place, cells: dict[str, str]) -> str:
        name = next((cells[role] for role in self._naming_roles if role in cells), "")
        if not name and not place.label:
            heading = place.facts or (self.own if place.first == 0 else [])
            named = [f for f in heading if f.key.role in ("curve", "index")]
            stacked = self.block.stacked or self._has_headings
            named += [f for f in heading if f.key.role in ("name", "module") and stacked]
            named += [f for f in heading[-1:] + heading if f.key.role == "title" and stacked]
            name = named[0].values[0][:100] if named else ""
        # Programs write a count as 2.0, but the point in 2.000 may group thousands.
        if name.endswith("0") and not _ROUNDED.fullmatch(name):
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", name)
        return " ".join(filter(None, (name, place.label, cells.get("direction"))))

    def _time(self, place: Place, details: dict[str, str]) -> datetime | None:
        cells = []
        for role in ("time", "date") if self._columns("time", "date") else ():
            columns = self._columns(role)
            for column in [columns[place.index]] if len(columns) == place.count else columns:
                if not self.block.titles[column].unit:
                    cells.append(self.block.row(place.first)[column])
        facts = [self.fact(place, role) for role in ("time", "date")] if details else []
        stated = [found[1] for found in facts if found and not found[0].unit]
        return self._times.read(cells, stated, details) if cells or stated else None
