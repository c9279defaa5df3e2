"""`pvdiag analyze`."""

import argparse
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from pvdiag_app._quantities import counted
from pvdiag_app.cli._console import print_json, progress_bar, tell
from pvdiag_app.cli._curve_report import print_curves
from pvdiag_app.cli._curves import add_curve_options, curve_settings_from
from pvdiag_app.cli._inputs import read_inputs
from pvdiag_app.cli._options import (
    add_files,
    add_module_options,
    add_read_options,
    circumstances_from,
    read_options_from,
)
from pvdiag_app.cli._spectra import print_spectra
from pvdiag_app.cli._spectrum_options import add_spectrum_options, spectrum_settings_from
from pvdiag_app.cli._verdicts import add_diagnosis_options, diagnosis_settings_from, print_verdicts
from pvdiag_app.session import Document, Measurement, Result, Session, is_session_file
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows._baseline import Baseline, mark_baseline, set_imported_baseline
from pvdiag_app.workflows._baseline_files import read_baseline, stored_baseline
from pvdiag_app.workflows._documents import merge_settings
from pvdiag_app.workflows._mounting import adopt_mounting, concerns, mountings_in, stored_mountings
from pvdiag_app.workflows._overrule import Overrule, overrules, set_overrule
from pvdiag_app.workflows._pairing import pair_lone
from pvdiag_app.workflows._saving import open_for_writing
from pvdiag_app.workflows._sources import Found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--raw", action="store_true", help="fit every point as given, unweighted")
    parser.add_argument(
        "--save", type=Path, metavar="S.h5", help="add the data and results to this session"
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
    sources = read_inputs(arguments.files, arguments)
    if sources.failed and not sources.found:
        return 1
    # Flags outrank the settings that a session stored with a measurement.
    measurements = [
        replace(item, settings=merge_settings(item.settings, flags)) if flags else item
        for item in sources.measurements
    ]
    if not any(item.key for item in sources.found):
        measurements = pair_lone(measurements)
    marked, stored = stored_baseline(sources.found)
    baseline = _baseline(arguments, stored, flags)
    found = [
        replace(item, measurement=measurement)
        for item, measurement in zip(sources.found, measurements, strict=True)
    ]
    own = stored_mountings(_homes(found, arguments.save))
    with progress_bar("Analysing") as progress:
        results = analyze(
            measurements, flags, baseline=baseline, marked=marked, reference=own, progress=progress
        )
    if arguments.baseline and not any(map(_rests_on_baseline, results)):
        tell("No verdict rests on the baseline. Check that it is of the same module type and kind.")
    entries = [_entry(*pair) for pair in zip(found, results, strict=True)]
    try:
        if arguments.save:
            _save(arguments.save, found, results, marked, baseline)
    finally:
        if arguments.json:
            print_json({"measurements": entries})
        elif entries:
            print_curves([entry for entry in entries if entry["kind"] == "iv"])
            print_spectra([entry for entry in entries if entry["kind"] == "spectrum"])
            print_verdicts(entries, explain=arguments.explain)
        else:
            tell("There is no measurement to analyse.")
    return 1 if sources.failed else 0


def _homes(found: Sequence[Found], target: Path | None) -> list[tuple[Path, Measurement]]:
    """The session that each measurement comes from, or else the one that it is about to join."""
    joining = target if target and is_session_file(target) else None
    homes = ((item.path if item.key else joining, item.measurement) for item in found)
    return [(path, measurement) for path, measurement in homes if path]


def _entry(found: Found, result: Result) -> Document:
    overruled = {"overrule": found.overrule.values} if found.overrule else {}
    return {"id": found.id} | result.values | overruled


def _baseline(
    arguments: argparse.Namespace, stored: Baseline | None, settings: Document
) -> Baseline | None:
    """The irradiance and temperature given are those of the files analysed, not the baseline's."""
    if not (arguments.baseline or stored):
        return None
    module = circumstances_from(arguments).module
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
    return bool(result.values["diagnosis"]["reference"]["kind"] == "baseline")


def _save(
    path: Path,
    found: Sequence[Found],
    results: Sequence[Result],
    marked: Collection[int],
    baseline: Baseline | None,
) -> None:
    """What came from this very session is updated in place; the rest is added."""
    mountings = mountings_in(_homes(found, path))
    with open_for_writing(path) as session:
        same = {source for source in {item.path for item in found} if source.samefile(path)}
        pairs = list(zip(found, results, strict=True))
        own = {item.key: (item, result) for item, result in pairs if item.key and item.path in same}
        new = [(item, result) for item, result in pairs if item.path not in same]
        if own:
            session.update_many({key: item.measurement for key, (item, _) in own.items()})
            session.set_results({key: result for key, (_, result) in own.items()})
        added = [item.measurement for item, _ in new]
        if not adopt_mounting(session, [mountings.get(item) for item in added if concerns(item)]):
            tell(
                f"{path} holds one bifacial mounting at most, and not all its measurements were "
                "judged in the same. Some verdicts may change when it is analysed again."
            )
        keys = session.add(added, results=[r for _, r in new])
        _carry_overrules(session, keys, [item for item, _ in new])
        if marked:
            places = [index for index, item in enumerate(found) if item.path not in same]
            mark_baseline(session, [k for n, k in zip(places, keys, strict=True) if n in marked])
        if baseline:
            set_imported_baseline(session, baseline)
    tell(f"Saved {counted(len(found), 'measurement')} in {path}.")


def _carry_overrules(session: Session, keys: Sequence[int], found: Sequence[Found]) -> None:
    """A later decision that the session holds about the same measurement stands."""
    if not any(item.overrule for item in found):
        return
    standing = overrules(session)
    chosen: defaultdict[Overrule, list[int]] = defaultdict(list)
    for entry, item in zip(session.entries(keys), found, strict=True):
        other = standing.get(entry.identity)
        if item.overrule and not (other and other.time >= item.overrule.time):
            chosen[item.overrule].append(entry.key)
    for overrule, own in chosen.items():
        set_overrule(session, own, overrule)
