"""Which columns belong together, what to call them, and which of their rows hold points."""

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from pvdiag_app.formats._table._stacks import Rows
from pvdiag_app.formats._table.block import Block, is_number
from pvdiag_app.formats._table.reading import Reading
from pvdiag_app.formats._table.titles import conditions_in, parse_title


def pair_up(swept: list[int], *measured: list[int]) -> list[tuple[int, ...]]:
    """Each series' swept column with its measured ones, or none if they do not match up."""
    count = len(measured[0])
    if not swept or len(swept) > count or any(len(columns) != count for columns in measured):
        return []
    if len(swept) < count:
        swept = [swept[max(0, bisect(swept, column) - 1)] for column in measured[0]]
    return list(zip(swept, *measured, strict=True))


def series_labels(block: Block, series: Sequence[tuple[int, ...]]) -> list[str]:
    """What tells series side by side apart: their titles, or the cells above those."""
    if len(series) == 1:
        label = block.titles[series[0][1]].label
        return [label if conditions_in(label) else ""]
    groups = block.groups + [""] * len(block.titles)
    shared = len({columns[0] for columns in series}) < len(series)
    above = [next((groups[n] for n in sorted(c[shared:]) if groups[n]), "") for c in series]
    if any(is_number(label) for label in above[1:]) and parse_title(above[0]).role:
        above = []
    for labels in (*([block.titles[c[n]].label for c in series] for n in (1, 0)), above):
        if len(set(labels) - {""}) == len(series):
            return labels
    return [""] * len(series)


def readable_rows(
    block: Block, reading: Reading, columns: Sequence[int], *, ragged: bool = False
) -> Rows:
    """The rows with numbers in all of `columns`, with a note on the others.

    If `ragged`, the columns may end before the table does.
    """
    known = np.isfinite([block.numbers(column) for column in columns])
    rows = np.flatnonzero(known.all(axis=0))
    lost = np.flatnonzero(~known.all(axis=0) & (known[int(ragged) :].any(axis=0) | (not ragged)))
    if not len(rows):
        reading.note(f"{block.describe(columns[-1])} holds no points and was skipped.")
    elif len(lost):
        listed = ", ".join(str(block.line_numbers[row]) for row in lost[:5])
        more = f" and {len(lost) - 5} more" if len(lost) > 5 else ""
        lines = "line {} was" if len(lost) == 1 else "lines {} were"
        reading.note(f"{lines.format(listed + more)} skipped for lack of a number.")
    return rows
