"""Telling which measurements are of one and the same module."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.errors import Progress, PvdiagError
from pvdiag_app._ordering import natural
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.keeping.batches import in_batches

_BATCH = 512


@dataclass(frozen=True, slots=True)
class Label:
    """How a measurement names its module. A wanted label without a `site` fits any one site."""

    serial_number: str = ""
    site: str = ""
    position: str = ""

    @classmethod
    def of(cls, measurement: Measurement) -> "Label":
        return cls(measurement.serial_number, measurement.site, measurement.position)

    @property
    def place(self) -> tuple[str, str]:
        return self.site, self.position

    @property
    def title(self) -> str:
        place = ", ".join(filter(None, (self.site, self.position)))
        if self.serial_number and place:
            return f"{self.serial_number} ({place})"
        return self.serial_number or place


def modules_in(labels: set[Label]) -> dict[Label, set[Label]]:
    """For each module, a label to call it by and all its labels.

    The serial number decides, or else site and position. A label without a serial number joins the
    module that has stood at its place, and none if several have.
    """
    serials = _serials_by_place(labels)
    modules: dict[object, list[Label]] = defaultdict(list)
    for label in sorted(labels, key=lambda own: natural(f"{own.site} {own.position} {own.title}")):
        own = _folded(label)
        known = {own.serial_number} - {""} or serials.get(own.place, set())
        if len(known) == 1 or (own.position and not known):
            modules[next(iter(known), own.place)].append(label)
    return {max(own, key=lambda one: bool(one.serial_number)): set(own) for own in modules.values()}


def same_module(labels: set[Label], wanted: Label) -> set[Label]:
    """Those of `labels` that name the wanted module. Raises `PvdiagError` if that is unclear."""
    asked = _folded(wanted)
    if not asked.serial_number:
        serials = _serials_by_place(labels)
        anywhere = [place for place in serials if place[1] == asked.position and not asked.site]
        places = [asked.place] if asked.place in serials else anywhere
        if not places:
            return set()
        if len(places) > 1:
            raise PvdiagError(f"{len(places)} sites have a {wanted.position}. Name the site too.")
        if len(known := serials[places[0]]) > 1:
            raise PvdiagError(
                f"{len(known)} modules have stood at {wanted.title}. Choose one by its serial "
                "number, or give this measurement its own."
            )
        asked = Label(next(iter(known), ""), *places[0])
    for name, own in modules_in(labels).items():
        found = _folded(name)
        if found.serial_number == asked.serial_number and (asked.serial_number or found == asked):
            return own
    return set()


def _serials_by_place(labels: set[Label]) -> dict[tuple[str, str], set[str]]:
    serials: dict[tuple[str, str], set[str]] = {}
    for label in map(_folded, labels):
        if label.position:
            serials.setdefault(label.place, set()).update({label.serial_number} - {""})
    return serials


def _folded(label: Label) -> Label:
    return Label(*(part.strip().casefold() for part in (label.serial_number, *label.place)))


def labels_in(
    session: Session, keys: Sequence[int], *, progress: Progress | None = None
) -> dict[int, Label]:
    labels: dict[int, Label] = {}
    for batch in in_batches(keys, _BATCH, progress):
        labels.update(zip(batch, map(Label.of, session.load_many(batch)), strict=True))
    return labels
