"""`pvdiag devices`."""

import argparse

import devices
from analysis.errors import PvdiagError
from devices import DriverOption, Port, driver_options, driver_title
from pvdiag_app.cli.options.common import number
from pvdiag_app.cli.options.instruments import ALL_DRIVERS
from pvdiag_app.cli.output.console import print_json, print_table, tell
from pvdiag_app.workflows.measuring.remembered import (
    Sighting,
    forget_instruments,
    remembered_instruments,
    sightings,
)
from pvdiag_app.workflows.measuring.rig import DRIVERS

_OPTION_KEYS = "name", "default", "unit", "choices", "help"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Listing opens no port and connects to nothing."
    parser.add_argument(
        "--seconds",
        type=number(0.01, 600),
        default=5.0,
        metavar="S",
        help="to listen for Bluetooth (default: 5)",
    )
    parser.add_argument("--no-bluetooth", action="store_true", help="list only serial ports")
    parser.add_argument("--drivers", action="store_true", help="list the drivers and their options")
    parser.add_argument("--forget", action="store_true", help="forget the remembered instruments")
    parser.add_argument("--json", action="store_true", help="print the list as JSON")


def run(arguments: argparse.Namespace) -> int:
    if arguments.drivers:
        return _list_drivers(arguments.json)
    if arguments.forget:
        forget_instruments()
    ports: list[Port] = devices.list_ports()
    notes = []
    if not arguments.no_bluetooth:
        try:
            ports += devices.scan_bluetooth(seconds=arguments.seconds)
        except PvdiagError as error:
            notes.append(str(error))
    found = sightings(ports, remembered_instruments())
    if arguments.json:
        print_json({"devices": [_document(one) for one in found], "notes": notes})
    elif found:
        rows = [(one.address, one.name, one.signal, one.driver, one.remark) for one in found]
        print_table(("Address", "Name", "Signal", "Driver", "Remembered"), rows)
    else:
        tell("Nothing was found. Plug an instrument in or switch it on, or try sim:healthy.")
    for note in notes:
        tell(note)
    return 0


def _document(found: Sighting) -> dict[str, object]:
    return {
        "address": found.address,
        "name": found.name,
        "link": "ble" if found.address.startswith("ble:") else "serial",
        "signal_strength": found.port.signal_strength if found.port else None,
        "driver": found.driver or None,
        "present": found.port is not None,
        "remembered_as": found.known.role if found.known else None,
    }


def _list_drivers(as_json: bool) -> int:
    drivers = []
    for name in ALL_DRIVERS:
        title, options = driver_title(name), driver_options(name)
        roles = [role for role, names in DRIVERS.items() if name in names]
        listed = [{key: getattr(option, key) for key in _OPTION_KEYS} for option in options]
        drivers.append({"name": name, "title": title, "roles": roles, "options": listed})
        if not as_json:
            print(f"{name}: {title} ({', '.join(roles)})", *map(_option_line, options), sep="\n")
    if as_json:
        print_json({"drivers": drivers})
    return 0


def _option_line(option: DriverOption) -> str:
    default = "" if option.default is None else f"={option.default}"
    unit = f" ({option.unit})" if option.unit else ""
    choices = " or ".join(map(str, option.choices))
    return f"  {option.name}{default}{unit}  {option.help} {choices}".rstrip()
