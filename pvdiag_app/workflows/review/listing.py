"""Filtering and sorting a session's listing, the same in the window and on the command line."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from pvdiag_app._ordering import natural
from pvdiag_app.results.measurement_values import values_of
from pvdiag_app.results.review_values import ListedValues, listed_values
from pvdiag_app.results.verdict_values import SiteFindingValues, site_findings
from pvdiag_app.session import Entry, Session
from pvdiag_app.workflows.analyzing.baseline import marked_identities
from pvdiag_app.workflows.analyzing.freshness import freshness
from pvdiag_app.workflows.files.sources import ids_by_key
from pvdiag_app.workflows.keeping.circumstances import string_of
from pvdiag_app.workflows.keeping.overrule import Overrule, overrules, standing_verdict

MARKS = ("baseline", "overruled", "simulated", "partial", "out_of_date")
UNANALYSED = "unanalysed"
_SEVERITY = {"faulty": 0, "inconclusive": 1, "healthy": 2}


@dataclass(frozen=True, slots=True)
class Marks:
    """What people have said about measurements, by `Entry.identity`, and the keys `out_of_date`."""

    overrules: Mapping[str, Overrule] = field(default_factory=dict)
    baseline: Collection[str] = frozenset()
    out_of_date: Collection[int] = frozenset()

    @classmethod
    def read(cls, session: Session) -> "Marks":
        return cls(overrules(session), marked_identities(session), freshness(session).out_of_date)

    def verdict(self, entry: Entry) -> str:
        return standing_verdict(entry, self.overrules)

    def has(self, entry: Entry, mark: str) -> bool:
        if mark == "out_of_date":
            return entry.key in self.out_of_date
        if mark == "baseline":
            return entry.identity in self.baseline
        return entry.identity in self.overrules if mark == "overruled" else getattr(entry, mark)

    def of(self, entry: Entry) -> list[str]:
        """In words."""
        return [mark.replace("_", " ") for mark in MARKS if self.has(entry, mark)]


@dataclass(frozen=True, slots=True, kw_only=True)
class Filter:
    """What is empty or `None` lets everything through. `verdict` means the one that stands.

    Each word of `text` must occur, in any case, and side by side if any measurement has them so.
    Irradiance is in W/m², and a limit on it drops the measurements that have no reading.
    """

    text: str = ""
    verdict: str = ""
    mark: str = ""
    kind: str = ""
    string: str = ""
    least_irradiance: float | None = None
    most_irradiance: float | None = None


def filtered(entries: Sequence[Entry], wanted: Filter, marks: Marks) -> list[Entry]:
    kept = list(entries)
    if wanted.kind:
        kept = [entry for entry in kept if entry.kind == wanted.kind]
    if wanted.verdict:
        kept = [entry for entry in kept if (marks.verdict(entry) or UNANALYSED) == wanted.verdict]
    if wanted.mark:
        kept = [entry for entry in kept if marks.has(entry, wanted.mark)]
    if wanted.string:
        kept = [entry for entry in kept if string_of(entry.position) == wanted.string]
    if (least := wanted.least_irradiance) is not None:
        kept = [e for e in kept if e.irradiance is not None and e.irradiance >= least]
    if (most := wanted.most_irradiance) is not None:
        kept = [e for e in kept if e.irradiance is not None and e.irradiance <= most]
    if words := wanted.text.casefold().split():
        kept = _found(kept, words, marks)
    return kept


def _found(entries: list[Entry], words: list[str], marks: Marks) -> list[Entry]:
    """Taken apart, the 2 of "String 2" would be found in every date."""
    texts = ((entry, _text(entry, marks)) for entry in entries)
    found = [(entry, text) for entry, text in texts if all(map(text.__contains__, words))]
    phrase = re.compile(re.escape(" ".join(words)) + r"(?!\d)")
    exact = [entry for entry, text in found if phrase.search(text)] if len(words) > 1 else []
    return exact or [entry for entry, _ in found]


def _text(entry: Entry, marks: Marks) -> str:
    overrule = marks.overrules.get(entry.identity)
    return (
        f"{entry.position} {entry.serial_number} {entry.name} {entry.source} "
        f"{entry.module_name} {entry.headline} "
        f"{entry.time.isoformat()[:19] if entry.time else ''} {overrule.reason if overrule else ''}"
    ).casefold()


_NUMBERS: dict[str, Callable[[Entry, Marks], float | None]] = {
    "key": lambda entry, _: entry.key,
    "kind": lambda entry, _: entry.kind != "iv",
    "time": lambda entry, _: entry.time.timestamp() if entry.time else None,
    "irradiance": lambda entry, _: entry.irradiance,
    "temperature": lambda entry, _: entry.temperature,
    "p_mp": lambda entry, _: entry.p_mp,
    "verdict": lambda entry, marks: _SEVERITY.get(marks.verdict(entry)),
}
_TEXTS: dict[str, Callable[[Entry, Marks], str]] = {
    "position": lambda entry, _: entry.position or f"{entry.source} {entry.name}".strip(),
    "module": lambda entry, _: entry.module_name,
    "marks": lambda entry, marks: " ".join(marks.of(entry)),
    "summary": lambda entry, _: entry.headline,
}
SORT_NAMES = (*_NUMBERS, *_TEXTS)


def in_order(
    entries: Sequence[Entry], name: str, marks: Marks, *, descending: bool = False
) -> list[Entry]:
    """Sorted by one of `SORT_NAMES`. Unknown values come last and ties stay, either way round."""
    if name in _TEXTS:
        key = cache(natural)
        texts = [key(_TEXTS[name](entry, marks)) for entry in entries]
        ranks = {text: rank for rank, text in enumerate(sorted(dict.fromkeys(texts))) if text}
        values: list[float | None] = [ranks.get(text) for text in texts]
    else:
        values = [_NUMBERS[name](entry, marks) for entry in entries]
    numbers = np.array(values, float)
    order = np.argsort(-numbers if descending else numbers, kind="stable")
    return [entries[index] for index in order.tolist()]


def strings_in(entries: Collection[Entry]) -> list[str]:
    positions = {entry.position for entry in entries}
    return sorted(set(map(string_of, positions)) - {""}, key=natural)


def with_groups(session: Session, entries: Sequence[Entry]) -> list[Entry]:
    """These measurements and those taken with them, in the session's order."""
    keys, groups = {entry.key for entry in entries}, {entry.group for entry in entries} - {""}
    return [entry for entry in session.entries() if entry.key in keys or entry.group in groups]


