"""How a session's bifacial modules are mounted."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from analysis.errors import PvdiagError
from pvdiag_app.session import Measurement, Session

if TYPE_CHECKING:
    from analysis.twin.bifacial import ModuleSize, Mounting, Site

_DOCUMENT = "bifacial_mounting"
_LOADED_AT_ONCE = 256


@dataclass(frozen=True, slots=True)
class Mounted:
    site: "Site"
    mounting: "Mounting"
    size: "ModuleSize"

    @property
    def text(self) -> str:
        mounting = self.mounting
        return f"{mounting.label}, {mounting.height:g} m high, albedo {mounting.albedo:g}"


def mounted_of(session: Session) -> Mounted | None:
    values = session.document(_DOCUMENT)
    if values is None:
        return None
    from analysis.checks import record_from
    from analysis.twin.bifacial import ModuleSize, Mounting, Site

    try:
        parts = values if isinstance(values, dict) else {}
        return Mounted(
            record_from(Site, parts.get("site"), "site"),
            record_from(Mounting, parts.get("mounting"), "mounting"),
            record_from(ModuleSize, parts.get("size"), "size"),
        )
    except PvdiagError as error:
        raise PvdiagError(
            f"The session's bifacial mounting cannot be read. {error} Attach it again."
        ) from error


def set_session_mounting(session: Session, mounted: Mounted | None) -> None:
    """`None` removes it. The results that it bears on are then out of date."""
    session.set_document(_DOCUMENT, asdict(mounted) if mounted else None)


def concerns(measurement: Measurement) -> bool:
    """Whether the module is bifacial, and the sun's place can be known."""
    module, time = measurement.module, measurement.time
    return bool(module and module.bifaciality and time and time.utcoffset() is not None)


def adopt_mounting(session: Session, arriving: Sequence[Mounted | None]) -> bool:
    """Before measurements are added, take over the mounting that they were judged in.

    `arriving` has one for each that a mounting bears on. Says whether the session then has
    theirs, which it never takes at the cost of what it already holds.
    """
    own, theirs = mounted_of(session), set(arriving)
    if theirs <= {own}:
        return True
    if own or len(theirs) > 1 or concerned_keys(session):
        return False
    set_session_mounting(session, theirs.pop())
    return True


def concerned_keys(session: Session) -> list[int]:
    """The measurements that a mounting bears on."""
    keys = session.keys()
    found = []
    for start in range(0, len(keys), _LOADED_AT_ONCE):
        part = keys[start : start + _LOADED_AT_ONCE]
        pairs = zip(part, session.load_many(part), strict=True)
        found += [key for key, item in pairs if concerns(item)]
    return found
