"""`pvdiag report`."""

import argparse
from dataclasses import replace
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.cli.output.console import progress_bar, tell
from pvdiag_app.report import (
    REPORT_KINDS,
    Report,
    check_target,
    gather_report,
    unused_report_path,
    write_html,
)
from pvdiag_app.workflows.keeping.saving import names_a_session, open_for_reading
from pvdiag_app.workflows.survey import COVER_TEXTS, load_cover, read_image


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="S.h5", help="the session to report")
    parser.add_argument(
        "--out", type=Path, help="a .pdf or .html file (default: a new PDF beside the session)"
    )
    for name in COVER_TEXTS:
        parser.add_argument(f"--{name}", help=f"the {name} on the cover (default: the session's)")
    parser.add_argument("--logo", type=Path, help="a PNG or JPEG picture (default: the session's)")
    parser.add_argument(
        "--all",
        action="store_true",
        help="list every measurement of a long series that has no positions, not a sample",
    )


def run(arguments: argparse.Namespace) -> int:
    source: Path = arguments.session
    if arguments.out and arguments.out.suffix.lower() not in REPORT_KINDS:
        arguments.usage_error("end --out with .pdf or .html")
    if source.exists() and not names_a_session(source):
        raise PvdiagError(
            f"{source} is not a session. Make one with pvdiag analyze FILE --save S.h5."
        )
    given = {name: text for name in COVER_TEXTS if (text := getattr(arguments, name)) is not None}
    if arguments.logo:
        given["logo"] = read_image(arguments.logo)
    session, notices = open_for_reading(source)
    for notice in notices:
        tell(notice)
    with session, progress_bar("Gathering") as progress:
        out: Path = arguments.out or unused_report_path(session)
        check_target(out)
        cover = replace(load_cover(session), **given)
        report = gather_report(session, cover=cover, complete=arguments.all, progress=progress)
    if out.suffix.lower() == ".pdf":
        _write_pdf(report, out)
    else:
        write_html(report, out)
    tell(f"Wrote the report to {out}.")
    return 0


def _write_pdf(report: Report, out: Path) -> None:
    try:
        from pvdiag_app.ui.kit.headless import start_without_display
        from pvdiag_app.ui.report.pdf import write_pdf
    except ImportError as error:
        raise PvdiagError(
            f"A PDF needs Qt, which cannot be loaded ({error}). Install the missing library, or "
            "end --out with .html."
        ) from error
    start_without_display()
    with progress_bar("Writing") as progress:
        warnings = write_pdf(report, out, progress=progress)
    for warning in warnings:
        tell(warning)
