"""Irradiance and temperature from a logger's table, while measuring or afterwards."""

import argparse
from pathlib import Path

from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number
from pvdiag_app.cli.output.console import tell
from pvdiag_app.formats import ReadOptions
from pvdiag_app.workflows.keeping.logger import LONGEST_GAP, Logger

_COLUMNS = ("time_column", "irradiance_column", "temperature_column")


def add_logger_options(
    parser: argparse.ArgumentParser, group: argparse._ActionsContainer, text: str
) -> None:
    """`--logger` joins `group`, with the help `text`."""
    group.add_argument("--logger", type=Path, metavar="FILE", help=text)
    add = folded_group(parser, "reading a logger's table").add_argument
    add(
        "--logger-zone",
        default="",
        metavar="ZONE",
        help="of its clock: UTC, +01:00, Europe/Rome (default: this computer's)",
    )
    add(
        "--logger-gap",
        type=number(0, 10**6),
        default=LONGEST_GAP,
        metavar="S",
        help=f"the longest gap to interpolate across (default: {LONGEST_GAP:g})",
    )
    for name in _COLUMNS:
        flag = f"--logger-{name.replace('_', '-')}"
        add(flag, metavar="COLUMN", help="its title or number, if not recognised")
    add("--logger-date-order", choices=("dmy", "mdy", "ymd"), help="of day, month and year")


def logger_from(arguments: argparse.Namespace) -> Logger | None:
    if arguments.logger is None:
        return None
    columns = {name: getattr(arguments, f"logger_{name}") for name in _COLUMNS}
    options = ReadOptions(date_order=arguments.logger_date_order, **columns)
    logger = Logger(arguments.logger, arguments.logger_zone, arguments.logger_gap, options)
    tell(f"{logger.path.name}: {' '.join(logger.table().notes)}")
    return logger
