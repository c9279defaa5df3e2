"""The actions of `pvdiag session` that merge sessions and deal with what that sets aside."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.cli.options.common import whole_number
from pvdiag_app.cli.output.console import print_json, print_table, progress_bar, tell
from pvdiag_app.present import merging
from pvdiag_app.results.review_values import SetAsideListValues, SetAsideValues
from pvdiag_app.session import Merged, Session
from pvdiag_app.workflows.keeping.saving import open_for_reading
from pvdiag_app.workflows.keeping.set_aside import all_set_aside, recover
from pvdiag_app.workflows.survey import reunite_evidence


def add_merge_options(actions: Any) -> None:
    actions.add_argument(
        "--merge",
        nargs="+",
        type=Path,
        metavar="OTHER.h5",
        help="take in their measurements, corrections and deletions; makes S.h5 if need be",
    )
    actions.add_argument(
        "--set-aside", action="store_true", help="list what gave way to another copy's change"
    )
    actions.add_argument(
        "--recover",
        nargs="+",
        type=whole_number(1, 10**9),
        metavar="N",
        help="let these numbers of --set-aside stand instead",
    )


def gather(paths: Sequence[Path]) -> Session:
    incoming = Session()
    for path in paths:
        other, notices = open_for_reading(path)
        with other, progress_bar("Reading") as progress:
            incoming.take_in(other, Merged(), keep_deleted=True, progress=progress)
        for notice in notices:
            tell(notice)
    return incoming


def merge(session: Session, incoming: Session, arguments: argparse.Namespace) -> str:
    merged, known = Merged(), all_set_aside(session)
    with progress_bar("Merging") as progress:
        session.take_in(incoming, merged, progress=progress)
    added = len(merged.added)
    parts = [f"Added {counted(added, 'measurement')} to {arguments.file}."]
    if len(incoming) > added:
        parts.append(f"It already had {len(incoming) - added:,}.")
    parts += [merging.edits_text(merged), merging.followed_text(reunite_evidence(session))]
    items = all_set_aside(session)
    values = merging.set_aside_values(session, items)
    if new := [own for own, item in zip(values, items, strict=True) if item not in known]:
        if not arguments.json:
            _print(new)
        parts.append(merging.set_aside_text([items[own["number"] - 1] for own in new]))
        parts.append("--set-aside lists them, and --recover N brings one back.")
    return " ".join(filter(None, parts))


def print_set_aside(session: Session, arguments: argparse.Namespace) -> None:
    values = merging.set_aside_values(session, all_set_aside(session))
    if arguments.json:
        document: SetAsideListValues = {"set_aside": values}
        print_json(document)
    elif values:
        _print(values)
    else:
        tell(f"No merge has set anything aside in {arguments.file}.")


def recover_numbers(session: Session, arguments: argparse.Namespace) -> str:
    items = all_set_aside(session)
    if (last := max(arguments.recover)) > len(items):
        raise PvdiagError(
            f"{arguments.file} has nothing set aside under number {last}, so nothing was changed. "
            "`pvdiag session FILE --set-aside` lists the numbers."
        )
    values, places = merging.set_aside_values(session, items), sorted({*arguments.recover})
    for number in places:
        recover(session, items[number - 1])
    parts = [merging.recovered_text(values[number - 1]) for number in places]
    return " ".join([*parts, merging.followed_text(reunite_evidence(session))]).strip()


def _print(values: Sequence[SetAsideValues]) -> None:
    rows = [[str(own["number"]), *merging.set_aside_row(own)] for own in values]
    print_table(("N", *merging.SET_ASIDE_TITLES), rows)
