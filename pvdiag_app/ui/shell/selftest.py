"""The self-test's look at the window: it opens a session, and each main page is built and drawn."""

import gc
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFontDatabase, QImageReader
from PySide6.QtWidgets import QApplication, QTabWidget, QWidget

from analysis.errors import PvdiagError
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.pictures import PICTURE_SUFFIXES
from pvdiag_app.ui.shell._help import manual_folder
from pvdiag_app.ui.shell._main_window import MainWindow
from pvdiag_app.ui.shell.application import start_application

_PATIENCE = 120.0  # s


def try_window(session: Path, give_up: Callable[[str], object]) -> None:
    """Raises what goes wrong. `give_up` gets the reason when Qt is about to end the process."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    said: list[str] = []

    def listen(kind: QtMsgType, context: object, message: str) -> None:
        said.append(message)
        if kind == QtMsgType.QtFatalMsg:
            give_up(" ".join(said))

    problems: list[str] = []
    hook, handler = sys.excepthook, qInstallMessageHandler(listen)
    sys.excepthook = lambda kind, error, traceback: problems.append(f"{kind.__name__}: {error}")
    # Qt objects must die on the GUI thread, but Python collects on whichever thread allocates.
    gc.disable()
    try:
        _check_resources(start_application())
        _tour(session, problems)
    finally:
        gc.collect()
        gc.enable()
        sys.excepthook = hook
        qInstallMessageHandler(handler)
    if problems:
        raise PvdiagError(problems[0])


def _check_resources(application: QApplication) -> None:
    readable = {f".{name.toStdString()}" for name in QImageReader.supportedImageFormats()}
    if lacking := sorted(set(PICTURE_SUFFIXES) - readable):
        raise PvdiagError(f"Qt cannot read {', '.join(lacking)} pictures.")
    if application.windowIcon().pixmap(32).isNull():
        raise PvdiagError("The icon is missing.")
    if not (manual_folder() / "installing.md").exists():
        raise PvdiagError("The manual is missing.")
    if sys.platform == "linux" and not QFontDatabase.families():
        raise PvdiagError("There is no font. On Debian or Ubuntu install fonts-dejavu-core.")


def _tour(session: Path, problems: list[str]) -> None:
    window = MainWindow()
    workbench = window.workbench

    def note(message: str, is_problem: bool) -> None:
        if is_problem:
            problems.append(message)

    def settle() -> None:
        deadline = time.monotonic() + _PATIENCE
        QApplication.processEvents()
        while workbench.storage.busy or workbench.analysis.busy:
            if time.monotonic() > deadline:
                raise PvdiagError("The window did not finish its work.")
            time.sleep(0.01)
            QApplication.processEvents()

    workbench.told.connect(note)
    try:
        window.show()
        window.files.open([session])
        settle()
        if not workbench.entries:
            problems.append("The window did not open the session.")
        for name in (tr("Measure"), tr("Review"), tr("Model")):
            _turn_pages(window.workspace(name), settle)
    finally:
        window.close()


def _turn_pages(workspace: QWidget, settle: Callable[[], None]) -> None:
    settle()
    workspace.grab()
    tabs = workspace if isinstance(workspace, QTabWidget) else workspace.findChild(QTabWidget)
    if tabs is None:
        return
    for index in range(tabs.count()):
        tabs.setCurrentIndex(index)
        settle()
        workspace.grab()
