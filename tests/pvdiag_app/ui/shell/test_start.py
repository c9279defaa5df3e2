import subprocess
import sys

_START = """
import os, sys
from pvdiag_app.cli import main
from PySide6.QtWidgets import QApplication
QApplication.exec = lambda: print(*sys.modules, flush=True) or os._exit(0)
main([])
"""


def test_the_window_opens_without_plots_the_twin_or_the_larger_dialogs(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    loaded = set(subprocess.check_output([sys.executable, "-c", _START], text=True).split())
    assert "pvdiag_app.ui.shell._main_window" in loaded
    assert not loaded & {
        *("pyqtgraph", "scipy", "pvlib", "h5py", "analysis.twin", "analysis.diagnosis.hypotheses"),
        "pvdiag_app.formats._table",
        *("pvdiag_app.ui.instruments._connect_dialog", "pvdiag_app.ui.survey._site_dialog"),
    }
