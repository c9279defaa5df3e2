"""Analysing what a session holds, and storing the results in it."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from analysis.errors import Cancelled, Progress
from pvdiag_app.session import Entry, Measurement, SaveFailed, Session
from pvdiag_app.workflows.analyzing._provenance import Inputs
from pvdiag_app.workflows.analyzing._references import OwnReference, References
from pvdiag_app.workflows.analyzing._settings import session_settings, set_session_settings
from pvdiag_app.workflows.analyzing.baseline import imported_baseline, marked_and_faulty
from pvdiag_app.workflows.analyzing.mounting import Mounted, mounted_of, reference_in
from pvdiag_app.workflows.analyzing.pipeline import (
    analyze_batch,
    batches,
    check_settings,
    standing_at,
)

__all__ = ["inputs_of", "reanalyze", "session_settings", "set_session_settings"]


def reanalyze(
    session: Session,
    keys: Iterable[int],
    *,
    reference: OwnReference | None = None,
    progress: Progress | None = None,
    on_stored: Callable[[list[int]], object] | None = None,
) -> None:
    """Recompute results from the raw data, a batch at a time so that memory stays bounded.

    `keys` should hold whole groups. They are judged against the whole session's baseline and
    neighbours, unless `reference` or the session's bifacial mounting gives a better one. If the
    file cannot be written, every result is still kept in memory, and `SaveFailed` is raised at
    the end.
    """
    left = dict.fromkeys(keys)
    total, failure = len(left), None
    while True:
        listing, entries = session.entries(), session.entries(left)
        mounted = mounted_of(session)
        own = "given" if reference else _named(mounted)
        inputs = inputs_of(session, listing, own=own)
        check_settings(inputs.settings)
        references = References(inputs, reference or reference_in(mounted), entries)
        load = partial(_load_as_listed, session, {entry.key: entry for entry in entries})
        try:
            for groups in batches(entries):
                waiting = standing_at(progress, total - len(left), total)
                batch = [key for group in groups for key in group]
                loaded = dict(zip(batch, load(batch), strict=True))
                results = analyze_batch(loaded, groups, inputs.settings, references, waiting)
                try:
                    session.set_results(results)
                except SaveFailed as error:
                    failure = error
                for key in batch:
                    del left[key]
                if on_stored:
                    on_stored(batch)
        except _Edited:
            continue
        if failure:
            raise failure
        return


def inputs_of(session: Session, listing: Sequence[Entry], *, own: str | None = None) -> Inputs:
    """What the session's results rest on now. `listing` is all that it holds."""
    marked, faulty = marked_and_faulty(session, listing)
    return Inputs(
        listing,
        partial(_load_as_listed, session, {entry.key: entry for entry in listing}),
        session_settings(session),
        marked=marked,
        faulty=faulty,
        baseline=imported_baseline(session),
        own=_named(mounted_of(session)) if own is None else own,
    )


def _named(mounted: Mounted | None) -> str:
    return repr(mounted) if mounted else ""


class _Edited(Cancelled):
    """Another thread has changed a measurement since it was listed."""


def _load_as_listed(
    session: Session, listed: dict[int, Entry], keys: list[int]
) -> list[Measurement]:
    """A result must be made from the very inputs that it names, or an undo would hide its age."""
    loaded = session.load_many(keys)
    for now in session.entries(keys):
        if (now.inputs, now.group) != (listed[now.key].inputs, listed[now.key].group):
            raise _Edited
    return loaded
