"""The instruments that the user has chosen before."""

from dataclasses import dataclass
from typing import Any

from devices import Identity, Port
from pvdiag_app._preferences import recall, remember
from pvdiag_app.workflows.measuring.rig import DRIVERS, Endpoint

_NAME = "instruments"
_MOST = 12
_TEXTS = ("role", "address", "driver", "port_name", "model", "serial_number")


@dataclass(frozen=True, slots=True)
class Remembered:
    """`latest` marks the last choice, and `at_start` that the window reconnects to it."""

    role: str
    endpoint: Endpoint
    model: str
    serial_number: str
    latest: bool
    at_start: bool

    @property
    def name(self) -> str:
        return f"{self.model} {self.serial_number}".strip()


@dataclass(frozen=True, slots=True)
class Sighting:
    """An address that a scan found as `port`, that is `known` from before, or both."""

    address: str
    port: Port | None
    known: Remembered | None

    @property
    def name(self) -> str:
        return self.known.name if self.known else self.port.name if self.port else ""

    @property
    def driver(self) -> str:
        return self.known.endpoint.driver if self.known else self.port.driver if self.port else ""

    @property
    def signal(self) -> str:
        strength = self.port.signal_strength if self.port else None
        if strength is None:
            return ""
        word = "strong" if strength >= -65 else "fair" if strength >= -80 else "weak"
        return f"{word}, {strength} dBm".replace("-", "−")

    @property
    def remark(self) -> str:
        return f"{self.known.role}{'' if self.port else ', not found'}" if self.known else ""


def remembered_instruments() -> list[Remembered]:
    """The latest first."""
    return [
        Remembered(
            one["role"],
            Endpoint(one["address"], one["driver"], one["options"], port_name=one["port_name"]),
            one["model"],
            one["serial_number"],
            one.get("latest") is True,
            one.get("at_start") is True,
        )
        for one in _stored()
    ]


def remember_instruments(chosen: dict[str, tuple[Endpoint, Identity]], *, at_start: bool) -> None:
    """Note what the user has connected in each role. Emulators and replays are not kept."""
    new = [
        {
            "role": role,
            "address": endpoint.address,
            "driver": endpoint.driver,
            "options": dict(endpoint.options),
            "port_name": endpoint.port_name,
            "model": identity.model,
            "serial_number": identity.serial_number,
            "latest": True,
            "at_start": at_start,
        }
        for role, (endpoint, identity) in chosen.items()
        if not endpoint.is_kind("sim", "replay")
    ]
    if chosen and not new:
        return
    taken = [one["address"] for one in new]
    past = {"latest": False, "at_start": False}
    older = [one | past for one in _stored() if one["address"] not in taken]
    remember(_NAME, [*new, *older][:_MOST])


def forget_instruments() -> None:
    remember(_NAME, [])


def sightings(ports: list[Port], remembered: list[Remembered]) -> list[Sighting]:
    """What a scan found, the remembered first, and then the remembered that it did not find."""
    known = {one.endpoint.address: one for one in remembered}
    found = []
    for port in ports:
        one = known.get(port.address)
        # Another device may have been given the serial port's name since.
        same = one and (one.endpoint.is_kind("ble") or one.endpoint.port_name in ("", port.name))
        found.append(Sighting(port.address, port, one if same else None))
    present = {port.address for port in ports}
    absent = [
        Sighting(address, None, one) for address, one in known.items() if address not in present
    ]
    return sorted(found, key=lambda one: one.known is None) + absent


def _stored() -> list[dict[str, Any]]:
    stored: list[Any] = recall(_NAME, [])
    return [
        one
        for one in stored
        if isinstance(one, dict)
        and all(isinstance(one.get(key), str) for key in _TEXTS)
        and isinstance(one.get("options"), dict)
        and one["driver"] in DRIVERS.get(one["role"], ())
    ]
