"""The command line's options for the diagnosis, and verdicts as text."""

import argparse
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

from analysis.diagnosis import Thresholds
from pvdiag_app.cli._console import printable
from pvdiag_app.cli._options import number
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.session import Document
from pvdiag_app.workflows._diagnosis_settings import REFERENCE_CHOICES
from pvdiag_app.workflows._verdict_text import (
    alternatives_text,
    caveats,
    loss_parts,
    reference_text,
    watts,
)

_THRESHOLDS = {field.name: field for field in fields(Thresholds)}
_MOST_EXPLAINED = 20
_WIDTH = 100


def add_diagnosis_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("diagnosis")
    group.add_argument(
        "--baseline",
        action="append",
        type=Path,
        metavar="FILE",
        help="measurements of the sound module: a table, a folder or a session; may be repeated",
    )
    group.add_argument(
        "--reference",
        choices=REFERENCE_CHOICES,
        help="what to judge against; best is the baseline, else neighbours, else the datasheet",
    )
    defaults = ", ".join(f"{name}={field.default:g}" for name, field in _THRESHOLDS.items())
    folded_group(parser, "thresholds of the diagnosis").add_argument(
        "--threshold",
        action="append",
        type=_threshold,
        metavar="NAME=VALUE",
        help=f"change a threshold; may be repeated. The defaults are {defaults}",
    )
    group.add_argument(
        "--explain",
        action="store_true",
        help=f"give every verdict's evidence, even for more than {_MOST_EXPLAINED} measurements",
    )


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if name not in _THRESHOLDS or not value:
        raise argparse.ArgumentTypeError(
            f"{text} is not NAME=VALUE with one of the names {', '.join(_THRESHOLDS)}"
        )
    return name, number(*_THRESHOLDS[name].metadata["range"])(value)


def diagnosis_settings_from(arguments: argparse.Namespace) -> Document:
    settings: Document = {"diagnosis": dict(arguments.threshold)} if arguments.threshold else {}
    return settings | ({"reference": {"use": arguments.reference}} if arguments.reference else {})


def print_verdicts(entries: Sequence[Document], *, explain: bool = False) -> None:
    """A few verdicts in full. Of many, a line for each that is faulty, and a count of the rest."""
    in_full = explain or len(entries) <= _MOST_EXPLAINED
    before: Document = {}
    for entry in entries:
        diagnosis = entry["diagnosis"]
        head = printable(f"{entry['id']}: {entry['verdict']}.")
        if len(diagnosis["basis"]) > 1 and diagnosis == before.get("diagnosis"):
            if in_full:
                print(f"{head} Judged together with {printable(before['id'])}.")
            continue
        if in_full and not entry["findings"] and diagnosis == before.get("diagnosis"):
            print(f"{head} As {printable(before['id'])}.")
            continue
        before = entry
        if in_full or entry["verdict"] == "faulty":
            print(head, printable(diagnosis["summary"]))
        for depth, text in _details(entry) if in_full else ():
            indent = "  " * depth
            print(
                textwrap.fill(
                    printable(text), _WIDTH, initial_indent=indent, subsequent_indent=indent + "  "
                )
            )
    if not in_full:
        _print_counts(entries)


def _details(entry: Document) -> Iterator[tuple[int, str]]:
    diagnosis = entry["diagnosis"]
    whole = diagnosis["expected_power"]
    for finding in entry["findings"]:
        cost = watts(finding["power_loss"], whole=whole)
        yield 1, f"{finding['title']}: {cost}, {finding['confidence']} confidence"
        yield 2, " ".join(["Why:", *finding["evidence"], alternatives_text(finding)])
        yield 2, f"Likely: {finding['causes']}"
        yield 2, f"Next: {finding['next_check']}"
    if entry["findings"] and (parts := loss_parts(entry)):
        terms = ", ".join(f"{name.lower()} {watts(value, whole=whole)}" for name, value in parts)
        yield 1, f"Lost {watts(sum(value for _, value in parts), whole=whole)}: {terms}."
    yield from ((1, f"Conflict: {text}") for text in diagnosis.get("conflicts", ()))
    if "advice" in diagnosis:
        yield 1, f"Next: {diagnosis['advice']}"
    yield from ((1, text) for text in (*caveats(diagnosis), reference_text(diagnosis)) if text)


def _print_counts(entries: Sequence[Document]) -> None:
    verdicts = Counter(entry["verdict"] for entry in entries)
    print()
    print(", ".join(f"{verdicts[name]:,} {name}" for name in ("healthy", "faulty", "inconclusive")))
    lines: Counter[str] = Counter()
    for entry in entries:
        diagnosis = entry["diagnosis"]
        if entry["verdict"] == "inconclusive":
            reason = diagnosis["reason"].replace("_", " ")
            lines[f"Inconclusive: {reason}. {diagnosis.get('advice', diagnosis['summary'])}"] += 1
        else:
            gaps = caveats({"not_checked": diagnosis.get("not_checked", {})})
            lines.update([reference_text(diagnosis), *gaps])
    for text, count in lines.most_common():
        print(f"{count:>7,}  {printable(text)}")
    print("Add --explain for the evidence behind each verdict.")
