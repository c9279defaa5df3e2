"""`pvdiag selftest`."""

import argparse
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app import __version__
from pvdiag_app.cli.commands._selftest_checks import CHECKS, Check
from pvdiag_app.cli.output.console import print_json, print_table, printable, tell

_LIBRARIES = (
    *("PySide6-Essentials", "pyqtgraph", "numpy", "scipy", "pvlib", "pandas", "scikit-learn"),
    *("h5py", "openpyxl", "Jinja2", "pyserial", "bleak"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON")


def run(arguments: argparse.Namespace) -> int:
    problems: dict[str, str | None] = {}
    with _scratch_home() as folder:
        for name, check in CHECKS.items():
            problems[name] = problem = _problem_of(check, folder)
            if not arguments.json:
                line = f"FAILED  {name}: {problem}" if problem else f"ok      {name}"
                print(printable(line), flush=True)
    failed = [name for name, problem in problems.items() if problem]
    if arguments.json:
        checks = [{"name": name, "problem": problem} for name, problem in problems.items()]
        print_json({"passed": not failed, "checks": checks, "versions": _versions()})
    else:
        print()
        print_table(("Part", "Version"), list(_versions().items()))
        print(flush=True)
    if failed:
        raise PvdiagError(
            f"The self-test failed at: {', '.join(failed)}. Install pvdiag again; if that does "
            "not help, report it with this output."
        )
    tell("This installation works.")
    return 0


@contextmanager
def _scratch_home() -> Iterator[Path]:
    """The user's settings, modules and sessions are neither read nor changed."""
    folder, before = Path(tempfile.mkdtemp(prefix="pvdiag-")), os.environ.get("PVDIAG_HOME")
    os.environ["PVDIAG_HOME"] = str(folder)
    try:
        yield folder
    finally:
        if before is None:
            del os.environ["PVDIAG_HOME"]
        else:
            os.environ["PVDIAG_HOME"] = before
        shutil.rmtree(folder, ignore_errors=True)


def _problem_of(check: Check, folder: Path) -> str | None:
    try:
        check(folder)
    except PvdiagError as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None


def _versions() -> dict[str, str]:
    versions = {
        "pvdiag": __version__,
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "Python": sys.version.split()[0],
    }
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "missing"
    return versions
