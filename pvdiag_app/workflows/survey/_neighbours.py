"""Letting the first modules of a survey gain from the neighbours that were measured after them."""

from collections.abc import Sequence

from pvdiag_app.results.measurement_values import values_of
from pvdiag_app.session import Result, Session
from pvdiag_app.workflows.survey._status import ModuleStatus
from pvdiag_app.workflows.survey._walk import last_measured

# Judging again only when the neighbours have doubled keeps the work in proportion to the site.
_ON_THE_WAY, _AT_THE_END = 0.5, 0.9
_BATCH = 50


class Hindsight:
    """Finds the verdicts of one session that rest on far fewer neighbours than the latest does.

    It remembers what it has read, so that asking after each module stays cheap.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._neighbours: dict[int, int | None] = {}

    def outdated(self, status: Sequence[ModuleStatus]) -> list[int]:
        """The keys to reanalyse, in whole takes."""
        last = last_measured(status)
        now = _neighbours_of(self._session.result(last.keys[0])) if last else None
        if not last or not now:
            return []
        share = _ON_THE_WAY if any(one.state == "pending" for one in status) else _AT_THE_END
        module_name = self._session.entry(last.keys[0]).module_name
        takes = {one.keys[0]: one.keys for one in status if one.verdict}
        keys = [one.key for one in self._session.entries(takes) if one.module_name == module_name]
        self._read([key for key in keys if key not in self._neighbours])
        behind = (
            key for key in keys if (n := self._neighbours[key]) is not None and n <= share * now
        )
        return [key for first in behind for key in takes[first]]

    def note_judged(self, keys: Sequence[int]) -> None:
        """One that the neighbours still cannot serve is not tried again."""
        for key, result in zip(keys, self._session.results(keys), strict=True):
            self._neighbours[key] = _neighbours_of(result) or None

    def _read(self, keys: list[int]) -> None:
        for start in range(0, len(keys), _BATCH):
            batch = keys[start : start + _BATCH]
            counts = map(_neighbours_of, self._session.results(batch))
            self._neighbours.update(zip(batch, counts, strict=True))


def changes_text(before: Sequence[ModuleStatus], after: Sequence[ModuleStatus]) -> str:
    """A sentence on the verdicts that judging again has changed, or nothing."""
    earlier = {one.keys: one.verdict for one in before if one.verdict}
    changed = [one for one in after if earlier.get(one.keys, one.verdict) != one.verdict]
    named = [f"{one.position.name} is now {one.verdict}" for one in changed[:3]]
    more = f", and {len(changed) - 3:,} more changed" if len(changed) > 3 else ""
    return f"Compared with its neighbours, {', '.join(named)}{more}." if changed else ""


def _neighbours_of(result: Result | None) -> int | None:
    """How many modules the reference was learnt from; `None` if it outranks neighbours."""
    reference = values_of(result).get("diagnosis", {}).get("reference") if result else None
    if not reference or reference["kind"] not in ("neighbours", "datasheet"):
        return None
    return reference.get("modules", 0)
