"""The command line's options for the diagnosis."""

import argparse
from pathlib import Path

from analysis.diagnosis import Thresholds
from analysis.settings import Setting, declared
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.declared import (
    add_setting,
    add_settings,
    settings_given,
    value_type,
)
from pvdiag_app.cli.output.verdict import MOST_EXPLAINED
from pvdiag_app.results.diagnosis_settings import ReferenceSettings
from pvdiag_app.results.settings import Settings


def add_diagnosis_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("diagnosis")
    group.add_argument(
        "--baseline",
        action="append",
        type=Path,
        metavar="FILE",
        help="measurements of the sound module: a table, a folder or a session; may be repeated",
    )
    add_settings(group, ReferenceSettings)
    for setting in declared(Thresholds).values():
        if not setting.range:
            add_setting(group, Thresholds, setting)
    defaults = ", ".join(
        f"{name}={each.default:g}" for name, each in _numbers().items() if each.default is not None
    )
    folded_group(parser, "thresholds of the diagnosis").add_argument(
        "--threshold",
        action="append",
        type=_threshold,
        metavar="NAME=VALUE",
        help=f"change a threshold; may be repeated. The defaults are {defaults}",
    )
    group.add_argument(
        "--explain",
        action="store_true",
        help=f"give every verdict's evidence, even for more than {MOST_EXPLAINED} measurements",
    )


def _numbers() -> dict[str, Setting]:
    return {name: setting for name, setting in declared(Thresholds).items() if setting.range}


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if name not in _numbers() or not value:
        raise argparse.ArgumentTypeError(
            f"{text} is not NAME=VALUE with one of the names {', '.join(_numbers())}"
        )
    return name, value_type(_numbers()[name])(value)


def diagnosis_settings_from(arguments: argparse.Namespace) -> Settings:
    settings: Settings = {
        "diagnosis": dict(arguments.threshold or ()) | settings_given(arguments, Thresholds),
        "reference": settings_given(arguments, ReferenceSettings),
    }
    return {name: section for name, section in settings.items() if section}
