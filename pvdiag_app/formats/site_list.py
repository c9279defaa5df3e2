"""A list of the modules to measure, such as the suspects from a drone inspection."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.formats._decode import decode
from pvdiag_app.formats._limits import check_limit
from pvdiag_app.formats._loading import IsSession, load_bytes
from pvdiag_app.formats._rows import split_lines
from pvdiag_app.formats._workbook import read_workbook

_Rows = list[list[str]]
_WAY_OUT = "Give a module a line, or a table with the titles String and Module, or Position."
_MOST_ROWS = 200_000
_TITLE_ROWS = 40
_LONGEST_NAME = 200
_SEPARATORS = "\t;|,"
_COUNTER = "(?:id|no|nr|n|num|number|nummer|numero|name|label|index)"
_MODULE = "(?:pv)?(?:modul[eo]?|panel|pannello|panneau)"
# Titles are compared without case, accents, units in brackets, spaces and punctuation.
_TITLES = {
    "serial_number": f"{_MODULE}?(?:serial(?:no|nr|num|number)?|sn|barcode|seriennummer|seriennr"
    "|matricola|seriale|(?:numero|no|n)d[ei]serie)",
    "string": f"{_COUNTER}?(?:string|str|strang|stringa|cadena|chaine){_COUNTER}?",
    "module": f"{_COUNTER}?{_MODULE}(?:{_COUNTER}|pos|position|instring)?",
    "position": "pos|position|posizione|posicion|location|ubicacion|emplacement|positioninstring",
    "area": "(?:area|zone|block|roof|array|field|inverter|wechselrichter|onduleur|combiner(?:box)?"
    f"|mppt|row|reihe|fila|table|tisch|rack|tracker){_COUNTER}?",
    "remark": ".*(?:remark|finding|anomal|defect|difett|defaut|fault|issue|comment|note|observ"
    "|descri|severity|priority|bemerkung|befund|fehler|hotspot|deltat).*|dt[kc]?|class|category",
    "name": "id|name|label|tag",
}
_NAMING = ("module", "position", "name", "serial_number")
_WHOLE = re.compile(r"[+]?([0-9]{1,9})(?:[.,]0{1,2})?")
_ROUNDED = re.compile(r"[0-9][.,][0-9]+[eE]\+[0-9]+")
_NOTHING = frozenset(("-", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none"))


@dataclass(frozen=True, slots=True)
class ListedModule:
    """`module` is the whole position if there is neither `area` nor `string`."""

    string: str
    module: str
    serial_number: str = ""
    remark: str = ""
    area: str = ""


def read_site_list(path: Path) -> tuple[list[ListedModule], list[str]]:
    """The rows of a CSV, text or xlsx file, and notes on what had to be assumed."""
    try:
        data = load_bytes(path)
        if data.startswith(b"PK\x03\x04"):
            tables, notes = _sheets(data), list[str]()
        else:
            text, notes = decode(data, None)
            tables = [_cut(text)]
        notes = [note.removesuffix(" See --encoding.") for note in notes]
        titled = [rows for rows in tables if _title_row(rows) is not None]
        if len(tables) > max(len(titled), 1):
            notes.append("Sheets without a list of modules were left out.")
        found = [one for rows in titled for one in _with_titles(rows, notes)]
        if tables and not titled:
            found = _without_titles(tables[0], notes)
        if not found:
            raise PvdiagError(f"it lists no module. {_WAY_OUT}")
        if any(len(one.area + one.string + one.module) > _LONGEST_NAME for one in found):
            raise PvdiagError(f"its lines are too long to name modules. {_WAY_OUT}")
    except IsSession:
        raise PvdiagError(f"{path.name}: it is a session, not a list. {_WAY_OUT}") from None
    except PvdiagError as error:
        raise PvdiagError(f"{path.name or path}: {error}") from error
    return found, list(dict.fromkeys(notes))


def _sheets(data: bytes) -> list[_Rows]:
    tables = []
    for sheet in read_workbook(data, None)[0]:
        check_limit(len(sheet.rows), _MOST_ROWS, "rows")
        # Text pasted into a sheet lands in its first column, separators and all.
        if not any(any(row[1:]) for row in sheet.rows):
            tables.append(_cut("\n".join(row[0] for row in sheet.rows if row)))
        else:
            tables.append(_tidy(sheet.rows))
    return [rows for rows in tables if rows]


def _cut(text: str) -> _Rows:
    """Cells, by the separator that gives the most titles, or else that most lines hold."""
    lines = [line for line in split_lines(text) if not line.lower().startswith(("sep=", "```"))]
    check_limit(len(lines), _MOST_ROWS, "rows")
    head = [line for line in lines if line.strip()][:_TITLE_ROWS]
    aligned = [re.sub(r" {2,}", "\t", line.strip()) for line in lines]
    spaced = ["\t".join(line.split(None, 2)) for line in lines]
    ways = [*((lines, each) for each in _SEPARATORS), (aligned, "\t"), (spaced, "\t")]
    scores = [
        max(map(_score, _split(own[: 2 * _TITLE_ROWS], each)), default=0) for own, each in ways
    ]
    # Spaces part the cells only under titles, and never if there is a proper separator.
    best = max(scores[: len(_SEPARATORS)])
    if best > 1 or (not best and max(scores) > 1):
        return _split(*ways[scores.index(best or max(scores))])
    holding = {each: sum(each in line for line in head) for each in _SEPARATORS}
    return _split(lines, next(each for each in holding if holding[each] == max(holding.values())))


def _split(lines: list[str], separator: str) -> _Rows:
    text = io.StringIO("\n".join(lines).replace("\0", ""))
    try:
        rows = list(csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        # A stray quote must not swallow the lines after it.
        rows = [[cell.strip().strip('"') for cell in line.split(separator)] for line in lines]
    return _tidy(rows)


def _tidy(rows: _Rows) -> _Rows:
    cleaned = ([_cell(cell) for cell in row] for row in rows)
    return [row for row in cleaned if any(cell.strip("-=:+ ") for cell in row)]


def _cell(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    # Spreadsheets guard leading zeros in these two ways.
    if guarded := re.fullmatch(r"=\"(.*)\"|'([^']*)'?", text):
        text = guarded[1] or guarded[2] or ""
    return "" if text.casefold() in _NOTHING else text


def _role(title: str) -> str | None:
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", title[:80]).casefold().replace("δ", "delta")
    word = "".join(c for c in unicodedata.normalize("NFKD", bare) if c.isalnum())
    return next((role for role, form in _TITLES.items() if re.fullmatch(form, word)), None)


def _score(row: list[str]) -> int:
    """How many kinds of title the row has, if one of them can name a module."""
    roles = set(map(_role, row[:200])) - {None}
    return len(roles) if roles & {*_NAMING, "string"} else 0


def _title_row(rows: _Rows) -> int | None:
    scores = [_score(row) for row in rows[:_TITLE_ROWS]]
    return scores.index(max(scores)) if any(scores) else None


def _with_titles(rows: _Rows, notes: list[str]) -> Iterator[ListedModule]:
    start = _title_row(rows) or 0
    titles = rows[start]
    columns: dict[str | None, list[int]] = {role: [] for role in (*_TITLES, None)}
    for place, title in enumerate(titles):
        columns[_role(title)].append(place)
    body = [row + [""] * (len(titles) - len(row)) for row in rows[start + 1 :] if row != titles]
    naming = _naming_column(columns, body)
    if unused := [titles[place] for place in columns[None] if titles[place]]:
        notes.append(f"These columns were not used: {', '.join(unused[:8])}.")
    above = dict.fromkeys(columns["area"] + columns["string"][:1], "")
    nameless = 0
    for row in body:
        total = re.match(r"#|(?:totals?|sum|summe)\b", next(filter(None, row)), re.IGNORECASE)
        if not row[naming] or (total and not row[naming].startswith("#")):
            nameless += 1
            continue
        for place in above:
            # Merged cells leave a string's name in its first row only.
            if above[place] and not row[place]:
                notes.append(f"An empty {titles[place]} was taken from the row above.")
            above[place] = _whole(row[place]) or above[place]
        serial_number = next((row[place] for place in columns["serial_number"]), "")
        if _ROUNDED.fullmatch(serial_number):
            notes.append("Serial numbers that a spreadsheet rounded (1.2E+15) were left out.")
            serial_number = ""
        yield ListedModule(
            next((above[place] for place in columns["string"]), ""),
            _whole(row[naming]),
            serial_number,
            ", ".join(_titled(titles[p], row[p]) for p in columns["remark"] if row[p]),
            " ".join(_titled(titles[p], above[p]) for p in columns["area"] if above[p]),
        )
    if nameless:
        notes.append(f"Rows that name no module were left out: {nameless:,}.")


def _naming_column(columns: dict[str | None, list[int]], body: _Rows) -> int:
    candidates = [place for role in _NAMING for place in columns[role]]
    if not candidates:
        raise PvdiagError(f"it has a column of strings, but none of modules. {_WAY_OUT}")
    # "Module" may head the type, which is the same all the way down.
    varied = (place for place in candidates if len({row[place] for row in body}) > 1)
    named = len(columns["module"]) + len(columns["position"])
    return next(varied, candidates[0]) if named > 1 else candidates[0]


def _without_titles(rows: _Rows, notes: list[str]) -> list[ListedModule]:
    rows = [row for row in rows if not row[0].startswith("#")]
    while rows and not any(row[0] for row in rows):
        rows = [row[1:] or [""] for row in rows]
    if all(len(row) > 1 and re.fullmatch(r"[Mm]?[0-9]{1,4}", _whole(row[1])) for row in rows):
        notes.append("There are no titles, so the columns were read as string, module, remark.")
        return [ListedModule(_whole(r[0]), _whole(r[1]), remark=_joined(r[2:])) for r in rows]
    if sum(bool(re.fullmatch(r"[-+]?\d*[.,]\d+(?:[eE].*)?", r[0])) for r in rows) > len(rows) / 2:
        raise PvdiagError(f"it holds measured values, not a list of modules. {_WAY_OUT}")
    if any(any(row[1:]) for row in rows):
        notes.append("No titles were recognised, so the columns were read as position, remark.")
    return [ListedModule("", _whole(row[0]), remark=_joined(row[1:])) for row in rows if row[0]]


def _whole(text: str) -> str:
    """A number without the decimals that a spreadsheet may have given it."""
    return number[1] if (number := _WHOLE.fullmatch(text)) else text


def _titled(title: str, value: str) -> str:
    """A bare number or letter means nothing without its title."""
    return (
        f"{title} {value}"
        if len(value) == 1 or re.match(r"[-+]?\d[\d.,eE+-]*\W*\w?$", value)
        else value
    )


def _joined(cells: list[str]) -> str:
    return ", ".join(filter(None, cells))
