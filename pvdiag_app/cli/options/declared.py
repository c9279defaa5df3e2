"""Flags made from declared settings, and read back without naming any of them again."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

from analysis.settings import Setting, declared
from pvdiag_app.cli.options.common import number, whole_number
from pvdiag_app.formats.options import flag


def add_settings(options: argparse._ActionsContainer, kind: type, group: str = "") -> None:
    """A flag for each setting of the dataclass `kind` that is in `group`."""
    for setting in declared(kind, group).values():
        add_setting(options, kind, setting)


def add_setting(options: argparse._ActionsContainer, kind: type, setting: Setting) -> None:
    text = setting.help or setting.title[0].lower() + setting.title[1:]
    how: dict[str, Any]
    if setting.range:
        how = {"type": value_type(setting), "metavar": "N" if setting.whole else "X"}
        if setting.default is not None:
            text += f" (default: {setting.text(setting.default)})"
        elif setting.unit:
            text += f" ({setting.unit})"
    elif setting.choices:
        how = {"type": value_type(setting), "metavar": "NAME"}
        text += f": {', '.join(_words(setting))} (default: {setting.default or setting.unset})"
    elif setting.flag:
        how = {"action": "store_const", "const": not setting.default}
    else:
        how = {"action": argparse.BooleanOptionalAction}
    options.add_argument(
        setting.flag or flag(setting.name),
        dest=f"{kind.__name__}.{setting.name}",
        default=argparse.SUPPRESS,
        help=text.replace("%", "%%"),
        **how,
    )


def settings_given(arguments: argparse.Namespace, kind: type) -> dict[str, Any]:
    """Only what the flags say, so that a session's other settings stay in force."""
    given, places = vars(arguments), {name: f"{kind.__name__}.{name}" for name in declared(kind)}
    return {name: given[place] for name, place in places.items() if place in given}


def value_type(setting: Setting) -> Callable[[str], Any]:
    """The argument type of a number or a choice."""
    if setting.range:
        low, high = setting.range
        return whole_number(int(low), int(high)) if setting.whole else number(low, high)
    return one_of(_words(setting))


def one_of(meanings: Mapping[str, Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if (word := text.lower().replace("-", "_")) in meanings:
            return meanings[word]
        advice = " Use --double-diode for that." if word == "double_diode" else ""
        raise argparse.ArgumentTypeError(f"{text} is none of {', '.join(meanings)}.{advice}")

    return parse


def _words(setting: Setting) -> dict[str, str | None]:
    return {value or setting.unset: value for value in setting.choices or ()}
