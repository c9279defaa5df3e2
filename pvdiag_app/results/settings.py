"""Analysis settings as they are stored: named values in sections, as plain JSON."""

from collections.abc import Mapping, Sequence

SectionName = str
Value = bool | float | str | Sequence[object] | Mapping[str, object] | None
Section = dict[str, Value]
Settings = dict[SectionName, Section]
"""Only what differs from the defaults need be given. Each section is read as its dataclass."""
