"""`pvdiag analyze`."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

from analysis.iv import IVSettings
from pvdiag_app.cli._inputs import read_inputs
from pvdiag_app.cli.options.common import (
    add_files,
    add_module_options,
    add_read_options,
    circumstances_from,
    read_options_from,
    session_path,
)
from pvdiag_app.cli.options.curve import add_curve_options, curve_settings_from
from pvdiag_app.cli.options.declared import add_settings
from pvdiag_app.cli.options.diagnosis import add_diagnosis_options, diagnosis_settings_from
from pvdiag_app.cli.options.spectrum import add_spectrum_options, spectrum_settings_from
from pvdiag_app.cli.output.console import print_json, progress_bar, tell
from pvdiag_app.cli.output.curve import MOST_IN_FULL, print_curves
from pvdiag_app.cli.output.spectrum import print_spectra
from pvdiag_app.cli.output.verdict import print_verdicts
from pvdiag_app.results.measurement_values import ResultValues, is_curve, is_spectrum, values_of
from pvdiag_app.results.settings import Settings, merge_settings
from pvdiag_app.results.verdict_values import site_findings
from pvdiag_app.session import Measurement, Result
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.baseline import Baseline
from pvdiag_app.workflows.analyzing.mounting import stored_mountings
from pvdiag_app.workflows.analyzing.pipeline import check_settings
from pvdiag_app.workflows.baseline_files import read_baseline, stored_baseline
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from pvdiag_app.workflows.keeping.pairing import pair_lone
from pvdiag_app.workflows.review.storing import homes, save

_OTHER_TYPE = "Check that it is of the same module type and kind."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_settings(parser, IVSettings, "raw")
    parser.add_argument(
        "--save", type=session_path, metavar="S.h5", help="add the data and results to this session"
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    add_module_options(parser)
    add_diagnosis_options(parser)
    add_curve_options(parser)
    add_spectrum_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    flags = merge_settings(
        curve_settings_from(arguments),
        spectrum_settings_from(arguments),
        diagnosis_settings_from(arguments),
    )
    check_settings(flags)
    sources = read_inputs(arguments.files, arguments)
    if sources.failed and not sources.found:
        return 1
    given = circumstances_from(arguments)

    def with_settings(item: Measurement) -> Measurement:
        """Flags outrank the settings that a session stored with a measurement."""
        return replace(item, settings=merge_settings(item.settings, flags)) if flags else item

    def with_flags(item: Measurement) -> Measurement:
        return with_settings(with_circumstances(item, given))

    measurements = [with_settings(item) for item in sources.measurements]
    if not any(item.key for item in sources.found):
        measurements = pair_lone(measurements)
    marked, faulty, stored = stored_baseline(sources.found)
    baseline = _baseline(arguments, given, stored, flags)
    found = [
        replace(item, measurement=measurement)
        for item, measurement in zip(sources.found, measurements, strict=True)
    ]
    own = stored_mountings(homes(found, arguments.save))
    with progress_bar("Analysing") as progress:
        results = analyze(
            measurements,
            baseline=baseline,
            marked=marked,
            faulty=faulty,
            reference=own,
            progress=progress,
        )
    if arguments.baseline and not any(map(_rests_on_baseline, results)):
        used = (values_of(result)["diagnosis"]["reference"] for result in results)
        why = next((own["warnings"][0] for own in used if "warnings" in own), _OTHER_TYPE)
        tell(f"No verdict rests on the baseline. {why}")
    entries = [_entry(*pair) for pair in zip(found, results, strict=True)]
    try:
        if arguments.save:
            with progress_bar("Analysing") as bar:
                notes = save(
                    arguments.save, found, results, marked, baseline, with_flags, progress=bar
                )
            for note in notes:
                tell(note)
    finally:
        if arguments.json:
            sites = site_findings(entry["diagnosis"] for entry in entries)
            print_json({"measurements": entries, "site_findings": sites})
        elif entries:
            _print(entries, explain=arguments.explain)
        else:
            tell("There is no measurement to analyse.")
    return 1 if sources.failed else 0


def _print(entries: Sequence[ResultValues], *, explain: bool) -> None:
    """A few measurements lead with their verdicts. Under a long table, the end is what is seen."""
    few = len(entries) <= MOST_IN_FULL
    if few:
        print_verdicts(entries, explain=explain)
        print()
    print_curves([entry for entry in entries if is_curve(entry)], explain=explain)
    print_spectra([entry for entry in entries if is_spectrum(entry)], explain=explain)
    if not few:
        print_verdicts(entries, explain=explain)
    elif not explain:
        print("Add --explain for every check that was made.")
    # The diagnosis asks for a reference in words that must suit the window too.
    if any(entry["diagnosis"].get("reason") == "no_reference" for entry in entries):
        print("To give a reference, add --module NAME (see `pvdiag modules`) or --baseline FILE.")


def _entry(found: Found, result: Result) -> ResultValues:
    entry: ResultValues = {"id": found.id, **values_of(result)}
    return entry | {"overrule": found.overrule.values} if found.overrule else entry


def _baseline(
    arguments: argparse.Namespace, given: Circumstances, stored: Baseline | None, settings: Settings
) -> Baseline | None:
    """The irradiance and temperature given are those of the files analysed, not the baseline's."""
    if not (arguments.baseline or stored):
        return None
    module = given.module
    if not arguments.baseline:
        return stored.of_module(module.name) if stored and module else stored
    with progress_bar("Reading the baseline") as progress:
        baseline, notes = read_baseline(
            arguments.baseline,
            read_options_from(arguments),
            settings,
            module=module,
            progress=progress,
        )
    for note in notes:
        tell(note)
    return baseline


def _rests_on_baseline(result: Result) -> bool:
    return values_of(result)["diagnosis"]["reference"]["kind"] == "baseline"
