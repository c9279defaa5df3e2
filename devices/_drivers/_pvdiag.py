"""The driver for instruments that speak the pvdiag wire protocol."""

import math
import threading
from collections.abc import Callable
from typing import ClassVar

from analysis.records import IVCurve, Spectrum
from devices import _wire as wire
from devices._drivers._pvdiag_client import Client
from devices._drivers._pvdiag_records import Builder, CurveBuilder, Data, SpectrumBuilder, Unusable
from devices._drivers._pvdiag_words import describe_status, explain
from devices._errors import DeviceError
from devices._events import CurvePoint, Event, OnEvent, Status
from devices._identity import Identity, Ratings
from devices._instrument import Analyzer, Instrument, Tracer
from devices._links import Link
from devices._options import Options
from devices._settings import ScanSettings, SweepSettings, Timeouts

_ROLES = {wire.Ability.SWEEP: "an I-V tracer", wire.Ability.SCAN: "an impedance analyzer"}


def read_identity(reply: wire.Identity) -> Identity:
    """Raises `wire.Malformed` unless the ratings can be relied on."""
    names = wire.texts(reply.tail)
    if len(names) < 4:
        raise wire.Malformed("an IDENTITY without its four texts")
    limits = [reply.voltage, reply.current, reply.power]
    if reply.abilities & wire.Ability.SCAN:
        limits += [reply.frequency_min, reply.frequency_max]
    if not all(0.0 < limit < math.inf for limit in limits):
        raise wire.Malformed("an IDENTITY without ratings")
    # Six digits undo the rounding to single precision, which would put 0.1 Hz out of range.
    ratings = Ratings(*(float(f"{limit:.6g}") for limit in limits))
    maker, model, serial_number, firmware = names[:4]
    simulated = bool(reply.abilities & wire.Ability.SIMULATED)
    return Identity(maker, model or "The instrument", serial_number, firmware, ratings, simulated)


def scan_request(job: int, watchdog_ms: int, settings: ScanSettings) -> wire.Scan:
    if settings.bias_current is None:
        mode, bias = wire.BiasMode.MAXIMUM_POWER, settings.bias_factor
    else:
        mode, bias = wire.BiasMode.CURRENT, settings.bias_factor * settings.bias_current
    return wire.Scan(
        job,
        watchdog_ms,
        settings.points,
        settings.cycles,
        settings.frequency_max,
        settings.frequency_min,
        settings.amplitude or 0.0,
        mode,
        bias,
    )


class _PvdiagInstrument(Instrument):
    _ABILITY: ClassVar[wire.Ability]

    def __init__(
        self, link: Link, timeouts: Timeouts, cancel: threading.Event | None, options: Options
    ) -> None:
        self._client = Client(link, timeouts)
        with self._client.cancellable(cancel):
            reply = self._client.ask(wire.Hello(), wire.Identity)
        try:
            identity = read_identity(reply)
        except wire.Malformed as fault:
            raise self._client.broken(fault) from fault
        if not reply.abilities & self._ABILITY:
            others = [role for ability, role in _ROLES.items() if reply.abilities & ability]
            actual = f"{others[0]}, " if others else ""
            raise DeviceError(
                f"{identity.model} on {link.address} is {actual}not {_ROLES[self._ABILITY]}; "
                "check which instrument is on which port."
            )
        super().__init__(link, identity)

    def _status(self) -> Status:
        return describe_status(self._client.ask(wire.Query(), wire.Status))

    def _switch_off(self) -> None:
        self._client.switch_off()

    def _take_readings(
        self, count: int, shorted: bool, cancel: threading.Event | None
    ) -> list[CurvePoint]:
        events: list[Event] = []
        self._measure(
            lambda job, watchdog_ms: wire.Read(job, watchdog_ms, count, shorted),
            CurveBuilder(count, events.append),
            events.append,
            cancel,
        )
        return [event for event in events if isinstance(event, CurvePoint)]

    def _measure(
        self,
        request: Callable[[int, int], wire.Start],
        builder: Builder[Data],
        on_event: OnEvent,
        cancel: threading.Event | None,
        *,
        dwell: float = 0.0,
    ) -> Data:
        with self._ending_safely(builder.so_far), self._client.cancellable(cancel):
            return self._follow(request, builder, on_event, dwell)

    def _follow(
        self,
        request: Callable[[int, int], wire.Start],
        builder: Builder[Data],
        on_event: OnEvent,
        dwell: float,
    ) -> Data:
        client = self._client
        shown = None

        def show(reply: wire.Status) -> None:
            nonlocal shown
            if (status := describe_status(reply)) != shown:
                shown = status
                on_event(status)

        job = client.next_job()
        show(client.ask(request(job, round(1000 * client.timeouts.watchdog)), wire.Status))
        try:
            for record in client.records(job, show, dwell=dwell):
                if isinstance(record, wire.End) and record.reason != wire.Reason.DONE:
                    raise DeviceError(explain(self.address, record.reason, record.tail))
                builder.add(record)
            return builder.finished()
        except wire.Malformed as fault:
            raise client.broken(fault) from fault
        except Unusable as fault:
            raise DeviceError(f"{self.address}: {fault}") from fault


class PvdiagTracer(_PvdiagInstrument, Tracer):
    _ABILITY = wire.Ability.SWEEP

    def _sweep(
        self, settings: SweepSettings, on_event: OnEvent, cancel: threading.Event | None
    ) -> IVCurve:
        return self._measure(
            lambda job, watchdog_ms: wire.Sweep(job, watchdog_ms, settings.points),
            CurveBuilder(settings.points, on_event),
            on_event,
            cancel,
        )


class PvdiagAnalyzer(_PvdiagInstrument, Analyzer):
    _ABILITY = wire.Ability.SCAN

    def _scan(
        self, settings: ScanSettings, on_event: OnEvent, cancel: threading.Event | None
    ) -> Spectrum:
        return self._measure(
            lambda job, watchdog_ms: scan_request(job, watchdog_ms, settings),
            SpectrumBuilder(settings.points, on_event),
            on_event,
            cancel,
            # Twice the sampled cycles leaves the instrument as long again to settle.
            dwell=2.0 * settings.cycles / settings.frequency_min,
        )
