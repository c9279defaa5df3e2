"""When each field of a row was changed, and which versions that change replaced.

A version stands until a change that was made in knowledge of it replaces it. Joining two copies
keeps the versions that neither has replaced, so it depends on no order and can be repeated. The
latest of them is shown, and the others are set aside. No clock decides what replaces what.
"""

import hashlib
import json
import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from pvdiag_app.session import _json

Fields = dict[str, Any]
"""The parts of a row that can be changed apart from each other. A missing one is `None`."""
Records = dict[str, Any]
"""The cell `edits`: a record for each field that was ever changed."""

UNDONE = "undone merge"
"""In the records of a row that a merge brought and undoing hid, which is nobody's deletion."""

_DIGITS = 17
_UNDATED = "0" * _DIGITS
_BLANK = _UNDATED
"""The stamp of a field that nobody has filled in. Any other version replaces it."""
REMOVED_UNDATED = f"{_UNDATED}-"
"""The stamp of a removal in format version 1, which gives way to any value."""


@dataclass(frozen=True, slots=True)
class Versions:
    """`standing` holds values by stamp, and `replaced` the stamps of those that stand no longer."""

    standing: dict[str, Any]
    replaced: frozenset[str] = frozenset()

    @classmethod
    def read(cls, record: Any, shown: Any) -> "Versions":
        if record is None:
            return cls({undated(shown): shown})
        standing = {record["at"]: record.get("value", shown), **record.get("others", {})}
        return cls(standing, frozenset(record.get("replaced", ())))

    @property
    def latest(self) -> str:
        return max(self.standing)

    @property
    def value(self) -> Any:
        return self.standing[self.latest]

    def set_aside(self) -> dict[str, Any]:
        """The other values by stamp, latest first and each once."""
        found: dict[str, Any] = {}
        for stamp, value in sorted(self.standing.items(), reverse=True):
            if value != self.value and value not in found.values():
                found[stamp] = value
        return found

    def join(self, other: "Versions") -> "Versions":
        replaced = self.replaced | other.replaced
        both = other.standing | self.standing
        if both.get(_BLANK) is None and _BLANK in other.standing:
            both[_BLANK] = other.standing[_BLANK]
        standing = {stamp: both[stamp] for stamp in both.keys() - replaced - {_BLANK}}
        return Versions(standing or {max(both): both[max(both)]}, replaced)

    def without(self, stamps: Iterable[str]) -> "Versions":
        gone = set(stamps) & self.standing.keys()
        standing = {stamp: value for stamp, value in self.standing.items() if stamp not in gone}
        return Versions(standing, self.replaced | gone - {_BLANK})

    def changed(self, value: Any, *, replacing: Iterable[Any]) -> "Versions":
        """With `value` as the latest version, even if the clock is behind."""
        order = max(time.time_ns() // 1000, int(self.latest[:_DIGITS]) + 1)
        gone = [value, *replacing]
        rest = self.without([_BLANK, *(s for s, own in self.standing.items() if own in gone)])
        stamp = f"{order:0{_DIGITS}d}-{secrets.token_hex(3)}"
        return Versions(rest.standing | {stamp: value}, rest.replaced)

    def record(self, shown: Any) -> Any:
        """What to store beside a row that shows `shown`, or `None` if that says it all."""
        if not self.replaced and self.standing.keys() == {undated(shown)}:
            return None
        record: dict[str, Any] = {"at": self.latest}
        if self.value != shown:
            record["value"] = self.value
        if others := sorted(self.standing.keys() - {self.latest}):
            record["others"] = {stamp: self.standing[stamp] for stamp in others}
        if self.replaced:
            record["replaced"] = sorted(self.replaced)
        return record


def undated(value: Any) -> str:
    """The stamp of a value as first added, or as a pvdiag of format version 1 left it."""
    if _is_blank(value):
        return _BLANK
    digest = hashlib.sha256(json.dumps(value, sort_keys=True).encode())
    return f"{_UNDATED}-{digest.hexdigest()[:12]}"


def _is_blank(value: Any) -> bool:
    return value is None or value is False or value in ("", [], {})


def time_of(stamp: str) -> datetime | None:
    microseconds = int(stamp[:_DIGITS])
    return datetime.fromtimestamp(microseconds / 1e6, UTC) if microseconds else None


def read_records(cell: bytes) -> Records:
    return dict(_json.decode(cell)) if cell else {}


def records_cell(records: Records) -> bytes:
    kept = {name: records[name] for name in sorted(records) if records[name] is not None}
    return _json.encode(kept) if kept else b""


def after_edit(records: Records, before: Fields, after: Fields) -> Records:
    """The records of a row whose fields someone has changed."""
    records = dict(records)
    for name in before.keys() | after.keys():
        old, new, record = before.get(name), after.get(name), records.get(name)
        filled = not (_is_blank(old) and _is_blank(new))
        # Where a merge shows a value that no copy had, whoever edits the row has accepted it.
        if (old != new and filled) or (record and "value" in record):
            versions = Versions.read(record, old)
            changed = versions.changed(new, replacing=[old, versions.value])
            records[name] = changed.record(new)
    return records


def join_fields(
    ours: tuple[Fields, Records], theirs: tuple[Fields, Records]
) -> dict[str, Versions]:
    names = dict.fromkeys(name for side in (ours, theirs) for part in side for name in part)
    return {
        name: Versions.read(ours[1].get(name), ours[0].get(name)).join(
            Versions.read(theirs[1].get(name), theirs[0].get(name))
        )
        for name in names
    }


def records_of(joined: dict[str, Versions], shown: Fields) -> Records:
    return {name: versions.record(shown.get(name)) for name, versions in joined.items()}
