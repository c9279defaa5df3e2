"""What the drivers of text protocols share: bounded lines, deadlines, and ending safely."""

import contextlib
import re
import threading
from collections.abc import Callable, Iterator

from analysis.records import IVCurve, Spectrum
from devices._cancel import CANCEL_CHECK, Cancellable
from devices._errors import DeviceError
from devices._identity import Identity
from devices._instrument import Instrument
from devices._links import Link
from devices._settings import Timeouts

LONGEST_LINE = 512
_FLOW_CONTROL = b"\x11\x13"
_LINE_END = re.compile(rb"\n")


class TextPort(Cancellable):
    """Lines of ASCII to and from `instrument`, a name for messages. `ending` ends those sent."""

    def __init__(self, link: Link, timeouts: Timeouts, instrument: str, ending: str) -> None:
        self.link = link
        self.timeouts = timeouts
        self._instrument = instrument
        self._ending = ending
        self._unread = bytearray()
        self._heard = False
        self._greeted = False

    def send(self, *lines: str) -> None:
        for line in lines:
            self.link.write((line + self._ending).encode("ascii"))

    def pieces(self, seconds: float, end: re.Pattern[bytes] = _LINE_END) -> Iterator[str]:
        """The text up to and including each `end`, for `seconds` in all.

        Text that runs on without an end comes in pieces of `LONGEST_LINE`.
        """
        deadline = self.link.now() + seconds
        while True:
            self.check_cancel()
            found = end.search(self._unread, 0, LONGEST_LINE)
            if found or len(self._unread) >= LONGEST_LINE:
                size = found.end() if found else LONGEST_LINE
                piece = self._unread[:size].decode("ascii", "replace")
                del self._unread[:size]
                yield piece
            elif (left := deadline - self.link.now()) > 1e-9:
                self._receive(min(left, CANCEL_CHECK))
            else:
                return

    def lines(self, seconds: float) -> Iterator[str]:
        """The lines that arrive within `seconds`. Spaces at their ends are kept."""
        return (piece.strip("\r\n") for piece in self.pieces(seconds))

    def line(self, seconds: float) -> str:
        for line in self.lines(seconds):
            return line
        raise self.silent()

    def rest(self, seconds: float) -> None:
        """Give the instrument time. What it says meanwhile is kept, within reason."""
        deadline = self.link.now() + seconds
        while (left := deadline - self.link.now()) > 1e-9:
            self._receive(left)
            del self._unread[8 * LONGEST_LINE :]

    def discard(self) -> None:
        self._unread.clear()

    def greeted(self) -> None:
        """Note that the right instrument has answered, which changes what silence means."""
        self._greeted = True

    def silent(self) -> DeviceError:
        address = self.link.address
        if self._greeted:
            message = f"{address} stopped answering; check the instrument and connect again."
        elif self._heard:
            message = (
                f"{address} does not answer as {self._instrument} does; check the port, the "
                "driver and the baud rate."
            )
        else:
            message = (
                f"Nothing answers on {address}; check that it is {self._instrument}, switched on, "
                "and that the cable and the baud rate suit it."
            )
        return DeviceError(message, link_lost=True)

    def damaged(self, what: str) -> DeviceError:
        return DeviceError(
            f"{what} from {self.link.address} arrived damaged; check the cable or the radio, and "
            "try again."
        )

    def _receive(self, seconds: float) -> None:
        data = self.link.read(seconds)
        self._heard |= bool(data)
        self._unread += data.translate(None, _FLOW_CONTROL)


def plain(text: str) -> str:
    """An instrument's words, made fit for a message."""
    return "".join(filter(str.isprintable, text)).strip()[:80]


class TextInstrument(Instrument):
    def __init__(self, port: TextPort, identity: Identity) -> None:
        super().__init__(port.link, identity)
        port.greeted()
        self._port = port

    @contextlib.contextmanager
    def _measuring(
        self, cancel: threading.Event | None, so_far: Callable[[], IVCurve | Spectrum | None]
    ) -> Iterator[None]:
        with self._ending_safely(so_far), self._port.cancellable(cancel):
            yield
