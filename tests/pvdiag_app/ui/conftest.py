import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from devices import open_analyzer, open_tracer
from pvdiag_app.session import Session
from pvdiag_app.ui.kit.theme import apply_theme
from pvdiag_app.ui.shell._main_window import MainWindow
from pvdiag_app.ui.shell.application import start_application
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure
from tests.pvdiag_app.ui.staging import Stage


@pytest.fixture(scope="session")
def application(qapp):
    application = start_application()
    apply_theme(application)  # Whichever theme the person who runs the tests has chosen.
    return application


@pytest.fixture
def make_window(application, qtbot, user_folder):
    """Opens windows, and fails a test that leaks a thread or logs an unexpected error."""
    threads, windows = set(threading.enumerate()), []
    gc.disable()  # As in the product, Qt objects must not be collected on a worker.
    gc.freeze()  # The collection below then walks only what this test made.

    def make():
        windows.append(MainWindow())
        windows[-1].show()
        qtbot.waitExposed(windows[-1])
        return windows[-1]

    yield make
    for window in windows:
        window.files.may_leave_session = lambda: True
        window.close()
        window.deleteLater()
    windows.clear()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
    log = user_folder / "errors.log"
    assert not log.exists(), log.read_text()
    assert [thread for thread in threading.enumerate() if thread not in threads] == []


@pytest.fixture
def window(make_window):
    return make_window()


@pytest.fixture
def without_plots(window):
    """Out of sight, the plots of Measure are never built."""
    window.measure_workspace.hide()


@pytest.fixture
def stage(make_window, qtbot):
    """With the checks of `make_window`."""
    stage = Stage(qtbot)
    yield stage
    stage.hide()
    stage.workbench.stop()
    stage.workbench.session.close(discard=True)
    stage.deleteLater()


@pytest.fixture
def measured_session(tmp_path):
    """Makes a session file with a curve and a spectrum of each scenario named."""

    def make(*scenarios, name="measured.h5"):
        with Session.open(tmp_path / name, create=True) as session:
            for address in (f"sim:{scenario}" for scenario in scenarios):
                with open_tracer(address) as tracer, open_analyzer(address) as analyzer:
                    measure(session, tracer, analyzer, MeasureRequest(), on_kept=lambda *_: None)
        return tmp_path / name

    return make
