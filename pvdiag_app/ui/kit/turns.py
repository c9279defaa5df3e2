"""Work for the GUI thread, done in short turns with keys and painting let in between."""

import time
from collections import deque
from collections.abc import Callable
from functools import cache

from PySide6.QtCore import QObject, Qt, QTimer
from shiboken6 import isValid

_LONGEST_TURN = 0.004
_PAUSE_MS = 2
_LATE = 0.007
_MOST_PUT_OFF = 3

_Step = tuple[QObject, Callable[[], object]]


class Turns(QObject):
    """Steps run in order. One whose owner is deleted by then is dropped."""

    def __init__(self) -> None:
        super().__init__()
        self.taking = False
        self._queued: deque[_Step] = deque()
        self._first: deque[_Step] = deque()
        self._paused_at, self._put_off = 0.0, 0
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._take_turn)

    @property
    def busy(self) -> bool:
        return bool(self._first or self._queued)

    def queue(self, owner: QObject, step: Callable[[], object]) -> None:
        self._queued.append((owner, step))
        self._wake()

    def soon(self, owner: QObject, step: Callable[[], object]) -> None:
        """Run `step` in the next turn, and once however often it is asked for till then."""
        if (owner, step) not in self._first:
            self._first.append((owner, step))
            self._wake()

    def apart(self, owner: QObject, step: Callable[[], object]) -> None:
        """Run `step` now if the user caused it. If another step did, it gets a turn of its own."""
        if self.taking:
            self.soon(owner, step)
        else:
            step()

    def _wake(self) -> None:
        if not self._timer.isActive():
            self._pause()

    def _pause(self) -> None:
        self._paused_at = time.monotonic()
        self._timer.start()

    def _take_turn(self) -> None:
        start = time.monotonic()
        # A late timer means that the window has just painted, and keys have waited for that.
        if start - self._paused_at > _LATE and self._put_off < _MOST_PUT_OFF:
            self._put_off += 1
            self._pause()
            return
        self._put_off = 0
        for _ in range(len(self._first) + len(self._queued)):
            owner, step = (self._first or self._queued).popleft()
            # Started first, so that the rest still run if this one fails or opens a dialog.
            self._pause()
            self.taking = True
            try:
                if isValid(owner):
                    step()
            finally:
                self.taking = False
            if self._first or not self.busy or time.monotonic() - start > _LONGEST_TURN:
                break
        (self._pause if self.busy else self._timer.stop)()


@cache
def turns() -> Turns:
    """There is one for all, or the steps of several would add up in one turn."""
    return Turns()
