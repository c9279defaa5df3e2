"""The host's side of the wire protocol: ask, ask again, and follow a job to its end."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from devices import _wire as wire
from devices._cancel import CANCEL_CHECK, Cancellable
from devices._drivers._pvdiag_words import explain
from devices._errors import DeviceError
from devices._links import Link
from devices._settings import Timeouts

_Reply = TypeVar("_Reply", bound=wire.Message)

_ABORT_TRIES = 3
_MOST_RECORDS = 200_000


class Client(Cancellable):
    def __init__(self, link: Link, timeouts: Timeouts) -> None:
        self.link = link
        self.timeouts = timeouts
        self._reader = wire.FrameReader()
        self._tag = 0
        self._answered = False
        self._reachable = False

    def ask(self, request: wire.Message, expected: type[_Reply]) -> _Reply:
        """The answer to a request, which is repeated until there is one."""
        answer = self._insist(request)[-1]
        if not isinstance(answer, expected):
            raise self.broken(f"a wrong answer to {type(request).__name__.upper()}")
        return answer

    def next_job(self) -> int:
        """A number for a new job. Whatever an earlier host left running is stopped."""
        status = self.ask(wire.Query(), wire.Status)
        if status.state != wire.State.IDLE:
            self.ask(wire.Abort(), wire.Status)
        return status.job % 0xFFFF + 1

    def records(
        self, job: int, on_status: Callable[[wire.Status], None], *, dwell: float = 0.0
    ) -> Iterator[wire.Message]:
        """A job's records, each once and in order, up to its END. A point takes `dwell` seconds."""
        index, state = 0, None
        working = paused = 0.0
        while True:
            first, began = index, self.link.now()
            replies = self._insist(wire.Fetch(job, index))
            status = replies[-1]
            end = None
            for reply in replies:
                if end is None and isinstance(reply, wire.Record) and reply.index == index:
                    self.check_cancel()
                    index += 1
                    if reply.kind == wire.End.CODE:
                        end = self._unpack(wire.End, reply.tail)
                    elif reply.kind in wire.RECORDS:
                        yield self._unpack(wire.RECORDS[reply.kind], reply.tail)
            if isinstance(status, wire.Status):
                on_status(status)
            if end is not None:
                yield end
                return
            if index > _MOST_RECORDS:
                raise self.broken("a measurement without end")
            earlier, state = state, status.state if isinstance(status, wire.Status) else state
            if index > first:
                working = paused = 0.0
                continue
            if state == earlier:
                self._reader.feed(self.link.read(self.timeouts.poll))
            # Counting a least time for each round ends this loop even if the clock stands still.
            spent = max(self.link.now() - began, self.timeouts.poll)
            if state is not None and state >= wire.FIRST_PAUSE:
                paused += spent
            else:
                working += spent
            if paused > self.timeouts.pause or working > self.timeouts.progress + dwell:
                raise DeviceError(
                    f"The instrument on {self.link.address} answers, but no data have come for "
                    f"{paused + working:.0f} s; check the link, or let it rest and restart it."
                )

    def switch_off(self) -> None:
        """Send ABORT. An instrument that has gone silent is not waited for: it has its watchdog."""
        with contextlib.suppress(DeviceError), self.cancellable(None):
            for _ in range(_ABORT_TRIES):
                tag = self._send(wire.Abort())
                if self._reachable and self.collect(tag):
                    return

    def attempt(self, request: wire.Message) -> list[wire.Message]:
        """Send a request once, and give as much of the reply as arrives intact."""
        self.check_cancel()
        return self.collect(self._send(request))

    def collect(self, tag: int) -> list[wire.Message]:
        """The reply with this tag, up to its last frame or until the instrument falls silent."""
        replies: list[wire.Message] = []
        deadline = self.link.now() + self.timeouts.reply
        while True:
            wait = min(max(deadline - self.link.now(), self.timeouts.reply / 100), CANCEL_CHECK)
            for frame in self._reader.feed(self.link.read(wait)):
                if frame.tag != tag or not frame.is_reply:
                    continue
                if frame.version != wire.VERSION:
                    raise DeviceError(
                        f"The instrument on {self.link.address} speaks version {frame.version} of "
                        f"the protocol and this pvdiag speaks version {wire.VERSION}; update the "
                        "older of the two."
                    )
                if frame.type not in wire.REPLIES:
                    continue
                self._answered = self._reachable = True
                replies.append(self._unpack(wire.REPLIES[frame.type], frame.payload))
                # The limit leaves room for a link that delivers every frame twice.
                if frame.type != wire.Record.CODE or len(replies) > 2 * wire.MAX_RECORDS_IN_REPLY:
                    return replies
                deadline = self.link.now() + self.timeouts.reply
            self.check_cancel()
            if self.link.now() >= deadline:
                self._reachable = bool(replies)
                return replies

    def broken(self, fault: object) -> DeviceError:
        return DeviceError(
            f"The instrument on {self.link.address} breaks the protocol ({fault}); update its "
            "firmware, or tell its maker."
        )

    def _insist(self, request: wire.Message) -> list[wire.Message]:
        damaged = self._reader.damaged
        # Tries are counted, not timed, so that a laptop that slept does not give up at once.
        for _ in range(math.ceil(self.timeouts.silence / self.timeouts.reply)):
            if replies := self.attempt(request):
                if isinstance(refusal := replies[-1], wire.Refusal):
                    raise DeviceError(explain(self.link.address, refusal.reason, refusal.tail))
                return replies
        address = self.link.address
        if self._answered:
            message = (
                f"The instrument on {address} stopped answering; check its battery and the cable "
                "or radio, and connect again."
            )
        elif self._reader.damaged > damaged or self._reader.pending:
            message = (
                f"The device on {address} does not speak the pvdiag protocol; check the port and "
                "the choice of driver."
            )
        else:
            message = (
                f"Nothing answers on {address}; check that the instrument is switched on and that "
                "this is its port."
            )
        raise DeviceError(message, link_lost=True)

    def _send(self, request: wire.Message) -> int:
        self._tag = self._tag % 0xFFFF + 1
        self.link.write(request.encode(self._tag))
        return self._tag

    def _unpack(self, kind: type[wire.Message], payload: bytes) -> wire.Message:
        try:
            return kind.unpack(payload)
        except wire.Malformed as fault:
            raise self.broken(fault) from fault
