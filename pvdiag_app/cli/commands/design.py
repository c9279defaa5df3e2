"""`pvdiag design`."""

import argparse
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.cli.output.console import print_json, print_table, tell
from pvdiag_app.present.converters import design_table
from pvdiag_app.workflows.modelling.converters import (
    CONVERTERS,
    design,
    example_path,
    read_specification,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("converter", choices=CONVERTERS, help="which converter")
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="SPEC.toml", help="without it, the paper's example"
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument(
        "--json", action="store_true", help="print the design and its curves as JSON"
    )
    output.add_argument(
        "--example", action="store_true", help="print the paper's specification, to start from"
    )


def run(arguments: argparse.Namespace) -> int:
    converter, path = arguments.converter, arguments.file
    if arguments.example:
        if path:
            arguments.usage_error("--example takes no file; redirect its output to one")
        # TOML must be UTF-8, and ASCII is, whatever the console's encoding.
        text = example_path(converter).read_text(encoding="utf-8")
        print(text.translate(str.maketrans({"Ć": "C", "ó": "o", "Ω": "ohm", "§": "sec. "})), end="")
        return 0
    values = read_specification(converter, path)
    try:
        result = design(converter, values)
    except PvdiagError as error:
        raise PvdiagError(f"{path}: {error}") from error
    if arguments.json:
        print_json(result)
        return 0
    if not path:
        tell("This is the paper's example; --example prints its specification.")
    print_table(*design_table(result))
    for note in result["notes"]:
        print(note)
    return 0