def site_findings_in(session: Session) -> list[SiteFindingValues]:
    """Neighbours are of one module type and day, so one result of each tells."""
    latest = {
        (entry.module_name, entry.time and entry.time.date()): entry.key
        for entry in session.entries()
        if entry.position and entry.kind == "iv" and entry.verdict in ("healthy", "faulty")
    }
    results = filter(None, session.results(latest.values()))
    return site_findings(values_of(result).get("diagnosis", {}) for result in results)


def listing_values(
    session: Session, entries: Sequence[Entry], marks: Marks | None = None
) -> list[ListedValues]:
    ids, marks = ids_by_key(session), marks or Marks.read(session)
    overruled = {identity: overrule.values for identity, overrule in marks.overrules.items()}
    return [
        listed_values(
            e,
            ids.get(e.key),
            overruled.get(e.identity),
            baseline=marks.has(e, "baseline"),
            out_of_date=marks.has(e, "out_of_date"),
        )
        for e in entries
    ]


def changed_verdicts(before: Iterable[Entry], after: Iterable[Entry]) -> list[tuple[Entry, Entry]]:
    """Each measurement that had a verdict and now has another, as it was and as it is."""
    judged = {entry.key: entry for entry in before if entry.verdict}
    return [
        (old, new) for new in after if (old := judged.get(new.key)) and old.verdict != new.verdict
    ]
