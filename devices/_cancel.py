"""Stopping a wait for an instrument from another thread."""

import contextlib
import threading
from collections.abc import Iterator

from devices._errors import MeasurementCancelled

CANCEL_CHECK = 0.05  # s: the longest that a wait goes without looking


def raise_if_cancelled(cancel: threading.Event | None) -> None:
    if cancel is not None and cancel.is_set():
        raise MeasurementCancelled


class Cancellable:
    """A conversation whose waits end once the event of its `cancellable` block is set."""

    _cancel: threading.Event | None = None

    @contextlib.contextmanager
    def cancellable(self, cancel: threading.Event | None) -> Iterator[None]:
        earlier, self._cancel = self._cancel, cancel
        try:
            yield
        finally:
            self._cancel = earlier

    def check_cancel(self) -> None:
        raise_if_cancelled(self._cancel)
