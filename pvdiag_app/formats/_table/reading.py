"""The user's options going into a reading, and the notes and questions coming out."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.errors import PvdiagError
from pvdiag_app.formats._outcome import AmbiguousTable
from pvdiag_app.formats._table.block import Block
from pvdiag_app.formats._table.titles import NAMED, Title, parse_title
from pvdiag_app.formats.options import ReadOptions

_PREVIEW_ROWS = 20
_COLUMN_ROLES = {
    "voltage": ("voltage",),
    "current": ("current", "density"),
    "curve": ("curve", "name", "module", "serial", "position", "direction"),
    "time": ("time",),
    "irradiance": ("irradiance", "light"),
    "temperature": ("temperature",),
    "frequency": ("frequency",),
    "real": ("real", "modulus"),
    "imaginary": ("imaginary", "phase"),
    "modulus": ("modulus", "real"),
    "phase": ("phase", "imaginary"),
    "marker": ("marker",),
}


@dataclass(slots=True)
class Reading:
    """One file being read."""

    options: ReadOptions
    notes: dict[str, None] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        """Tell the user of an assumption or omission, once."""
        self.notes[sentence[0].upper() + sentence[1:]] = None

    def question(self, block: Block, message: str, **guesses: Any) -> AmbiguousTable:
        """The error that asks for the options named in `guesses`."""
        columns = tuple(title.text for title in block.titles)
        shown = range(min(_PREVIEW_ROWS, len(block.lines)))
        layout = repr((block.separator, [text.casefold() for text in columns]))
        return AmbiguousTable(
            message,
            fields=tuple(guesses),
            guess=replace(self.options, **guesses),
            columns=columns,
            rows=tuple(tuple(c[:80] for c in block.row(n)[: len(columns)]) for n in shown),
            layout=hashlib.sha256(layout.encode(errors="replace")).hexdigest()[:16],
        )

    def apply_column_choices(self, block: Block) -> None:
        """Give the chosen columns their roles, and take those roles from the others."""
        chosen = {
            role: self._find_columns(block, f"{role}_column", str(choice))
            for role in _COLUMN_ROLES
            if (choice := getattr(self.options, f"{role}_column")) is not None
        }
        for column, title in enumerate(block.titles):
            roles = [role for role, columns in chosen.items() if column in columns]
            if len(roles) > 1:
                raise PvdiagError(
                    f"{block.describe(column)} is chosen as both {roles[0]} and {roles[1]}. "
                    "Choose different columns."
                )
            if roles:
                block.titles[column] = with_role(title, roles[0])
            elif any(title.role in _COLUMN_ROLES[role] for role in chosen):
                block.titles[column] = replace(title, role="other")

    def _find_columns(self, block: Block, option: str, choice: str) -> list[int]:
        found = []
        for part in [choice] if _titled(block, choice) else choice.split(","):
            part = part.strip()
            if part.isdecimal() and len(part) < 7 and 1 <= int(part) <= len(block.titles):
                found.append(int(part) - 1)
            elif columns := _titled(block, part):
                found += columns
            else:
                listed = ", ".join(block.describe(n) for n in range(len(block.titles))[:12])
                raise self.question(
                    block,
                    f'there is no column "{part}" for --{option.replace("_", "-")}. '
                    f"Choose from {listed}.",
                    **{option: None},
                )
        return found


def with_role(title: Title, role: str) -> Title:
    """`title`, for a column that is known to have `role`."""
    if role == "current" and (
        title.role == "density" or (title.unit and title.unit.dimension == "density")
    ):
        role = "density"
    return replace(title, role=role, rank=NAMED)


def _titled(block: Block, name: str) -> list[int]:
    """The columns called `name`, with or without their unit."""
    name = name.strip().casefold()
    if not name or name.isdecimal():
        return []
    texts = [title.text.casefold() for title in block.titles]
    exact = [n for n, text in enumerate(texts) if text == name]
    return exact or [
        n
        for n, text in enumerate(texts)
        if text.startswith(name) and parse_title(text[len(name) :].strip(" /_")).label == ""
    ]
