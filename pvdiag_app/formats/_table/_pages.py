"""The table reader: from the pages of a file to its measurements."""

import re
from dataclasses import dataclass, replace

from analysis.errors import PvdiagError
from analysis.records import IVCurve
from pvdiag_app.formats._dates import date_order
from pvdiag_app.formats._limits import MAX_LINE_CHARACTERS, MAX_MEASUREMENTS, check_limit
from pvdiag_app.formats._numbers import parse_number
from pvdiag_app.formats._outcome import AmbiguousTable, Imported
from pvdiag_app.formats._rows import (
    SPACES,
    find_separator,
    join_wrapped_cells,
    split_lines,
    split_rows,
)
from pvdiag_app.formats._table._capture import is_capture, read_capture
from pvdiag_app.formats._table._curves import read_curves
from pvdiag_app.formats._table._describe import Describer
from pvdiag_app.formats._table._facts import Fact, read_facts
from pvdiag_app.formats._table._guess import NO_TABLE, guess_roles
from pvdiag_app.formats._table._header import filled_width
from pvdiag_app.formats._table._in_rows import read_curve_rows, transposed
from pvdiag_app.formats._table._polarity import orient
from pvdiag_app.formats._table._scan import Scan, Tables
from pvdiag_app.formats._table._spectra import read_spectra
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import Title, kind_of
from pvdiag_app.formats.options import ReadOptions
from pvdiag_app.session import Measurement

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": SPACES, "bar": "|"}
_DECIMALS = {"point": ".", "comma": ","}
_COVER_LINES = 100


@dataclass(frozen=True, slots=True)
class Page:
    """A text file, one `sheet` of a workbook, or a part of a nested document.

    `separator` is None where it is not known.
    """

    text: str
    separator: str | None = None
    sheet: str = ""
    is_part: bool = False


@dataclass(frozen=True, slots=True)
class _Layout:
    page: Page
    scan: Scan
    tables: Tables
    titled: bool


def read_pages(pages: list[Page], options: ReadOptions) -> Imported:
    """The curves and spectra on `pages`. Errors lack the file's name."""
    reading = Reading(options)
    layouts = [_lay_out(page, options) for page in pages]
    wanted = [each for each in layouts if each.titled]
    wanted = wanted or [each for each in layouts if each.tables.blocks]
    covers = [each for each in layouts if not any(each is other for other in wanted)]
    shared = [
        fact
        for each in covers
        if len(each.scan.lines) <= _COVER_LINES
        for fact in read_facts(each.scan.lines, each.scan.separator)
    ]
    found: list[tuple[str, list[Measurement]]] = []
    doubts: list[PvdiagError] = []
    for layout in wanted:
        try:
            found.append((layout.page.sheet, _read_tables(layout, shared, reading)))
        except PvdiagError as error:
            if len(pages) > 1 and layout.page.sheet:
                error.args = (f'in sheet "{layout.page.sheet}", {error}',)
            if layout.titled or len(wanted) == 1:
                raise
            doubts.append(error)
            covers.append(layout)
    measurements = _named_by_sheet([pair for pair in found if pair[1]])
    if not measurements:
        asked = [error for error in doubts if isinstance(error, AmbiguousTable)]
        raise max(asked, key=lambda e: len(e.rows)) if asked else _nothing_found(wanted)
    for each in covers:
        if each.page.sheet and each.page.text.strip():
            reading.note(f'no curve or spectrum was recognised in sheet "{each.page.sheet}".')
    curves = [m.data for m in measurements if isinstance(m.data, IVCurve)]
    orient([c.voltage for c in curves], [c.current for c in curves], reading)
    return Imported(measurements, list(reading.notes))


def _nothing_found(layouts: list[_Layout]) -> PvdiagError:
    if layouts:
        return PvdiagError("no row of the table holds a whole point. Export the points again.")
    return PvdiagError(NO_TABLE)


def _lay_out(page: Page, options: ReadOptions) -> _Layout:
    lines = split_lines(page.text)
    separator = page.separator or _SEPARATORS.get(options.separator or "")
    check_limit(max(map(len, lines)), MAX_LINE_CHARACTERS, "characters in one line")
    join_wrapped_cells(lines)
    if hint := re.fullmatch(r'"?sep=([,;\t|])"?[,;\t]*', lines[0]):
        lines[0], separator = "", separator or hint[1]
    if re.fullmatch(r",0,1(?:,\d)*", lines[0]):
        # pandas numbers the columns that have no title.
        lines[0] = ""
    separator = separator or find_separator(lines)
    if numbered := _numbers_the_columns(lines, separator):
        lines[0] = ""
    scan = Scan(lines, separator)
    tables = scan.titled_tables()
    if not tables.blocks and (turned := transposed(scan)):
        scan = Scan(turned, "\t")
        tables = scan.titled_tables()
    titled = bool(tables.blocks)
    tables = tables if titled else scan.largest_tables()
    if numbered:
        tables.passed_over.insert(0, (1, 1))
    return _Layout(page, scan, tables, titled)


