"""Memory, threads and open files over 5,000 measurements into a session. Needs Linux.

Small sweeps and scans cross pseudo-terminals, through the series that the window and the command
line run. The tracer is unplugged ten times. Every 50th turn is analysed too, or all with --analyze.
"""

import argparse
import gc
import os
import re
import sys
import tempfile
import threading
import time
from pathlib import Path

from devices import ScanSettings, SweepSettings
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure
from pvdiag_app.workflows.measuring.rig import Endpoint, Rig
from pvdiag_app.workflows.measuring.series import Schedule, gaps_in, run_series
from tests.pvdiag_app.bench import Plug

REQUEST = MeasureRequest(sweep=SweepSettings(points=24), scan=ScanSettings(points=6, cycles=2))
GROWTH_TARGET = 1.05
DROPS = 10


def usage():
    gc.collect()
    status = Path("/proc/self/status").read_text()
    resident, threads = (
        int(re.search(rf"{key}:\s*(\d+)", status)[1]) for key in ("VmRSS", "Threads")
    )
    return resident * 1024 / 1e6, threads, len(list(Path("/proc/self/fd").iterdir()))


def soak(folder, turns, every):
    samples, keys, pulled = {}, [], set()
    with (
        Plug(folder / "tracer") as tracer,
        Plug(folder / "analyzer", "analyzer") as analyzer,
        Session.open(folder / "soak.h5", create=True) as session,
        Rig() as rig,
    ):
        rig.connect("tracer", Endpoint(tracer.address))
        rig.connect("analyzer", Endpoint(analyzer.address))

        def turn(done):
            if done % (turns // DROPS) == turns // DROPS // 2 and done not in pulled:
                pulled.add(done)
                tracer.pull()
                tracer.plug_in()
            keys.clear()
            measure(session, rig.tracer, rig.analyzer, REQUEST, on_kept=lambda k, _: keys.append(k))
            if done % every == 0:
                reanalyze(session, keys)
            if (done + 1) % (turns // 5) == 0:
                samples[len(session)] = usage()

        run_series(session, rig, Schedule(turns), turn, on_gap=lambda *_: None)
    with Session.open(folder / "soak.h5") as session:
        return samples, len(session), len(gaps_in(session))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measurements", type=int, default=5000)
    parser.add_argument("--analyze", action="store_true")
    arguments = parser.parse_args()
    threads = threading.active_count()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PVDIAG_HOME"] = folder
        turns = arguments.measurements // 2
        samples, kept, gaps = soak(Path(folder), turns, 1 if arguments.analyze else 50)
    print("measurements  resident MB  threads  open files")
    for count, (resident, running, files) in samples.items():
        print(f"{count:12}  {resident:11.1f}  {running:7}  {files:10}")
    first, *_, last = samples.values()
    growth, leaked = last[0] / first[0], threading.active_count() - threads
    print(f"kept {kept} (target {2 * turns}), gaps {gaps} (target {DROPS})")
    print(f"memory at the end over that at a fifth: {growth:.3f} (target {GROWTH_TARGET} or less)")
    print(f"threads left: {leaked} (target 0); CPU {time.process_time():.0f} s")
    return int(growth > GROWTH_TARGET or leaked > 0 or (kept, gaps) != (2 * turns, DROPS))


if __name__ == "__main__":
    sys.exit(main())
