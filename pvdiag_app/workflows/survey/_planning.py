"""Making the positions of a site, from its size or from a list."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.formats.site_list import ListedModule, read_site_list
from pvdiag_app.workflows.survey._survey import MOST_POSITIONS, Position, Survey

_NUMBER = re.compile(r"[0-9]{1,9}")


def grid_positions(strings: int, modules: int) -> tuple[Position, ...]:
    """`modules` in each of `strings`, from "String 1/M01" on."""
    if min(strings, modules) < 1 or strings * modules > MOST_POSITIONS:
        raise PvdiagError(
            f"A survey holds from 1 to {MOST_POSITIONS:,} modules, and {strings} strings of "
            f"{modules} are {strings * modules:,}. Change the size, or divide the site."
        )
    return tuple(
        Position(_name(ListedModule(str(string), str(module))))
        for string in range(1, strings + 1)
        for module in range(1, modules + 1)
    )


def listed_positions(path: Path) -> tuple[tuple[Position, ...], list[str]]:
    """The modules that a file lists, in its order, and notes on how it was read."""
    listed, notes = read_site_list(path)
    found: dict[str, Position] = {}
    for row in listed:
        name = _name(row)
        earlier = found.get(name, Position(name))
        if earlier.serial_number and row.serial_number not in ("", earlier.serial_number):
            raise PvdiagError(
                f"{path.name}: {name} has the two serial numbers {earlier.serial_number} and "
                f"{row.serial_number}. Add a column such as String or Row that tells them apart."
            )
        remarks = dict.fromkeys(filter(None, (earlier.remark, row.remark)))
        number = earlier.serial_number or row.serial_number
        found[name] = Position(name, number, "; ".join(remarks), listed_serial_number=number)
    if len(found) > MOST_POSITIONS:
        raise PvdiagError(
            f"{path.name} lists {len(found):,} modules, and a survey holds up to "
            f"{MOST_POSITIONS:,}. Divide the list."
        )
    if repeated := len(listed) - len(found):
        notes.append(f"Rows that name a module again were joined to its first: {repeated:,}.")
    return tuple(found.values()), notes


def replanned(survey: Survey, positions: Sequence[Position]) -> Survey:
    """The survey with other positions. Those that stay keep what was known of them."""
    known = {position.name: position for position in survey.positions}

    def keeping(new: Position) -> Position:
        old = known.get(new.name, new)
        serial_number = old.serial_number or new.serial_number
        listed = new.listed_serial_number or old.listed_serial_number
        return Position(new.name, serial_number, new.remark or old.remark, old.skipped, listed)

    return replace(survey, positions=tuple(map(keeping, positions)))


def _name(row: ListedModule) -> str:
    """Bare numbers are spelt as in a site described by its size, so that the two agree."""
    string = str(int(row.string)) if _NUMBER.fullmatch(row.string) else row.string
    string = f"String {string}" if len(string) == 1 or string.isdecimal() else string
    module = f"M{int(row.module):02d}" if _NUMBER.fullmatch(row.module) else row.module
    if not (row.area or string):
        return module
    return f"{' '.join(filter(None, (row.area, string)))}/{module.replace('/', '-')}"
