"""How long `pvdiag` takes to paint its window, against a bare PySide6 and pyqtgraph window.

python -m tests.benchmarks.window_start
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.conftest import SHARED_DATA

TARGET = 1.5
ROUNDS = 41

_BARE = """
import pyqtgraph
{stop}
from PySide6.QtWidgets import QApplication, QMainWindow
application, window = QApplication([]), QMainWindow()
window.setCentralWidget(pyqtgraph.PlotWidget())
window.resize(1366, 728)
window.show()
QApplication.exec()
"""
# The imports are in the order of a real start.
_PVDIAG = """
import gc
gc.set_threshold(50_000)
import pvdiag_app.cli.commands.window
{stop}
pvdiag_app.cli.main({arguments})
"""
# Each program runs its event loop up to the turn after the window is exposed, which paints it.
_STOP = """
import os, time
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication
def stop():
    print(time.process_time(), flush=True)
    os._exit(0)
class Watch(QObject):
    def eventFilter(self, window, event):
        if event.type() == QEvent.Type.Expose:
            QTimer.singleShot(0, stop)
        return False
def watch(*_, run=QApplication.exec):
    [window] = [one for one in QApplication.topLevelWidgets() if one.isVisible()]
    window.windowHandle().installEventFilter(Watch(window))
    run()
QApplication.exec = watch
"""
_STARTS = {
    "pvdiag": [],
    "pvdiag demo": ["demo"],
    "pvdiag FILE": [str(SHARED_DATA / "iv/outdoor/sandia.csv")],
}


def seconds(program, home):
    """CPU time and time by the clock."""
    environment = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "PVDIAG_HOME": home}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "QT_LOGGING_RULES": "default.warning=false"}
    start = time.perf_counter()
    used = subprocess.check_output([sys.executable, "-c", program], env=environment, timeout=60)
    return float(used), time.perf_counter() - start


def main():
    programs = [_BARE.format(stop=_STOP)]
    programs += [_PVDIAG.format(stop=_STOP, arguments=words) for words in _STARTS.values()]
    with tempfile.TemporaryDirectory() as home:
        rounds = [[seconds(one, home) for one in programs] for _ in range(ROUNDS)]
    for kind, title in enumerate(("CPU", "clock")):
        bare, *own = ([run[kind] for run in runs] for runs in zip(*rounds, strict=True))
        print(f"{title}: bare window {statistics.median(bare):.2f} s")
        for name, taken in zip(_STARTS, own, strict=True):
            # The machine's speed drifts, so each start is set against that of its own round.
            ratio = statistics.median(a / b for a, b in zip(taken, bare, strict=True))
            usual = statistics.median(taken)
            print(f"  {name:<12} {usual:.2f} s, {ratio:.2f} times (target {TARGET})")


if __name__ == "__main__":
    main()
