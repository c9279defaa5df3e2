import json
import os
import subprocess
import sys

import pytest

from pvdiag_app import __version__
from pvdiag_app.cli.commands import selftest
from pvdiag_app.cli.commands._selftest_checks import CHECKS

# As a program with no console starts, noting which libraries the self-test has loaded.
WITHOUT_A_CONSOLE = """
import json, sys
from pvdiag_app.cli import main
out, sys.stdout, sys.stderr = sys.stdout, None, None
status = main(["selftest"])
json.dump({"status": status, "modules": list(sys.modules)}, out)
"""
ONLY_THE_WINDOW = """
from pvdiag_app.cli import main
from pvdiag_app.cli.commands import _selftest_checks, selftest
selftest.CHECKS = {"window": _selftest_checks.CHECKS["window"]}
_selftest_checks._session = lambda folder: folder
main(["selftest"])
"""


def run_alone(program, folder, **variables):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    kept = {name: value for name, value in os.environ.items() if name not in unset}
    environment = kept | {"TMPDIR": str(folder)} | variables
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def only(monkeypatch, *names):
    monkeypatch.setattr(selftest, "CHECKS", {name: CHECKS[name] for name in names})


def test_it_passes_with_no_display_or_console_and_leaves_nothing(tmp_path, user_folder):
    ended = run_alone(WITHOUT_A_CONSOLE, tmp_path)
    outcome = json.loads(ended.stdout)
    assert (ended.returncode, outcome["status"]) == (0, 0), "run `pvdiag selftest` for the cause"
    lazy = {"bleak", "jinja2", "openpyxl", "pvlib", "scipy.signal", "serial", "sklearn", "tqdm"}
    assert lazy | {"pvdiag_app.ui.review.campaign.page"} <= set(outcome["modules"])
    assert not [*tmp_path.iterdir(), *user_folder.iterdir()]


def test_it_names_the_window_when_qt_cannot_start(tmp_path):
    ended = run_alone(ONLY_THE_WINDOW, tmp_path, QT_QPA_PLATFORM="absent")
    assert ended.returncode == 1
    assert "failed at: window" in ended.stderr
    assert "absent" in ended.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("lost", "check"),
    [("sklearn.neural_network", "neural stage"), ("serial.tools.list_ports", "serial ports")],
)
def test_a_lost_part_is_named_and_the_rest_still_runs(pvdiag, monkeypatch, lost, check):
    only(monkeypatch, check, "module library")
    monkeypatch.setitem(sys.modules, lost, None)
    home = os.environ["PVDIAG_HOME"]
    outcome = pvdiag("selftest")
    first, second, *versions = outcome.out.splitlines()
    assert outcome.status == 1
    assert first.startswith(f"FAILED  {check}: ")
    assert lost in first
    assert second.split() == ["ok", "module", "library"]
    assert ["pvdiag", __version__] in [line.split() for line in versions]
    assert f"failed at: {check}." in outcome.err
    assert os.environ["PVDIAG_HOME"] == home


def test_json_gives_the_checks_and_the_versions(pvdiag, monkeypatch):
    only(monkeypatch, "Bluetooth")
    document = pvdiag("selftest", "--json").json
    assert document["passed"]
    assert document["checks"] == [{"name": "Bluetooth", "problem": None}]
    assert "missing" not in document["versions"].values()
