"""`pvdiag [FILE...]`."""

import argparse
import os
import sys
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.cli.options.common import add_module_options, circumstances_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="a session, tables or folders to open"
    )
    add_module_options(parser)


def run(arguments: argparse.Namespace, *, demo: bool = False) -> int:
    given = circumstances_from(arguments)
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in displays):
        raise PvdiagError(
            "There is no display to open the window on. Run this from a desktop, or use a "
            "command such as `pvdiag analyze FILE`."
        )
    try:
        from pvdiag_app.ui.shell.application import run_window
    except ImportError as error:
        if ".so" not in str(error):
            raise
        raise PvdiagError(
            f"Qt needs a system library that is missing ({error}). On Debian or Ubuntu run: sudo "
            "apt-get install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
            "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
        ) from error
    return run_window(arguments.files, given, demo=demo)
