"""Collecting garbage on the GUI thread, in pieces too short to notice.

Qt objects must die on the GUI thread, but Python collects on whichever thread allocates. Left to
itself it also walks all that a session holds at once, which takes up to seconds.
"""

import gc
import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer

from pvdiag_app.ui.kit.jobs import JobRunner
from pvdiag_app.ui.kit.turns import turns

_INTERVAL_MS = 40
_ENOUGH_NEW = 500
_ENOUGH_ROUNDS = 100
_REST = 60.0


class Collector(QObject):
    """New objects are looked at once, soon. The rest wait until nothing has run for a minute."""

    def __init__(self, runners: Sequence[JobRunner], parent: QObject) -> None:
        super().__init__(parent)
        self._runners = runners
        self._worked = time.monotonic()
        gc.freeze()
        timer = QTimer(self, interval=_INTERVAL_MS)
        timer.timeout.connect(self._look)
        timer.start()

    def _look(self) -> None:
        now = time.monotonic()
        new, _, rounds = gc.get_count()
        if new > _ENOUGH_NEW or any(job.title for one in self._runners for job in one.jobs):
            self._worked = now
        if new > _ENOUGH_NEW:
            turns().soon(self, _collect_the_new)
        if rounds > _ENOUGH_ROUNDS and now - self._worked > _REST:
            gc.collect()


def _collect_the_new() -> None:
    gc.collect(1)
