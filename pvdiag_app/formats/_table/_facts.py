"""The keys and values that stand above, below or beside a table."""

import re
from dataclasses import dataclass, field

from pvdiag_app.formats._rows import SPACES, split_row
from pvdiag_app.formats._table.block import Block, is_number
from pvdiag_app.formats._table.titles import POINT_ROLES, Title, conditions_in, parse_title
from pvdiag_app.formats._table.units import parse_unit

_MARKS = re.compile(r"^[\s\"]*(?:#+|%|//|!)\s*")
_KEY_ENDS = re.compile(r"\s*(?:=|:(?!\d\d\b)|(?<!\d):)\s*(?![^(\[]*[)\]])")
_NEXT_PAIR = re.compile(r"(?:[,;|]\s*|\s{2,})(?=[^\W\d][^:=,;|]{0,40}[:=])|\s(?=[^\W\d]\w*\s?=)")
_KEY_AND_NUMBER = re.compile(r"([^\W\d].*?)[\s,;]+([-+]?\d.*)")
_NUMERIC_ROLES = {"irradiance", "light", "temperature", "area", "cells", "wind", "i_sc", "j_sc"}
_NUMERIC_ROLES |= {"other", "date", "time"}
_SIDE_ROWS = 60


@dataclass(slots=True)
class Fact:
    """A key and its values: several where each of the curves side by side has its own.

    `labels` name the curves that the values belong to, if the file says.
    """

    key: Title
    values: list[str]
    labels: list[str] = field(default_factory=list)

    def value_for(self, label: str, index: int, count: int) -> str | None:
        """The value of curve `index` of `count`, or None if it cannot be told."""
        if len(set(self.values)) == 1:
            return self.values[0]
        if label in self.labels:
            return self.values[self.labels.index(label)]
        if count % len(self.values) == 0 and (count == len(self.values) or self.key.role == "area"):
            return self.values[index * len(self.values) // count]
        return None


def read_facts(lines: list[str], separator: str) -> list[Fact]:
    """The facts in lines such as "Irradiance: 800 W/m²". Other text has the role "title"."""
    rows = [_cells(line[:100_000], separator) for line in lines]
    facts: list[Fact] = []
    labels: list[str] = []
    skip = False
    for place, (line, cells) in enumerate(zip(lines, rows, strict=True)):
        below = rows[place + 1] if place + 1 < len(rows) else []
        if skip:
            skip = False
        elif _are_keys_over(cells, below):
            pairs = zip(cells, below, strict=False)
            facts += [Fact(parse_title(key), [value]) for key, value in pairs if key and value]
            skip = True
        elif filled := [cell for cell in cells if cell]:
            if len(filled) > 1 and not any(is_number(c) or re.search(r"\d:\d", c) for c in filled):
                labels = cells[1:]
            for fact in _row_facts(filled, line, separator):
                if len(fact.values) == len(named := [label for label in labels if label]):
                    fact.labels = named
                facts.append(fact)
    return facts


def side_facts(block: Block) -> list[Fact]:
    """The facts in a column of keys beside the points. Its columns lose their roles."""
    facts: list[Fact] = []
    width = len(block.titles)
    if len(block.numeric) == width and all(len(row) == width for row in block.sample):
        return facts
    rows = [[title.text for title in block.titles]]
    rows += [block.row(n) for n in range(min(_SIDE_ROWS, len(block.lines)))]
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    points = {n for n in block.numeric if block.titles[n].role in POINT_ROLES}
    for column in sorted(set(range(width)) - points - set(block.numeric)):
        keys = [row[column][:200] for row in rows if row[column]]
        if len(set(keys)) < len(keys) or not any(
            parse_title(_KEY_ENDS.split(key)[0]).role in _NUMERIC_ROLES for key in keys
        ):
            continue
        if len(keys) > 1 and not any(parse_title(_KEY_ENDS.split(k)[0]).role for k in keys[1:]):
            continue
        beside = [n for n in (column + 1, column - 1) if 0 <= n < width and n not in points]
        # A column that goes on below the keys is a column of the table.
        beside = [n for n in beside if all(row[column] or not row[n] for row in rows[1:])]
        other = next((n for n in beside if any(row[n] for row in rows)), None)
        if other is None:
            facts += [fact for key in keys if (fact := _pair(key))]
            continue
        for row in rows:
            after = [cell for cell in row[other + 1 : other + 2] if parse_unit(cell)]
            if row[column] and row[other]:
                facts.append(_fact(row[column], [row[other], *after]))
        for n in {column, other} & set(range(len(block.titles))):
            block.titles[n] = Title(block.titles[n].text, "side")
    return facts


def _cells(line: str, separator: str) -> list[str]:
    line = _MARKS.sub("", line) if not line.lstrip().startswith('"') else line
    if separator == SPACES or (separator not in line and "\t" in line):
        return re.split(r"\t|\s{2,}", line.strip())
    return split_row(line, separator)


def _are_keys_over(keys: list[str], values: list[str]) -> bool:
    if len(keys) < 2 or any(map(is_number, keys)) or keys[0].endswith((":", "=")):
        return False
    pairs = list(zip(keys, values, strict=False))
    known = [v for key, v in pairs if parse_title(key).role in _NUMERIC_ROLES and v[:1].isdigit()]
    named = sum(bool(parse_title(key).role) for key in keys)
    return (
        bool(known) and named > 1 and not (values and parse_title(values[0]).role in _NUMERIC_ROLES)
    )


def _row_facts(cells: list[str], line: str, separator: str) -> list[Fact]:
    cut = separator == "," and re.search(r"\s\d+$", cells[0]) and re.match(r"\d+ ", cells[-1])
    if len(cells) == 1 or cut or _pair(cells[0], loosely=False):
        text = cells[0] if len(cells) == 1 else _MARKS.sub("", line).strip(separator + " ")
        parts = _NEXT_PAIR.split(text[:2000].replace("\t", "  "))
        found = [fact for part in parts if (fact := _pair(part))]
        return found or _title_facts(text)
    keyed = [n for n, cell in enumerate(cells[:-1]) if n == 0 or (n > 1 and _is_key(cell))]
    facts: dict[str, Fact] = {}
    for start, stop in zip(keyed, [*keyed[1:], len(cells)], strict=True):
        if start + 1 < stop and not is_number(cells[start]):
            fact = _fact(cells[start], cells[start + 1 : stop])
            if facts.setdefault(fact.key.text, fact) is not fact:
                facts[fact.key.text].values += fact.values
    return list(facts.values())


def _is_key(cell: str) -> bool:
    title = parse_title(cell)
    return (
        cell.endswith((":", "="))
        or (bool(title.role and title.label != cell) and not title.unit)
        or (title.role in _NUMERIC_ROLES and title.rank == 0)
    )


def _pair(text: str, *, loosely: bool = True) -> Fact | None:
    parts = _KEY_ENDS.split(text[:2000], maxsplit=1)
    if len(parts) == 2 and parts[0] and parts[1].strip('", ;'):
        return _fact(parts[0], [parts[1].strip('", ;')])
    found = _KEY_AND_NUMBER.fullmatch(text[:200]) if loosely else None
    if found and parse_title(found[1]).role in _NUMERIC_ROLES | {"curve"}:
        return _fact(found[1], [found[2]])
    return None


def _fact(key: str, values: list[str]) -> Fact:
    key = key.strip('" :=')
    if len(values) > 1:
        # The unit may have a cell of its own, before or after the numbers.
        for place in (0, -1):
            if parse_unit(values[place]) and is_number(values[-1 - place]):
                key = f"{key} [{values.pop(place).strip('()[]')}]"
                break
    if re.fullmatch(r"\[[-\d.eE, ]+\]", values[0]):
        values = [value.strip() for value in values[0][1:-1].split(",")]
    title = parse_title(key)
    if title.role in ("date", "time") and len(values) == 2 and ":" not in values[0]:
        values = [" ".join(values)]
    return Fact(title, values)


def _title_facts(text: str) -> list[Fact]:
    stated = conditions_in(text[:500])
    units = {"irradiance": "W/m²", "temperature": "°C"}
    return [
        Fact(Title("title", "title"), [text.strip('"[] ')]),
        *(Fact(parse_title(f"{k} [{units[k]}]"), [f"{value:g}"]) for k, value in stated.items()),
    ]
