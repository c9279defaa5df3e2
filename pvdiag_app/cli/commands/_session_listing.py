"""A session's measurements as a list, or as statistics by string."""

import argparse

from analysis.errors import PvdiagError
from pvdiag_app._quantities import UNKNOWN, counted, quantity
from pvdiag_app.cli.options.session_choice import chosen, narrows
from pvdiag_app.cli.output.console import (
    filled_columns,
    print_json,
    print_table,
    progress_bar,
    tell,
)
from pvdiag_app.cli.output.out_of_date import tell_out_of_date
from pvdiag_app.present.reference import site_finding_text
from pvdiag_app.present.review import (
    OUTLIER_TITLES,
    STRING_TITLES,
    left_out_text,
    outlier_rows,
    string_rows,
)
from pvdiag_app.results.curve_values import P_MP
from pvdiag_app.session import Entry, Session
from pvdiag_app.workflows.files.sources import ids_by_key
from pvdiag_app.workflows.measuring.series import gaps_in
from pvdiag_app.workflows.review.figures import QUANTITIES, figures
from pvdiag_app.workflows.review.listing import Marks, listing_values, site_findings_in
from pvdiag_app.workflows.review.strings import string_statistics

_TITLES = (
    "Key",
    "Id",
    "Kind",
    "Time",
    "Position",
    "File",
    "Points",
    P_MP.title,
    "Verdict",
    "Result",
)
_BAR = 40


def print_listing(session: Session, arguments: argparse.Namespace) -> None:
    marks, deleted = Marks.read(session), session.deleted_keys()
    entries = chosen(session, arguments, marks)
    if arguments.json:
        print_json({"measurements": listing_values(session, entries, marks)})
    elif entries:
        ids = ids_by_key(session)
        rows = [_cells(entry, ids.get(entry.key), marks) for entry in entries]
        print_table(*filled_columns(_TITLES, rows))
        for found in site_findings_in(session):
            tell(site_finding_text(found))
    else:
        such = "such " * narrows(arguments) + "deleted " * arguments.deleted
        tell(f"{arguments.file} has no {such}measurements.")
    if not arguments.deleted:
        tell_out_of_date(session, marks.out_of_date)
    if deleted and not arguments.deleted:
        tell(f"--deleted lists {counted(len(deleted), 'deleted measurement')}.")


def print_gaps(session: Session, arguments: argparse.Namespace) -> None:
    gaps = gaps_in(session)
    if arguments.json:
        print_json({"gaps": gaps})
    elif gaps:
        rows = [(gap["start"], gap["end"] or "open", gap["cause"]) for gap in gaps]
        print_table(("Start", "End", "Cause"), rows)
    else:
        tell(f"{arguments.file} has no gaps.")


def print_statistics(session: Session, arguments: argparse.Namespace) -> None:
    name, marks = arguments.quantity or "p_mp_stc", Marks.read(session)
    entries = chosen(session, arguments, marks)
    tell_out_of_date(session, marks.out_of_date)
    with progress_bar("Comparing") as progress:
        values = figures(session, [entry.key for entry in entries], name, progress=progress)
    found = string_statistics(entries, values, name)
    title, unit, left_out = QUANTITIES[name].title, found["unit"], left_out_text(found["left_out"])
    if not found["count"]:
        raise PvdiagError(
            f"No chosen measurement of {arguments.file} gives {title}. {left_out}".strip()
            + " Choose another --quantity, or use --correct."
        )
    if arguments.json:
        print_json(found)
        return
    simulated = " Simulated data." if any(entry.simulated for entry in entries) else ""
    print(
        f"{title} of {counted(found['count'], 'measurement')}: median "
        f"{quantity(found['median'], unit or '')}, {counted(len(found['outliers']), 'outlier')}."
        f"{simulated} {left_out}".strip(),
        end="\n\n",
    )
    print_table(STRING_TITLES, string_rows(found))
    print()
    edges, counts = found["histogram"]["edges"], found["histogram"]["counts"]
    bars = [
        [quantity(edge, unit or ""), str(count), "#" * -(-_BAR * count // max(_BAR, *counts))]
        for edge, count in zip(edges[:-1], counts, strict=True)
    ]
    print_table(("From", "Count", ""), bars)
    if outliers := found["outliers"]:
        print()
        pairs = zip(outliers, outlier_rows(outliers, unit), strict=True)
        print_table(("Key", *OUTLIER_TITLES), [[str(own["key"]), *cells] for own, cells in pairs])


def _cells(entry: Entry, name: str | None, marks: Marks) -> list[str]:
    summary = entry.headline if entry.result_version else "Not analysed"
    if overrule := marks.overrules.get(entry.identity):
        summary = f"{overrule.sentence} (computed: {entry.verdict or 'none'}. {summary})"
    return [
        str(entry.key),
        UNKNOWN if name == str(entry.key) else name or entry.name or UNKNOWN,
        ", ".join([entry.kind, *marks.of(entry)]),
        entry.time.isoformat(" ", "seconds") if entry.time else UNKNOWN,
        entry.position or UNKNOWN,
        # Imported curves may have nothing else to tell them apart.
        UNKNOWN if entry.position or entry.time else entry.source or UNKNOWN,
        str(entry.points),
        quantity(entry.p_mp, "W"),
        marks.verdict(entry) or UNKNOWN,
        summary,
    ]
