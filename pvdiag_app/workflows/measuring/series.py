"""Measuring again and again, unattended, through dropped links."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from analysis.errors import Cancelled
from devices import DeviceError
from pvdiag_app.results.studies.instruments import Gap
from pvdiag_app.session import SaveFailed, Session
from pvdiag_app.workflows.measuring.rig import DEFAULT_DRIVER, LinkLost, Rig

# Each gap is a document of its own, so that merging sessions keeps the gaps of both.
_GAP = "gap/"
_RETRY_WAITS = (0.5, 1.0, 2.0, 5.0, 10.0)
_LEAST_PATIENCE = 60.0
_LEAST_TURN = 5.0


@dataclass(frozen=True, slots=True)
class Schedule:
    """`count` measurements, `interval` seconds from start to start.

    A lost link is tried for `give_up_after` seconds: by default, as long as the series was to last.
    """

    count: int = 1
    interval: float = 0.0
    give_up_after: float | None = None

    @property
    def patience(self) -> float:
        if self.give_up_after is not None:
            return self.give_up_after
        return max(_LEAST_PATIENCE, self.count * max(self.interval, _LEAST_TURN))


def gaps_in(session: Session) -> list[Gap]:
    """The oldest first."""
    found = (session.document(name) for name in session.document_names() if name.startswith(_GAP))
    return sorted(found, key=lambda gap: datetime.fromisoformat(gap["start"]))


def count_gaps(session: Session) -> int:
    return sum(name.startswith(_GAP) for name in session.document_names())


def run_series(
    session: Session,
    rig: Rig,
    schedule: Schedule,
    measure_once: Callable[[int], object],
    *,
    on_gap: Callable[[str, bool], object],
    on_wait: Callable[[int, float], object] | None = None,
    cancel: threading.Event | None = None,
) -> None:
    """Call `measure_once` with the number done so far, as `schedule` says.

    A turn that loses a link is made again. One that the instrument refuses, as at nightfall, is
    missed; only the first turn's refusal ends the series. `on_gap` gets a sentence and whether a
    gap begins or ends, and `on_wait` the number done and the seconds to the next attempt.
    """
    gap = _Gap(session, on_gap)
    done, retries, due = 0, 0, time.monotonic()
    lost_since: float | None = None
    while done < schedule.count:
        if (wait := due - time.monotonic()) > 0:
            if on_wait:
                on_wait(done, wait)
            _sleep(wait, cancel)
        began = datetime.now().astimezone()
        try:
            missing = rig.reconnect(cancel=cancel)
            # Back to back, the instrument that is left would use up the count on its own.
            if missing and not (rig.instruments and (schedule.interval or schedule.count == 1)):
                raise missing
            if missing and schedule.count > 1:
                gap.open(began, str(missing))
            measure_once(done)
        except LinkLost as error:
            rig.drop(error.role)
            endpoint = rig.endpoints[error.role]
            if endpoint.is_kind("replay"):
                raise
            if schedule.count == 1:
                # Other makers' instruments have no watchdog; connecting switches their output off.
                if endpoint.driver != DEFAULT_DRIVER:
                    rig.reconnect(cancel=cancel)
                raise
            gap.open(began, str(error))
            lost_since = time.monotonic() if lost_since is None else lost_since
            left = lost_since + schedule.patience - time.monotonic()
            if left <= 0:
                raise DeviceError(
                    f"The series stopped after {done:,} of {schedule.count:,}, since the link did "
                    f"not come back in {schedule.patience:g} s. {error}"
                ) from error
            due = time.monotonic() + min(left, _RETRY_WAITS[min(retries, len(_RETRY_WAITS) - 1)])
            retries += 1
            continue
        except DeviceError as error:
            if not done:
                raise
            gap.open(began, str(error))
        else:
            if not missing:
                gap.close(began)
        done, retries, lost_since = done + 1, 0, None
        due = max(due + schedule.interval, time.monotonic())


class _Gap:
    def __init__(self, session: Session, on_gap: Callable[[str, bool], object]) -> None:
        self._session, self._on_gap = session, on_gap
        self._open: tuple[datetime, str] | None = None

    def open(self, start: datetime, cause: str) -> None:
        if self._open is None:
            self._open = start, cause
            self._store(start, None, cause)
            self._on_gap(f"Gap from {start:%H:%M:%S}, and still trying. {cause}", True)

    def close(self, end: datetime) -> None:
        if self._open:
            (start, cause), self._open = self._open, None
            self._store(start, end, cause)
            self._on_gap(
                f"Measuring again after a gap from {start:%H:%M:%S} to {end:%H:%M:%S}.", False
            )

    def _store(self, start: datetime, end: datetime | None, cause: str) -> None:
        gap = Gap(start=start.isoformat(), end=end.isoformat() if end else None, cause=cause)
        # It stays in memory, and the next measurement reports the failing disk.
        with suppress(SaveFailed):
            self._session.set_document(f"{_GAP}{gap['start']}", gap)


def _sleep(seconds: float, cancel: threading.Event | None) -> None:
    if cancel is None:
        time.sleep(seconds)
    elif cancel.wait(seconds):
        raise Cancelled
