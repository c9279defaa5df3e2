import re
import shutil
import subprocess

import pytest

QUOTED = ["Apache-2.0", "GPL-3", "LGPL-2.1", "LGPL-3", "MPL-2.0"]


@pytest.fixture
def notices(script, tmp_path, monkeypatch):
    module = script("_notices")
    monkeypatch.setattr(module, "COMMON_LICENCES", tmp_path)
    for name in (*QUOTED, "GPL-2"):
        (tmp_path / name).write_text(f"<{name}>")
    (tmp_path / "BSD").write_text("Of the Regents\nNot the University, nor THE REGENTS")
    return lambda others=(): module.notices(tmp_path, "/where/it/is", dict(others))


def add_package(folder, name, files, metadata=""):
    """A file without text is listed, but has been trimmed."""
    info = f"{name}-1.0.dist-info"
    files = {path.replace("INFO", info): text for path, text in files.items()}
    files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in files) + "\n"
    files[f"{info}/METADATA"] = f"Name: {name}\nVersion: 1.0\n{metadata}"
    for path, text in files.items():
        if text:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text.rstrip("\n") + "\n")


def test_notices_hold_every_licence_and_say_how_to_replace_qt(notices, tmp_path):
    files = {"INFO/licenses/hdf5.txt": "<own>", "plain/hull/COPYING_HULL.txt": "<inner>"}
    files |= {"plain/license.py": "<code>", "plain/tests/LICENSE": None}
    add_package(tmp_path, "plain", files, "Project-URL: Source, https://example.org/plain\n")
    add_package(tmp_path, "PySide6_Essentials", {"INFO/LICENSE": "<commercial>"})
    text = notices({"Python": "<Python> is under /usr/share/common-licenses/GPL-2."})
    assert sorted(re.findall("<(.+)>", text)) == sorted(
        ["own", "inner", "Python", "GPL-2", *QUOTED]
    )
    assert "/where/it/is" in text
    assert "Source code: https://example.org/plain" in text


def test_a_package_without_a_licence_stops_the_build(notices, tmp_path):
    add_package(tmp_path, "unlicensed", {"unlicensed.py": "pass"})
    with pytest.raises(SystemExit, match="unlicensed"):
        notices()


def test_pyserial_gets_the_licence_that_it_names_with_its_own_owner(notices, tmp_path):
    heading = "# (C) 2020 Its Owner\n# SPDX-License-Identifier:    BSD-3-Clause"
    add_package(tmp_path, "pyserial", {"serial/__init__.py": heading})
    assert "(c) 2020 Its Owner\nNot the copyright holder, nor THE COPYRIGHT HOLDER" in notices()
    add_package(tmp_path, "pyserial", {"serial/__init__.py": heading.replace("BSD-3", "BSD-2")})
    with pytest.raises(SystemExit, match="pyserial"):
        notices()


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="installers are built on Debian")
def test_a_copyright_file_comes_out_of_a_debian_package(script, tmp_path, monkeypatch):
    root = tmp_path / "root"
    for folder in ("DEBIAN", "usr/share/doc/libone"):
        (root / folder).mkdir(parents=True, mode=0o755)
    control = "Package: libone\nVersion: 1\nArchitecture: all\nMaintainer: -\nDescription: -\n"
    (root / "DEBIAN/control").write_text(control)
    (root / "usr/share/doc/libone/copyright").write_text("<one>")

    def download(*command, cwd):
        subprocess.run(["dpkg-deb", "--build", root, cwd], check=True, capture_output=True)

    monkeypatch.setattr(script("_bundle"), "run", download)
    found = script("_notices").debian_copyrights({"libone": "One"}, tmp_path)
    assert found == {"One (from Debian's libone)": "<one>"}
