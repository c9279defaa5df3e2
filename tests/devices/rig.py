"""An emulator and a driver joined by a link that misbehaves on demand, in pretended time."""

import random
from collections import deque
from dataclasses import dataclass, replace
from functools import cache

from devices import DeviceError, Ratings, Timeouts
from devices import _wire as wire
from devices._drivers import DRIVERS
from devices._links import Link
from devices.emulators import Bench
from devices.emulators._firmware import Firmware

SMALL_RATINGS = Ratings(50.0, 10.0, 300.0, 5.0, 5e4)  # just above the demonstration's module
BYTES_A_SECOND = 11_520  # 115200 baud, with a start and a stop bit


@dataclass(frozen=True)
class Faults:
    """Chances for each byte, for each transfer (`repeat`, `stall`), and a time of unplugging."""

    drop: float = 0.0
    flip: float = 0.0
    duplicate: float = 0.0
    repeat: float = 0.0
    split: bool = False
    stall: float = 0.0
    longest_stall: float = 6.0
    unplug_at: float = float("inf")
    silent_at: float = float("inf")


SOUND = Faults()


class Hang(BaseException):
    """The driver has waited for longer than any timeout allows."""


class BadLink(Link):
    """Faults strike both ways. Bytes take their time on the line, and stay in order."""

    def __init__(self, emulator, faults=SOUND, seed=0):
        super().__init__("COM9")
        self.emulator = emulator
        self.faults = faults
        self.random = random.Random(seed)
        self.time = 0.0
        self.patience = 2000.0
        self.written = b""
        self.received = 0
        self._outward = deque()
        self._inward = deque()

    @property
    def sent(self):
        return wire.FrameReader().feed(self.written)

    def now(self):
        return self.time

    def write(self, data):
        self._check_plugged()
        self.written += data
        self._carry(data, self._outward)

    def read(self, timeout):
        self._check_plugged()
        deadline = self.time + timeout
        while self._outward and self._outward[0][0] <= deadline:
            if self._inward and self._inward[0][0] <= self._outward[0][0]:
                break
            self._deliver()
        if self._inward and self._inward[0][0] <= deadline:
            arrival, data = self._inward.popleft()
            self.time = max(self.time, arrival)
            self.received += len(data)
            return data
        self.time = deadline
        if self.time > self.patience:
            raise Hang
        return b""

    def close(self):
        pass

    def wait(self, seconds):
        """Let time pass for the instrument, with the host doing nothing."""
        deadline = self.time + seconds
        while self._outward and self._outward[0][0] <= deadline:
            self._deliver()
        self.time = deadline
        self.emulator.exchange(b"", self.time)

    def _deliver(self):
        arrival, data = self._outward.popleft()
        self.time = max(self.time, arrival)
        self._carry(self.emulator.exchange(data, self.time), self._inward)

    def _check_plugged(self):
        if self.time >= self.faults.unplug_at:
            raise DeviceError("The link to COM9 was lost; connect again.", link_lost=True)

    def _carry(self, data, line):
        faults, chance = self.faults, self.random.random
        if not data or self.time >= faults.silent_at:
            return
        if chance() < faults.repeat:
            data *= 2
        data = self._damage(bytearray(data))
        arrival = max(self.time, line[-1][0]) if line else self.time
        stall_at = self.random.randrange(len(data) + 1) if chance() < faults.stall else -1
        start = 0
        while start < len(data):
            piece = data[start : start + (self.random.randint(1, 40) if faults.split else 256)]
            if start <= stall_at < start + len(piece):
                arrival += faults.longest_stall * chance() ** 2
            arrival += len(piece) / BYTES_A_SECOND
            line.append((arrival, bytes(piece)))
            start += len(piece)

    def _damage(self, data):
        faults = self.faults
        rates = (faults.drop, faults.flip, faults.duplicate)
        position = 0.0
        while sum(rates) and (position := position + self.random.expovariate(sum(rates))) < len(
            data
        ):
            at = int(position)
            flipped = data[at] ^ (1 << self.random.randrange(8))
            data[at : at + 1] = self.random.choices([[], [flipped], [data[at]] * 2], rates)[0]
        return data


@cache
def _source(scenario):
    return Bench(scenario).source


def make_bench(scenario="healthy", **options):
    """A bench that does not solve its scenario anew."""
    source = _source(scenario)
    bench = Bench(source.scene, **options)
    bench.source = source
    return bench


def connect(role, bench=None, *, faults=SOUND, seed=0, timeouts=None, alter=None):
    """The instrument and its link. `alter` rewrites the firmware's replies: see `Altered`."""
    firmware = Firmware(role, bench or make_bench(pace="lifelike"))
    link = BadLink(Altered(firmware, alter) if alter else firmware, faults, seed)
    return getattr(DRIVERS["pvdiag"], role)(link, timeouts or Timeouts(), None, {}), link


def measure(instrument, *settings, **options):
    return (instrument.sweep if hasattr(instrument, "sweep") else instrument.scan)(
        *settings, **options
    )


class Altered:
    """Faulty firmware: `alter` turns each reply frame into the frames that are sent instead."""

    def __init__(self, firmware, alter):
        self.firmware = firmware
        self.alter = alter

    def exchange(self, data, now):
        frames = wire.FrameReader().feed(self.firmware.exchange(data, now))
        return b"".join(sent.encode() for frame in frames for sent in self.alter(frame))


def rewriting(kind, change):
    """An `alter` that passes each reply or record of one kind through `change`."""

    def alter(frame):
        message = wire.REPLIES[frame.type].unpack(frame.payload)
        if isinstance(message, kind):
            message = change(message)
        elif isinstance(message, wire.Record) and wire.RECORDS[message.kind] is kind:
            record = change(kind.unpack(message.tail))
            message = wire.Record(message.index, record.CODE, record.pack())
        return [replace(frame, type=message.CODE, payload=message.pack())]

    return alter
