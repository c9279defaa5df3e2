"""Whether the simulator follows the mouse: `python -m tests.benchmarks.simulator_redraw`."""

import gc
import os
import statistics
import tempfile
import time
from dataclasses import replace
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from analysis.records import STC
from analysis.twin import DEMO_MODULE
from pvdiag_app.ui.shell._main_window import MainWindow
from pvdiag_app.ui.shell.application import start_application
from pvdiag_app.workflows.modelling.scene_paint import paint_cells
from pvdiag_app.workflows.modelling.scene_setup import start_scene
from pvdiag_app.workflows.modelling.simulate import SceneBias

MOVES = 30
TARGET_MS = 100  # the delay that still feels immediate


def frame_ms(application, window, move):
    """The CPU time from a move to its last pixel: in all, and on the GUI thread."""
    whole, painting = time.process_time(), time.thread_time()
    move()
    while window.workbench.analysis.busy:
        time.sleep(0.004)
        application.processEvents()
    application.processEvents()
    return 1e3 * (time.process_time() - whole), 1e3 * (time.thread_time() - painting)


def main():
    gc.disable()
    application, half_cut = start_application(), replace(DEMO_MODULE, parallel_strings=2)
    window = MainWindow()
    window.show()
    state = window.workspace("Model").page("Simulator").state

    def paint(step):
        state.edit(lambda scene: paint_cells(scene, 1, [step], {"shade": 0.6}))

    for name, module, move in (
        ("painting 60 cells", DEMO_MODULE, paint),
        ("painting 120 half cells", half_cut, paint),
        (
            "dragging the bias",
            DEMO_MODULE,
            lambda step: state.set_bias(SceneBias(voltage=float(step))),
        ),
    ):
        start = partial(state.change, lambda _, module=module: start_scene(module, STC))
        frame_ms(application, window, start)
        frame_ms(application, window, partial(paint, 55))
        frames = [frame_ms(application, window, partial(move, k + 1)) for k in range(MOVES)]
        whole, painting = map(statistics.median, zip(*frames, strict=True))
        print(f"{name}: {whole:.0f} ms (target {TARGET_MS}), {painting:.0f} on the GUI thread")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PVDIAG_HOME"] = folder
        main()
