"""`pvdiag session`."""

import argparse
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.cli.commands._session_listing import print_gaps, print_listing, print_statistics
from pvdiag_app.cli.commands._session_merge import (
    add_merge_options,
    gather,
    merge,
    print_set_aside,
    recover_numbers,
)
from pvdiag_app.cli.commands._session_review import add_review_options, plan_review
from pvdiag_app.cli.options.logger import add_logger_options
from pvdiag_app.cli.options.session_choice import add_choice_options, narrows, spans, within
from pvdiag_app.cli.output.console import tell
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.session import SaveFailed, Session
from pvdiag_app.workflows.keeping.saving import open_for_reading, open_for_writing
from pvdiag_app.workflows.review.figures import QUANTITIES
from pvdiag_app.workflows.review.listing import changed_verdicts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="S.h5", help="the session")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--deleted", action="store_true", help="list the deleted ones instead")
    add_choice_options(parser)
    group = parser.add_argument_group("actions", "Without one, the measurements are listed.")
    action = group.add_mutually_exclusive_group()
    add_merge_options(action)
    for name, text in (("delete", "hide measurements"), ("restore", "bring deleted ones back")):
        action.add_argument(
            f"--{name}", nargs="+", type=spans, metavar="KEY", help=f"{text}: 1,7-9"
        )
    action.add_argument(
        "--statistics", action="store_true", help="a histogram, the strings and their outliers"
    )
    action.add_argument("--gaps", action="store_true", help="list the gaps in its series")
    add_review_options(parser, action)
    add_logger_options(parser, action, "give them the conditions in this logger's table")
    parser.add_argument_group("with --statistics").add_argument(
        "--quantity",
        choices=QUANTITIES,
        metavar="NAME",
        help=f"{', '.join(QUANTITIES)} (default: p_mp_stc)",
    )


def run(arguments: argparse.Namespace) -> int:
    by_key = arguments.merge or arguments.delete or arguments.restore or arguments.recover
    if (by_key or arguments.gaps or arguments.set_aside) and narrows(arguments):
        arguments.usage_error(
            "--merge, --set-aside, --recover, --delete, --restore and --gaps take no choice of "
            "measurements"
        )
    if arguments.quantity and not arguments.statistics:
        arguments.usage_error("--quantity needs --statistics")
    review = plan_review(arguments)
    if not (by_key or review):
        session, notices = open_for_reading(arguments.file)
        with session:
            _tell_all(notices)
            if arguments.gaps:
                print_gaps(session, arguments)
            elif arguments.set_aside:
                print_set_aside(session, arguments)
            else:
                (print_statistics if arguments.statistics else print_listing)(session, arguments)
        return 0
    # The others are read first, so that a bad one leaves the session as it was.
    incoming = gather(arguments.merge or [])
    with incoming, open_for_writing(arguments.file, create=bool(arguments.merge)) as session:
        try:
            if review:
                report = review(session)
            else:
                before = session.entries()
                with kept_current(session):
                    report = _change(session, incoming, arguments)
                if changed := changed_verdicts(before, session.entries()):
                    report += f" {counted(len(changed), 'verdict')} changed."
        except SaveFailed as error:
            cause = str(error).partition(". Nothing is lost")[0]
            raise PvdiagError(f"{cause}. Put that right and run the command again.") from error
        _tell_all([*session.notices, report])
        if arguments.json and not review:
            print_listing(session, arguments)
    return 0


def _change(session: Session, incoming: Session, arguments: argparse.Namespace) -> str:
    if arguments.merge:
        return merge(session, incoming, arguments)
    if arguments.recover:
        return recover_numbers(session, arguments)
    if arguments.delete:
        keys = within(arguments.delete, session.keys(), f"{arguments.file} has no measurement", "")
        session.delete(keys)
        return f"Deleted {counted(len(keys), 'measurement')}; --restore undoes it."
    lack = f"{arguments.file} has no deleted measurement"
    keys = within(arguments.restore, session.deleted_keys(), lack, " --deleted")
    session.restore(keys)
    return f"Restored {counted(len(keys), 'measurement')}."


def _tell_all(sentences: list[str]) -> None:
    for sentence in sentences:
        tell(sentence)
