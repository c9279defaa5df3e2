"""Run pvdiag from a checkout, building its environment first. Needs only Python 3.11.

python packaging/launch.py demo       open the window with emulated instruments
python packaging/launch.py test       run the tests; further arguments go to pytest
python packaging/launch.py ARGUMENTS  the same as `pvdiag ARGUMENTS`
"""

import ctypes
import hashlib
import os
import subprocess
import sys
from pathlib import Path

PINS = Path(__file__).resolve().parent
CHECKOUT = PINS.parent
ENVIRONMENT = CHECKOUT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
RUN_PINS = ("requirements.txt", "requirements-build.txt")
TEST_PINS = ("requirements-dev.txt",)

# Shared libraries that Qt's wheels expect of the system, and the Debian packages holding them.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1 fonts-dejavu-core",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxcb-randr.so.0": "libxcb-randr0",
}


def missing_packages(libraries: dict[str, str]) -> list[str]:
    missing = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def needed_libraries(arguments: list[str]) -> dict[str, str]:
    """What these arguments need of the system: tests draw off screen, most commands not at all."""
    if sys.platform != "linux":
        return {}
    if arguments[:1] == ["test"]:
        return QT_LIBRARIES
    if arguments and arguments[0] != "demo" and not Path(arguments[0]).exists():
        return {}
    off_screen = os.environ.get("QT_QPA_PLATFORM") == "offscreen"
    return QT_LIBRARIES if off_screen else QT_LIBRARIES | X11_LIBRARIES


def run_step(command: list[str], failure: str) -> None:
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        sys.exit(failure)


def prepare(pins: tuple[str, ...]) -> None:
    """Bring the environment up to these pins. Does nothing when it is there already."""
    digest = hashlib.sha256(os.fsencode(CHECKOUT))
    for path in [CHECKOUT / "pyproject.toml", *(PINS / name for name in pins)]:
        digest.update(path.read_bytes())
    stamp = ENVIRONMENT / f"{pins[0]}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    print(f"Installing in {ENVIRONMENT}, once. It takes a minute or two.", file=sys.stderr)
    run_step(
        [sys.executable, "-m", "venv", str(ENVIRONMENT)],
        f"Could not create {ENVIRONMENT}. Check that the folder can be written; "
        "on Debian or Ubuntu run: sudo apt-get install python3-venv",
    )
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--no-compile"]
    failure = "Installing failed for the reason above. Check the network and run this again."
    files = [f"--requirement={PINS / name}" for name in pins]
    run_step([*install, "--require-hashes", *files], failure)
    run_step([*install, "--no-deps", "--no-build-isolation", f"--editable={CHECKOUT}"], failure)
    stamp.write_text(digest.hexdigest())


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - any Python may be asked to run this file
        sys.exit(f"pvdiag needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if missing := missing_packages(needed_libraries(arguments)):
        sys.exit(
            "Qt needs system libraries that are missing here. On Debian or Ubuntu run:\n"
            f"    sudo apt-get install {' '.join(missing)}"
        )
    # Packages are installed uncompiled, so without a cache every start would compile them again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if arguments[:1] == ["test"]:
        prepare(TEST_PINS)
        pytest = [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4"]
        return subprocess.call([*pytest, *arguments[1:]], cwd=CHECKOUT)
    prepare(RUN_PINS)
    # -P keeps a folder of the user's named `analysis` or `devices` from shadowing ours.
    command = [str(PYTHON), "-P", "-m", "pvdiag_app", *arguments]
    if os.name == "posix":
        os.execv(command[0], command)  # Signals then reach pvdiag itself.
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
