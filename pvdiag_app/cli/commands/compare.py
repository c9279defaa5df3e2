"""`pvdiag compare`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._quantities import UNKNOWN, counted, quantity
from pvdiag_app.cli._inputs import named, read_inputs
from pvdiag_app.cli.options.common import add_module_options, add_read_options
from pvdiag_app.cli.output.console import print_json, print_table, printable, progress_bar, tell
from pvdiag_app.present.review import COMPARISON_TITLES, comparison_rows, current_errors_text
from pvdiag_app.results.curve_values import KEY_POINTS
from pvdiag_app.results.fields import Number
from pvdiag_app.results.review_values import PairValues
from pvdiag_app.workflows.analyzing.translate import PROCEDURES
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.review.compare import compare


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Two files of equally many curves are compared in pairs, as from two tracers. "
        "A single reference is compared with every curve."
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the curves to judge")
    parser.add_argument(
        "references", nargs="?", type=Path, metavar="REFERENCE", help="default: the same file"
    )
    parser.add_argument("--curve", metavar="ID", help="only this curve of FILE")
    parser.add_argument("--reference-curve", metavar="ID", help="only this curve of REFERENCE")
    parser.add_argument(
        "--translate", action="store_true", help="first move to the reference's conditions"
    )
    parser.add_argument(
        "--procedure", type=int, choices=PROCEDURES, help="translate by this one (default: 2)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every point")
    add_module_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    paths = [arguments.file, *filter(None, [arguments.references])]
    files = []
    for path in paths:
        sources = read_inputs([path], arguments)
        if sources.failed:
            return 1
        files.append([item for item in sources.found if item.measurement.kind == "iv"])
    curves = _chosen(files[0], arguments.curve, paths[0])
    references = _chosen(files[-1], arguments.reference_curve, paths[-1])
    pairs = _paired(curves, references) if len(files) == 2 else _within(curves, references)
    with progress_bar("Comparing") as progress:
        outcome = compare(
            [(curve.measurement, reference.measurement) for curve, reference in pairs],
            {},
            procedure=arguments.procedure or (2 if arguments.translate else None),
            progress=progress,
        )
    entries: list[PairValues] = [
        {"id": curve.id, "reference": reference.id, **entry}
        for (curve, reference), entry in zip(pairs, outcome["pairs"], strict=True)
    ]
    if arguments.json:
        print_json(outcome | {"pairs": entries})
    elif len(entries) > 1:
        _print_pairs(entries, outcome["mean_errors"])
    elif "error" not in entries[0]:
        _print_pair(entries[0], paths)
    failed = [entry for entry in entries if "error" in entry]
    for entry in failed:
        tell(f"Curve {entry['id']} against {entry['reference']}: {entry['error']}")
    return 1 if len(failed) == len(entries) else 0


def _chosen(found: list[Found], name: str | None, path: Path) -> list[Found]:
    if not found:
        raise PvdiagError(f"{path} holds no I-V curve. Name a file that does.")
    return found if name is None else [named(found, name, f"curve in {path} called")]


def _within(curves: list[Found], references: list[Found]) -> list[tuple[Found, Found]]:
    """In one file the reference is named, or is the other curve of two: by default the first."""
    if len(references) == 2:
        references = [references[len(curves) == 1 and curves[0] is references[0]]]
    pairs = [(curve, references[0]) for curve in curves if curve is not references[0]]
    if len(references) > 1 or not pairs:
        raise PvdiagError(
            "A comparison needs a curve and another as its reference. "
            "Name a second file, or choose with --curve ID and --reference-curve ID."
        )
    return pairs


def _paired(curves: list[Found], references: list[Found]) -> list[tuple[Found, Found]]:
    if len(references) not in (1, len(curves)):
        raise PvdiagError(
            f"{counted(len(curves), 'curve')} cannot be paired with {len(references):,} "
            "references. Choose one with --reference-curve ID."
        )
    return [(curve, references[index % len(references)]) for index, curve in enumerate(curves)]


def _print_pair(entry: PairValues, paths: Sequence[Path]) -> None:
    first, second = f"{paths[0].name}: {entry['id']}", f"{paths[-1].name}: {entry['reference']}"
    moved = f", translated by procedure {entry['procedure']}," if entry["procedure"] else ""
    print(printable(f"{first}{moved} against {second}"))
    if rows := comparison_rows(entry):
        print_table(COMPARISON_TITLES, rows)
    print(current_errors_text(entry))
    if entry["note"]:
        tell(entry["note"])


def _print_pairs(entries: Sequence[PairValues], means: dict[str, Number]) -> None:
    def cells(differences: dict[str, Number]) -> list[str]:
        return [
            quantity(differences.get(name), unit, digits=3)
            for name, (_, unit) in KEY_POINTS.items()
        ]

    rows = [
        [
            entry["id"],
            entry["reference"],
            *cells(entry.get("difference", {})),
            quantity(entry.get("rms_error"), "A", digits=3),
        ]
        for entry in entries
    ]
    titles = ["Curve", "Reference", *(f"Δ{own.title}" for own in KEY_POINTS.values()), "RMS ΔI"]
    print_table(titles, [*rows, ["Mean error", "", *cells(means), UNKNOWN]])
    if noted := [entry for entry in entries if entry.get("note")]:
        more = f" Notes on {counted(len(noted) - 1, 'more pair')} are in the output of --json."
        tell(f"Curve {noted[0]['id']}: {noted[0]['note']}{more if noted[1:] else ''}")
