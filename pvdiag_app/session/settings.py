"""Analysis settings as they are stored: named values in sections, as plain JSON."""

from collections.abc import Mapping, Sequence
from typing import Literal

SectionName = (
    Literal["iv", "iv_models", "points"]
    | Literal["spectrum", "signal", "corrections", "spectrum_extras"]
    | Literal["diagnosis", "reference"]
)
Value = bool | float | str | Sequence[object] | Mapping[str, object] | None
Section = dict[str, Value]
Settings = dict[SectionName, Section]
"""Only what differs from the defaults need be given."""
