"""Build dist/pvdiag_VERSION_amd64.deb, on Debian 12. It carries a copy of Debian's Python."""

import argparse
import os
import re
import shutil
import sys
from pathlib import Path

import _bundle as bundle
from _notices import INSIDE_THE_WHEELS, debian_copyrights, notices, read_licence
from launch import QT_LIBRARIES, X11_LIBRARIES

PYTHON, STANDARD_LIBRARY = Path("/usr/bin/python3.11"), Path("/usr/lib/python3.11")
PYTHON_LICENCE = Path("/usr/share/doc/python3.11/copyright")
_ONLY_ON_LINUX = {
    "libqt6waylandclient6": "Qt Wayland",
    "libicu72": "ICU, in Qt",
    "libaec0": "libaec, in h5py",
}
HOME = Path("opt/pvdiag")
# Besides tests and tools, the modules that would bring in readline, curses, NIS or Berkeley DB.
_UNUSED_IN_PYTHON = shutil.ignore_patterns(
    *("__pycache__", "config-*", "sitecustomize.py", "EXTERNALLY-MANAGED", "test", "_test*"),
    *("distutils", "ensurepip", "idlelib", "lib2to3", "tkinter", "_tkinter*", "turtle*", "venv"),
    *("readline.*", "curses", "_curses*", "nis.*", "_dbm.*", "_gdbm.*", "_crypt.*", "_xx*", "xx*"),
)
_GLIBC = ("ld-linux-x86-64.so.2", "libc.so.6", "libdl.so.2", "libm.so.6", "libpthread.so.0")
SYSTEM_LIBRARIES = {
    **dict.fromkeys((*_GLIBC, "librt.so.1", "libutil.so.1"), "libc6"),
    **QT_LIBRARIES,
    **X11_LIBRARIES,
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libbz2.so.1.0": "libbz2-1.0",
    "libcrypto.so.3": "libssl3",
    "libexpat.so.1": "libexpat1",
    "libffi.so.8": "libffi8",
    "libfreetype.so.6": "libfreetype6",
    "libgcc_s.so.1": "libgcc-s1",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "liblzma.so.5": "liblzma5",
    "libsqlite3.so.0": "libsqlite3-0",
    "libssl.so.3": "libssl3",
    "libstdc++.so.6": "libstdc++6",
    "libuuid.so.1": "libuuid1",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libxcb.so.1": "libxcb1",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}


def copy_python(home: Path) -> None:
    (home / "bin").mkdir(parents=True)
    shutil.copy(PYTHON, home / "bin")
    shutil.copytree(STANDARD_LIBRARY, home / "lib" / "python3.11", ignore=_UNUSED_IN_PYTHON)
    # With this file Python looks nowhere else, whatever the user's variables and folders say.
    search = ["../lib/python3.11", "../lib/python3.11/lib-dynload", "../packages"]
    (home / "bin" / "python3.11._pth").write_text("\n".join(search) + "\n")


def depends(home: Path) -> str:
    """The packages of the libraries that the binaries under `home` need and do not bring."""
    binaries = [path for path in home.rglob("*") if re.search(r"\.so(\.|$)", path.name)]
    needed = set().union(*map(bundle.needed_libraries, [*binaries, *home.glob("bin/*.11")]))
    needed -= {path.name for path in binaries}
    if unknown := needed - SYSTEM_LIBRARIES.keys():
        sys.exit(f"Add the packages of {', '.join(sorted(unknown))} to SYSTEM_LIBRARIES.")
    names = {name for library in needed for name in SYSTEM_LIBRARIES[library].split()}
    glibc = os.confstr("CS_GNU_LIBC_VERSION").split()[1]
    return ", ".join([f"libc6 (>= {glibc})", *sorted(names - {"libc6"})])


def add_licences(work: Path, home: Path) -> None:
    others = {"Python 3.11": read_licence(PYTHON_LICENCE)}
    others |= debian_copyrights(INSIDE_THE_WHEELS | _ONLY_ON_LINUX, work)
    text = notices(home / "packages", f"/{HOME}/packages", others)
    # Not under /usr/share/doc, which small systems leave out.
    (home / "THIRD-PARTY-NOTICES.txt").write_text(text, encoding="utf-8")


def add_desktop_files(root: Path) -> None:
    icons = "usr/share/icons/hicolor"
    contents = {
        "usr/bin/pvdiag": (bundle.PACKAGING / "linux/pvdiag").read_bytes(),
        "usr/share/applications/pvdiag.desktop": (
            bundle.PACKAGING / "linux/pvdiag.desktop"
        ).read_bytes(),
        f"{icons}/scalable/apps/pvdiag.svg": bundle.ICON.read_bytes(),
        f"{icons}/48x48/apps/pvdiag.png": bundle.icon_png(48),
        "usr/share/doc/pvdiag/copyright": (bundle.CHECKOUT / "LICENSE").read_bytes()
        + f"\nThe licences of the parts by others: /{HOME}/THIRD-PARTY-NOTICES.txt\n".encode(),
    }
    for name, content in contents.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    (root / "usr/bin/pvdiag").chmod(0o755)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fast", action="store_true", help="compress less, for a trial")
    parser.add_argument(
        "--maintainer", default="The pvdiag contributors", help="as in: Name <address>"
    )
    arguments = parser.parse_args()
    bundle.require({"dpkg-deb": "dpkg", str(PYTHON): "python3.11"})
    os.umask(0o022)
    work = bundle.start_build("deb")
    root = work / "root"
    copy_python(root / HOME)
    version = bundle.install_packages(work, root / HOME / "packages", "x86_64-manylinux_2_34")
    libraries = depends(root / HOME)
    add_licences(work, root / HOME)
    add_desktop_files(root)
    bundle.compile_bytecode(root / HOME)
    control = (bundle.PACKAGING / "linux/control").read_text()
    fields = {"depends": libraries, "maintainer": arguments.maintainer, "version": version}
    (root / "DEBIAN").mkdir()
    (root / "DEBIAN/control").write_text(control.format(size=bundle.kilobytes(root), **fields))
    package = bundle.DIST / f"pvdiag_{version}_amd64.deb"
    compression = ["-Zzstd", "-z1"] if arguments.fast else ["-Zxz"]
    bundle.run("dpkg-deb", "--root-owner-group", *compression, "--build", root, package)
    bundle.announce(package)


if __name__ == "__main__":
    main()
