"""Runs bleak's coroutines for blocking callers, on one long-lived loop with a thread of its own.

bleak keeps its connection to the system's Bluetooth service for each loop, and Windows delivers
its events only to a thread that no window has claimed.
"""

import asyncio
import concurrent.futures
import threading
import time
from collections.abc import Coroutine
from typing import Any, TypeVar

from devices._cancel import CANCEL_CHECK, raise_if_cancelled

_Result = TypeVar("_Result")
_starting = threading.Lock()
_loop: asyncio.AbstractEventLoop | None = None


def run(
    work: Coroutine[Any, Any, _Result], timeout: float, cancel: threading.Event | None = None
) -> _Result:
    """Wait for `work`; on `TimeoutError`, cancel or Ctrl+C it is left to tidy up by itself."""
    future = asyncio.run_coroutine_threadsafe(work, _running_loop())
    deadline = time.monotonic() + timeout
    try:
        while not concurrent.futures.wait([future], CANCEL_CHECK).done:
            raise_if_cancelled(cancel)
            if time.monotonic() > deadline:
                raise TimeoutError
        return future.result()
    finally:
        future.cancel()


def _running_loop() -> asyncio.AbstractEventLoop:
    global _loop
    with _starting:
        if _loop is None:
            _loop = asyncio.new_event_loop()
            threading.Thread(target=_loop.run_forever, name="bluetooth", daemon=True).start()
        return _loop
