"""A setting's one declaration gives its check, its flag and its widget."""

import ast
import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from analysis.campaign import CampaignSettings
from analysis.diagnosis import Thresholds
from analysis.errors import PvdiagError
from analysis.impedance import SpectrumSettings
from analysis.iv import IVSettings
from analysis.settings import declared
from devices import ScanSettings, SweepSettings
from pvdiag_app.cli._commands import COMMANDS
from pvdiag_app.cli._main import command_parser
from pvdiag_app.results.spectrum_settings import ExtraSettings

ROOT = Path(__file__).parents[2]
RECORDS = (
    IVSettings,
    SpectrumSettings,
    ExtraSettings,
    Thresholds,
    CampaignSettings,
    SweepSettings,
    ScanSettings,
)
NUMBERS = [(kind, each) for kind in RECORDS for each in declared(kind).values() if each.range]


def test_every_number_is_refused_outside_its_range():
    for kind, setting in NUMBERS:
        low, high = setting.range
        for wrong in {low - 1, high + 1, float("nan"), "3", True} - {float("inf")}:
            with pytest.raises(PvdiagError, match=setting.name):
                kind(**{setting.name: wrong})


def test_the_library_refuses_what_the_command_line_refuses():
    with pytest.raises(PvdiagError, match=r"min_monotonicity\) is 7. Give a number from 0 to 1"):
        IVSettings(min_monotonicity=7)


def test_the_extremes_that_sessions_hold_still_load():
    IVSettings(fixed_resistance_shunt=1e15, min_resistance_series=0, max_nNsVth=None, raw=1)
    # Dragging the Bode plot's upper line far to the left has no lower stop.
    SpectrumSettings(frequency_max=0.0)


_NEW = """
    new_number: float = number(2.0, "New number", "V", 1, 5)
    new_switch: bool = switch(True, "New switch")
    new_choice: str = choice("one", "New choice", {"one": "One", "two": "Two"})

    def __post_init__"""
_TRY = """
import json, sys
from pvdiag_app.cli import main
from pvdiag_app.ui.panels.thresholds_dialog import ThresholdsDialog
from pvdiag_app.ui.shell.application import MainWindow, start_application

assert main(["simulate", "--scenario", "healthy", "--save", "s.h5"]) == 0
start = ["analyze", "s.h5", "--save", "out.h5"]
assert main([*start, *sys.argv[1].replace("3", "9").split()]) == 2
assert main([*start, *sys.argv[1].split(), "--no-new-switch", "--new-choice", "two"]) == 0
assert main(["report", "out.h5", "--out", "report.html"]) == 0

from pvdiag_app.session import Session
with Session.open("out.h5") as session:
    used = [session.result(entry.key).settings for entry in session.entries()]
application, window = start_application(), MainWindow()
from pvdiag_app.ui.review.curve.settings_tabs import FiltersTab
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.settings_tab import SettingsTab
forms = {
    "iv": FiltersTab(window.workbench).form.controls,
    "spectrum": SettingsTab(Editor(window.workbench, print)).sections["spectrum"],
    "diagnosis": ThresholdsDialog(window.workbench, window).edits,
}
print(json.dumps([used, {name: list(form) for name, form in forms.items()}]))
window.close()
"""


@pytest.mark.parametrize(
    ("file", "section", "flag"),
    [
        ("iv/_settings.py", "iv", "--new-number 3"),
        ("impedance/_results.py", "spectrum", "--new-number 3"),
        ("diagnosis/_thresholds.py", "diagnosis", "--threshold new_number=3"),
    ],
)
def test_a_new_setting_touches_one_file(tmp_path, file, section, flag):
    shutil.copytree(ROOT / "analysis", tmp_path / "analysis")
    path = tmp_path / "analysis" / file
    source = path.read_text("utf-8").replace("\n    def __post_init__", _NEW, 1)
    path.write_text(f"from analysis.settings import choice, number, switch\n{source}", "utf-8")
    run = subprocess.run(
        [sys.executable, "-c", _TRY, flag],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert run.returncode == 0, run.stderr
    used, forms = json.loads(run.stdout.splitlines()[-1])
    new = {"new_number": 3, "new_switch": False, "new_choice": "two"}
    assert any(new.items() <= each.get(section, {}).items() for each in used)
    assert new.keys() <= set(forms[section])


def test_every_attribute_that_a_command_reads_is_one_of_its_flags():
    """mypy takes any attribute of an `argparse.Namespace` on trust."""
    known = set()
    for name in COMMANDS:
        parser = command_parser(name)
        importlib.import_module(f"pvdiag_app.cli.commands.{name}").add_arguments(parser)
        known |= {action.dest for action in parser._actions} | set(parser._defaults)
    read = {
        node.attr
        for path in (ROOT / "pvdiag_app" / "cli").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "arguments"
    }
    assert read - known == set()
