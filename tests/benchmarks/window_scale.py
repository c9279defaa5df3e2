"""How long the GUI thread is held by file actions and by the Review table on a large session.

python -m tests.benchmarks.window_scale [COUNT]
"""

import gc
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QCoreApplication

from pvdiag_app.session import Session
from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.shell._main_window import MainWindow
from pvdiag_app.ui.shell.application import start_application
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.keeping.overrule import VERDICTS
from pvdiag_app.workflows.review.listing import Filter
from tests.pvdiag_app.session.examples import curve

TARGET_SHARE = 0.25
TABLE_TARGET_SHARE = 0.1


def write_session(path, count):
    sample = curve(1)
    (result,) = analyze([sample])
    with Session.open(path, create=True) as session:
        for start in range(0, count, 5000):
            names = range(start, min(start + 5000, count))
            batch = [
                replace(sample, name=str(n), group="", position=f"String {n % 997}/M{n // 997}")
                for n in names
            ]
            # Powers and verdicts are scattered, so that sorting and filtering have work to do.
            results = [
                replace(result, p_mp=n * 7919 % 10007 / 40, verdict=VERDICTS[n % 7 % 3])
                for n in names
            ]
            session.add(batch, results=results)


def longest_hold(window, action):
    """The most CPU time that the GUI thread spends between two chances to paint."""

    def cost(step):
        start = time.thread_time()
        step()
        return time.thread_time() - start

    longest = cost(action)
    while turns().busy or any(runner.busy for runner in window.runners):
        time.sleep(0.003)
        longest = max(longest, cost(QCoreApplication.processEvents))
    return max(longest, cost(window.repaint))


def table_actions(window):
    review = window.workspace("Review")
    assert review.curve_page.isVisible()
    table, workbench = review.table, window.workbench
    bar = table.verticalScrollBar()

    def view(title):
        page = review.views.page(title)
        page.refresh()

    return {
        "sort by power": lambda: table.sort_by("p_mp"),
        "sort by name": lambda: table.sort_by("position", descending=True),
        "filter verdict": lambda: table.set_filter(Filter(verdict="faulty")),
        "filter text": lambda: table.set_filter(Filter(text="string 12")),
        "clear filter": lambda: table.set_filter(Filter()),
        "select all": table.selectAll,
        **{f"scroll to {n}/2": lambda n=n: bar.setValue(bar.maximum() * n // 2) for n in (1, 2)},
        "every third": lambda: workbench.select(table.keys[::3]),
        "sort those": lambda: table.sort_by("verdict"),
        "overlay them": lambda: view("Overlay"),
    }


def report(window, actions, listing, target):
    print(f"The target is {target:.0%} of that")
    for name, action in actions.items():
        start = time.process_time()
        held = longest_hold(window, action)
        whole = time.process_time() - start
        print(
            f"  {name:<15}holds the GUI thread {held:.3f} s, {held / listing:4.0%}; "
            f"all threads take {whole:.2f} s",
            flush=True,
        )


def main(count):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PVDIAG_HOME"] = folder
        path = Path(folder, "large.h5")
        write_session(path, count)
        gc.disable()  # As in the product.
        with Session.open(path, read_only=True) as session:
            start = time.process_time()
            session.entries()
            listing = time.process_time() - start
        start_application()
        window = MainWindow()
        window.show()
        workbench = window.workbench
        print(f"Listing {count:,} takes {listing:.2f} s")
        files = {
            "open": lambda: window.files.open([path]),
            "select all": lambda: workbench.select(list(workbench.entries)),
            "delete all": lambda: workbench.delete(workbench.selected),
            "undo that": workbench.history.undo,
            "delete one": lambda: workbench.delete([1]),
        }
        report(window, files, listing, TARGET_SHARE)
        actions = table_actions(window)
        QCoreApplication.processEvents()
        report(window, actions, listing, TABLE_TARGET_SHARE)
        window.close()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
