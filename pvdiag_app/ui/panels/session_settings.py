"""Changing analysis settings for a whole session, as one step that can be undone."""

from dataclasses import replace
from functools import partial

from analysis.errors import Progress
from pvdiag_app.results.settings import Name, Settings, merge_settings, without_settings
from pvdiag_app.session import Measurement, Session
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings, set_session_settings
from pvdiag_app.workflows.keeping.batches import in_batches

_BATCH = 500


def change_session_settings(
    workbench: Workbench, kind: str | None, values: Settings, names: list[Name], text: str
) -> None:
    """Measurements of `kind` give up their own values of `names`, which would hide the change.

    Those of `names` that `values` lacks are cleared. Without a `kind`, all are concerned.
    """
    earlier: list[Settings] = []
    overridden: dict[int, Measurement] = {}

    def concerned() -> list[int]:
        return [key for key, entry in workbench.entries.items() if kind in (None, entry.kind)]

    def apply(keys: list[int], session: Session, progress: Progress) -> None:
        earlier[:] = [session_settings(session)]
        overridden.clear()
        changed = {}
        for batch in in_batches(keys, _BATCH, progress):
            for key, item in zip(batch, session.load_many(batch), strict=True):
                if (own := without_settings(item.settings, names)) != item.settings:
                    overridden[key], changed[key] = item, replace(item, settings=own)
        # A write that the disk refuses still holds in memory, so both must be tried.
        try:
            set_session_settings(
                session, merge_settings(without_settings(earlier[0], names), values)
            )
        finally:
            session.update_many(changed)

    def revert(session: Session) -> None:
        try:
            if earlier:
                set_session_settings(session, earlier[0])
        finally:
            session.update_many(overridden)

    def follow() -> None:
        shown = [
            item.key for item in workbench.shown.items if kind in (None, item.measurement.kind)
        ]
        workbench.take_in(workbench.session.entries(shown))

    workbench.undoable(
        text,
        lambda: workbench.write_slowly(
            tr("Changing settings"), partial(apply, concerned()), then=follow
        ),
        lambda: workbench.write(revert, then=follow),
    )
