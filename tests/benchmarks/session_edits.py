"""What it costs to open 10,000 analysed curves and know which are out of date, and to edit them.

Give the folder of a checkout of release 0.1.0 to compare opening with it. That release runs this
same file, so the part that it runs uses only what it has.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from analysis.iv.expected import expected_curve
from analysis.records import Conditions, IVCurve, ModuleType
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows import analyze, mark_baseline

MODULE = ModuleType("Acme 250", 60, 8.75, 37.6, 8.22, 30.4)
DAYS, A_DAY = 10, 1000
OPENING_TARGET = 1.5
HERE = str(Path(__file__).parents[2])


def sweeps(days=DAYS):
    """A site of 1,000 sound modules, visited ten times."""
    read, random = Conditions(900.0, 45.0), np.random.default_rng(1)
    sound = expected_curve(MODULE, read)
    voltage = np.linspace(0.0, sound.v_oc, 200)
    current = np.interp(voltage, sound.voltage, sound.current)
    for number in range(days * A_DAY):
        day, place = divmod(number, A_DAY)
        yield Measurement(
            IVCurve(voltage, current + random.normal(0.0, 0.01, len(voltage)), read),
            time=datetime(2026, 6, 1 + day, 8, tzinfo=UTC) + timedelta(seconds=30 * place),
            module=MODULE,
            position=f"String {place // 25 + 1}/M{place % 25 + 1:02}",
        )


def build(path):
    measurements = list(sweeps())
    with Session.open(path, create=True) as session:
        session.add(measurements, results=analyze(measurements))


def cpu(job):
    start = time.process_time()
    outcome = job()
    return time.process_time() - start, outcome


def opening(path, then=len):
    def job():
        with Session.open(path, read_only=True) as session:
            session.entries()
            then(session)

    return min(cpu(job)[0] for _ in range(7))


def opening_in(checkout, path, *flags):
    """In a process of its own, since a large heap slows the garbage collector."""
    command = [sys.executable, __file__, "--opening", path, *flags]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": checkout}))


def edits(session):
    from pvdiag_app.workflows.analyzing.freshness import freshness
    from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances

    def warmer(key):
        session.update(key, with_circumstances(session.load(key), Circumstances(temperature=45.5)))

    def is_neighbour(key):
        before = session.load(key)
        warmer(key)
        spreads = len(freshness(session).due) > 1
        session.update(key, before)
        return spreads

    neighbour = next(filter(is_neighbour, range(1, A_DAY)))
    other = next(key for key in range(1, A_DAY) if not is_neighbour(key))
    last = session.load(session.keys()[-1])
    return {
        "a note": (0, lambda: session.update(1, replace(session.load(1), notes="Seen"))),
        "a temperature": (1, lambda: warmer(other)),
        "one more module": (1, lambda: session.add([replace(last, position="String 41/M01")])),
        "the temperature of a neighbour": (A_DAY, lambda: warmer(neighbour)),
        "marking the first visit": (
            DAYS * A_DAY + 1,
            lambda: mark_baseline(session, range(1, 1001)),
        ),
        "a temperature in the baseline": (DAYS + 1, lambda: warmer(other + 1)),
    }


def main(release=None):
    from pvdiag_app.workflows.analyzing.freshness import bring_up_to_date, freshness

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "s.h5"
        whole, _ = cpu(lambda: build(path))
        listed, checked = opening(path), opening(path, freshness)
        print(f"open and list {listed:.3f} s; with what is out of date {checked:.3f} s")
        if release:
            # In turns, since the machine's speed drifts.
            old = Path(folder) / "old.h5"
            turns = [
                (opening_in(release, old), opening_in(HERE, path, "--check")) for _ in range(4)
            ]
            before, checked = np.min(turns, axis=0)
            ratio = f"ratio {checked / before:.2f}, target {OPENING_TARGET}"
            print(f"{checked:.3f} s beside {before:.3f} s: {ratio}")
        print(f"{'edit':32}{'redone':>8}{'depend':>8}  share of analysing all ({whole:.0f} s)")
        with Session.open(path) as session:
            for name, (depend, edit) in edits(session).items():
                edit()
                seconds, keys = cpu(lambda: bring_up_to_date(session))
                print(f"{name:32}{len(keys):8,}{depend:8,}  {seconds / whole:.3f}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--opening"]:
        if not Path(sys.argv[2]).exists():
            build(sys.argv[2])
        check = len
        if "--check" in sys.argv:
            from pvdiag_app.workflows.analyzing.freshness import freshness as check
        print(opening(sys.argv[2], check))
    else:
        main(*sys.argv[1:])
