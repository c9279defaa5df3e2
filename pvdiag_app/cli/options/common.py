"""Options that several commands share."""

import argparse
import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE, parse_number
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.formats import ReadOptions
from pvdiag_app.formats.options import flag
from pvdiag_app.library import find_module
from pvdiag_app.workflows.keeping.circumstances import Circumstances

_NOT_SESSIONS = {".csv", ".txt", ".xlsx", ".mat", ".json", ".toml", ".pdf", ".html", ".png", ".svg"}


def number(low: float, high: float) -> Callable[[str], float]:
    """An argument type: a number within limits, with either decimal mark."""

    def parse(text: str) -> float:
        try:
            value = parse_number(text)
        except PvdiagError as error:
            raise argparse.ArgumentTypeError(str(error)) from error
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) and low <= 1000 * value <= high:
            raise argparse.ArgumentTypeError(
                f"{text} is unclear; write {text.replace(',', '')} or {text.replace(',', '.')}"
            )
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text} is not between {low:g} and {high:g}")
        return value

    return parse


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(low, high)(text)
        if not value.is_integer():
            raise argparse.ArgumentTypeError(f"{text} is not a whole number")
        return int(value)

    return parse


def session_path(text: str) -> Path:
    """An argument type: a session to write, whose name must not pass it off as something else."""
    path = Path(text)
    if path.suffix.lower() in _NOT_SESSIONS and not path.exists():
        raise argparse.ArgumentTypeError(
            f"a session is an HDF5 file, so name it {path.stem}.h5. "
            "pvdiag export and pvdiag report write other formats from it"
        )
    return path


def point_indices(text: str) -> list[int]:
    """An argument type: indices from 0, for a list such as 1,7-9 that counts from 1."""
    indices: set[int] = set()
    for part in text.split(","):
        ends = [whole_number(1, 1_000_000)(end) for end in part.split("-", 1)]
        if ends[0] > ends[-1]:
            raise argparse.ArgumentTypeError(f"{part} runs backwards; write it as 7-9")
        indices.update(range(ends[0] - 1, ends[-1]))
    return sorted(indices)


def add_files(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "files",
        nargs="+" if required else "*",
        type=Path,
        metavar="FILE",
        help="a session, a table, an instrument's export or a folder",
    )


def add_module_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "module and conditions", "Each replaces what the file or the instrument says."
    )
    group.add_argument(
        "--module", metavar="NAME|FILE.toml", help="a type from the library, or a datasheet file"
    )
    group.add_argument("--cells", type=whole_number(1, 10_000), metavar="N", help="cells in series")
    group.add_argument(
        "--irradiance", type=number(*IRRADIANCE_RANGE), metavar="G", help="in plane, W/m²"
    )
    group.add_argument(
        "--temperature", type=number(*TEMPERATURE_RANGE), metavar="T", help="of the cells, °C"
    )


def circumstances_from(arguments: argparse.Namespace) -> Circumstances:
    return Circumstances(
        module=None if arguments.module is None else find_module(arguments.module),
        cells_in_series=arguments.cells,
        irradiance=arguments.irradiance,
        temperature=arguments.temperature,
    )


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = folded_group(
        parser,
        "reading tables",
        "Needed only where a message says that a table is ambiguous. A COLUMN is its title, or "
        "its number counting from 1.",
    )
    for option in fields(ReadOptions):
        choices, kind = option.metadata["choices"], option.metadata["type"]
        group.add_argument(
            flag(option.name),
            choices=choices,
            type=number(1e-12, 1e12) if kind is float else kind,
            metavar=None if choices else option.name.split("_")[-1].upper(),
            help=option.metadata["help"].replace("%", "%%"),
        )


def read_options_from(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{item.name: getattr(arguments, item.name) for item in fields(ReadOptions)})
