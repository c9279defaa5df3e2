"""Sweeps that run along rows instead of down columns."""

import re
from itertools import groupby, zip_longest

import numpy as np

from analysis.records import FloatArray
from pvdiag_app.formats._numbers import parse_column, parse_number
from pvdiag_app.formats._rows import split_row
from pvdiag_app.formats._table._curves import Sweep, to_measurement, without_padding
from pvdiag_app.formats._table._describe import Describer
from pvdiag_app.formats._table._header import filled_width, is_list
from pvdiag_app.formats._table._scales import current_unit, voltage_unit
from pvdiag_app.formats._table._scan import BLANK, LABELLED, PLAIN, Scan
from pvdiag_app.formats._table.block import Block, is_number
from pvdiag_app.formats._table.titles import POINT_ROLES, Title, columns_of, parse_title
from pvdiag_app.session import Measurement

_Points = list[tuple[FloatArray, FloatArray]]
_MOST_SERIES = 50_000


def transposed(scan: Scan) -> list[str] | None:
    """The lines, parted by tabs, with rows such as "Voltage, 0, 1, 2" turned into columns."""
    numeric = np.flatnonzero(scan.kinds >= PLAIN)
    if not 2 <= len(numeric) <= _MOST_SERIES:
        return None
    series = {int(n): _series(split_row(scan.lines[n], scan.separator)) for n in numeric}
    roles = {n: parse_title(lead[-1]).role if lead else "" for n, (lead, _) in series.items()}
    titled = [n for n in series if roles[n] in POINT_ROLES and len(series[n][1]) >= 3]
    longest = max(len(values) for _, values in series.values())
    above = scan.lines[numeric[0] - 1] if numeric[0] else ""
    if titled:
        # Titles such as "Voltage, 200, 400, 600" stand over columns.
        if len(titled) == 1 and LABELLED not in scan.kinds[titled[0] + 1 :]:
            return None
        series = {
            n: s for n, s in series.items() if s[0] and (n in titled or 2 * len(s[1]) > longest)
        }
    elif (
        longest < max(8, 2 * len(series))
        or any(lead for lead, _ in series.values())
        or filled_width(split_row(above, scan.separator)) > 4
    ):
        return None
    lines: list[str] = []
    keys: list[str] = []
    filled = np.flatnonzero(scan.kinds != BLANK).tolist()
    for is_series, group in groupby(filled, key=series.__contains__):
        places = list(group)
        if not is_series:
            rows = [split_row(scan.lines[n], scan.separator) for n in places]
            depth = max(len(lead) for lead, _ in series.values())
            keys = rows.pop() if depth > 1 and len(rows[-1]) >= max(depth, 3) else keys
            lines += ["\t".join(row) for row in rows]
            continue
        # Each swept row begins a table, unless the measured rows come only after all of them.
        swept = [n for n in places if roles[n] in ("voltage", "frequency")]
        apart = swept[:1] == places[:1] and swept[1:2] != places[1:2]
        for _, table in groupby(places, key=lambda n: apart * np.searchsorted(swept, n, "right")):
            lines += _as_columns([series[n] for n in table], keys)
    return lines


def _series(cells: list[str]) -> tuple[list[str], list[str]]:
    """The leading cells up to the last word, and the values after them."""
    cells = cells[: filled_width(cells)]
    words = [n for n, c in enumerate(cells[:12]) if re.search(r"[^\W\d]", c) and not is_number(c)]
    named = [n for n in words if parse_title(cells[n]).role in POINT_ROLES]
    end = max(named or [n for n in words if n == 0], default=-1) + 1
    lead = cells[:end]
    if len(named) > 1 and named[-2] == end - 2:
        lead[-2:] = [f"{lead[-2]} [{lead[-1].strip('[]()')}]"]
    return lead, cells[end:]


def _as_columns(series: list[tuple[list[str], list[str]]], keys: list[str]) -> list[str]:
    lead = series[0][0][:-1]
    named = zip(keys or ["curve"], lead, strict=False)
    titles = [lead[-1] if lead else "" for lead, _ in series]
    rows = zip_longest(*(values for _, values in series), fillvalue="")
    return [*map("\t".join, named), "\t".join(titles), *map("\t".join, rows)]


