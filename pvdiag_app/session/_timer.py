"""Running a job in the background once changes have paused."""

import threading
import time
from collections.abc import Callable

QUIET = 1.5
"""Seconds without a change after which the job runs."""

LONGEST = 60.0
"""Seconds after which it runs even if changes never pause, and the longest pause between tries."""

SOONEST = 5.0
"""Seconds that take the place of `LONGEST` for a job so quick that it costs little."""

_SHARE = 0.05
"""Of the time that the job may take up while changes never pause."""


def _exiting() -> bool:
    return not threading.main_thread().is_alive()


class QuietTimer:
    """`job` returns whether it succeeded, and is tried again if not.

    The thread exists only while a run is due. If the program ends meanwhile, the job runs once.
    """

    def __init__(self, job: Callable[[], bool]) -> None:
        self._job = job
        self._wake = threading.Condition()
        self._due: float | None = None
        self._latest = 0.0
        self._took = 0.0
        self._running = False
        self._stopped = False
        self._thread: threading.Thread | None = None

    def touch(self, *, urgent: bool = False) -> None:
        with self._wake:
            if self._stopped:
                return
            now = time.monotonic()
            if urgent or self._due is None:
                wait = min(max(SOONEST, self._took / _SHARE), LONGEST)
                self._latest = now if urgent else now + wait
            earlier, self._due = self._due, min(now + QUIET, self._latest)
            if not self._running:
                self._thread = threading.Thread(
                    target=self._run, name="pvdiag-checkpoint", daemon=False
                )
                self._thread.start()
                self._running = True
            elif earlier is not None and self._due < earlier:
                self._wake.notify()

    def stop(self) -> None:
        with self._wake:
            self._stopped = True
            self._wake.notify()
        if self._thread:
            self._thread.join()

    def _run(self) -> None:
        pause = QUIET
        while self._wait():
            began = time.monotonic()
            try:
                succeeded = self._job()
                self._took = time.monotonic() - began
            except BaseException:
                with self._wake:
                    self._running = False
                raise
            pause = QUIET if succeeded else min(2 * pause, LONGEST)
            with self._wake:
                if not succeeded and self._due is None and not _exiting():
                    self._due = time.monotonic() + pause
                    self._latest = self._due

    def _wait(self) -> bool:
        """Sleep until the job is due. False if the thread is to end."""
        with self._wake:
            while not self._stopped and self._due is not None:
                if (left := self._due - time.monotonic()) <= 0 or _exiting():
                    self._due = None
                    return True
                self._wake.wait(min(left, 0.5))
            self._running = False
            return False
