"""`pvdiag conformance`."""

import argparse
from pathlib import Path

from devices import check_conformance, describe_traffic
from pvdiag_app.cli.options.instruments import ADDRESS_HELP, options_from, stopping_safely
from pvdiag_app.cli.output.console import print_json, printable, progress_bar, tell
from pvdiag_app.present.conformance import summarize_checks
from pvdiag_app.results.documents import plain
from pvdiag_app.workflows.measuring.rig import DEFAULT_DRIVER, ROLES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The check loads any module that is connected to the instrument."
    add = parser.add_argument
    add("address", nargs="?", metavar="ADDRESS", help=ADDRESS_HELP)
    add("--role", choices=ROLES, default="tracer", help="which emulator a sim: address means")
    add("--option", action="append", default=[], metavar="NAME=VALUE", help="such as baud_rate")
    add("--log", type=Path, metavar="FILE", help="add the traffic to this file")
    add("--read", type=Path, metavar="FILE", help="check nothing; put a traffic log into words")
    add("--strict", action="store_true", help="exit with 1 if a rule fails")
    add("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> int:
    if bool(arguments.address) == bool(arguments.read):
        arguments.usage_error("give an ADDRESS to check, or --read FILE")
    if arguments.read:
        lines = describe_traffic(arguments.read)
        if arguments.json:
            print_json({"traffic": list(lines)})
        else:
            for line in lines:
                print(printable(line))
        return 0
    options = options_from(arguments, DEFAULT_DRIVER, arguments.option)
    with stopping_safely(), progress_bar("Checking") as progress:
        checks = check_conformance(
            arguments.address,
            role=arguments.role,
            options=options,
            log=arguments.log,
            progress=progress,
        )
    failed = any(check.outcome == "failed" for check in checks)
    if arguments.json:
        print_json({"address": arguments.address, "conforms": not failed, "checks": plain(checks)})
    else:
        for check in checks:
            print(printable(str(check)))
        tell(summarize_checks(checks))
    return int(failed and arguments.strict)
