"""Which measurements each reference would be learned from, going by the listing alone.

Nothing is loaded or fitted here, so the same choice can tell quickly what is out of date.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Generic, Literal, TypeVar

from pvdiag_app.session import Entry
from pvdiag_app.workflows.analyzing._sound_samples import MOST_SAMPLES, spread
from pvdiag_app.workflows.analyzing.baseline import Baseline, Faulty, Sound

Rank = Literal["same_unit", "pool", "neighbours"]
RANKS: tuple[Rank, ...] = ("same_unit", "pool", "neighbours")
_Owned = TypeVar("_Owned", bound=Entry | Sound | Faulty)

_LEAST_NEIGHBOURS = 5
_MOST_NEIGHBOURS = {"iv": 100, "spectrum": 9}
_GROWTH = 1.25


def digest(text: str) -> str:
    return hashlib.blake2s(text.encode(errors="surrogatepass"), digest_size=12).hexdigest()


@dataclass(frozen=True, eq=False)
class Candidates:
    """`entries` are of the listing, and `sounds` imported from the baseline called `origin`.

    `curves_with` were taken with the spectra among `entries`. `faulty` counts those that are
    left out for their stored verdict. `same_day` says that they share the sensors' errors.
    """

    entries: Sequence[Entry] = ()
    sounds: Sequence[Sound] = ()
    origin: str = ""
    curves_with: Sequence[Entry] = ()
    faulty: int = 0
    other_modules: bool = False
    same_day: bool = False

    @cached_property
    def digest(self) -> str:
        groups = {entry.group: place for place, entry in enumerate(self.entries)}
        parts = (
            [entry.inputs for entry in self.entries],
            [(groups[entry.group], entry.inputs) for entry in self.curves_with],
            [sound.sample for sound in self.sounds],
            (self.origin, self.faulty, self.other_modules, self.same_day),
        )
        return digest(ascii(parts))


NO_CANDIDATES = Candidates()


class _ByUnit(Generic[_Owned]):
    def __init__(self, items: Iterable[_Owned]) -> None:
        self.all = list(items)
        self.by_serial: dict[str, list[_Owned]] = defaultdict(list)
        self.by_position: dict[str, list[_Owned]] = defaultdict(list)
        for item in self.all:
            if serial := _serial(item):
                self.by_serial[serial].append(item)
            if item.position:
                self.by_position[item.position].append(item)

    def of_unit(self, serial: str, position: str) -> list[_Owned]:
        """A serial number follows its module, and tells when another has taken its place."""
        here = self.by_position.get(position, ())
        return self.by_serial.get(serial) or [i for i in here if not (serial and _serial(i))]


class Selection:
    """`marked` are the keys of the baseline, and `faulty` those of them that must stay out."""

    def __init__(
        self,
        listing: Sequence[Entry],
        marked: Collection[int],
        faulty: Collection[int],
        baseline: Baseline | None,
    ) -> None:
        self._listing, self._baseline = listing, baseline or Baseline("", ())
        wanted = set(marked)
        chosen = sorted((item for item in listing if item.key in wanted), key=_in_time)
        self.marked_curves = [item.key for item in chosen if item.kind == "iv"]
        self._owned: list[Entry | Sound | Faulty] = [
            Faulty.of(item) if item.key in faulty else item for item in chosen
        ]
        self._owned += [*self._baseline.sounds, *self._baseline.faulty]
        self._types: dict[tuple[str, str], _ByUnit[Entry | Sound | Faulty]] = {}
        self._known: dict[tuple[object, ...], Candidates] = {}

    def unit_of(self, entry: Entry) -> tuple[object, ...]:
        """Equal for measurements that have the same candidates."""
        day = entry.time and entry.time.date()
        if self._owned:
            return entry.module_name, day, entry.position, entry.serial_number
        return entry.module_name, day, bool(entry.position)

    def candidates(self, rank: Rank, kind: str, entry: Entry, least: float) -> Candidates:
        """Of this `kind`, for judging `entry`. Equal ones are mostly the same object.

        `least` is the least irradiance (W/m²) for a verdict.
        """
        if rank == "neighbours":
            if not entry.position:
                return NO_CANDIDATES
            day = entry.time and entry.time.date()
            key: tuple[object, ...] = rank, kind, entry.module_name, day, least
            if key not in self._known:
                self._known[key] = self._neighbours(kind, entry.module_name, day, least)
            return self._known[key]
        if not self._owned:
            return NO_CANDIDATES
        units, serial = self._of_type(kind, entry.module_name), _serial(entry)
        others = False
        if rank == "same_unit":
            key = rank, kind, entry.module_name, serial, entry.position, least
        else:
            others = bool((entry.position and units.by_position) or (serial and units.by_serial))
            # With neither type nor position, only its serial number can tie it to a marked module.
            tie = None if entry.module_name or entry.position else serial
            key = rank, kind, entry.module_name, others, tie, least
        if key not in self._known:
            if rank == "same_unit":
                items = units.of_unit(serial, entry.position)
            else:
                items = [
                    item
                    for item in units.all
                    if tie is None or not isinstance(item, Entry) or _serial(item) in (tie, "")
                ]
            self._known[key] = self._of_baseline(kind, items, least, other_modules=others)
        return self._known[key]

    def _of_type(self, kind: str, name: str) -> _ByUnit[Entry | Sound | Faulty]:
        """Those of the baseline that are of this module type, or may be."""
        if (kind, name) not in self._types:
            items = [item for item in self._owned if item.kind == kind]
            if name or len({item.module_name for item in items} - {""}) > 1:
                items = [item for item in items if item.module_name in ("", name)]
            self._types[kind, name] = _ByUnit(items)
        return self._types[kind, name]

    def _of_baseline(
        self,
        kind: str,
        items: Sequence[Entry | Sound | Faulty],
        least: float,
        *,
        other_modules: bool,
    ) -> Candidates:
        if not items:
            return NO_CANDIDATES
        lit = [item for item in items if isinstance(item, Entry) and _lit(item, least)]
        entries, sounds = spread(lit, MOST_SAMPLES[kind]), [i for i in items if type(i) is Sound]
        groups = {entry.group for entry in entries if kind == "spectrum"} - {""}
        curves = (i for i in self._owned if isinstance(i, Entry) and i.kind == "iv")
        return Candidates(
            entries,
            sounds,
            self._baseline.name if sounds else "",
            [curve for curve in curves if curve.group in groups] if groups else (),
            sum(isinstance(item, Faulty) for item in items),
            other_modules,
        )

    def _neighbours(self, kind: str, name: str, day: date | None, least: float) -> Candidates:
        """Those of the same day if they are enough, and else those of any day."""
        by_day = self._placed.get((kind, name), {})
        if entries := _neighbours_among(by_day.get(day, ()), kind, least):
            return Candidates(entries, other_modules=True, same_day=True)
        key = kind, name, least
        if key not in self._known:
            entries = _neighbours_among((e for own in by_day.values() for e in own), kind, least)
            self._known[key] = Candidates(entries, other_modules=True) if entries else NO_CANDIDATES
        return self._known[key]

    @cached_property
    def _placed(self) -> dict[tuple[str, str], dict[date | None, list[Entry]]]:
        found: dict[tuple[str, str], dict[date | None, list[Entry]]]
        found = defaultdict(lambda: defaultdict(list))
        for item in self._listing:
            if item.position and not item.partial:
                found[item.kind, item.module_name][item.time and item.time.date()].append(item)
        return found


def _neighbours_among(entries: Iterable[Entry], kind: str, least: float) -> list[Entry]:
    """The latest sweep at each position, chosen so that the choice seldom changes.

    Each change puts all their verdicts out of date. New sweeps therefore join only when they are a
    quarter more, which keeps the work in proportion to the site.
    """
    sweeps = [entry for entry in entries if _lit(entry, least)]
    if len({entry.position for entry in sweeps}) < _LEAST_NEIGHBOURS:
        return []
    sweeps.sort(key=_in_time)
    count = _LEAST_NEIGHBOURS
    while (more := math.floor(_GROWTH * count)) <= len(sweeps):
        count = more
    while count < len(sweeps) and sweeps[count].time == sweeps[count - 1].time:
        count += 1
    latest = {entry.position: entry for entry in sweeps[:count]}
    if len(latest) < _LEAST_NEIGHBOURS:
        latest = {entry.position: entry for entry in sweeps}
    # A draw by digest covers the site, and unlike even spacing does not shift with each deletion.
    return sorted(latest.values(), key=lambda entry: entry.identity)[: _MOST_NEIGHBOURS[kind]]


def _in_time(entry: Entry) -> tuple[float, int]:
    time = entry.time
    if time is None:
        return -math.inf, entry.key
    seconds = time.timestamp() if time.tzinfo else (time - _EPOCH).total_seconds()
    return seconds, entry.key


_EPOCH = datetime.fromisoformat("1970-01-01")


def _lit(entry: Entry, least: float) -> bool:
    return entry.irradiance is None or not entry.irradiance < least


def _serial(item: Entry | Sound | Faulty) -> str:
    return item.serial_number.strip().casefold()
