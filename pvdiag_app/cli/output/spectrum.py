"""Spectra's results as text: a full account of a few, or a table of many."""

from collections.abc import Sequence

from pvdiag_app._quantities import UNKNOWN, counted, quantity
from pvdiag_app.cli.output.console import print_block, print_paragraph
from pvdiag_app.cli.output.curve import MOST_IN_FULL
from pvdiag_app.present import spectrum as text
from pvdiag_app.present.checks import failed_checks
from pvdiag_app.results.measurement_values import SpectrumValues
from pvdiag_app.results.spectrum_values import PointQuality

_MOST_CANDIDATES = 6
_EXTRAS = ("relaxation_times", "extraction", "point_quality")


def print_spectra(entries: Sequence[SpectrumValues], *, explain: bool) -> None:
    if not entries:
        return
    limits = (text.CIRCUIT_FIELDS[name].title for name in ("resistance_series", "resistance_dc"))
    titles = ["Spectrum", "Points", "Valid", "Arcs", *limits, "Residual", "Circuit"]
    print_block(titles, [_row(entry) for entry in entries])
    in_full = len(entries) <= MOST_IN_FULL
    if not in_full:
        doubtful = (entry for entry in entries if not entry["valid"])
        print_paragraph(f"{entry['id']}: {text.validity_line(entry)}" for entry in doubtful)
    for entry in entries:
        if in_full or any(name in entry for name in _EXTRAS):
            print_paragraph([f"Spectrum {entry['id']}: {text.validity_line(entry)}"])
            if in_full and "error" not in entry:
                _print_account(entry, explain=explain)
            _print_extras(entry)


def _row(entry: SpectrumValues) -> list[str]:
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


def _print_account(entry: SpectrumValues, *, explain: bool) -> None:
    print_block(
        ["Check", "Outcome", "Detail"],
        text.check_rows(entry["checks"] if explain else failed_checks(entry)),
    )
    print_block(["Correction", "Mean vector error", "From"], text.correction_rows(entry))
    print_block(["Parameter", "Value", "95 % interval"], text.parameter_rows(entry))
    notes = [entry["reason"], *entry["fit"].get("notes", ()), text.second_arc_line(entry)]
    if text.parameter_rows(entry):
        notes.append(text.LIMITS_NOTE)
    if left_out := entry["left_out"]:
        numbers = ", ".join(str(index + 1) for index in left_out)
        notes.append(f"{counted(len(left_out), 'point')} left out: {numbers}.")
    print_paragraph(filter(None, notes))
    best = text.candidate_rows(entry)[:_MOST_CANDIDATES] if explain else []
    print_block(["Candidate", "Residual", "Behind", "Remark"], best)


def _print_extras(entry: SpectrumValues) -> None:
    if extraction := entry.get("extraction"):
        print_block(["Extracted", "Three points", "Five points"], text.extraction_rows(extraction))
        print_paragraph(text.extraction_notes(extraction))
    if relaxation := entry.get("relaxation_times"):
        print_block(["Relaxation time", "R", "C", "Remark"], text.peak_rows(relaxation))
        print_paragraph([f"Relaxation times: {text.relaxation_line(relaxation)}"])
    if "point_quality" in entry:
        _print_quality(entry["point_quality"])


def _print_quality(quality: PointQuality | None) -> None:
    if not quality:
        print_paragraph(
            ["The spectrum comes without its waveforms, so its points have no quality figures."]
        )
        return
    rows = [
        (
            str(number),
            quantity(point["frequency"] if point else None, "Hz"),
            *text.quality_cells(point),
        )
        for number, point in enumerate(quality["points"], 1)
    ]
    print_block(["Point", "Frequency", *text.QUALITY_TITLES], rows)
    print_paragraph([text.tracking_line(quality)])
