"""Starting Qt, and keeping every failure from reaching the user as a traceback."""

import gc
import importlib
import signal
import sys
import threading
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from pvdiag_app import __version__
from pvdiag_app._problems import explain
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.theme import apply_theme
from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.shell._garbage import Collector
from pvdiag_app.ui.shell._habits import recalled_theme
from pvdiag_app.ui.shell._main_window import MainWindow
from pvdiag_app.workflows.keeping.circumstances import Circumstances

_SWITCH_INTERVAL = 0.0002
_NEEDED_TO_MEASURE = ("h5py", "filelock", "scipy.interpolate")


def start_application() -> QApplication:
    existing = QApplication.instance()
    application = existing if isinstance(existing, QApplication) else QApplication(["pvdiag"])
    application.setApplicationName("pvdiag")
    application.setApplicationVersion(__version__)
    application.setWindowIcon(QIcon(str(files("resources") / "icons" / "pvdiag.svg")))
    apply_theme(application, recalled_theme())
    return application


def open_window() -> MainWindow:
    gc.disable()  # The Collector takes over.
    # The GUI thread gives up the interpreter at each call into Qt, and while a worker computes
    # waits this long to get it back: hundreds of times in one repaint.
    sys.setswitchinterval(_SWITCH_INTERVAL)
    start_application()
    window = MainWindow()
    Collector(window.runners, window)
    _prepare_for_measuring(window)
    catch_errors(window)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    return window


def run_window(paths: Sequence[Path], given: Circumstances, *, demo: bool) -> int:
    window = open_window()

    def load() -> None:
        if demo:
            window.survey.actions.try_demo(given.module)
        window.bar.fill(given)
        window.survey.actions.show_module()
        if paths:
            window.files.open(paths, given)

    if demo:
        # Or the remembered instruments would be connected meanwhile.
        window.instruments.connect_to("", "")
    turns().queue(window, load)
    return QApplication.exec()


def catch_errors(window: MainWindow) -> None:
    """An error that nothing handles, on any thread, is logged and shown. The session goes on."""

    def report(error: BaseException | None) -> None:
        if error:
            window.workbench.complain(explain(error))

    sys.excepthook = lambda kind, error, traceback: report(error)
    threading.excepthook = lambda failure: report(failure.exc_value)


def _prepare_for_measuring(window: MainWindow) -> None:
    """Load libraries once instruments connect. In the first sweep they would slow its drawing."""
    analysis = window.workbench.analysis

    def load(job: Job) -> None:
        for name in _NEEDED_TO_MEASURE:
            job.give_way()
            importlib.import_module(name)

    def begin() -> None:
        window.instruments.changed.disconnect(begin)
        turns().queue(analysis, lambda: analysis.submit("", load))

    window.instruments.changed.connect(begin)
