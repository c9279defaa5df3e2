"""The instrument's side of the wire protocol, as a microcontroller would run it."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, get_args

from analysis.errors import PvdiagError
from devices import _wire as wire
from devices._wire import Ability, Flag, Reason, State
from devices.emulators._analyzer import analyzer_meter, check_scan, scan
from devices.emulators._bench import Bench, Role
from devices.emulators._job import TOO_HOT, Job, Stop, Wait, readings
from devices.emulators._tracer import sweep, tracer_meter

if TYPE_CHECKING:
    from analysis.twin import Scene

_RECORDS_IN_REPLY = 16
_RECORDS_HELD = 128
_BATTERY_LOW = 0.15
_BATTERY_EMPTY = 0.02
_POINTS = {wire.Sweep.CODE: (8, 4096), wire.Scan.CODE: (1, 500), wire.Read.CODE: (1, 4096)}


@dataclass(slots=True)
class _Run:
    """The latest job. `steps` is None once it has ended; `held` are the records not yet fetched."""

    job: int = 0
    steps: Job | None = None
    state: State = State.IDLE
    watchdog: float = 0.0
    heard: float = 0.0
    due: float = 0.0
    made: int = 0
    held: deque[wire.Record] = field(default_factory=deque)

    def hold(self, record: wire.Message) -> None:
        self.held.append(wire.Record(self.made, record.CODE, record.pack()))
        self.made += 1

    def end(self, reason: Reason, detail: bytes = b"") -> None:
        if self.steps is not None:
            self.steps, self.state = None, State.IDLE
            self.hold(wire.End(reason, detail))


class Firmware:
    def __init__(self, role: Role, bench: Bench) -> None:
        if role not in get_args(Role):
            raise PvdiagError(f"There is no emulated {role!r}; choose tracer or analyzer.")
        self._role = role
        self._bench = bench
        self._reader = wire.FrameReader()
        self._run = _Run()

    @property
    def output_on(self) -> bool:
        return State.IDLE < self._run.state < wire.FIRST_PAUSE

    def set_scene(self, scene: "Scene") -> None:
        self._bench.set_scene(scene)

    def exchange(self, data: bytes, now: float) -> bytes:
        run = self._run
        deadline = run.heard + run.watchdog
        if self._bench.pace == "lifelike":
            self._work(until=min(now, deadline))
        if now > deadline:
            run.end(Reason.HOST_SILENT)
        requests = [frame for frame in self._reader.feed(data) if not frame.is_reply]
        return b"".join(
            reply.encode(frame.tag) for frame in requests for reply in self._answer(frame, now)
        )

    def _answer(self, frame: wire.Frame, now: float) -> list[wire.Message]:
        try:
            if frame.version != wire.VERSION:
                raise Stop(Reason.BAD_VERSION)
            if frame.type not in wire.REQUESTS:
                raise Stop(Reason.UNSUPPORTED)
            match request := wire.REQUESTS[frame.type].unpack(frame.payload):
                case wire.Hello():
                    return [self._identity()]
                case wire.Fetch():
                    return [*self._fetch(request, now), self._status()]
                case wire.Abort():
                    self._run.end(Reason.ABORTED)
                case wire.Start():
                    self._start(request, now)
        except wire.Malformed:
            return [wire.Refusal(Reason.BAD_REQUEST)]
        except Stop as stop:
            return [wire.Refusal(stop.reason, stop.detail)]
        return [self._status()]

    def _start(self, request: wire.Start, now: float) -> None:
        if request.job and request.job == self._run.job:
            return  # The host repeats a request whose answer it missed.
        steps = self._plan(request)
        fewest, most = _POINTS[request.CODE]
        if not fewest <= request.points <= most:
            raise Stop(Reason.BAD_REQUEST, f"{fewest} to {most} points")
        if not (request.job and 100 <= request.watchdog_ms <= 10_000):
            raise Stop(Reason.BAD_REQUEST, "job number or watchdog")
        if self._run.steps is not None:
            raise Stop(Reason.BUSY)
        self._check_battery()
        watchdog = request.watchdog_ms / 1000
        self._run = _Run(request.job, steps, State.PREPARING, watchdog, heard=now, due=now)

    def _plan(self, request: wire.Start) -> Job:
        bench, is_tracer = self._bench, self._role == "tracer"
        if isinstance(request, wire.Read):
            return readings(request, bench, tracer_meter if is_tracer else analyzer_meter)
        if isinstance(request, wire.Sweep) and is_tracer:
            return sweep(request, bench)
        if isinstance(request, wire.Scan) and not is_tracer:
            check_scan(request, bench)
            return scan(request, bench)
        raise Stop(Reason.UNSUPPORTED)

    def _fetch(self, request: wire.Fetch, now: float) -> list[wire.Record]:
        run = self._run
        if not run.job or request.job != run.job:
            raise Stop(Reason.UNKNOWN_JOB)
        if request.index > run.made:
            raise Stop(Reason.BAD_REQUEST, "no such record yet")
        run.heard = now
        while run.held and run.held[0].index < request.index:
            run.held.popleft()
        if self._bench.pace == "fast":
            self._work(until=math.inf)
        return list(islice(run.held, _RECORDS_IN_REPLY))

    def _work(self, until: float) -> None:
        run, fast = self._run, self._bench.pace == "fast"
        room = _RECORDS_IN_REPLY if fast else _RECORDS_HELD
        while run.steps is not None and run.due <= until and len(run.held) < room:
            try:
                self._check_battery()
                step = next(run.steps, None)
            except Stop as stop:
                return run.end(stop.reason, stop.detail)
            except PvdiagError:
                return run.end(Reason.HARDWARE, b"the scene cannot be simulated")
            if step is None:
                run.end(Reason.DONE)
            elif isinstance(step, Wait):
                changed, run.state = step.state != run.state, step.state
                run.due += step.seconds
                if fast and changed:
                    break  # However fast the pace, the host gets to see every state.
            else:
                run.hold(step)
        return None

    def _check_battery(self) -> None:
        if self._bench.battery < _BATTERY_EMPTY:
            raise Stop(Reason.BATTERY_EMPTY)

    def _status(self) -> wire.Status:
        bench, run = self._bench, self._run
        hot = bench.heat_sink >= TOO_HOT or run.state == State.COOLING
        flags = (
            Flag.OUTPUT_ON * self.output_on
            | Flag.BATTERY_LOW * (bench.battery < _BATTERY_LOW)
            | Flag.OVERHEATED * hot
        )
        return wire.Status(run.job, run.state, flags, round(100 * bench.battery), bench.heat_sink)

    def _identity(self) -> wire.Identity:
        ratings = self._bench.ratings
        if self._role == "tracer":
            ability, names, band = Ability.SWEEP, "Simulated I-V tracer\0SIM-T1", (0.0, 0.0)
        else:
            ability, names = Ability.SCAN, "Simulated impedance analyzer\0SIM-A1"
            band = (ratings.frequency_min or 0.0, ratings.frequency_max or 0.0)
        return wire.Identity(
            ability | Ability.READ | Ability.SIMULATED,
            ratings.voltage,
            ratings.current,
            ratings.power,
            *band,
            "\0".join(["pvdiag", names, "1.0", ""]).encode(),
        )
