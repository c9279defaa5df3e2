"""What the views show: one measurement, with those taken together with it."""

from dataclasses import dataclass
from typing import Generic, TypeVar, overload

from analysis.records import IVCurve, Spectrum
from pvdiag_app.results.measurement_values import (
    CurveValues,
    ResultValues,
    SpectrumValues,
    values_of,
)
from pvdiag_app.results.verdict_values import speaker
from pvdiag_app.session import Entry, Measurement, Result, Session
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve

_Data = TypeVar("_Data")


class _Values:
    """The values of an item's result. A property could not take its type from the item's."""

    @overload
    def __get__(self, item: "Item[IVCurve]", owner: type) -> CurveValues | None: ...
    @overload
    def __get__(self, item: "Item[Spectrum]", owner: type) -> SpectrumValues | None: ...
    def __get__(self, item: "Item[IVCurve] | Item[Spectrum]", owner: type) -> ResultValues | None:
        return values_of(item.result) if item and item.result else None


@dataclass(frozen=True, slots=True, eq=False)
class Item(Generic[_Data]):
    """A loaded measurement. A curve's `data` is calibrated; `result` is `None` until analysed."""

    key: int
    data: _Data
    measurement: Measurement
    result: Result | None
    values = _Values()


@dataclass(frozen=True, slots=True, eq=False)
class Shown:
    """`key` is the measurement chosen; the other of `curve` and `spectrum` was taken with it."""

    key: int | None = None
    curve: Item[IVCurve] | None = None
    spectrum: Item[Spectrum] | None = None

    @property
    def items(self) -> list[Item[IVCurve] | Item[Spectrum]]:
        return [item for item in (self.curve, self.spectrum) if item]

    @property
    def judged(self) -> ResultValues | None:
        """The result that speaks for the module."""
        both = [values_of(item.result) for item in self.items if item.result]
        both = [values for values in both if "verdict" in values]
        return speaker(both, lambda values: values["verdict"]) if both else None


def load_shown(session: Session, key: int, group: list[int]) -> Shown:
    kind = session.entry(key).kind
    keys = [key, *[entry.key for entry in session.entries(group) if entry.kind != kind][:1]]
    curve = spectrum = None
    for own, item, result in zip(keys, session.load_many(keys), session.results(keys), strict=True):
        if isinstance(item.data, IVCurve):
            curve = Item(own, calibrated_curve(item), item, result)
        else:
            spectrum = Item(own, item.data, item, result)
    return Shown(key, curve, spectrum)


def title_of(entry: Entry) -> str:
    """The shortest name by which the user knows a measurement."""
    if entry.position:
        return entry.position
    if entry.name:
        return f"{entry.source} · {entry.name}" if entry.source else entry.name
    return f"#{entry.key} · {entry.time:%H:%M:%S}" if entry.time else f"#{entry.key}"
