"""Telling from a series of sweeps when cloud was passing."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.records import IVCurve
from pvdiag_app.session import Entry, Measurement

_Series = list[tuple[datetime, Entry]]

_NEAR = timedelta(seconds=270)
_NEAR_MINUTES = _NEAR // timedelta(minutes=1) + 1
_REACH = 4  # sweeps on either side
_JUMP = 0.1


class PassingCloud:
    """Cloud is passing if both the sensor and the module's current jump within minutes.

    A fault moves only the current, and a bad sensor only the reading.
    """

    def __init__(
        self, listing: Sequence[Entry], load: Callable[[list[int]], list[Measurement]]
    ) -> None:
        self._listing, self._load = listing, load
        self._levels: dict[int, float] = {}

    def around(self, key: int) -> bool:
        return _jumps([self._level(item.key) for item in self._near(key)])

    def witnesses(self, key: int) -> str:
        """Names the sweeps whose points decide `around`, and loads nothing."""
        return ",".join(item.identity for item in self._near(key)) if key in self._places else ""

    def _near(self, key: int) -> list[Entry]:
        """The sweeps around it, if their irradiance readings jump."""
        if key not in self._places:
            return []
        sweeps, place = self._places[key]
        now = sweeps[place][0]
        near = [
            item
            for then, item in sweeps[max(place - _REACH, 0) : place + _REACH + 1]
            if item.key == key or timedelta(0) < abs(then - now) <= _NEAR
        ]
        return near if _jumps([item.irradiance or 0.0 for item in near]) else []

    def _level(self, key: int) -> float:
        """About Isc: the ninth decile of the currents, which no spike moves."""
        if key not in self._levels:
            curve = self._load([key])[0].data
            current = curve.current if isinstance(curve, IVCurve) else np.empty(0)
            current = np.sort(current[np.isfinite(current)])
            self._levels[key] = float(current[int(0.9 * len(current))]) if len(current) else 0.0
        return self._levels[key]

    @cached_property
    def _places(self) -> dict[int, tuple[_Series, int]]:
        """For each sweep in uneven light, those of its module in order of time, and its place."""
        series: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        for item in self._listing:
            if item.time and item.irradiance and item.kind == "iv":
                series[item.source, item.position].append(item)
        places: dict[int, tuple[_Series, int]] = {}
        for items in series.values():
            # Visits to a site give each module a series, whose sweeps lie too far apart to matter.
            clock = sorted(_minute(item.time) for item in items if item.time)
            if any(later - then <= _NEAR_MINUTES for then, later in pairwise(clock)):
                sweeps = [(item.time.replace(tzinfo=None), item) for item in items if item.time]
                sweeps.sort(key=lambda sweep: sweep[0])
                places |= {sweeps[place][1].key: (sweeps, place) for place in _uneven(sweeps)}
        return places


def _minute(time: datetime) -> int:
    return 1440 * time.toordinal() + 60 * time.hour + time.minute


def _uneven(sweeps: _Series) -> list[int]:
    """The places where the readings within reach could jump. In a long series they are few."""
    readings = [item.irradiance or 0.0 for _, item in sweeps]
    if min(readings) >= (1 - _JUMP) * max(readings):
        return []
    windows = sliding_window_view(np.pad(readings, _REACH, mode="edge"), 2 * _REACH + 1)
    return np.flatnonzero(~(windows.min(axis=1) >= (1 - _JUMP) * windows.max(axis=1))).tolist()


def _jumps(values: Sequence[float]) -> bool:
    return any(min(pair) < (1 - _JUMP) * max(pair) for pair in pairwise(values))
