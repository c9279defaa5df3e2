"""What merges have set aside because two copies changed one thing, and bringing it back."""

from contextlib import suppress

from analysis.errors import PvdiagError
from pvdiag_app.session import OUTVOTED, Entry, Session, SetAside
from pvdiag_app.workflows.keeping.overrule import (
    Overrule,
    decision_name,
    decision_of,
    overrules,
    standing_decisions,
)

OVERRULE = "overrule"
"""The `field` of an item whose values are each an `Overrule`, or `None` for a withdrawal."""


def all_set_aside(session: Session) -> list[SetAside]:
    """In an order that stays the same until the session changes. A take's overruling comes once."""
    items = session.set_aside()
    if marks := _marks(session):
        standing, seen = overrules(session), set()
        for entry in _every_entry(session):
            for name in marks.get(entry.identity, ()):
                with suppress(KeyError, TypeError, ValueError, PvdiagError):
                    kept, other = standing.get(entry.identity), decision_of(session, name)
                    if kept != other and (entry.group or entry.key, other) not in seen:
                        seen.add((entry.group or entry.key, other))
                        times = (kept.time if kept else None, other.time if other else None)
                        items.append(SetAside(entry.key, OVERRULE, kept, other, *times))
    return items


def recover(session: Session, item: SetAside) -> None:
    """Let the value that was set aside stand. The one that stood is set aside in its turn."""
    if item.field != OVERRULE or not isinstance(item.owner, int):
        session.recover(item)
        return
    chosen, standing = session.entry(item.owner), standing_decisions(session)
    take = [e for e in _every_entry(session) if chosen.group and e.group == chosen.group] or [
        chosen
    ]
    identities = sorted({entry.identity for entry in take})
    other: Overrule | None = item.other
    decision = {"identities": identities, "overrule": other and other.values}
    marks = {f"{OUTVOTED}{own} {standing[own]}": True for own in identities if own in standing}
    session.update_many({}, documents={decision_name(session): decision, **marks})


def _every_entry(session: Session) -> list[Entry]:
    return session.entries(sorted(session.keys() + session.deleted_keys()))


def _marks(session: Session) -> dict[str, list[str]]:
    """The names of the decisions that gave way, by the identity of their measurement."""
    found: dict[str, list[str]] = {}
    for name in sorted(session.document_names()):
        if name.startswith(OUTVOTED):
            identity, _, decision = name.removeprefix(OUTVOTED).partition(" ")
            found.setdefault(identity, []).append(decision)
    return found
