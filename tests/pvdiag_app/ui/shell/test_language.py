"""The window in a made-up language, which puts each marked string «between these»."""

import ast
import json
import os
import struct
import subprocess
import sys
from pathlib import Path

from pvdiag_app import ui

# A process of its own, because some strings are translated as their module is imported.
_TOUR = """
import json, time, pytest
from PySide6.QtWidgets import QApplication, QPushButton, QTabBar
from pvdiag_app.ui.shell.application import MainWindow, start_application
from pvdiag_app.ui.kit.language import tr
from tests.pvdiag_app.ui import surveying, touring

surveying.hurry_emulators(pytest.MonkeyPatch())
application, window = start_application(), MainWindow()
runners = window.instruments.runner, window.workbench.analysis, window.workbench.storage

def settle():
    application.processEvents()
    while any(runner.busy for runner in runners):
        time.sleep(0.005)
        application.processEvents()

window.show()
for step in (window.survey.actions.try_demo, window.measure):
    step()
    settle()
for key in window.workbench.entries:
    window.workbench.select([key])
    list(touring.tabs_within(window.workspace(tr("Review")), settle))
list(touring.tabs_within(window.workspace(tr("Model")), settle))
window.habits.show_manual(window._help_topic())
bars = window.findChildren(QTabBar)
print(json.dumps({
    "menus": [one.text() for one in touring.menu_actions(window.menuBar())],
    "tabs": [bar.tabText(index) for bar in bars for index in range(bar.count())],
    "buttons": [one.text() for one in window.findChildren(QPushButton)],
    "verdicts": [entry.verdict for entry in window.workbench.entries.values()],
    "help": window.habits.manual.page.source().fileName(),
}))
window.close()
"""


def marked():
    for path in Path(ui.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                assert isinstance(node.args[0], ast.Constant), f"{path.name}:{node.lineno}"
                yield node.args[0].value


def write_catalogue(path, messages):
    """In the MO format of GNU gettext."""
    pairs = sorted((messages | {"": "Content-Type: text/plain; charset=UTF-8\n"}).items())
    count, table, texts = len(pairs), b"", b""
    for text in (pair[side].encode() for side in (0, 1) for pair in pairs):
        table += struct.pack("<2I", len(text), 28 + 16 * count + len(texts))
        texts += text + b"\0"
    path.parent.mkdir(parents=True)
    header = struct.pack("<7I", 0x950412DE, 0, count, 28, 28 + 8 * count, 0, 0)
    path.write_bytes(header + table + texts)


def test_the_window_works_in_another_language(user_folder):
    catalogue = user_folder / "locale/xx/LC_MESSAGES/pvdiag.mo"
    write_catalogue(catalogue, {text: f"«{text}»" for text in marked()})
    run = subprocess.run(
        [sys.executable, "-c", _TOUR],
        env=os.environ | {"LANGUAGE": "xx"},
        cwd=Path(__file__).parents[4],
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in run.stderr, run.stderr
    assert not (user_folder / "errors.log").exists()
    seen = json.loads(run.stdout)
    assert seen["verdicts"] == ["healthy", "healthy"]
    assert seen["help"] == "modelling.md"
    assert "«Measure M02  (F5)»" in seen["buttons"]
    texts = {*seen["menus"], *seen["tabs"], *seen["buttons"]}
    assert len(texts) > 120
    shared_with_the_command_line = {"Ćuk analyzer", "Interleaved boost", "▲ 0 gaps"}
    texts -= {"", "I-V", "P-V", *shared_with_the_command_line}
    assert not [text for text in texts if "«" not in text]
