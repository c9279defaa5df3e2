"""The instruments in use, and reaching them again after a link drops."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, cast

from analysis.errors import PvdiagError
from devices import (
    ANALYZER_DRIVERS,
    TRACER_DRIVERS,
    Analyzer,
    DeviceError,
    DriverOption,
    Instrument,
    Tracer,
    list_ports,
    open_analyzer,
    open_tracer,
)
from devices.emulators import Pace, Role, emulate
from pvdiag_app._quantities import parse_number

DRIVERS = {"tracer": TRACER_DRIVERS, "analyzer": ANALYZER_DRIVERS}
ROLES = tuple(DRIVERS)
DEFAULT_DRIVER = "pvdiag"
DEMO_ADDRESS = "sim:healthy"


@dataclass(frozen=True, slots=True)
class Endpoint:
    """How to reach an instrument. Its traffic is added to the file `log`.

    `port_name` is what the system called a serial port when the user chose it.
    """

    address: str
    driver: str = DEFAULT_DRIVER
    options: Mapping[str, object] = field(default_factory=dict)
    log: Path | None = None
    port_name: str = ""

    def is_kind(self, *prefixes: str) -> bool:
        return self.address.strip().lower().startswith(tuple(f"{one}:" for one in prefixes))


class LinkLost(DeviceError):
    """The instrument in `role` cannot be reached."""

    def __init__(self, role: str, message: str) -> None:
        super().__init__(message, link_lost=True)
        self.role = role


class Rig:
    """`endpoints` are what the user chose, and `instruments` those of them that are open.

    It belongs to one thread. Closing it switches every output off.
    """

    def __init__(self, *, pace: Pace = "fast") -> None:
        self.endpoints: dict[str, Endpoint] = {}
        self.instruments: dict[str, Instrument] = {}
        self._serial_numbers: dict[str, str] = {}
        self._pace = pace

    @property
    def tracer(self) -> Tracer | None:
        return cast(Tracer | None, self.instruments.get("tracer"))

    @property
    def analyzer(self) -> Analyzer | None:
        return cast(Analyzer | None, self.instruments.get("analyzer"))

    @property
    def lost(self) -> list[str]:
        return [role for role in self.endpoints if role not in self.instruments]

    def connect(
        self,
        role: str,
        endpoint: Endpoint,
        *,
        serial_number: str | None = None,
        cancel: threading.Event | None = None,
    ) -> Instrument:
        """Open an instrument. With `serial_number` it must be the one that was there before."""
        if serial_number is not None:
            _require_same_port(endpoint)
        self.drop(role)
        instrument = (open_tracer if role == "tracer" else open_analyzer)(
            endpoint.address,
            driver=endpoint.driver,
            options=endpoint.options,
            pace=self._pace,
            log=endpoint.log,
            cancel=cancel,
        )
        found = instrument.identity.serial_number
        if serial_number not in (None, found):
            instrument.close()
            raise DeviceError(
                f"{endpoint.address} now leads to serial number {found}, not {serial_number}; put "
                "the same instrument back, or choose this one."
            )
        if instrument.identity.simulated and not instrument.emulated_module:
            # An emulator on a serial port cannot name its module, so take its driver's usual one.
            _, bench = emulate(endpoint.driver, cast(Role, role), "healthy")
            instrument.emulated_module = bench.module
        self.endpoints[role], self.instruments[role] = endpoint, instrument
        self._serial_numbers[role] = found
        return instrument

    def reconnect(self, *, cancel: threading.Event | None = None) -> LinkLost | None:
        """Try each lost instrument once, and give the reason if one stays lost."""
        failure = None
        for role in self.lost:
            known = self._serial_numbers[role]
            try:
                self.connect(role, self.endpoints[role], serial_number=known, cancel=cancel)
            except PvdiagError as error:
                failure = LinkLost(role, str(error))
        return failure

    def drop(self, role: str) -> None:
        """Close one instrument, to be reached again by `reconnect`."""
        if instrument := self.instruments.pop(role, None):
            instrument.close()

    def release(self, role: str) -> None:
        """Close one instrument for good."""
        self.endpoints.pop(role, None)
        self.drop(role)

    def close(self) -> None:
        try:
            self.release("tracer")
        finally:
            self.release("analyzer")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def option_value(option: DriverOption, text: str) -> object:
    """What the user typed for a driver's option, as a value of its type."""
    if option.type is bool:
        words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        return words.get(text.strip().lower(), text)
    if option.type is str:
        return text
    number = parse_number(text)
    return int(number) if option.type is int and number.is_integer() else number


def _require_same_port(endpoint: Endpoint) -> None:
    # The system gives a port's name to whatever is plugged in next, which must not be sent to.
    if endpoint.port_name and not endpoint.is_kind("ble"):
        names = {port.address: port.name for port in list_ports()}
        if names.get(endpoint.address) != endpoint.port_name:
            raise DeviceError(
                f"{endpoint.port_name} is no longer on {endpoint.address}; plug it in again, or "
                "choose its new port."
            )
