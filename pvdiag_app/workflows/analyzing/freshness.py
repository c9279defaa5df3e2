"""Finding the results that no longer follow from what their session holds, and redoing them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from analysis.errors import Progress, PvdiagError
from pvdiag_app import __version__
from pvdiag_app.results.diagnosis_settings import diagnosis_rules
from pvdiag_app.session import Entry, Result, Session
from pvdiag_app.workflows.analyzing._provenance import SOURCES, Consulted
from pvdiag_app.workflows.analyzing.reanalyze import inputs_of, reanalyze


@dataclass(frozen=True, slots=True)
class Freshness:
    """A session's results by key, at one moment.

    `due` are to be redone, in whole groups, and each has a digest of its inputs now. `older` were
    made by another version of pvdiag. They wait for the user's word, or until their inputs change.
    `out_of_date` are all those of both that have a result.
    """

    due: Mapping[int, str] = field(default_factory=dict)
    older: Mapping[int, str] = field(default_factory=dict)
    out_of_date: frozenset[int] = frozenset()


def freshness(session: Session, since: Freshness | None = None) -> Freshness:
    """It loads no points and no results. `since` shows which older results' inputs have changed."""
    entries = session.entries()
    try:
        inputs = inputs_of(session, entries)
        least = float(diagnosis_rules(inputs.settings).thresholds.min_irradiance)
    except PvdiagError:
        # Damaged settings, or a damaged baseline, support no result. Redoing one names the damage.
        held = frozenset(entry.key for entry in entries if entry.result_version is not None)
        return Freshness({e.key: "" for e in entries if e.key not in held}, out_of_date=held)
    anything = str(Consulted(set(SOURCES), {least}, own=True))
    groups: dict[str | int, list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.group or entry.key].append(entry)
    since = since or Freshness()
    due, older, stale = dict[int, str](), dict[int, str](), set[int]()
    for group in groups.values():
        first = group[0]
        ours = first.result_version == __version__
        now = inputs.made_from(group, first.made_from.partition(":")[0] if ours else anything)
        if first.made_from == now and (len(group) == 1 or len({e.made_from for e in group}) == 1):
            continue
        behind = [entry for entry in group if entry.made_from != now]
        stale.update(entry.key for entry in behind if entry.result_version is not None)
        waits = all(entry.result_version not in (None, __version__) for entry in group)
        waits = waits and first.key not in since.due and since.older.get(first.key, now) == now
        (older if waits else due).update((entry.key, now) for entry in group)
    return Freshness(due, older, frozenset(stale))


def older_results(session: Session) -> Freshness | None:
    """Before a change, what `since` needs. Most sessions have no older results, and need none."""
    old = any(entry.result_version not in (None, __version__) for entry in session.entries())
    return freshness(session) if old else None


def with_age(result: Result | None, *, out_of_date: bool) -> Result | None:
    """A result for output, with `out_of_date` among its values. Stored results never hold it."""
    return result and replace(result, values=result.values | {"out_of_date": out_of_date})


def bring_up_to_date(
    session: Session,
    since: Freshness | None = None,
    *,
    older_too: bool = False,
    progress: Progress | None = None,
    on_stored: Callable[[list[int]], object] | None = None,
) -> list[int]:
    """Redo what is out of date or not analysed yet, and return its keys."""
    found = freshness(session, since)
    keys = sorted({*found.due, *found.out_of_date} if older_too else found.due)
    if keys:
        reanalyze(session, keys, progress=progress, on_stored=on_stored)
    return keys


@contextmanager
def keeping_current(session: Session, progress: Progress | None = None) -> Iterator[None]:
    """Around a change: afterwards, redo what it has put out of date, and whatever was before."""
    before = older_results(session)
    yield
    bring_up_to_date(session, before, progress=progress)
