"""Walking a site in tests, with the keyboard going wherever the focus is."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from devices import ScanSettings
from pvdiag_app.ui.instruments import bar, instruments
from pvdiag_app.workflows.measuring.measure import MeasureRequest
from pvdiag_app.workflows.measuring.rig import Rig
from tests.pvdiag_app.ui.driving import settle


def hurry_emulators(monkeypatch):
    """The windows made after this measure without waiting, and at fewer frequencies."""
    short = MeasureRequest(scan=ScanSettings(points=13))
    monkeypatch.setattr(bar, "recalled_settings", lambda: short)
    monkeypatch.setattr(instruments, "Rig", lambda pace: Rig(pace="fast"))


def activate(qtbot, window):
    """Without a window manager, nothing hands the keyboard back after a dialog."""
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)


def press(qtbot, window, name, modifier=Qt.KeyboardModifier.NoModifier):
    qtbot.keyClick(QApplication.focusWidget(), getattr(Qt.Key, f"Key_{name}"), modifier)
    settle(qtbot, window)


def write(qtbot, text):
    for character in text:
        qtbot.keyClicks(QApplication.focusWidget(), character)


def scan(qtbot, window, code):
    write(qtbot, code)
    press(qtbot, window, "Return")


def states(window):
    return [module.state for module in window.survey.site.status]


def next_key(window):
    return window.measure_workspace.measure_button.text()
