"""Irradiance and temperature from a logger's table, matched to measurements by time."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import Conditions, FloatArray
from pvdiag_app._quantities import counted
from pvdiag_app.formats import ReadOptions
from pvdiag_app.session import Entry, Measurement
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances

if TYPE_CHECKING:
    from pvdiag_app.formats.logger_table import LoggerTable

LONGEST_GAP = 300.0
_LONGEST_HOLD = 60.0


@dataclass(slots=True, eq=False)
class Logger:
    """A logger's file, which may still be growing.

    Readings further apart than `longest_gap` (s) are not interpolated. `zone` is that of its clock.
    """

    path: Path
    zone: str = ""
    longest_gap: float = LONGEST_GAP
    options: ReadOptions = field(default_factory=ReadOptions)
    _read: tuple[object, "LoggerTable"] | None = None

    def table(self) -> "LoggerTable":
        """Read the file if it has changed. Once read, it survives a moment of being unreadable."""
        # The window starts without the table reader.
        from pvdiag_app.formats.logger_table import parse_zone, read_logger_table

        try:
            status = self.path.stat()
            stamp: object = (status.st_mtime_ns, status.st_size)
        except OSError:
            stamp = None
        if self._read is None or self._read[0] != stamp:
            try:
                zone, growing = parse_zone(self.zone), self._read is not None
                table = read_logger_table(self.path, self.options, zone, growing=growing)
                self._read = stamp, table
            except PvdiagError:
                if self._read is None:
                    raise
        return self._read[1]

    def at(self, time: datetime | None) -> Conditions:
        """What the table tells of that moment. A time without a zone is on the logger's clock."""
        if time is None:
            return Conditions()
        table = self.table()
        moment = (time if time.tzinfo else time.replace(tzinfo=table.zone)).timestamp()
        values = {
            name: _value_at(moment, *series, self.longest_gap)
            for name, series in table.series.items()
        }
        return Conditions(**values)

    def apply(self, measurement: Measurement) -> Measurement:
        """The measurement with the logger's conditions, where the table covers its time."""
        found = self.at(measurement.time)
        given = Circumstances(irradiance=found.irradiance, temperature=found.temperature)
        return with_source(measurement, given, f"logger {self.path.name}")

    def match(self, entries: Iterable[Entry]) -> tuple[list[int], str]:
        """The keys of the measurements that the table covers, and a sentence on that."""
        entries = list(entries)
        keys = [entry.key for entry in entries if self.at(entry.time) != Conditions()]
        summary = (
            f"{self.path.name} covers {len(keys):,} of {counted(len(entries), 'measurement')}."
        )
        if len(keys) < len(entries):
            summary += f" {self.span()} Check its time zone, and the longest gap allowed."
        return keys, summary

    def miss(self, entry: Entry) -> str:
        """A sentence if the table tells nothing of a measurement just taken."""
        if self.at(entry.time) != Conditions():
            return ""
        return f"{self.path.name} does not cover this time. Check its zone, or match it afterwards."

    def span(self) -> str:
        series = self.table().series.values()
        ends = min(times[0] for times, _ in series), max(times[-1] for times, _ in series)
        first, last = (datetime.fromtimestamp(end).astimezone() for end in ends)
        return f"It runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} (UTC{last:%z})."


def with_source(measurement: Measurement, given: Circumstances, source: str) -> Measurement:
    """Lay `given` over a measurement, noting the source of its conditions and what they replace."""
    details = dict(measurement.details)
    for name in ("irradiance", "temperature"):
        if getattr(given, name) is not None:
            before = getattr(measurement.data.conditions, name)
            if before is not None and f"{name} from" not in details:
                details[f"{name} replaced"] = f"{before:.6g}"
            details[f"{name} from"] = source
    return replace(with_circumstances(measurement, given), details=details)


def _value_at(
    moment: float, times: FloatArray, values: FloatArray, longest_gap: float
) -> float | None:
    after = int(np.searchsorted(times, moment))
    if 0 < after < len(times) and times[after] - times[after - 1] <= longest_gap:
        return float(np.interp(moment, times[after - 1 : after + 1], values[after - 1 : after + 1]))
    # At the edge of a gap, or of a file still being written, a close reading stands in.
    beside = [row for row in (after - 1, after) if 0 <= row < len(times)]
    nearest = min(beside, key=lambda row: abs(times[row] - moment))
    close = abs(times[nearest] - moment) <= min(_LONGEST_HOLD, longest_gap / 2)
    return float(values[nearest]) if close else None
