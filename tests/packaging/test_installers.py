import re
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage, QImageReader

CHECKOUT = Path(__file__).resolve().parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="installers are built on Linux")


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_the_installers_keep_every_qt_module_that_the_program_imports(script):
    sources = "".join(path.read_text("utf-8") for path in CHECKOUT.glob("pvdiag_app/**/*.py"))
    used = set(re.findall(r"PySide6(?:\.| import )Qt(\w+)", sources))
    assert {"Core", "Widgets"} <= used <= set(script("_bundle").QT_MODULES)


def test_trimming_qt_follows_what_the_kept_binaries_need(script, tmp_path, monkeypatch):
    needs = {
        "QtGui.pyd": {"Qt6Gui.dll", "KERNEL32.dll"},
        "Qt6Gui.dll": {"MSVCP140.dll"},
        "qwindows.dll": {"Qt6DBus.dll"},
        "QtQml.pyd": {"Qt6Qml.dll"},
    }
    kept = {"__init__.py", "QtGui.pyd", "Qt6Gui.dll", "msvcp140.dll", "Qt6DBus.dll"}
    kept.add("plugins/platforms/qwindows.dll")
    unused = ["QtQml.pyd", "Qt6Qml.dll", "designer.exe", "plugins/sqldrivers/qsqlite.dll"]
    make(tmp_path, *kept, *unused)
    bundle = script("_bundle")
    monkeypatch.setattr(bundle, "needed_libraries", lambda path: needs.get(path.name, set()))
    bundle.trim_qt(tmp_path)
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == kept | {"plugins", "plugins/platforms"}


def test_a_qt_library_not_known_to_be_lgpl_stops_the_build(script, tmp_path, monkeypatch):
    make(tmp_path, "QtGui.abi3.so", "Qt/lib/libQt6VirtualKeyboard.so.6")
    bundle = script("_bundle")
    monkeypatch.setattr(bundle, "needed_libraries", lambda path: {"libQt6VirtualKeyboard.so.6"})
    with pytest.raises(SystemExit, match="VirtualKeyboard"):
        bundle.trim_qt(tmp_path)


@on_linux
def test_the_deb_declares_what_it_needs_and_does_not_bring(script, tmp_path, monkeypatch):
    make(tmp_path, "a/module.so", "a/libown.so.1")
    needs = {"libown.so.1", "libEGL.so.1", "libc.so.6"}
    monkeypatch.setattr(script("_bundle"), "needed_libraries", lambda path: needs)
    assert re.fullmatch(r"libc6 \(>= [\d.]+\), libegl1", script("build_deb").depends(tmp_path))
    needs.add("libnew.so.2")
    with pytest.raises(SystemExit, match=r"libnew\.so\.2"):
        script("build_deb").depends(tmp_path)


def test_a_release_takes_only_the_official_python(script, tmp_path):
    (tmp_path / "other.zip").write_bytes(b"PK")
    with pytest.raises(SystemExit, match=r"wrong checksum.*embed-amd64\.zip"):
        script("build_windows").official_python(tmp_path / "other.zip")


@pytest.mark.parametrize("arguments", [[], ["python.zip", "--test-build"]])
def test_the_stand_in_is_never_chosen_silently(script, monkeypatch, capsys, arguments):
    monkeypatch.setattr(sys, "argv", ["build_windows.py", *arguments])
    with pytest.raises(SystemExit, match="2"):
        script("build_windows").parse_arguments()
    assert "embed-amd64.zip" in capsys.readouterr().err


def test_qt_reads_every_size_in_the_windows_icon(script, tmp_path, qapp):
    def png(size):
        buffer, image = QBuffer(), QImage(size, size, QImage.Format.Format_ARGB32)
        image.fill(0)
        image.save(buffer, "PNG")
        return buffer.data().data()

    path = tmp_path / "icon.ico"
    path.write_bytes(script("build_windows").icon_file({size: png(size) for size in (16, 256)}))
    reader = QImageReader(str(path))
    assert [reader.jumpToImage(index) and reader.read().width() for index in (0, 1)] == [16, 256]


@pytest.mark.parametrize("path", ["", r"C:\a", r"%HOME%\a;;C:\p\bin2;"])
def test_the_path_gains_one_entry_and_gets_back_as_it_was(script, path):
    changed = script("user_path").changed
    added = changed(path, r"C:\p\bin", wanted=True)
    assert added.split(";")[-1] == r"C:\p\bin"
    assert changed(added, "c:\\P\\bin\\", wanted=True) == added
    assert changed(added, r"C:\p\bin", wanted=False) == path
