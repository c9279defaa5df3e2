"""`pvdiag emulate`."""

import argparse
import time
from contextlib import ExitStack, suppress

from analysis.twin import SCENARIOS
from devices.emulators import Pace, serve_analyzer, serve_tracer
from pvdiag_app.cli.options.instruments import ALL_DRIVERS, stopping_safely
from pvdiag_app.cli.output.console import tell
from pvdiag_app.workflows.measuring.rig import DEFAULT_DRIVER, DRIVERS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default="healthy",
        metavar="SCENARIO",
        help=f"the module's state: {', '.join(SCENARIOS)} (default: healthy)",
    )
    parser.add_argument(
        "--driver", choices=ALL_DRIVERS, default=DEFAULT_DRIVER, help="whose instruments to serve"
    )
    parser.add_argument("--fast", action="store_true", help="do not keep to a real one's pace")


def run(arguments: argparse.Namespace) -> int:
    scenario, driver = arguments.scenario.removeprefix("sim:"), arguments.driver
    pace: Pace = "fast" if arguments.fast else "lifelike"
    with suppress(KeyboardInterrupt), stopping_safely(), ExitStack() as stack:
        for role, serve in (("tracer", serve_tracer), ("analyzer", serve_analyzer)):
            if driver in DRIVERS[role]:
                port = stack.enter_context(serve(scenario, driver=driver, pace=pace))
                print(role, port, flush=True)
        tell(f"Connect with the driver {driver}. Press Ctrl+C to stop.")
        while True:
            time.sleep(3600)
    return 0
