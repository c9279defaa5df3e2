"""Holding a typed position or string against the plan."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from analysis.errors import PvdiagError
from pvdiag_app.workflows.keeping.circumstances import Circumstances, position_after
from pvdiag_app.workflows.survey._survey import Position, Survey
from pvdiag_app.workflows.survey._walk import find_position


@dataclass(frozen=True, slots=True)
class TypedPlace:
    """`given` is spelt as the plan spells it, and `respelt` has what was typed and its spelling.

    `unplanned` are the resulting positions that the plan lacks, and `example` is one that it has.
    """

    given: Circumstances
    respelt: tuple[tuple[str, str], ...] = ()
    unplanned: tuple[str, ...] = ()
    example: str = ""


def typed_place(
    survey: Survey | None, given: Circumstances, positions: Iterable[str] = ("",)
) -> TypedPlace:
    """`positions` are where the measurements stand now. Without a plan, any text will do."""
    if not (survey and survey.positions and (given.position or given.string)):
        return TypedPlace(given)
    strings = [Position(name) for name in dict.fromkeys(one.string for one in survey.positions)]
    spelt = replace(
        given,
        position=given.position and _spelt(survey.positions, given.position),
        string=given.string and _spelt(strings, given.string),
    )
    pairs = ((given.position, spelt.position), (given.string, spelt.string))
    names = {position_after(position, spelt) for position in positions}
    return TypedPlace(
        spelt,
        tuple((typed, name) for typed, name in pairs if typed and name and typed != name),
        tuple(sorted(names - {one.name for one in survey.positions})),
        survey.positions[0].name,
    )


def _spelt(known: Iterable[Position], text: str) -> str:
    with suppress(PvdiagError):
        return find_position(list(known), text).name
    return text
