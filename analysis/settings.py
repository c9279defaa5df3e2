"""Declaring a setting once, on its dataclass field. Its check, flag and widget all follow."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict, Unpack

from analysis.checks import check_count, check_number
from analysis.errors import PvdiagError


@dataclass(frozen=True, slots=True, kw_only=True)
class Setting:
    """A number if it has a `range`, a choice if it has `choices`, and otherwise a switch.

    - `help` stands in for the title on the command line.
    - `flag` is needed only where the spelling is not `--name`. A switch without one gets both
      `--name` and `--no-name`.
    - `group` sets it apart from the record's ordinary settings, which every form and command shows.
    - `choices` give each value's title. `unset` is the command line's word for the choice `None`.
    """

    name: str
    default: Any
    title: str
    unit: str = ""
    help: str = ""
    flag: str = ""
    group: str = ""
    range: tuple[float, float] | None = None
    whole: bool = False
    choices: Mapping[Any, str] | None = None
    unset: str = ""

    def check(self, value: object) -> None:
        """Raise `PvdiagError` unless the setting can take `value`."""
        if value is None and self.default is None:
            return
        subject = f"{self.title} ({self.name})"
        if self.range and self.whole:
            check_count(subject, value, int(self.range[0]), int(self.range[1]))
        elif self.range:
            check_number(subject, value, *self.range, self.unit)
        elif value not in (allowed := list(self.choices or (True, False))):
            *others, last = (str(each) for each in allowed if each is not None)
            raise PvdiagError(f"{subject} is {value!r:.40}. Choose {', '.join(others)} or {last}.")

    def text(self, value: Any) -> str:
        """A value as people read it."""
        if self.range:
            return "none" if value is None else f"{value:g} {self.unit}".strip()
        return self.choices.get(value, str(value)) if self.choices else "yes" if value else "no"


class _About(TypedDict, total=False):
    help: str
    flag: str
    group: str
    whole: bool
    unset: str


def number(
    default: float | None, title: str, unit: str, low: float, high: float, **about: Unpack[_About]
) -> Any:
    """A field from `low` to `high`. It may be `None` only if that is its default."""
    metadata = {"title": title, "unit": unit, "range": (low, high), **about}
    return field(default=default, metadata=metadata)


def switch(default: bool, title: str, **about: Unpack[_About]) -> Any:
    return field(default=default, metadata={"title": title, **about})


def choice(
    default: str | None, title: str, choices: Mapping[Any, str], **about: Unpack[_About]
) -> Any:
    return field(default=default, metadata={"title": title, "choices": choices, **about})


def N_(title: str) -> str:
    """gettext's mark for text that is translated later, here the title of one choice."""
    return title


_DECLARED: dict[type, list[Setting]] = {}


def declared(kind: type, group: str | None = None) -> dict[str, Setting]:
    """The settings of a dataclass by name: all of them, or those of one group."""
    if kind not in _DECLARED:
        _DECLARED[kind] = [
            Setting(name=item.name, default=item.default, **item.metadata)
            for item in fields(kind)
            if item.metadata
        ]
    return {each.name: each for each in _DECLARED[kind] if group in (None, each.group)}


def check_declared(record: object) -> None:
    """For a record's `__post_init__`."""
    for name, setting in declared(type(record)).items():
        setting.check(getattr(record, name))
