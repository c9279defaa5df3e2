"""Analysing what a session holds, and storing the results in it."""

from collections.abc import Callable, Iterable

from analysis.errors import Progress
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import SaveFailed, Session
from pvdiag_app.workflows.analyzing._references import OwnReference, References
from pvdiag_app.workflows.analyzing._sound_samples import Listed
from pvdiag_app.workflows.analyzing.baseline import baseline_keys, imported_baseline
from pvdiag_app.workflows.analyzing.mounting import mounting_reference
from pvdiag_app.workflows.analyzing.pipeline import (
    analyze_batch,
    batches,
    check_settings,
    standing_at,
)

_SETTINGS = "analysis_settings"


def session_settings(session: Session) -> Settings:
    """The settings for all of a session's measurements. Each may override them with its own."""
    return dict(session.document(_SETTINGS) or {})


def set_session_settings(session: Session, settings: Settings) -> None:
    session.set_document(_SETTINGS, settings)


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
    entries = session.entries(keys)
    settings = session_settings(session)
    check_settings(settings)
    references = References(
        [Listed.of_entry(entry) for entry in session.entries()],
        session.load_many,
        settings,
        marked=baseline_keys(session),
        baseline=imported_baseline(session),
        own=reference or mounting_reference(session),
    )
    failure = None
    done = 0
    for groups in batches([(entry.group, entry.kind) for entry in entries]):
        waiting = standing_at(progress, done, len(entries))
        by_key = [[entries[index].key for index in group] for group in groups]
        batch = [key for group in by_key for key in group]
        loaded = dict(zip(batch, session.load_many(batch), strict=True))
        results = analyze_batch(loaded, by_key, settings, references, waiting)
        try:
            session.set_results(results)
        except SaveFailed as error:
            failure = error
        done += len(batch)
        if on_stored:
            on_stored(batch)
    if failure:
        raise failure
