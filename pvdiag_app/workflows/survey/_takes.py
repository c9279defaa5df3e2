"""Takes: a curve and the spectra measured with it, and their order in time."""

from collections import defaultdict
from collections.abc import Iterable

from pvdiag_app.session import Entry


def takes_of(entries: Iterable[Entry]) -> list[list[Entry]]:
    """What was measured together, the curve first."""
    takes: dict[str | int, list[Entry]] = defaultdict(list)
    for entry in entries:
        takes[entry.group or entry.key].append(entry)
    return [sorted(take, key=lambda entry: entry.kind != "iv") for take in takes.values()]


def whole_takes(entries: Iterable[Entry]) -> list[list[Entry]]:
    """Those that were not cut short, oldest first."""
    takes = takes_of(entry for entry in entries if not entry.partial)
    # A merge adds older measurements under later keys, so the clock decides if it can.
    timed = all(take[0].time for take in takes)
    return sorted(takes, key=lambda take: (seconds_of(take[0]) if timed else 0, take[0].key))


def seconds_of(entry: Entry) -> float:
    try:
        return entry.time.timestamp() if entry.time else 0.0
    except (OSError, OverflowError, ValueError):
        return 0.0