def read_curve_rows(describer: Describer) -> list[Measurement] | None:
    """The curves of a table with one curve a row, or None if it is no such table."""
    block, reading = describer.block, describer.reading
    found = _from_lists(block) or _from_counted(block) or _from_numbered_columns(block)
    if not found:
        return None
    v_column, i_column, points = found
    voltages, currents = (np.concatenate(values) for values in zip(*points, strict=True))
    scale = voltage_unit(describer, v_column, voltages).scale
    unit = current_unit(describer, describer.place(0, 0), i_column, voltages * scale, currents)
    measurements = []
    for row, (voltage, current) in enumerate(points):
        known = np.isfinite(voltage) & np.isfinite(current)
        if not known.any():
            reading.note(f"line {block.line_numbers[row]} holds no readable curve and was skipped.")
            continue
        if (np.isfinite(voltage) != np.isfinite(current)).any():
            reading.note("points that lack a voltage or a current were skipped.")
        voltage, current = voltage[known], current[known]
        kept = without_padding(voltage, current, reading)
        sweep = Sweep(
            describer.place(row, row), voltage[kept] * scale, current[kept], i_column, unit
        )
        measurements.append(to_measurement(describer, sweep))
    return measurements


def _from_lists(block: Block) -> tuple[int, int, _Points] | None:
    """Cells such as "[0, 0.5, 1]", or one cell of pairs such as "0*8.1#0.5*8.0"."""
    others = set(range(len(block.titles))) - set(block.numeric)
    lists = [n for n in sorted(others) if any(is_list(row[n]) for row in block.sample)]
    for column in lists:
        if "*" in block.sample[0][column]:
            text = block.titles[column].text
            block.titles[column : column + 1] = [Title(text, "voltage")]
            block.titles.append(Title(text, "current"))
            values = (_list(cell, block) for cell in block.texts(column))
            return column, len(block.titles) - 1, [_paired(v[::2], v[1::2]) for v in values]
    voltages = [n for n in columns_of(block.titles, "voltage") if n in lists]
    currents = [n for n in columns_of(block.titles, "current", "density") if n in lists]
    if not voltages or not currents:
        return None
    cells = zip(block.texts(voltages[0]), block.texts(currents[0]), strict=True)
    return voltages[0], currents[0], [_paired(_list(v, block), _list(i, block)) for v, i in cells]


def _list(cell: str, block: Block) -> FloatArray:
    parts = re.split(r"[;|*#\s]+", cell.strip("[](){}#; "))
    if len(parts) == 1 or "." in cell or parts[0].endswith(","):
        parts = re.split(r"[,;|*#\s]+", cell.strip("[](){}#;, "))
    return parse_column(
        parts, decimal=block.chosen_decimal or ("," if "," in "".join(parts) else ".")
    )


def _paired(voltage: FloatArray, current: FloatArray) -> tuple[FloatArray, FloatArray]:
    return (voltage, current) if len(voltage) == len(current) else (np.empty(0), np.empty(0))


def _from_counted(block: Block) -> tuple[int, int, _Points] | None:
    """A count, then that many values of one quantity and of the other, as NREL's data have."""
    for column in columns_of(block.titles, "count"):
        roles = [title.role for title in block.titles[column + 1 : column + 3]]
        if sorted(roles) != ["current", "voltage"] or filled_width(block.row(0)) < column + 5:
            continue
        points = []
        for index in range(len(block.lines)):
            row = block.row(index)
            values = parse_column(row[column + 1 : filled_width(row)], decimal=block.decimal)
            count = max(0, int(parse_number(row[column]) or 0))
            first, second = _paired(values[:count], values[count:])
            points.append((first, second) if roles[0] == "voltage" else (second, first))
        return column + 1 + roles.index("voltage"), column + 1 + roles.index("current"), points
    return None


def _from_numbered_columns(block: Block) -> tuple[int, int, _Points] | None:
    """Titles V1, V2, … and I1, I2, …, where the voltage changes more across than down."""
    voltages = columns_of(block.titles, "voltage")
    currents = columns_of(block.titles, "current", "density")
    if len(voltages) < 4 or len(voltages) != len(currents):
        return None
    voltage = np.array([block.numbers(n) for n in voltages]).T
    filled = np.nan_to_num(voltage)
    across, down = (np.ptp(filled, axis=axis).mean() for axis in (1, 0))
    steps = [np.nan_to_num(np.diff(voltage, axis=axis)) for axis in (1, 0)]
    trends = [
        np.abs(np.sign(s).sum(axis=a)).sum() / max(s.size, 1)
        for s, a in zip(steps, (1, 0), strict=True)
    ]
    if across <= down and (trends[0] < 0.7 or trends[1] >= trends[0]):
        return None
    if trends[1] > max(trends[0], 0.3) and len(voltage) > 3 and across < 3 * down:
        return None
    current = np.array([block.numbers(n) for n in currents]).T
    return voltages[0], currents[0], list(zip(voltage, current, strict=True))
