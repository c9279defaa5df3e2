"""What both installers hold: pvdiag's wheel and its pinned dependencies, less the unused parts.

Nothing is frozen. The packages stay ordinary files beside a private interpreter, so an import by
name finds them, and a user can put another build of Qt in place of ours.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

PACKAGING = Path(__file__).resolve().parent
CHECKOUT = PACKAGING.parent
BUILD, DIST = CHECKOUT / "build", CHECKOUT / "dist"
ICON = CHECKOUT / "resources" / "icons" / "pvdiag.svg"
TOOLS = BUILD / "tools" / "bin" / "python"

# pyqtgraph imports the last three, whether or not they are used.
QT_MODULES = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Test")
# Each of these is offered under the LGPL. Some other parts of Qt are offered only under the GPL.
LGPL_QT_LIBRARIES = {
    *("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Test"),
    *("DBus", "XcbQpa", "WaylandClient"),
}
QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(windows|xcb|wayland|offscreen)\."
    r"|imageformats/(lib)?q(gif|ico|jpeg|svg|tiff|webp)\."
    r"|platforminputcontexts/lib(compose|ibus)"
    r"|platformthemes/libqxdgdesktopportal"
    r"|wayland-shell-integration/libxdg-shell"
    r"|(iconengines|styles|wayland-decoration-client)/"
)
_UNUSED = (
    "bin",
    ".lock",
    "*.whl",
    "pyqtgraph/examples",
    "shiboken6/lib",
    "pvdiag-*.dist-info/direct_url.json",
    "**/tests",
    *(f"**/*.{suffix}" for suffix in ("pyi", "pyx", "pxd", "pxi", "tp", "h", "c", "a", "lib")),
)


def require(programs: dict[str, str]) -> None:
    """Stop unless this computer can build. `programs` gives the Debian package of each."""
    if sys.platform != "linux" or sys.version_info[:2] != (3, 11):
        sys.exit("Build on Linux with Python 3.11: the bytecode is compiled for that version.")
    programs = programs | {"objdump": "binutils", "rsvg-convert": "librsvg2-bin"}
    if missing := [package for name, package in programs.items() if not shutil.which(name)]:
        sys.exit(f"Install the build tools first: sudo apt-get install {' '.join(missing)}")


def run(*command: str | Path, cwd: Path = CHECKOUT) -> None:
    words = [str(word) for word in command]
    if subprocess.run(words, cwd=cwd, check=False).returncode:
        sys.exit(f"This step failed for the reason above: {' '.join(words)}")


def remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def start_build(name: str) -> Path:
    """Install the pinned build tools, and return an empty folder to work in."""
    work = BUILD / name
    remove([work])
    work.mkdir(parents=True)
    DIST.mkdir(exist_ok=True)
    if not TOOLS.exists():
        run(sys.executable, "-m", "venv", TOOLS.parents[1])
    pins = PACKAGING / "requirements-installers.txt"
    run(TOOLS, "-m", "pip", "install", "--quiet", "--require-hashes", "--requirement", pins)
    return work


def install_packages(work: Path, packages: Path, platform: str) -> str:
    """Fill `packages` for one of uv's platforms, and return pvdiag's version."""
    run(TOOLS, "-m", "hatchling", "build", "-t", "wheel", "-d", work)
    (wheel,) = work.glob("*.whl")
    # pip would choose the dependencies of the system that builds, not of the one that runs.
    install = [TOOLS, "-m", "uv", "pip", "install", "--quiet", "--link-mode=copy", "--no-deps"]
    install += ["--only-binary=:all:", "--python-version=3.11", f"--python-platform={platform}"]
    run(*install, "--target", packages, "--require-hashes", "-r", PACKAGING / "requirements.txt")
    run(*install, "--target", packages, wheel)
    for pattern in _UNUSED:
        remove(packages.glob(pattern))
    trim_qt(packages / "PySide6")
    return wheel.name.split("-")[1]


def needed_libraries(binary: Path) -> set[str]:
    """The shared libraries that a Linux or Windows binary names."""
    listing = subprocess.check_output(["objdump", "--private-headers", binary], text=True)
    return set(re.findall(r"^\s*(?:NEEDED|DLL Name:)\s+(\S+)$", listing, re.MULTILINE))


def trim_qt(pyside: Path) -> None:
    """Keep the modules and plug-ins in use, and the libraries that they need."""
    files = [path for path in pyside.rglob("*") if path.is_file()]
    libraries = {path.name.lower(): path for path in files if re.search(r"\.(dll|so)", path.name)}
    waiting = [path for path in files if _used_by_name(path.relative_to(pyside).as_posix())]
    kept = {*pyside.glob("*.py"), *pyside.glob("support/*.py")}
    while waiting:
        if (binary := waiting.pop()) not in kept:
            kept.add(binary)
            names = {name.lower() for name in needed_libraries(binary)}
            waiting += [libraries[name] for name in names & libraries.keys()]
    libraries_kept = set(re.findall(r"Qt6(\w+)\.", " ".join(path.name for path in kept)))
    if unchecked := libraries_kept - LGPL_QT_LIBRARIES:
        sys.exit(
            f"The installer would carry Qt's {', '.join(sorted(unchecked))}. Add to "
            "LGPL_QT_LIBRARIES what Qt offers under the LGPL, and stop using the rest."
        )
    remove(set(files) - kept)
    for folder in sorted(pyside.rglob("*"), reverse=True):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _used_by_name(path: str) -> bool:
    if module := re.fullmatch(r"Qt(\w+)\.(pyd|abi3\.so)", path):
        return module[1] in QT_MODULES
    return bool(QT_PLUGINS.match(path.partition("plugins/")[2]))


def compile_bytecode(folder: Path) -> None:
    """Checked by hash, since installing changes the files' times."""
    options = ["-q", "-f", "-j0", "--invalidation-mode=checked-hash", "-s", folder]
    run(sys.executable, "-W", "ignore", "-m", "compileall", *options, folder)


def icon_png(pixels: int) -> bytes:
    return subprocess.check_output(["rsvg-convert", "-w", str(pixels), "-h", str(pixels), ICON])


def kilobytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) // 1024


def announce(installer: Path) -> None:
    print(f"Built {installer} ({installer.stat().st_size / 1e6:.0f} MB).")
