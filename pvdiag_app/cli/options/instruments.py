"""Options that name instruments and say what they measure."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.twin import SCENARIOS
from devices import ScanSettings, SweepSettings, driver_options
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.declared import (
    add_settings,
    settings_given,
)
from pvdiag_app.workflows.measuring.bias import parse_biases
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.measuring.rig import (
    DEFAULT_DRIVER,
    DRIVERS,
    ROLES,
    Endpoint,
    option_value,
)

ALL_DRIVERS = tuple(dict.fromkeys(name for names in DRIVERS.values() for name in names))
ADDRESS_HELP = "a serial port, ble:ADDRESS, sim:SCENARIO such as sim:healthy, or replay:FILE"


def add_instrument_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("instruments", f"An address is {ADDRESS_HELP}.")
    group.add_argument("--tracer", metavar="ADDRESS", help="the I-V tracer")
    group.add_argument("--analyzer", metavar="ADDRESS", help="the impedance analyzer")
    group.add_argument(
        "--driver",
        choices=ALL_DRIVERS,
        metavar="NAME",
        help=f"the protocol: {', '.join(ALL_DRIVERS)} (default: {DEFAULT_DRIVER})",
    )
    group = folded_group(parser, "each instrument's driver, options and traffic log")
    for role in ROLES:
        group.add_argument(f"--{role}-driver", choices=DRIVERS[role], help=f"for the {role} alone")
        group.add_argument(
            f"--{role}-option",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="an option of its driver; see pvdiag devices --drivers",
        )
        group.add_argument(
            f"--{role}-log", type=Path, metavar="FILE", help="add its traffic to this file"
        )


def endpoints_from(arguments: argparse.Namespace) -> dict[str, Endpoint]:
    roles, shared = [role for role in ROLES if getattr(arguments, role)], arguments.driver
    if not roles:
        arguments.usage_error("give --tracer, --analyzer or both")
    if shared and not any(shared in DRIVERS[role] for role in roles):
        other = next(role for role in ROLES if role not in roles)
        arguments.usage_error(f"the driver {shared} runs no {roles[0]}; give it with --{other}")
    if arguments.tracer_log and arguments.tracer_log == arguments.analyzer_log:
        arguments.usage_error("give each instrument a traffic log of its own")
    endpoints = {}
    for role in roles:
        if (address := getattr(arguments, role)) in SCENARIOS:
            arguments.usage_error(f"write an emulated instrument's address as sim:{address}")
        fallback = shared if shared in DRIVERS[role] else DEFAULT_DRIVER
        driver = getattr(arguments, f"{role}_driver") or fallback
        options = options_from(arguments, driver, getattr(arguments, f"{role}_option"))
        log = getattr(arguments, f"{role}_log")
        endpoints[role] = Endpoint(address, driver, options, log)
    return endpoints


def options_from(arguments: argparse.Namespace, driver: str, typed: list[str]) -> dict[str, object]:
    known, options = {option.name: option for option in driver_options(driver)}, {}
    for pair in typed:
        name, equals, text = pair.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name not in known:
            arguments.usage_error(
                f"{pair} is no option of {driver}; give NAME=VALUE, with {' or '.join(known)}"
            )
        try:
            options[name] = option_value(known[name], text)
        except PvdiagError as error:
            arguments.usage_error(f"{name}: {error}")
    return options


def add_setting_options(parser: argparse.ArgumentParser) -> None:
    group = folded_group(parser, "sweep and spectrum settings")
    add_settings(group, SweepSettings)
    add_settings(group, ScanSettings)
    group.add_argument(
        "--bias",
        action="append",
        default=[],
        metavar="LIST",
        help="a spectrum at each: mpp (of the curve just taken, the default), a multiple such as "
        "0.5x, a current such as 2A or 30mA, or search (the analyzer finds the maximum)",
    )


def settings_from(arguments: argparse.Namespace) -> MeasureRequest:
    try:
        return MeasureRequest(
            sweep=SweepSettings(**settings_given(arguments, SweepSettings)),
            scan=ScanSettings(**settings_given(arguments, ScanSettings)),
            biases=parse_biases(" ".join(arguments.bias)),
        )
    except PvdiagError as error:
        arguments.usage_error(str(error))
        raise


@contextmanager
def stopping_safely() -> Iterator[None]:
    """Turn a request to end into Ctrl+C, which unwinds through switching the outputs off."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    stops = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup a closed terminal is meant to change nothing.
    stops = [s for s in stops if s.name != "SIGHUP" or signal.getsignal(s) is not signal.SIG_IGN]

    def interrupt(*_: object) -> None:
        # A second Ctrl+C must not cut the switching off short.
        for stop in stops:
            signal.signal(stop, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {stop: signal.signal(stop, interrupt) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
