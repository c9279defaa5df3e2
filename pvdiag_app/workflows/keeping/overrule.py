"""A person's verdict, kept beside the computed one.

Each decision is a session document of its own, and the latest one about a measurement holds.
A merge copies the documents that a session lacks, so it brings the decisions of both together.
"""

import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from time import time_ns

from analysis.errors import PvdiagError
from pvdiag_app.results.measurement_values import OverruleValues
from pvdiag_app.session import Entry, Result, Session

VERDICTS = ("healthy", "faulty", "inconclusive")
_PREFIX = "overrule "


def _now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


@dataclass(frozen=True, slots=True)
class Overrule:
    """`verdict` is one of `VERDICTS`. `operator` may be empty, but `reason` may not."""

    verdict: str
    reason: str
    operator: str = ""
    time: datetime = field(default_factory=_now)

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise PvdiagError(f"{self.verdict} is no verdict. Choose from {', '.join(VERDICTS)}.")
        if not self.reason.strip():
            raise PvdiagError("Overruling a verdict needs a reason. Say what you saw or know.")

    @property
    def values(self) -> OverruleValues:
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "operator": self.operator or None,
            "time": self.time.isoformat(),
        }

    @property
    def sentence(self) -> str:
        who = f" by {self.operator}" if self.operator else ""
        return f"Overruled to {self.verdict}{who} on {self.time:%Y-%m-%d}: {self.reason}"


def overrules(session: Session) -> dict[str, Overrule]:
    """What is in force, by `Entry.identity`."""
    found: dict[str, Overrule] = {}
    for name in _decisions(session):
        stored = session.document(name)
        try:
            overrule = stored["overrule"] and _restore(stored["overrule"])
            for identity in stored["identities"]:
                if overrule:
                    found[identity] = overrule
                else:
                    found.pop(identity, None)
        except (KeyError, TypeError, ValueError, PvdiagError):
            # A damaged decision must not hide the others, or the computed verdicts.
            continue
    return found


def standing_decisions(session: Session) -> dict[str, str]:
    """The name of the last decision about each identity, be it an overruling or a withdrawal."""
    found: dict[str, str] = {}
    for name in _decisions(session):
        with suppress(KeyError, TypeError):
            found |= dict.fromkeys(session.document(name)["identities"], name)
    return found


def decision_of(session: Session, name: str) -> Overrule | None:
    stored = session.document(name)["overrule"]
    return _restore(stored) if stored else None


def standing_verdict(entry: Entry, overruled: Mapping[str, Overrule]) -> str:
    """The person's verdict if there is one, or else the computed one."""
    overrule = overruled.get(entry.identity)
    return overrule.verdict if overrule else entry.verdict


def with_overrule(result: Result | None, overrule: Overrule | None) -> Result | None:
    """A result for output, with `overrule` among its values. Stored results never hold it."""
    if result is None or overrule is None:
        return result
    return replace(result, values=result.values | {"overrule": overrule.values})


def set_overrule(session: Session, keys: Iterable[int], overrule: Overrule | None) -> None:
    """Overrule these measurements and those taken with them. `None` clears."""
    decide(session, decision_name(session), keys, overrule)


def decision_name(session: Session) -> str:
    """A name that sorts after every earlier decision, even if the clock has been set back."""
    earlier = [name.split()[1] for name in _decisions(session)[-1:]]
    order = max([time_ns(), *(int(text) + 1 for text in earlier if text.isdecimal())])
    return f"{_PREFIX}{order:020d} {secrets.token_hex(4)}"


def decide(session: Session, name: str, keys: Iterable[int], overrule: Overrule | None) -> None:
    """Like `set_overrule`. Removing the document `name` takes the decision back."""
    chosen = session.entries(keys)
    if groups := {entry.group for entry in chosen} - {""}:
        chosen += [entry for entry in session.entries() if entry.group in groups]
    identities = sorted({entry.identity for entry in chosen})
    session.set_document(name, {"identities": identities, "overrule": overrule and overrule.values})


def _decisions(session: Session) -> list[str]:
    names = session.document_names()
    return sorted(name for name in names if name.startswith(_PREFIX) and name.split()[1:])


def _restore(stored: OverruleValues) -> Overrule:
    time = datetime.fromisoformat(stored["time"])
    return Overrule(stored["verdict"], str(stored["reason"]), str(stored["operator"] or ""), time)
