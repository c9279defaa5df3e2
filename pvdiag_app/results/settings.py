"""Merging the stored settings, and reading each section as its dataclass."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import TypeVar, cast

from analysis.errors import PvdiagError
from analysis.iv import IVSettings
from analysis.settings import declared
from pvdiag_app.results.documents import plain
from pvdiag_app.session.settings import Section as Section
from pvdiag_app.session.settings import SectionName as SectionName
from pvdiag_app.session.settings import Settings as Settings

_Record = TypeVar("_Record")
Name = tuple[SectionName, str]
"""A setting's section and its name there."""

FILTERS = {each.flag.split()[1]: each for each in declared(IVSettings, "filter").values()}
"""The curve filters, by the reason that a result gives under `left_out`."""


def point_list(settings: Settings, section: SectionName, name: str) -> Sequence[int]:
    """A setting that lists indices of points."""
    return cast(Sequence[int], settings.get(section, {}).get(name, ()))


def without_settings(settings: Settings, names: Iterable[Name]) -> Settings:
    dropped = set(names)
    left = {
        section: {name: value for name, value in values.items() if (section, name) not in dropped}
        for section, values in settings.items()
    }
    return {section: values for section, values in left.items() if values}


def merge_settings(*layers: Settings) -> Settings:
    """Later layers win."""
    merged: Settings = {}
    for layer in layers:
        for section, values in layer.items():
            merged[section] = merged.get(section, {}) | values
    return merged


def restore_settings(kind: type[_Record], section: str, values: Section) -> _Record:
    """A section of the settings as its record."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name in values:
        if name not in known:
            raise PvdiagError(
                f"There is no setting {section}.{name}. Choose from {', '.join(known)}."
            )
    return kind(**values)


def settings_used(record: object) -> Section:
    """Every value in force, so that a result stays repeatable if a default changes."""
    return {name: value for name, value in plain(record).items() if value is not None}
