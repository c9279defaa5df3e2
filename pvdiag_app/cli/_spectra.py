"""Spectra's results as text: a full account of a few, or a table of many."""

from collections.abc import Iterable, Sequence

from pvdiag_app._quantities import UNKNOWN, counted, quantity
from pvdiag_app.cli._console import print_table, printable
from pvdiag_app.session import Document
from pvdiag_app.workflows import _spectrum_text as text

_MOST_IN_FULL = 3
_MOST_CANDIDATES = 6
_EXTRAS = ("relaxation_times", "extraction", "point_quality")


def print_spectra(entries: Sequence[Document]) -> None:
    if not entries:
        return
    titles = ["Spectrum", "Points", "Valid", "Arcs", "Rs", "R(0)", "Residual", "Circuit"]
    _table(titles, [_row(entry) for entry in entries])
    in_full = len(entries) <= _MOST_IN_FULL
    if not in_full:
        doubtful = (entry for entry in entries if not entry["valid"])
        _lines(f"{entry['id']}: {text.validity_line(entry)}" for entry in doubtful)
    for entry in entries:
        if in_full or any(name in entry for name in _EXTRAS):
            _lines([f"Spectrum {entry['id']}: {text.validity_line(entry)}"])
            if in_full and "error" not in entry:
                _print_account(entry)
            _print_extras(entry)


def _row(entry: Document) -> list[str]:
    fit = entry["fit"]
    return [
        entry["id"],
        str(entry["points"]),
        {True: "yes", False: "no", None: UNKNOWN}[entry["valid"]],
        UNKNOWN if fit["arcs"] is None else str(fit["arcs"]),
        quantity(fit["resistance_series"], "Ω"),
        quantity(fit["resistance_dc"], "Ω"),
        text.percent(fit["residual"]),
        fit["circuit"] or UNKNOWN,
    ]


def _print_account(entry: Document) -> None:
    _table(["Check", "Outcome", "Detail"], text.check_rows(entry))
    _table(["Correction", "Mean vector error", "From"], text.correction_rows(entry))
    _table(["Parameter", "Value", "95 % interval"], text.parameter_rows(entry))
    notes = [entry["reason"], *entry["fit"].get("notes", ()), text.second_arc_line(entry)]
    if left_out := entry["left_out"]:
        numbers = ", ".join(str(index + 1) for index in left_out)
        notes.append(f"{counted(len(left_out), 'point')} left out: {numbers}.")
    _lines(filter(None, notes))
    best = text.candidate_rows(entry)[:_MOST_CANDIDATES]
    _table(["Candidate", "Residual", "Behind", "Remark"], best)


def _print_extras(entry: Document) -> None:
    if extraction := entry.get("extraction"):
        _table(["Extracted", "Three points", "Five points"], text.extraction_rows(extraction))
        _lines(text.extraction_notes(extraction))
    if relaxation := entry.get("relaxation_times"):
        _table(["Relaxation time", "R", "C", "Remark"], text.peak_rows(relaxation))
        _lines([f"Relaxation times: {text.relaxation_line(relaxation)}"])
    if "point_quality" in entry:
        _print_quality(entry["point_quality"])


def _print_quality(quality: Document | None) -> None:
    if not quality:
        _lines(["The spectrum comes without its waveforms, so its points have no quality figures."])
        return
    rows = [
        (str(number), quantity(point and point["frequency"], "Hz"), *text.quality_cells(point))
        for number, point in enumerate(quality["points"], 1)
    ]
    _table(["Point", "Frequency", *text.QUALITY_TITLES], rows)
    _lines([text.tracking_line(quality)])


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print_table(titles, rows)
        print()


def _lines(lines: Iterable[str]) -> None:
    if paragraph := "\n".join(map(printable, lines)):
        print(paragraph, end="\n\n")
