"""The licence notices of everything that an installer carries, as one text.

No licence is kept in the checkout. Each comes from a wheel or, where a wheel leaves it out, from
Debian's package of the same code.
"""

import io
import re
import subprocess
import sys
import tarfile
from collections.abc import Iterable, Mapping
from importlib.metadata import Distribution, distributions
from pathlib import Path

import _bundle as bundle

COMMON_LICENCES = Path("/usr/share/common-licenses")
# By the name of a Debian package, what its copyright file speaks for.
INSIDE_THE_WHEELS = {
    "libqt6core6": "Qt Base",
    "libqt6svg6": "Qt SVG",
    "libfreetype6": "FreeType, in Qt",
    "libharfbuzz0b": "HarfBuzz, in Qt",
    "libjpeg62-turbo": "libjpeg-turbo, in Qt",
    "libpng16-16": "libpng, in Qt",
    "libtiff6": "LibTIFF, in Qt",
    "libwebp7": "libwebp, in Qt",
    "libpcre2-16-0": "PCRE2, in Qt",
    "libb2-1": "BLAKE2, in Qt",
    "zlib1g": "zlib, in Qt and h5py",
    "python3-scipy": "SuperLU, ARPACK, HiGHS, Boost and other code in SciPy",
}
# The LGPL 3 builds on the GPL 3. The wheels name the other three without always quoting them.
_ALWAYS_QUOTED = {"LGPL-3", "GPL-3", "LGPL-2.1", "MPL-2.0", "Apache-2.0"}
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|authors|legal code", re.IGNORECASE)
_SOURCE_LINK = re.compile(r"(?:source|source code|repository), *(\S+)", re.IGNORECASE)
_QT = ("pyside6-essentials", "shiboken6")

_QT_NOTICE = """\
pvdiag uses Qt and Qt for Python {version}, copyright The Qt Company Ltd. and other
contributors, unmodified and under version 3 of the GNU Lesser General Public License. That
licence and the General Public License on which it builds are at the end of this file.

You may replace them, and reverse engineer pvdiag to debug your changes. They are the shared
libraries in the folders PySide6 and shiboken6 of
    {folder}
Put the folders of a compatible build for Python 3.11 in their place, then run `pvdiag selftest`.

Their source code is qtbase, qtsvg, qtimageformats and qtwayland, and pyside-setup, from
    https://download.qt.io/archive/qt/
    https://download.qt.io/official_releases/QtForPython/pyside6/

Qt is based in part on the work of the FreeType Team and of the Independent JPEG Group. The
notices of the code inside Qt are further down. They are those of Debian's releases, which are
older. Qt lists those of its current release at
    https://doc.qt.io/qt-6/licenses-used-in-qt.html
"""


def debian_copyrights(titles: Mapping[str, str], work: Path) -> dict[str, str]:
    """The copyright file of each Debian package, by title. They are fetched but not installed."""
    folder = work / "notices"
    folder.mkdir()
    bundle.run("apt-get", "-qq", "download", *titles, cwd=folder)
    texts = {}
    for name, title in titles.items():
        (package,) = folder.glob(f"{name}_*.deb")
        content = subprocess.check_output(["dpkg-deb", "--fsys-tarfile", package])
        with tarfile.open(fileobj=io.BytesIO(content)) as files:
            text = files.extractfile(f"./usr/share/doc/{name}/copyright").read()
        texts[f"{title} (from Debian's {name})"] = text.decode(errors="replace")
    return texts


def notices(packages: Path, installed_at: str, others: Mapping[str, str]) -> str:
    """`installed_at` is where the user finds `packages`; `others` are further texts, by title."""
    found = sorted(distributions(path=[str(packages)]), key=_name)
    sections = {
        f"{package.name} {package.version}": _licence(package, installed_at)
        for package in found
        if _name(package) != "pvdiag"
    }
    sections |= others
    sections |= _common_licences(sections.values())
    contents = "".join(f"    {title}\n" for title in sections)
    rule = "=" * 79
    texts = "".join(f"\n{rule}\n{title}\n{rule}\n\n{text}\n" for title, text in sections.items())
    return f"pvdiag comes with the following, each under its own licence.\n\n{contents}{texts}"


def read_licence(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _common_licences(texts: Iterable[str]) -> dict[str, str]:
    """Debian's files point to these rather than quote them, and Windows has no such folder."""
    cited = re.findall(r"common-licenses/([\w.-]*\w)", "\n".join(texts))
    return {
        f"The licence {name}": read_licence(COMMON_LICENCES / name)
        for name in sorted(_ALWAYS_QUOTED.union(cited))
    }


def _licence(package: Distribution, installed_at: str) -> str:
    if _name(package) in _QT:
        # The wheels hold at most the commercial licence, which is not the one in use.
        return _QT_NOTICE.format(version=package.version, folder=installed_at)
    # `files` still lists what was trimmed from the bundle.
    texts = [
        f"--- {file}\n\n{read_licence(Path(file.locate()))}"
        for file in sorted(package.files or ())
        if _is_licence(file.parts) and Path(file.locate()).is_file()
    ]
    if not texts and _name(package) == "pyserial":
        texts = [_pyserial_licence(package)]
    if not texts:
        sys.exit(
            f"{package.name} comes with no licence text. Give it one in {Path(__file__).name}."
        )
    # The Mozilla Public License asks that recipients be told where the source is.
    links = map(_SOURCE_LINK.fullmatch, package.metadata.get_all("Project-URL", []))
    return "\n".join([*(f"Source code: {link[1]}\n" for link in links if link), *texts])


def _is_licence(parts: tuple[str, ...]) -> bool:
    if parts[0].endswith(".dist-info"):
        return bool(_LICENCE_FILE.search("/".join(parts[1:])))
    return bool(_LICENCE_FILE.search(parts[-1])) and not parts[-1].endswith((".py", ".pyc"))


def _pyserial_licence(package: Distribution) -> str:
    """The wheel only names its licence and owner, and Debian's package quotes a former licence."""
    heading = read_licence(Path(package.locate_file("serial/__init__.py")))
    owner = re.search(r"^# \(C\) (.+)$", heading, re.MULTILINE)
    if not (owner and re.search(r"SPDX-License-Identifier: +BSD-3-Clause$", heading, re.MULTILINE)):
        sys.exit(f"pyserial no longer names the BSD licence. Mend {Path(__file__).name}.")
    terms = read_licence(COMMON_LICENCES / "BSD").partition("\n")[2]
    terms = terms.replace("the University", "the copyright holder")
    return f"Copyright (c) {owner[1]}\n{terms.replace('THE REGENTS', 'THE COPYRIGHT HOLDER')}"


def _name(package: Distribution) -> str:
    return package.name.lower().replace("_", "-")
