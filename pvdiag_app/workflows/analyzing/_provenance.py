"""What a result is made from, as the text that `Result.made_from` keeps.

The text names the references that were consulted, and then gives a digest of all inputs. Working
the digest out again from the listing tells whether the result still holds, whatever happened
meanwhile. A reference that was never consulted can change without touching it.
"""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from pvdiag_app import __version__
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Entry, Measurement
from pvdiag_app.workflows.analyzing._candidates import RANKS, Rank, Selection, digest
from pvdiag_app.workflows.analyzing._passing_cloud import PassingCloud
from pvdiag_app.workflows.analyzing.baseline import Baseline

Source = tuple[Rank, str]
"""A rank of reference, and the kind of measurement that it is learned from."""

SOURCES: tuple[Source, ...] = tuple((rank, kind) for kind in ("iv", "spectrum") for rank in RANKS)
_OF_SPECTRA = ("spectrum", "signal", "corrections", "spectrum_extras")


@dataclass(slots=True)
class Consulted:
    """`own` is set where a reference that outranks the others could have applied.

    `least` holds each least irradiance (W/m²) by which candidates were chosen.
    """

    sources: set[Source] = field(default_factory=set)
    least: set[float] = field(default_factory=set)
    own: bool = False

    def __str__(self) -> str:
        numbers = "".join(str(n) for n, source in enumerate(SOURCES) if source in self.sources)
        return f"{'*' * self.own}{numbers}@{','.join(map(repr, sorted(self.least)))}"


@lru_cache(maxsize=256)
def _parsed(text: str) -> tuple[bool, list[tuple[Rank, str, float]]]:
    numbers, _, least = text.partition("@")
    try:
        sources = [SOURCES[int(number)] for number in numbers.lstrip("*")]
        asked = [(*source, float(own)) for source in sources for own in least.split(",")]
    except (ValueError, IndexError):
        asked = []
    return numbers.startswith("*"), asked


class Inputs:
    """All that an analysis rests on. `load` turns keys of the `listing` into measurements.

    `own` names the reference that outranks the others, such as a bifacial mounting.
    """

    def __init__(
        self,
        listing: Sequence[Entry],
        load: Callable[[list[int]], list[Measurement]],
        settings: Settings,
        *,
        marked: Collection[int] = (),
        faulty: Collection[int] = (),
        baseline: Baseline | None = None,
        own: str = "",
    ) -> None:
        self.listing, self.load, self.settings, self._own = listing, load, settings, own
        self.selection = Selection(listing, marked, faulty, baseline)
        self.cloud = PassingCloud(listing, load)
        self._known: dict[tuple[object, ...], str] = {}
        given = {name: section for name, section in settings.items() if section}
        of_curves = {name: section for name, section in given.items() if name not in _OF_SPECTRA}
        self._shared = {
            kind: digest(__version__ + json.dumps(sections, sort_keys=True, default=str))
            for kind, sections in (("iv", of_curves), ("spectrum", given))
        }

    def made_from(self, group: Sequence[Entry], consulted: str) -> str:
        """For each result of a group. `consulted` is a `Consulted` as text."""
        text = ""
        for entry in group:
            key = consulted, entry.kind, self.selection.unit_of(entry)
            if (shared := self._known.get(key)) is None:
                shared = self._known[key] = self._references(entry, consulted)
            text += f"{entry.inputs} {shared} {self.cloud.witnesses(entry.key)};"
        return f"{consulted}:{digest(text)}"

    def _references(self, entry: Entry, consulted: str) -> str:
        own, asked = _parsed(consulted)
        found = (self.selection.candidates(rank, kind, entry, low) for rank, kind, low in asked)
        parts = self._shared[entry.kind], self._own if own else "", *(one.digest for one in found)
        return digest(" ".join(parts))
