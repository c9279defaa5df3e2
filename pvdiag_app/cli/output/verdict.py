"""Verdicts as text."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from pvdiag_app.cli.output.console import printable
from pvdiag_app.present.reference import site_finding_text
from pvdiag_app.present.verdict import (
    caveats,
    finding_texts,
    loss_parts,
    reference_text,
    watts,
)
from pvdiag_app.results.measurement_values import ResultValues

MOST_EXPLAINED = 20
_WIDTH = 100


def print_verdicts(entries: Sequence[ResultValues], *, explain: bool = False) -> None:
    """A few verdicts in full. Of many, a line for each that is faulty, and a count of the rest."""
    in_full = explain or len(entries) <= MOST_EXPLAINED
    before: ResultValues | None = None
    for entry in entries:
        diagnosis = entry["diagnosis"]
        head = printable(f"{entry['id']}: {entry['verdict']}.")
        if before and len(diagnosis["basis"]) > 1 and diagnosis == before["diagnosis"]:
            if in_full:
                print(f"{head} Judged together with {printable(before['id'])}.")
            continue
        if before and in_full and not entry["findings"] and diagnosis == before["diagnosis"]:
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


def _details(entry: ResultValues) -> Iterator[tuple[int, str]]:
    diagnosis = entry["diagnosis"]
    whole = diagnosis["expected_power"]
    for finding in finding_texts(entry):
        yield 1, f"{finding.title}: {finding.loss}, {finding.certainty}"
        yield 2, f"Why: {finding.why}"
        yield 2, f"Likely: {finding.causes}"
        yield 2, f"Next: {finding.next_check}"
    if entry["findings"] and (parts := loss_parts(entry)):
        terms = ", ".join(f"{name.lower()} {watts(value, whole=whole)}" for name, value in parts)
        yield 1, f"Lost {watts(sum(value for _, value in parts), whole=whole)}: {terms}."
    if "site_finding" in diagnosis:
        yield 1, site_finding_text(diagnosis["site_finding"])
    yield from ((1, f"Conflict: {text}") for text in diagnosis.get("conflicts", ()))
    if "advice" in diagnosis:
        yield 1, f"Next: {diagnosis['advice']}"
    yield from ((1, text) for text in (*caveats(diagnosis), reference_text(diagnosis)) if text)


def _print_counts(entries: Sequence[ResultValues]) -> None:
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
            unchecked = caveats({"not_checked": diagnosis.get("not_checked", {})})
            lines.update([reference_text(diagnosis), *unchecked])
        lines.update(diagnosis["reference"].get("warnings", ()))
        if "site_finding" in diagnosis:
            lines[site_finding_text(diagnosis["site_finding"])] += 1
    for text, count in lines.most_common():
        print(f"{count:>7,}  {printable(text)}")
    print("Add --explain for the evidence behind each verdict.")
