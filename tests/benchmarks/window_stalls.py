"""The longest stall of the event loop while measuring live, and while reanalysing the Sandia set.

python -m tests.benchmarks.window_stalls [live] [sandia]

A timer asks for a turn every 2 ms. Each gap between turns is given three ways: by the clock; by
the clock less the time that the system kept the GUI thread waiting for a core (Linux only), which
is what pvdiag causes, waits for its own workers included; and as the GUI thread's CPU time.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from PySide6.QtCore import QEventLoop, QLoggingCategory, Qt, QTimer

from pvdiag_app.library import find_module
from pvdiag_app.ui.shell.application import open_window
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from tests.conftest import SHARED_DATA
from tests.pvdiag_app.ui.driving import choose

TARGET_MS = 50
MODULES = 4
_SCHEDULER = Path("/proc/thread-self/schedstat")
_STATISTICS = os.open(_SCHEDULER, os.O_RDONLY) if _SCHEDULER.exists() else None


def clocks():
    queued = int(os.pread(_STATISTICS, 99, 0).split()[1]) / 1e9 if _STATISTICS else 0.0
    now = time.perf_counter()
    return now, now - queued, time.thread_time()


def gaps(window, action):
    """Milliseconds between turns, from the action until every job has ended and is drawn."""
    loop, turns, last_busy = QEventLoop(), [clocks()], time.perf_counter()

    def turn():
        nonlocal last_busy
        turns.append(clocks())
        # After a long turn, more may be waiting to be built or painted.
        slow = turns[-1][2] - turns[-2][2] > 0.02
        if slow or any(runner.busy for runner in window.runners):
            last_busy = turns[-1][0]
        elif turns[-1][0] - last_busy > 0.5:
            loop.quit()

    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(turn)
    timer.start()
    QTimer.singleShot(0, action)
    loop.exec()
    timer.stop()
    return 1000 * np.diff(turns, axis=0)


def report(title, found):
    print(f"{title}: {len(found):,} turns in {found[:, 0].sum() / 1000:.1f} s")
    for name, gap in zip(("clock", "less the wait for a core", "GUI CPU"), found.T, strict=True):
        print(
            f"  {name:<25} longest {gap.max():4.0f} ms (target {TARGET_MS}), "
            f"{(gap > TARGET_MS).sum()} over, 99 % within {np.percentile(gap, 99):.0f} ms"
        )


def report_loading(title, found):
    print(f"{title}, once: holds the window {found[:, 1].max():.0f} ms behind a notice")


def live(window):
    report_loading("Loading the plots", gaps(window, window.survey.actions.try_demo))
    report("Live, the first module", gaps(window, window.measure))
    later = np.concatenate([gaps(window, window.measure) for _ in range(MODULES - 1)])
    report(f"Live, {MODULES - 1} more modules", later)
    for name in ("Model", "Review"):
        report_loading(f"Loading {name}", gaps(window, lambda n=name: choose(window, "View", n)))
    window.measure()
    window.workspace("Review")
    report("Live, one more, seen from Review", gaps(window, lambda: None))
    assert len(window.workbench.entries) == 2 * (MODULES + 1)


def sandia(window):
    workbench = window.workbench
    given = Circumstances(module=find_module(str(SHARED_DATA / "modules" / "sandia.toml")))
    gaps(window, lambda: window.files.open([SHARED_DATA / "iv/outdoor/sandia.csv"], given))
    for name in ("Measure", "Review"):
        gaps(window, lambda name=name: window.workspace(name))
        found = gaps(window, lambda: workbench.reanalyze(workbench.entries))
        report(f"Reanalysing {len(workbench.entries):,} curves in {name}", found)


def main():
    # The offscreen platform warns of each window feature that it lacks.
    QLoggingCategory.setFilterRules("default.warning=false")
    with tempfile.TemporaryDirectory() as home:
        os.environ["PVDIAG_HOME"] = home
        for run in (live, sandia):
            if run.__name__ in (sys.argv[1:] or [run.__name__]):
                window = open_window()
                sys.excepthook = sys.__excepthook__
                window.files.may_leave_session = lambda: True
                run(window)
                window.close()


if __name__ == "__main__":
    main()
