"""The plan of a site, and the document that a session keeps of it.

The document only ever gains keys. A key that is missing takes its default, and one that a later
version added is kept when the survey is stored again.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

from analysis.errors import PvdiagError
from analysis.records import ModuleType
from pvdiag_app.results.documents import plain
from pvdiag_app.session import Document, Session

MOST_POSITIONS = 20_000
COVER_TEXTS = ("site", "address", "client", "operator")
_SURVEY = "survey"
_OF_POSITION = ("serial_number", "remark", "skipped", "listed_serial_number")


@dataclass(frozen=True, slots=True)
class Position:
    """One module's place. `name` is what `Measurement.position` holds, such as "String 1/M03".

    `remark` is what was known beforehand, such as a drone's finding. `listed_serial_number` is
    what the site's list gave for this place, whatever has been scanned there since.
    """

    name: str
    serial_number: str = ""
    remark: str = ""
    skipped: bool = False
    listed_serial_number: str = field(default="", compare=False)

    @property
    def string(self) -> str:
        """What stands before the last slash, or nothing."""
        return self.name.rpartition("/")[0]

    @property
    def label(self) -> str:
        """What stands after the last slash."""
        return self.name.rpartition("/")[2] or self.name


@dataclass(frozen=True, slots=True, kw_only=True)
class Survey:
    """`positions` are in the order of the walk. `demo` marks the simulated site.

    `spectra` is how many were to follow the curve in the take begun last. It is stored before
    that take, so that one which was interrupted can be told from one made without an analyzer.
    """

    site: str = ""
    address: str = ""
    client: str = ""
    operator: str = ""
    module: ModuleType | None = None
    positions: tuple[Position, ...] = ()
    demo: bool = False
    spectra: int = 0

    def with_position(self, position: Position) -> "Survey":
        """The survey with this in place of its namesake, or else at the end."""
        by_name = {one.name: one for one in self.positions} | {position.name: position}
        return replace(self, positions=tuple(by_name.values()))


def load_survey(session: Session) -> Survey | None:
    """The stored survey, or `None` if there is none."""
    stored = session.document(_SURVEY)
    if stored is None:
        return None
    try:
        return Survey(
            site=_text(stored, "site"),
            address=_text(stored, "address"),
            client=_text(stored, "client"),
            operator=_text(stored, "operator"),
            module=_restore_module(stored.get("module")),
            positions=_distinct(map(_restore_position, stored["positions"])),
            demo=stored.get("demo") is True,
            spectra=count if type(count := stored.get("spectra")) is int else 0,
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise PvdiagError(
            "The plan of the survey in this session is damaged. Describe the site again; the "
            "measurements are not affected."
        ) from error


def store_survey(session: Session, survey: Survey) -> None:
    session.update_many({}, documents=survey_documents(session, survey))


def survey_documents(session: Session, survey: Survey) -> Document:
    """What storing the survey sets, by name."""
    if len(survey.positions) > MOST_POSITIONS:
        raise PvdiagError(
            f"A survey holds up to {MOST_POSITIONS:,} modules, and this one has "
            f"{len(survey.positions):,}. Divide the site into several surveys."
        )
    names = {position.name for position in survey.positions}
    if len(names) < len(survey.positions) or "" in names:
        raise PvdiagError("Two modules of the survey have one name, or one has none. Rename them.")
    before = session.document(_SURVEY)
    before = before if isinstance(before, dict) else {}
    rows = before.get("positions")
    rows = [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []
    known = {str(row.get("position")): row for row in rows}
    now: Document = {name: getattr(survey, name) for name in COVER_TEXTS} | {
        "module": plain(survey.module),
        "demo": survey.demo,
        "spectra": survey.spectra,
        "positions": [_store_position(one, known.get(one.name, {})) for one in survey.positions],
    }
    return {_SURVEY: before | now}


def _distinct(positions: Iterable[Position]) -> tuple[Position, ...]:
    """The first of each name."""
    found: dict[str, Position] = {}
    for position in positions:
        found.setdefault(position.name, position)
    return tuple(found.values())


def _store_position(position: Position, before: Document) -> Document:
    later = {key: value for key, value in before.items() if key not in _OF_POSITION}
    given = {key: value for key in _OF_POSITION if (value := getattr(position, key))}
    return later | {"position": position.name} | given


def _restore_position(row: Document) -> Position:
    if not row["position"]:
        raise ValueError("a position has no name")
    texts = (_text(row, key) for key in ("position", "serial_number", "remark"))
    name, serial_number, remark = texts
    skipped, listed = row.get("skipped") is True, _text(row, "listed_serial_number")
    return Position(name, serial_number, remark, skipped, listed)


def _restore_module(stored: Document | None) -> ModuleType | None:
    if stored is None:
        return None
    readers: dict[str, Any] = {
        "low_light_efficiency_percent": float,
        "substrings": lambda counts: tuple(map(int, counts)),
    }
    values: dict[str, Any] = {
        own.name: readers.get(own.name, own.type)(stored[own.name])
        for own in fields(ModuleType)
        if stored.get(own.name) is not None
    }
    return ModuleType(**values)


def _text(stored: Document, key: str) -> str:
    return str(stored.get(key) or "")
