"""What a session file holds: tables of columns, with the cells of a column laid end to end.

To store something new, add a column or a table with `since` set to the next format version, and
follow the steps in `_migrations.py`. Columns are never removed or renamed.
"""

from dataclasses import dataclass

import numpy as np

FORMAT = "pvdiag-session"
VERSION = 2

MEASUREMENTS = "measurements"
DOCUMENTS = "documents"


@dataclass(frozen=True, slots=True)
class Column:
    """One cell a row. A `scalar` cell is one value, and any other is a run of any length."""

    name: str
    about: str
    dtype: str = "u1"
    units: str = ""
    scalar: bool = False
    since: int = 1

    @property
    def itemsize(self) -> int:
        return np.dtype(self.dtype).itemsize


_EVERY_TABLE = (
    Column("key", "the row's number: from 1, ascending, never reused", "<i8", scalar=True),
    Column("deleted", "1 if the row was deleted, else 0", scalar=True),
)
_EDITS = Column("edits", "UTF-8 JSON: when fields changed, and values a merge set aside", since=2)

TABLES: dict[str, tuple[Column, ...]] = {
    MEASUREMENTS: (
        *_EVERY_TABLE,
        Column(
            "description",
            "UTF-8 JSON: all that is known of the measurement but its points. SI units, with "
            "irradiance in W/m2 and temperature in degrees Celsius; null is unknown",
        ),
        Column("voltage", "I-V curve, in the order measured", "<f8", "V"),
        Column("current", "I-V curve; generated current is positive", "<f8", "A"),
        Column("frequency", "spectrum, in the order measured", "<f8", "Hz"),
        Column("impedance_real", "spectrum", "<f8", "ohm"),
        Column("impedance_imag", "spectrum; negative when capacitive", "<f8", "ohm"),
        Column("waveforms", "UTF-8 JSON: for each waveform, its samples count and excitation"),
        Column("waveform_voltage", "a spectrum's waveforms, end to end", "<f8", "V"),
        Column("waveform_current", "a spectrum's waveforms, end to end", "<f8", "A"),
        Column("result", "UTF-8 JSON: the analysis, with its settings and version; may be empty"),
        Column("identity", "ASCII: names the measurement in any session that holds it"),
        Column("listing", "UTF-8 JSON: the part of description that a list shows"),
        Column("result_listing", "UTF-8 JSON: the part of result that a list shows"),
        _EDITS,
    ),
    DOCUMENTS: (
        *_EVERY_TABLE,
        Column("name", "UTF-8 text"),
        Column("value", "UTF-8 JSON"),
        _EDITS,
    ),
}

PAIRED = (
    ("voltage", "current"),
    ("frequency", "impedance_real"),
    ("frequency", "impedance_imag"),
    ("waveform_voltage", "waveform_current"),
)
"""Columns of the measurements whose cells have the same length."""


def tables_of(version: int) -> dict[str, list[Column]]:
    """The tables and columns that a file of this format version has."""
    return {
        table: [column for column in columns if column.since <= version]
        for table, columns in TABLES.items()
        if any(column.since <= version for column in columns if column not in _EVERY_TABLE)
    }
