"""`pvdiag translate`."""

import argparse
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.records import STC, Conditions
from pvdiag_app._quantities import TEMPERATURE_RANGE, UNKNOWN, counted, quantity, signed_percent
from pvdiag_app.cli._inputs import read_inputs, refuse_input_as_target
from pvdiag_app.cli.options.common import add_files, add_module_options, add_read_options, number
from pvdiag_app.cli.output.console import (
    filled_columns,
    print_json,
    print_table,
    progress_bar,
    tell,
)
from pvdiag_app.cli.output.curve import key_point_cell
from pvdiag_app.formats import export_points
from pvdiag_app.formats.options import flag
from pvdiag_app.present.curve import conditions_text
from pvdiag_app.present.review import coefficients_text
from pvdiag_app.results.curve_values import KEY_POINTS, ConditionValues
from pvdiag_app.results.review_values import TranslationValues
from pvdiag_app.workflows.analyzing.translate import (
    COEFFICIENT_RANGES,
    COEFFICIENTS,
    PROCEDURES,
    TARGET_IRRADIANCE_RANGE,
    TranslationRequest,
    translate,
)

_MOST_NOTES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--procedure", type=int, choices=PROCEDURES, default=2, help="of IEC 60891 (default: 2)"
    )
    parser.add_argument(
        "--to-irradiance",
        type=number(*TARGET_IRRADIANCE_RANGE),
        default=STC.irradiance,
        metavar="G",
        help="W/m² (default: 1000)",
    )
    parser.add_argument(
        "--to-temperature",
        type=number(*TEMPERATURE_RANGE),
        default=STC.temperature,
        metavar="T",
        help="°C (default: 25)",
    )
    parser.add_argument(
        "--coefficients",
        choices=("curves", "datasheet"),
        default="curves",
        help="from each module's own curves as far as they allow (default), or the datasheet alone",
    )
    parser.add_argument(
        "--estimate", action="store_true", help="estimate the conditions that no sensor gave"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write the translated points: .csv, .xlsx or .mat"
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    add = parser.add_argument_group(
        "known coefficients", "Each outranks the curves and the datasheet."
    ).add_argument
    for title, name, unit, procedures in COEFFICIENTS:
        text = f"{title}{unit and ' in '}{unit}, for procedure {', '.join(map(str, procedures))}"
        kind = number(*COEFFICIENT_RANGES[name])
        add(flag(name), type=kind, metavar="X", help=text.replace("%", "%%"))
    add_module_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    given = {
        name: value
        for name in COEFFICIENT_RANGES
        if (value := getattr(arguments, name)) is not None
    }
    for _, name, _, procedures in COEFFICIENTS:
        if name in given and arguments.procedure not in procedures:
            arguments.usage_error(f"procedure {arguments.procedure} does not use {flag(name)}")
    if out := arguments.out:
        refuse_input_as_target(out, arguments.files)
    sources = read_inputs(arguments.files, arguments)
    if sources.failed and not sources.found:
        return 1
    found = [item for item in sources.found if item.measurement.kind == "iv"]
    if not found:
        raise PvdiagError("There is no I-V curve to translate. Name a file that holds one.")
    target: ConditionValues = {
        "irradiance": arguments.to_irradiance,
        "temperature": arguments.to_temperature,
    }
    request = TranslationRequest(
        procedure=arguments.procedure,
        target=Conditions(target["irradiance"], target["temperature"]),
        from_curves=arguments.coefficients == "curves",
        use_estimates=arguments.estimate,
        given=given,
    )
    with progress_bar("Translating") as progress:
        outcomes = translate([item.measurement for item in found], {}, request, progress=progress)
    entries: list[TranslationValues] = [
        {"id": item.id, **each.values} for item, each in zip(found, outcomes, strict=True)
    ]
    moved = [each.measurement for each in outcomes if each.measurement]
    if arguments.json:
        print_json({"procedure": request.procedure, "target": target, "measurements": entries})
    elif moved:
        print(f"At {conditions_text(target)}, by IEC 60891 procedure {request.procedure}")
        _print_table(entries)
    _tell_notes(entries)
    if not moved:
        raise PvdiagError("No curve could be translated.")
    if out:
        export_points(moved, out)
        tell(f"Wrote {counted(len(moved), 'translated curve')} to {out}.")
    return 1 if sources.failed else 0


def _print_table(entries: Sequence[TranslationValues]) -> None:
    rows = [
        [entry["id"], conditions_text(entry)]
        + [key_point_cell(entry, name) for name in KEY_POINTS]
        + [_against_rating(entry)]
        for entry in entries
    ]
    titles = ["Curve", "From", *(own.title for own in KEY_POINTS.values()), "Off rating"]
    print_table(*filled_columns(titles, rows))
    if any(cell.endswith("*") for row in rows for cell in row[2:]):
        print("* extrapolated")
    powers = [power for entry in entries if (power := entry["key_points"]["p_mp"])]
    if len(powers) > 1:
        mean = statistics.fmean(powers)
        spread = 100 * statistics.stdev(powers) / mean
        print(f"Mean Pmp {quantity(mean, 'W')}, σ {spread:.2f} %, of {len(powers):,} curves.")
    used = (coefficients_text(entry["coefficients"]) for entry in entries if entry["coefficients"])
    print(*dict.fromkeys(used), sep="\n")


def _against_rating(entry: TranslationValues) -> str:
    power, rated = entry["key_points"]["p_mp"], entry["expected_p_mp"]
    return signed_percent(100 * (power / rated - 1)) if power and rated else UNKNOWN


def _tell_notes(entries: Sequence[TranslationValues]) -> None:
    noted = [entry for entry in entries if entry["note"]]
    # Notes that differ only in their numbers are of one kind.
    kinds: defaultdict[str, list[TranslationValues]] = defaultdict(list)
    for entry in noted:
        kinds[re.sub(r"[\d.]+", "", entry["note"])].append(entry)
    common = sorted(kinds.values(), key=len, reverse=True)[:_MOST_NOTES]
    for first, *others in common:
        more = f" and {len(others):,} like it" if others else ""
        tell(f"Curve {first['id']}{more}: {first['note']}")
    if rest := len(noted) - sum(map(len, common)):
        tell(f"Notes on {counted(rest, 'more curve')} are in the output of --json.")
    if any(
        None in (e["irradiance"], e["temperature"]) and not e["estimated_conditions"] for e in noted
    ):
        tell("Give --irradiance and --temperature, or --module with --estimate.")
