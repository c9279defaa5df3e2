"""Try a Windows installer under Wine: install, self-test, upgrade, uninstall. Needs a display."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import _bundle as bundle
from _wine import make_prefix, registry, wine
from build_windows import COMPILER, RUNTIME

H5 = r"Software\Classes\.h5"
UNINSTALL = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\pvdiag"
# Longer than a string of NSIS, and with a variable that must stay unexpanded.
USER_PATH = ";".join([r"%USERPROFILE%\tools", *(rf"C:\tools\number {n}" for n in range(100))])


def expect(holds: object, claim: str) -> None:
    print(f"{'ok    ' if holds else 'FAILED'}  {claim}", flush=True)
    if not holds:
        sys.exit(1)


def path_is(value: str) -> bool:
    lines = [line.split(maxsplit=2) for line in registry("Environment").splitlines()]
    return ["Path", "REG_EXPAND_SZ", value] in lines


def try_install(installer: Path, profile: Path, home: Path) -> None:
    wine("reg", "add", rf"HKCU\{H5}", "/ve", "/d", "other.program", "/f")
    expect(wine(installer, "/S").returncode == 0, "it installs silently")
    expect(any(profile.rglob("Programs/pvdiag.lnk")), "the Start menu has an entry")
    headers = subprocess.check_output(["objdump", "--private-headers", home / "bin/pvdiagw.exe"])
    expect(b"(Windows GUI)" in headers, "the window starts without a console")
    expect((home / "THIRD-PARTY-NOTICES.txt").exists(), "it carries the licence notices")
    expect("QuietUninstallString" in registry(UNINSTALL), "Windows lists it among the apps")
    expect("pvdiag.session" in registry(H5), ".h5 files can be opened with it")
    expect("other.program" in registry(H5), ".h5 keeps its default program")
    shims = [path for name in ("icuuc", "mscms", "ucrtbase") for path in home.rglob(f"{name}.dll")]
    expect(not shims, "it holds none of Wine's shims")
    # Wine reads the registry's PATH when it starts.
    bundle.run("wineserver", "--wait")
    test = wine("cmd", "/c", "pvdiag", "selftest")
    print(test.stdout.decode(errors="replace"))
    expect(test.returncode == 0, "pvdiag is on the PATH, and passes its self-test")
    expect(not (profile / "AppData/Local/pvdiag").exists(), "the self-test leaves no settings")
    wine("cmd", "/c", r"pvdiag --help > %USERPROFILE%\help.txt")
    expect("Ćuk".encode() in (profile / "help.txt").read_bytes(), "redirected output is UTF-8")


def try_upgrade(installer: Path, home: Path) -> None:
    path = ["/v", "Path", "/t", "REG_EXPAND_SZ", "/d", USER_PATH]
    wine("reg", "add", r"HKCU\Environment", *path, "/f")
    stale = home / RUNTIME / "packages" / "left_by_an_earlier_version.py"
    stale.touch()
    running = subprocess.Popen(
        ["wine", home / RUNTIME / "python.exe", "-uc", "print(); input()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    running.stdout.readline()
    refused = wine(installer, "/S").returncode == 2
    running.communicate(b"\n")
    expect(refused and stale.exists(), "it changes nothing while the program runs")
    expect(wine(installer, "/S").returncode == 0, "it upgrades in place")
    expect(not stale.exists(), "the earlier version's files are gone")
    expect(wine(home / "bin/pvdiag.exe", "--version").stdout.startswith(b"pvdiag"), "it still runs")
    folder = "C:\\" + str(home / "bin").partition("drive_c/")[2].replace("/", "\\")
    expect(path_is(f"{USER_PATH};{folder}"), "a long PATH has gained one entry")


def try_uninstall(profile: Path, home: Path, kept: list[Path]) -> None:
    wine(home / "uninstall.exe", "/S")
    # The uninstaller returns at once, and works on in a copy of itself.
    deadline = time.monotonic() + 120
    while registry(UNINSTALL) and time.monotonic() < deadline:
        time.sleep(2)
    expect(not registry(UNINSTALL), "it uninstalls silently")
    expect(all(path.exists() for path in kept), "the user's files are left")
    expect(set(home.iterdir()) <= set(kept), "nothing else is")
    expect(not any(profile.rglob("pvdiag.lnk")), "the Start menu entry is gone")
    expect("other.program" in registry(H5) and "pvdiag" not in registry(H5), ".h5 is as it was")
    expect(path_is(USER_PATH), "the PATH is as it was")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("installer", type=Path)
    installer = parser.parse_args().installer.resolve()
    if not os.environ.get("DISPLAY"):
        parser.error("Wine needs a display; put xvfb-run before this command")
    bundle.require({"wine": "wine wine64", COMPILER: "gcc-mingw-w64-x86-64-win32"})
    profile = make_prefix(bundle.start_build("wine"))
    home = profile / "AppData/Local/Programs/pvdiag"
    try_install(installer, profile, home)
    settings = profile / "AppData/Local/pvdiag"
    kept = [profile / "Documents/pvdiag/roof.h5", settings / "modules/mine.toml", home / "stray.h5"]
    for path in kept:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    try_upgrade(installer, home)
    try_uninstall(profile, home, kept)


if __name__ == "__main__":
    main()
