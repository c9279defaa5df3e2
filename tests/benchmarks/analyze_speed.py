"""`pvdiag analyze --json` beside the peer's fit alone: python -m tests.benchmarks.analyze_speed

The command is a whole process, from start to JSON, with its bytecode compiled as after an install.
It runs with `--no-diagnosis`, since the peer only fits; the figure with the diagnosis is beside it.
The peer is timed on a sample, in turns with the command so that both meet the same load.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.iv_data import OUTDOOR_SETS, SHARED_DATA, read_outdoor
from tests.benchmarks.iv_fit import cpu_seconds, report
from tests.benchmarks.iv_peer import fit_with_peer

TARGET = 20
ROOT = Path(__file__).resolve().parents[2]


def children_seconds():
    times = os.times()
    return times.children_user + times.children_system


def run_command(arguments, folder):
    """CPU seconds of the process, and how many curves its JSON holds."""
    settings = {"PVDIAG_HOME": str(folder), "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    environment = os.environ | settings
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "pvdiag_app", "analyze", *map(str, arguments), "--json"]
    start = children_seconds()
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    return children_seconds() - start, len(json.loads(done.stdout)["measurements"])


def peer_seconds(sample, *, plain):
    return cpu_seconds(lambda: [fit_with_peer(c, plain=plain) for c in sample], 1) / len(sample)


def measure(name, options, folder, start_up, size, repeats):
    lit = [curve for curve in read_outdoor(name) if curve.conditions.irradiance > 100]
    sample = lit[:: max(1, len(lit) // size)]
    arguments = [SHARED_DATA / "iv" / "outdoor" / f"{name}.csv", *options]
    runs = [
        (
            *run_command([*arguments, "--no-diagnosis"], folder),
            *(peer_seconds(sample, plain=p) for p in (False, True)),
        )
        for _ in range(repeats)
    ]
    seconds, count, peer, plain = map(min, zip(*runs, strict=True))
    own, title = seconds / count, f"{name}{' --module' if options else ''}"
    for what, other in (("the peer", peer), ("the plain peer", plain)):
        figure = f"{other / own:.1f} ({1e3 * own:.2f} / {1e3 * other:.1f} ms)"
        report(f"{title}: times faster than {what}", figure, str(TARGET), other / own >= TARGET)
    own = (seconds - start_up) / count
    report(f"{title}: less start-up, {count} curves", f"{peer / own:.1f} ({1e3 * own:.2f} ms)")
    # Once is enough, since the faulty curves of a set take far longer than all its fits.
    own = run_command(arguments, folder)[0] / count
    report(f"{title}: diagnosed, faster than plain peer", f"{plain / own:.1f} ({1e3 * own:.2f} ms)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=25, help="curves for the peer")
    parser.add_argument("--repeats", type=int, default=3)
    chosen = parser.parse_args()
    module = ["--module", SHARED_DATA / "modules" / "sandia.toml"]
    with tempfile.TemporaryDirectory() as scratch:
        one = [SHARED_DATA / "iv" / "classic" / "RTFrance.csv", *module, "--no-diagnosis"]
        start_up = min(run_command(one, Path(scratch))[0] for _ in range(4))
        report("start-up, with one curve", f"{start_up:.2f} s")
        for name, options in (("sandia", module), *((name, []) for name in OUTDOOR_SETS)):
            measure(name, options, Path(scratch), start_up, chosen.sample, chosen.repeats)
