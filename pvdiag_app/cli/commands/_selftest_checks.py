"""What the self-test tries. Each check imports what it needs, so a lost part fails only its own."""

import importlib
import io
import json
import os
import pkgutil
import shutil
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, NoReturn

from analysis.errors import PvdiagError
from pvdiag_app.cli._commands import COMMANDS
from pvdiag_app.cli._main import run_command
from pvdiag_app.cli.output.console import tell

Check = Callable[[Path], None]

_SESSION = "session.h5"
_SCIPY = ("interpolate", "io", "linalg", "ndimage", "optimize", "signal", "special")
LAZY_LIBRARIES = (
    *(f"scipy.{name}" for name in _SCIPY),
    *("charset_normalizer", "dateutil.parser", "dateutil.tz", "defusedxml.ElementTree"),
    *("filelock", "pvlib.iotools", "tomli_w", "tqdm"),
)
_BLUETOOTH_BACKENDS = {"linux": "bluezdbus", "win32": "winrt", "darwin": "corebluetooth"}


def _pvdiag(*arguments: str | Path) -> str:
    """Run a command as a user would, and return what it prints."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as messages:
        try:
            status: object = run_command([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    _expect(not status, f"pvdiag {arguments[0]} failed. {messages.getvalue().strip()}")
    return out.getvalue()


def _expect(holds: object, problem: str) -> None:
    if not holds:
        raise PvdiagError(problem)


def _session(folder: Path) -> Path:
    _expect((folder / _SESSION).exists(), "There is no measurement to try it on.")
    return folder / _SESSION


def _analyzed(path: Path) -> Any:
    return json.loads(_pvdiag("analyze", path, "--json"))["measurements"]


def _measure(folder: Path) -> None:
    instruments = ("--tracer", "sim:healthy", "--analyzer", "sim:healthy")
    _pvdiag("measure", *instruments, "--out", folder / _SESSION)


def _reopen(folder: Path) -> None:
    curve, spectrum = _analyzed(_session(folder))
    _expect(curve["verdict"] == "healthy", f"A sound module was judged {curve['verdict']}.")
    _expect(spectrum["valid"], "A sound module's spectrum was judged invalid.")


def _workbook(folder: Path) -> None:
    _pvdiag("export", _session(folder), "--out", folder / "points.xlsx")
    count = len(_analyzed(folder / "points.xlsx"))
    _expect(count == 2, f"Two measurements were written, and {count} read back.")


def _module_library(folder: Path) -> None:
    from pvdiag_app.library import search_modules

    _expect(search_modules("Canadian Solar"), "The CEC table lacks a maker that it should list.")


def _sun_and_time_zones(folder: Path) -> None:
    from zoneinfo import ZoneInfo

    from pandas import DatetimeIndex
    from pvlib.location import Location

    noon = DatetimeIndex(["2024-06-21 13:00"], tz=ZoneInfo("Europe/Rome"))
    light = Location(40.85, 14.27, altitude=0).get_clearsky(noon)["ghi"].iloc[0]
    _expect(700 < light < 1100, f"A clear summer noon in Naples has {light:.0f} W/m².")


def _neural_stage(folder: Path) -> None:
    import numpy as np

    from analysis.campaign.perceptron import train_small

    inputs = np.random.default_rng(0).uniform(-1, 1, (200, 2))
    targets = inputs @ np.array([[1.0, 1.0], [1.0, -1.0]])
    error = np.abs(train_small(inputs, targets, 5, 0)(inputs) - targets).mean()
    _expect(error < 0.1, "The network did not learn a sum and a difference.")


def _serial_ports(folder: Path) -> None:
    # Wine lacks a system call that the import looks up. A lost module is an ImportError.
    with suppress(AttributeError):
        importlib.import_module("serial.tools.list_ports")


def _bluetooth(folder: Path) -> None:
    """Loads the backend, and neither scans nor needs a radio."""
    for part in ("client", "scanner"):
        importlib.import_module(f"bleak.backends.{_BLUETOOTH_BACKENDS[sys.platform]}.{part}")


def _other_parts(folder: Path) -> None:
    names = [*LAZY_LIBRARIES, *(f"pvdiag_app.cli.commands.{command}" for command in COMMANDS)]
    for package in ("analysis", "devices", "pvdiag_app"):
        places = importlib.import_module(package).__path__
        names += [found.name for found in pkgutil.walk_packages(places, f"{package}.")]
    for name in names:
        importlib.import_module(name)


def _window(folder: Path) -> None:
    from pvdiag_app.ui.shell.selftest import try_window

    def give_up(reason: str) -> NoReturn:
        tell(f"pvdiag: The self-test failed at: window. {reason}")
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    try_window(_session(folder), give_up)


def _report(folder: Path) -> None:
    for name, start in (("report.html", b"<!doctype html"), ("report.pdf", b"%pdf")):
        _pvdiag("report", _session(folder), "--out", folder / name)
        _expect((folder / name).read_bytes().lower().startswith(start), f"The {name} is damaged.")


# The window goes before the report, which would start Qt off screen even where there is a display.
CHECKS: dict[str, Check] = {
    "measure and save": _measure,
    "reopen and analyse": _reopen,
    "workbooks": _workbook,
    "module library": _module_library,
    "sun and time zones": _sun_and_time_zones,
    "neural stage": _neural_stage,
    "serial ports": _serial_ports,
    "Bluetooth": _bluetooth,
    "commands and libraries": _other_parts,
    "window": _window,
    "report": _report,
}
