"""The command line's options for the diagnosis."""

import argparse
from dataclasses import fields
from pathlib import Path

from analysis.diagnosis import Thresholds
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number
from pvdiag_app.cli.output.verdict import MOST_EXPLAINED
from pvdiag_app.results.diagnosis_settings import REFERENCE_CHOICES
from pvdiag_app.session import Document

_THRESHOLDS = {field.name: field for field in fields(Thresholds)}


def add_diagnosis_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("diagnosis")
    group.add_argument(
        "--baseline",
        action="append",
        type=Path,
        metavar="FILE",
        help="measurements of the sound module: a table, a folder or a session; may be repeated",
    )
    group.add_argument(
        "--reference",
        choices=REFERENCE_CHOICES,
        help="what to judge against; best is the baseline, else neighbours, else the datasheet",
    )
    defaults = ", ".join(f"{name}={field.default:g}" for name, field in _THRESHOLDS.items())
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


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if name not in _THRESHOLDS or not value:
        raise argparse.ArgumentTypeError(
            f"{text} is not NAME=VALUE with one of the names {', '.join(_THRESHOLDS)}"
        )
    return name, number(*_THRESHOLDS[name].metadata["range"])(value)


def diagnosis_settings_from(arguments: argparse.Namespace) -> Document:
    settings: Document = {"diagnosis": dict(arguments.threshold)} if arguments.threshold else {}
    return settings | ({"reference": {"use": arguments.reference}} if arguments.reference else {})
