"""Results that are out of date: a command that writes redoes them, one that reads names them."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from analysis.errors import Cancelled
from pvdiag_app._quantities import counted
from pvdiag_app.cli.output.console import progress_bar, tell
from pvdiag_app.present.reference import older_text
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.freshness import bring_up_to_date, freshness, older_results


@contextmanager
def kept_current(session: Session) -> Iterator[None]:
    """As `keeping_current`, with a progress bar that is not in the change's way."""
    before = older_results(session)
    yield
    try:
        with progress_bar("Analysing") as progress:
            bring_up_to_date(session, before, progress=progress)
    except (KeyboardInterrupt, Cancelled):
        # A bare "Stopped." would suggest that nothing was changed.
        tell("The change is stored, but the analysis did not finish.")
        tell_out_of_date(session, freshness(session).out_of_date)
        raise


def tell_out_of_date(session: Session, keys: Collection[int]) -> None:
    """A command that only reads marks these results, and says how to redo them."""
    if keys:
        count, name = counted(len(keys), "result"), session.path and session.path.name
        remedy = f"To reanalyse: pvdiag session {name} --marked out_of_date --reanalyze"
        sentences = f"Out of date: {count}.", older_text(session.entries(keys)), remedy
        tell(" ".join(filter(None, sentences)))
