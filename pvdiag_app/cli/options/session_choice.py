"""The options that choose and order the measurements of a session."""

import argparse
import re

from analysis.errors import PvdiagError
from pvdiag_app._quantities import IRRADIANCE_RANGE
from pvdiag_app.cli.options.common import number
from pvdiag_app.session import Entry, Session
from pvdiag_app.workflows.keeping.overrule import VERDICTS
from pvdiag_app.workflows.review.listing import (
    MARKS,
    SORT_NAMES,
    UNANALYSED,
    Filter,
    Marks,
    filtered,
    in_order,
)


def add_choice_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "choosing measurements", "For the listing, the statistics and the changes. All must hold."
    ).add_argument
    add("--keys", nargs="+", type=spans, metavar="KEY", help="these keys, such as 1,7-9")
    add(
        "--find",
        metavar="WORDS",
        help="in position, serial number, name, file, module type, date or summary",
    )
    add("--verdict", choices=(*VERDICTS, UNANALYSED), help="the one that stands, after overruling")
    add("--marked", choices=MARKS, help="those with this mark")
    add("--kind", choices=("iv", "spectrum"), help="curves or spectra")
    add("--string", metavar="NAME", help="what stands before the last slash of the position")
    add("--irradiance-from", type=number(*IRRADIANCE_RANGE), metavar="G", help="at least G W/m²")
    add("--irradiance-to", type=number(*IRRADIANCE_RANGE), metavar="G", help="at most G W/m²")
    add("--all", action="store_true", help="say that a change is meant for every measurement")
    add("--sort", choices=SORT_NAMES, metavar="NAME", help=f"list by {', '.join(SORT_NAMES)}")
    add("--descending", action="store_true", help="largest first")


def narrows(arguments: argparse.Namespace) -> bool:
    return bool(arguments.keys) or _filter(arguments) != Filter()


def chosen(session: Session, arguments: argparse.Namespace, marks: Marks) -> list[Entry]:
    keys = session.deleted_keys() if arguments.deleted else session.keys()
    if arguments.keys:
        keys = within(arguments.keys, keys, f"{arguments.file} has no measurement", "")
    entries = filtered(session.entries(keys), _filter(arguments), marks)
    return in_order(entries, arguments.sort or "key", marks, descending=arguments.descending)


def _filter(arguments: argparse.Namespace) -> Filter:
    return Filter(
        text=(arguments.find or "").strip(),
        verdict=arguments.verdict or "",
        mark=arguments.marked or "",
        kind=arguments.kind or "",
        string=(arguments.string or "").strip(),
        least_irradiance=arguments.irradiance_from,
        most_irradiance=arguments.irradiance_to,
    )


def spans(text: str) -> list[range]:
    """An argument type: keys such as 3, 3-7 or 1,7-9."""
    return [_span(part) for part in text.split(",")]


def _span(text: str) -> range:
    match = re.fullmatch(r"([0-9]{1,12})(?:-([0-9]{1,12}))?", text)
    if not match or not (keys := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise argparse.ArgumentTypeError(f"{text} is not a key such as 3, or a range such as 3-7")
    return keys


def within(typed: list[list[range]], keys: list[int], lack: str, flag: str) -> list[int]:
    wanted = [own for word in typed for own in word]
    for own in wanted:
        if not any(key in own for key in keys):
            name = f"{own[0]}-{own[-1]}" if len(own) > 1 else own[0]
            raise PvdiagError(f"{lack} {name}. `pvdiag session FILE{flag}` lists the keys.")
    return [key for key in keys if any(key in own for own in wanted)]
