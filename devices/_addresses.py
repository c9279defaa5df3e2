"""The table of link kinds, which turns an address into a link. A new kind is one row."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from analysis.checks import check_number
from devices._drivers import DRIVERS, likely_driver
from devices._errors import DeviceError
from devices._links import (
    BleLink,
    InProcessLink,
    Link,
    LoggedLink,
    Port,
    ReplayLink,
    SerialLink,
    ble_ports,
    read_traffic,
    serial_ports,
)
from devices._options import Options
from devices.emulators import Pace, Role, emulate


@dataclass(frozen=True, slots=True)
class Wanted:
    """What is to be reached at an address. `pace` and `seed` are for emulators."""

    driver: str
    role: Role
    options: Options
    pace: Pace = "fast"
    seed: int = 0
    cancel: threading.Event | None = None


@dataclass(frozen=True, slots=True)
class _LinkKind:
    """`open` takes the whole address and the part after the prefix."""

    form: str
    open: Callable[[str, str, Wanted], Link]


def _open_serial(address: str, port: str, wanted: Wanted) -> Link:
    return SerialLink(port, wanted.options["baud_rate"])


def _open_ble(address: str, device: str, wanted: Wanted) -> Link:
    return BleLink(address, device, DRIVERS[wanted.driver].uarts, wanted.cancel)


def _open_emulator(address: str, scenario: str, wanted: Wanted) -> Link:
    emulator, bench = emulate(wanted.driver, wanted.role, scenario, wanted.pace, wanted.seed)
    link = InProcessLink(address, emulator)
    link.emulated_module = bench.module
    return link


def _open_replay(address: str, target: str, wanted: Wanted) -> Link:
    numbered = re.fullmatch(r"(.+)#([0-9]{1,9})", target)
    path, number = (numbered[1], int(numbered[2])) if numbered else (target, None)
    connections = read_traffic(Path(path))
    if number is not None and not 1 <= number <= len(connections):
        raise DeviceError(
            f"{path} has no connection {number}; give a number from 1 to {len(connections)}."
        )
    return ReplayLink(address, connections[-1 if number is None else number - 1])


_LINK_KINDS = {
    "": _LinkKind("a serial port's name", _open_serial),
    "ble": _LinkKind("ble:ADDRESS", _open_ble),
    "sim": _LinkKind("sim:SCENARIO", _open_emulator),
    "replay": _LinkKind("replay:FILE", _open_replay),
}


def open_link(address: str, wanted: Wanted, log: Path | str | None) -> Link:
    address = address.strip()
    # Letters only, so that "COM3:" and "/dev/serial/by-path/pci-0000:00" stay ports.
    prefixed = re.fullmatch(r"([A-Za-z]{2,}):(.*)", address, re.DOTALL)
    prefix, target = (prefixed[1].lower(), prefixed[2]) if prefixed else ("", address)
    if prefix not in _LINK_KINDS or not address or not address.isprintable():
        forms = " or ".join(kind.form for kind in _LINK_KINDS.values())
        raise DeviceError(f"{address!r} is not an address that pvdiag can open; give {forms}.")
    link = _LINK_KINDS[prefix].open(address, target, wanted)
    try:
        return link if log is None else LoggedLink(link, Path(log))
    except BaseException:
        link.close()
        raise


def list_ports() -> list[Port]:
    """The serial ports, paired Bluetooth Classic radios included. None is opened."""
    return serial_ports(likely_driver)


def scan_bluetooth(*, seconds: float = 5.0, cancel: threading.Event | None = None) -> list[Port]:
    """Listen for Bluetooth Low Energy devices for `seconds`, and connect to none.

    Likely instruments come first, then the strongest signals. Raises `DeviceError` with the remedy
    if Bluetooth cannot be used, and `Cancelled` once `cancel` is set.
    """
    check_number("The scan time", seconds, 0.01, 600.0, "s")
    return ble_ports(seconds, cancel, likely_driver)
