"""`pvdiag calibrate`."""

import argparse
import sys
from dataclasses import replace

from analysis.errors import Cancelled, PvdiagError
from devices import DeviceError, Instrument
from pvdiag_app._quantities import parse_number, quantity
from pvdiag_app.cli.options.common import add_module_options, circumstances_from, whole_number
from pvdiag_app.cli.options.instruments import (
    add_instrument_options,
    add_setting_options,
    endpoints_from,
    settings_from,
    stopping_safely,
)
from pvdiag_app.cli.output.console import print_json, print_table, printable, progress_bar, tell
from pvdiag_app.present import calibration as words
from pvdiag_app.results.documents import plain
from pvdiag_app.results.studies.instruments import Calibration, Repeatability
from pvdiag_app.workflows.keeping.calibrations import (
    UNITS,
    forget_calibration,
    keep_calibration,
    kept_calibration,
)
from pvdiag_app.workflows.measuring.calibrate import (
    INSTRUCTIONS,
    ZeroAndGain,
    check_repeatability,
    leads_from_file,
    measure_leads,
)
from pvdiag_app.workflows.measuring.rig import Rig

_ONLY_FOR = {"leads": "analyzer", "repeatability": "tracer"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "task",
        nargs="?",
        default="show",
        choices=("show", "sensors", "leads", "repeatability", "forget"),
        metavar="TASK",
        help="show (the default); sensors, for zero and gain step by step; leads, of an analyzer; "
        "repeatability, of a tracer; or forget",
    )
    add = parser.add_argument
    add("--leads-short", metavar="FILE", help="for leads: their spectrum, if already measured")
    add(
        "--count",
        type=whole_number(2, 1000),
        default=10,
        metavar="N",
        help="sweeps for repeatability (default: 10)",
    )
    add("--json", action="store_true", help="print the results as JSON")
    add_instrument_options(parser)
    add_setting_options(parser)
    add_module_options(parser)


def run(arguments: argparse.Namespace) -> int:
    (role, endpoint), *others = endpoints_from(arguments).items()
    if others:
        arguments.usage_error("calibrate one instrument at a time")
    if _ONLY_FOR.get(arguments.task, role) != role:
        arguments.usage_error(f"{arguments.task} needs --{_ONLY_FOR[arguments.task]}")
    if arguments.leads_short and arguments.task != "leads":
        arguments.usage_error("--leads-short belongs to: pvdiag calibrate leads")
    request = replace(settings_from(arguments), circumstances=circumstances_from(arguments))
    with stopping_safely(), Rig() as rig:
        instrument = rig.connect(role, endpoint)
        identity = instrument.identity
        if arguments.task == "repeatability" and rig.tracer:
            with progress_bar("Sweeping") as progress:
                check = check_repeatability(rig.tracer, request, arguments.count, progress=progress)
            _show_repeatability(instrument, check, arguments.json)
            return 0
        if arguments.task == "sensors":
            keep_calibration(identity, _guide(instrument))
        elif arguments.leads_short:
            keep_calibration(identity, {"leads": leads_from_file(arguments.leads_short)})
        elif arguments.task == "leads" and rig.analyzer:
            _ask(f"{INSTRUCTIONS['leads']} Then press Enter.")
            keep_calibration(identity, {"leads": measure_leads(rig.analyzer, request)})
        elif arguments.task == "forget":
            forget_calibration(identity)
    _show(instrument, arguments.json)
    return 0


def _guide(instrument: Instrument) -> Calibration:
    earlier, readings = kept_calibration(instrument.identity), ZeroAndGain(instrument.identity)
    _ask(f"{INSTRUCTIONS['zero']} Then press Enter.")
    readings.take_zero(instrument)
    for sensor, unit in UNITS.items():
        tell(INSTRUCTIONS[sensor])
        while text := _ask(f"Type the meter's {sensor} in {unit}, or only Enter to go on:"):
            try:
                reading = readings.take_point(instrument, sensor, parse_number(text))
            except PvdiagError as error:
                if isinstance(error, DeviceError) and error.link_lost:
                    raise
                tell(f"Not taken. {error}")
            else:
                tell(f"The instrument reads {quantity(reading, unit, digits=5)}.")
    parts = readings.parts(earlier)
    if doubts := readings.doubts():
        for line in [*words.describe_calibration(parts), *doubts]:
            tell(line)
        if not _ask("Keep it even so? Type yes or no:").lower().startswith("y"):
            raise Cancelled
    return parts


def _ask(prompt: str) -> str:
    tell(prompt)
    line = sys.stdin.readline() if sys.stdin else ""
    if not line:
        raise PvdiagError("The input ended, so nothing was kept. Answer each question in turn.")
    return line.strip()


def _show(instrument: Instrument, as_json: bool) -> None:
    parts = kept_calibration(instrument.identity)
    if as_json:
        facts = {"instrument": instrument.identity, "in_instrument": instrument.calibration}
        print_json(plain(facts) | {"calibration": parts})
        return
    print(_title(instrument))
    for line in words.describe_calibration(parts, in_instrument=instrument.calibration):
        print(printable(line))
    if rows := words.residual_rows(parts):
        print_table(words.RESIDUAL_TITLES, rows)


def _show_repeatability(instrument: Instrument, check: Repeatability, as_json: bool) -> None:
    if as_json:
        print_json({"instrument": plain(instrument.identity), "repeatability": check})
    else:
        print(f"{_title(instrument)}, {check['sweeps']} sweeps")
        print_table(words.SPREAD_TITLES, words.spread_rows(check))


def _title(instrument: Instrument) -> str:
    identity = instrument.identity
    simulated = " (simulated)" if identity.simulated else ""
    return printable(f"{identity.model} {identity.serial_number}".strip() + simulated)
