import gc
import time
import weakref

import pytest
import shiboken6
from PySide6.QtCore import QObject, QTimer

from pvdiag_app.ui.kit.jobs import JobRunner
from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.shell import _garbage


@pytest.fixture
def runner(application):
    runner = JobRunner("test")
    yield runner
    runner.stop()


def test_the_event_loop_runs_between_slow_steps(qtbot, runner):
    done = []

    def slow():
        time.sleep(0.01)
        done.append("step")
        QTimer.singleShot(0, lambda: done.append("event"))

    for _ in range(3):
        turns().queue(runner, slow)
    qtbot.waitUntil(lambda: len(done) == 6)
    assert done == ["step", "event"] * 3


def test_an_urgent_step_runs_first_and_once_and_an_orphan_never(qtbot, runner):
    done, gone = [], QObject()

    def urgent():
        done.append("urgent")

    turns().queue(gone, lambda: done.append("orphan"))
    turns().queue(runner, lambda: done.append("queued"))
    for _ in range(2):
        turns().soon(runner, urgent)
    shiboken6.delete(gone)
    qtbot.waitUntil(lambda: not turns().busy)
    assert done == ["urgent", "queued"]


def test_a_worker_that_gives_way_goes_on_after_the_drawing(runner, monkeypatch):
    monkeypatch.setattr("pvdiag_app.ui.kit.jobs._LONGEST_WAY_GIVEN", 60)
    done = []

    def work(job):
        job.post(turns().soon, runner, lambda: done.append("drawn"))
        job.give_way()
        done.append("went on")

    runner.submit("", work)
    runner.wait()
    assert done == ["drawn", "went on"]


class Ring:
    def __init__(self):
        self.links = [[self] for _ in range(1000)]


def test_new_garbage_goes_soon_and_old_garbage_at_rest(qtbot, runner, monkeypatch):
    monkeypatch.setattr(_garbage, "_ENOUGH_ROUNDS", 0)
    gc.disable()
    collector = _garbage.Collector([runner], runner)
    try:
        kept = Ring()
        new, old = weakref.ref(Ring()), weakref.ref(kept)
        qtbot.waitUntil(lambda: new() is None)
        del kept
        qtbot.wait(100)
        assert old() is not None
        monkeypatch.setattr(_garbage, "_REST", 0)
        qtbot.waitUntil(lambda: old() is None)
    finally:
        shiboken6.delete(collector)
        gc.enable()
