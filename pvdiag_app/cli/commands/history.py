"""`pvdiag history`."""

import argparse
from collections import defaultdict
from dataclasses import asdict

from analysis.errors import PvdiagError
from pvdiag_app._quantities import UNKNOWN, signed_percent
from pvdiag_app.cli._inputs import read_inputs
from pvdiag_app.cli.options.common import add_files, add_module_options, add_read_options
from pvdiag_app.cli.output.console import print_json, print_table, printable, progress_bar, tell
from pvdiag_app.present.review import history_rows, history_titles, left_out_text, trend_sentence
from pvdiag_app.results.review_values import HistoryValues
from pvdiag_app.workflows.keeping.module_labels import Label, modules_in, same_module
from pvdiag_app.workflows.review.history import FOLLOWED, module_history


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print the histories as JSON")
    which = parser.add_argument_group("which module", "Without these, each module gets a line.")
    name = which.add_mutually_exclusive_group()
    name.add_argument("--serial-number", default="", metavar="TEXT", help="wherever it has stood")
    name.add_argument("--position", default="", metavar="TEXT", help="such as 'String 1/M03'")
    which.add_argument("--site", default="", metavar="TEXT", help="if several have that position")
    add_module_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.site and not arguments.position:
        arguments.usage_error("--site needs --position")
    sources = read_inputs(arguments.files, arguments, with_results=True)
    if sources.failed and not sources.found:
        return 1
    by_label: dict[Label, list[int]] = defaultdict(list)
    for index, item in enumerate(sources.found):
        if item.measurement.kind == "iv":
            by_label[Label.of(item.measurement)].append(index)
    wanted = Label(arguments.serial_number, arguments.site, arguments.position)
    modules = _modules(set(by_label), wanted)
    histories = []
    with progress_bar("Translating") as progress:
        for done, labels in enumerate(modules.values()):
            if progress:
                progress(done, len(modules))
            found = [sources.found[i] for i in sorted(i for own in labels for i in by_label[own])]
            histories.append(module_history(found))
    if arguments.json:
        names = ({key: text or None for key, text in asdict(name).items()} for name in modules)
        print_json({"modules": [{**n, **own} for n, own in zip(names, histories, strict=True)]})
    elif len(histories) == 1:
        _print_one(next(iter(modules)), histories[0])
    else:
        titles = ("Module", "Curves", "Visits", "Pmp a year", "95 % interval")
        print_table(titles, [_line(*pair) for pair in zip(modules, histories, strict=True)])
        tell("--serial-number or --position shows one module in full.")
    return 1 if sources.failed else 0


def _modules(labels: set[Label], wanted: Label) -> dict[Label, set[Label]]:
    if wanted != Label():
        if own := same_module(labels, wanted):
            return {wanted: own}
        raise PvdiagError(
            f"These files hold no curve of {wanted.title}. Name only the files to list the modules."
        )
    if not labels:
        raise PvdiagError("These files hold no curve. Name sessions or tables of I-V curves.")
    if modules := modules_in(labels):
        return modules
    tell("No curve has a serial number or a position, so all are taken to be of one module.")
    return {Label(): labels}


def _print_one(name: Label, history: HistoryValues) -> None:
    if name.title:
        print(printable(name.title))
    print_table(
        history_titles(list(FOLLOWED)), history_rows(history["measurements"], list(FOLLOWED))
    )
    print()
    for followed in [own for own in FOLLOWED if history["trends"][own]] or ["p_mp"]:
        print(trend_sentence(history, followed))
    if history["left_out"]:
        print(left_out_text(history["left_out"]))


def _line(name: Label, history: HistoryValues) -> list[str]:
    trend, rows = history["trends"]["p_mp"], history["measurements"]
    head = [name.title + ", simulated" * any(row["simulated"] for row in rows), str(len(rows))]
    if trend is None:
        return [*head, UNKNOWN, UNKNOWN, UNKNOWN]
    ends = " to ".join(map(signed_percent, (trend["low"], trend["high"])))
    rate = signed_percent(trend["percent_per_year"])
    return [*head, str(len(trend["visits"])), rate, UNKNOWN if trend["low"] is None else ends]
