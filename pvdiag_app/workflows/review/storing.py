"""Keeping what was analysed outside a session in one."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from analysis.errors import Progress
from pvdiag_app._quantities import counted
from pvdiag_app.session import Measurement, Result, Session, is_session_file
from pvdiag_app.workflows.analyzing.baseline import (
    Baseline,
    baseline_keys,
    mark_baseline,
    set_imported_baseline,
)
from pvdiag_app.workflows.analyzing.freshness import keeping_current
from pvdiag_app.workflows.analyzing.mounting import adopt_mounting, concerns, mountings_in
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.overrule import Overrule, overrules, set_overrule
from pvdiag_app.workflows.keeping.saving import open_for_writing
from pvdiag_app.workflows.review.listing import with_groups


def homes(found: Sequence[Found], target: Path | None) -> list[tuple[Path, Measurement]]:
    """The session that each measurement comes from, or else the one that it is about to join."""
    joining = target if target and is_session_file(target) else None
    places = ((item.path if item.key else joining, item.measurement) for item in found)
    return [(path, measurement) for path, measurement in places if path]


def save(
    path: Path,
    found: Sequence[Found],
    results: Sequence[Result],
    marked: Collection[int],
    baseline: Baseline | None,
    amend: Callable[[Measurement], Measurement],
    *,
    progress: Progress | None = None,
) -> list[str]:
    """What came from this very session is updated in place, and what it lacks is added.

    What it has from an earlier import keeps its labels and corrections, under `amend`.
    Returns what to tell the user.
    """
    mountings, notes = mountings_in(homes(found, path)), []
    with open_for_writing(path) as session, keeping_current(session, progress):
        same = {source for source in {item.path for item in found} if source.samefile(path)}
        own = {item.key: n for n, item in enumerate(found) if item.key and item.path in same}
        if own:
            session.update_many({key: found[n].measurement for key, n in own.items()})
            session.set_results({key: results[n] for key, n in own.items()})
        others = {n: item.measurement for n, item in enumerate(found) if item.path not in same}
        held = _already_held(session, others)
        new = {n: measurement for n, measurement in others.items() if n not in held}
        if not adopt_mounting(session, [mountings.get(m) for m in others.values() if concerns(m)]):
            notes.append(
                f"{path} holds one bifacial mounting at most, and not all its measurements were "
                "judged in the same. Some verdicts may change when it is analysed again."
            )
        added = session.add(list(new.values()), results=[results[n] for n in new])
        keys = held | dict(zip(new, added, strict=True))
        _carry_overrules(session, {key: found[n].overrule for n, key in keys.items()})
        if marked:
            wanted = {key for n, key in keys.items() if n in marked}
            mark_baseline(session, wanted.difference(baseline_keys(session)))
        if baseline:
            set_imported_baseline(session, baseline)
        if held:
            _refresh(session, list(held.values()), amend, progress)
    again = f" It already had {len(held):,} of them, now analysed again." if held else ""
    return [*notes, f"Saved {counted(len(found), 'measurement')} in {path}.{again}"]


def _already_held(session: Session, arriving: dict[int, Measurement]) -> dict[int, int]:
    """The session's key for each that it has. Repeats pair off one to one, as in a merge."""
    if not (arriving and len(session)):
        return {}
    free: defaultdict[str, deque[int]] = defaultdict(deque)
    for entry in session.entries():
        free[entry.identity].append(entry.key)
    with Session() as trial:
        entries = trial.entries(trial.add(list(arriving.values())))
    pairs = zip(arriving, entries, strict=True)
    return {n: free[entry.identity].popleft() for n, entry in pairs if free[entry.identity]}


def _refresh(
    session: Session,
    keys: list[int],
    amend: Callable[[Measurement], Measurement],
    progress: Progress | None,
) -> None:
    session.update_many(dict(zip(keys, map(amend, session.load_many(keys)), strict=True)))
    grouped = [entry.key for entry in with_groups(session, session.entries(keys))]
    reanalyze(session, grouped, progress=progress)


def _carry_overrules(session: Session, arriving: dict[int, Overrule | None]) -> None:
    """A later decision that the session holds about the same measurement stands."""
    decided = {key: overrule for key, overrule in arriving.items() if overrule}
    if not decided:
        return
    standing = overrules(session)
    chosen: defaultdict[Overrule, list[int]] = defaultdict(list)
    for entry in session.entries(decided):
        overrule, other = decided[entry.key], standing.get(entry.identity)
        if not (other and other.time >= overrule.time):
            chosen[overrule].append(entry.key)
    for overrule, keys in chosen.items():
        set_overrule(session, keys, overrule)