def _numbers_the_columns(lines: list[str], separator: str) -> bool:
    """Whether the first line is the 0, 1, … that pandas writes for titles, and not a point."""
    if len(lines) < 6:
        return False
    first, second = split_rows(lines[:2], separator)
    if not 2 <= len(first) == len(second) <= 4 or first != list("0123"[: len(first)]):
        return False
    # A normalised curve does start at (0, 1), and then its next point is close by.
    following = parse_number(second[1])
    return following is not None and abs(following - 1) > 0.1


def _read_tables(layout: _Layout, cover: list[Fact], reading: Reading) -> list[Measurement]:
    blocks, separator = layout.tables.blocks, layout.scan.separator
    preamble = read_facts(blocks[0].context, separator)
    footer = read_facts(layout.tables.footer, separator)
    if len(blocks) > 1 and _describes(footer) and not _describes(preamble):
        # Each table is followed, not preceded, by what is said about it.
        contexts = [block.context for block in blocks[1:]] + [layout.tables.footer]
        for block, context in zip(blocks, contexts, strict=True):
            block.context = context
        footer = []
    texts = [line for b in blocks for lines in (b.context, *b.breaks.values()) for line in lines]
    dated = read_facts([line for line in texts if date_order([line]) != "ymd"], separator)
    facts = (*dated, *preamble, *footer, *cover)
    order = date_order(v for f in facts if f.key.role in ("date", "time") for v in f.values)
    measurements = []
    longest = max(len(block.lines) for block in blocks)
    summaries = [block for block in blocks if longest > 2 and _is_summary(block)]
    for block in blocks:
        if _is_summary(block) and longest > 2:
            reading.note(f"the short table at line {block.line_numbers[0]} was skipped.")
            continue
        block.stacked = len(blocks) - len(summaries) > 1 or layout.page.is_part
        block.chosen_decimal = _DECIMALS.get(reading.options.decimal or "")
        shared = preamble * (block is not blocks[0]) + footer + cover
        measurements += _read_block(Describer(block, shared, reading, order))
        check_limit(len(measurements), MAX_MEASUREMENTS, "measurements")
    for first, last in layout.tables.passed_over:
        lines = f"line {first} was" if first == last else f"lines {first} to {last} were"
        reading.note(f"{lines} skipped, being no part of a curve or spectrum.")
    return measurements


def _is_summary(block: Block) -> bool:
    """Whether a table titled like a curve only holds a reading or two, such as Vmp and Imp."""
    if len(block.lines) > 2 or max(map(len, block.lines)) > 100:
        return False
    keys = {block.row(n)[0] for n in range(len(block.lines))}
    return len(block.lines) == 1 or (len(keys) == 2 and all(key[:1].isalpha() for key in keys))


def _describes(facts: list[Fact]) -> bool:
    return any(fact.key.role in ("irradiance", "temperature") for fact in facts)


def _read_block(describer: Describer) -> list[Measurement]:
    block, reading = describer.block, describer.reading
    if any(title.text == "pvdiag_version" for title in block.titles):
        raise PvdiagError("it is a table of results, without points. Export the points instead.")
    reading.apply_column_choices(block)
    _check_decimals(block, reading)
    kind = reading.options.kind
    if kind in (None, "iv") and (curves := read_curve_rows(describer)) is not None:
        return curves
    if kind in ("iv", "capture"):
        block.titles = [
            Title(t.text, "other") if t.role == "frequency" else t for t in block.titles
        ]
    titled = kind_of(block.titles)
    if not titled or (kind == "spectrum" and titled != kind):
        guess_roles(block, reading)
    _note_stray_rows(block, reading)
    if kind_of(block.titles) == "spectrum":
        spectra = read_spectra(describer)
        # A potentiostat writes the same columns for a DC sweep, with no frequency in them.
        others = [title for title in block.titles if title.role != "frequency"]
        if spectra or kind or not kind_of(others):
            return spectra
    if kind == "capture" or (not kind and is_capture(block)):
        return read_capture(describer)
    return read_curves(describer)


def _check_decimals(block: Block, reading: Reading) -> None:
    titles = filled_width([title.text for title in block.titles])
    whole = not any("." in cell or "," in cell for row in block.sample for cell in row)
    if block.separator == "," and whole and 0 < titles < max(map(filled_width, block.sample)):
        raise PvdiagError(
            "its rows have more cells than titles, as when commas both part the columns and mark "
            "decimals. Save it with semicolons or tabs between the columns."
        )
    if block.decimal == "," and not block.proven_decimal:
        reading.note("commas were taken as decimal marks. If they are not, use --decimal point.")


def _note_stray_rows(block: Block, reading: Reading) -> None:
    """Mention text among the points that stands where a point should."""
    for row, lines in block.breaks.items():
        facts = read_facts(lines, block.separator) if lines else []
        if lines and (lines[0][:1].isdigit() or not any(fact.key.role for fact in facts)):
            reading.note(
                f"the text before line {block.line_numbers[row]} is no point and was skipped."
            )


def _named_by_sheet(found: list[tuple[str, list[Measurement]]]) -> list[Measurement]:
    if len(found) == 1:
        return found[0][1]
    return [
        replace(m, name=sheet if len(own) == 1 else f"{sheet}/{m.name or n}") if sheet else m
        for sheet, own in found
        for n, m in enumerate(own, 1)
    ]
