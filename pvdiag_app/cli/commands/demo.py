"""`pvdiag demo`."""

import argparse

from pvdiag_app.cli.commands import window as _window
from pvdiag_app.cli.options.common import add_module_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_module_options(parser)
    parser.set_defaults(files=[])


def run(arguments: argparse.Namespace) -> int:
    return _window.run(arguments, demo=True)
