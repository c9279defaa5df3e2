"""The part `cracks`: indoor flashes of real modules, whose cells were cracked by loading them."""

import csv
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from analysis.records import Conditions, IVCurve
from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.baseline import make_baseline
from tests.analysis.diagnosis import circuit_law as law
from tests.benchmarks.diagnosis_shares import (
    CLEAR_LOSS,
    first,
    print_counts,
    print_cover,
    print_errors,
    print_share,
    print_short_but_healthy,
    scaled,
    thinned,
)
from tests.benchmarks.iv_data import SHARED_DATA

COSTLY, SLIGHT = 0.05, 0.02
_TYPES = {"axitec": "AC-295M/60S", "heliene": "Heliene 72P310"}


@dataclass(frozen=True)
class Flash:
    """`loss` is a share of `best_power`, the watts of the same module's best flash."""

    measurement: Measurement
    loss: float
    best_power: float


def read_flashes():
    flashes = []
    for maker, name in _TYPES.items():
        module, units = find_module(name), defaultdict(lambda: defaultdict(list))
        path = SHARED_DATA / "iv" / "cracks" / f"ucf_{maker}.csv"
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                units[row["serial_number"]][row["curve"]].append(row)
        for serial, sweeps in units.items():
            curves = [_curve(rows) for rows in sweeps.values()]
            best = max(map(law.power, curves))
            for curve in curves:
                item = Measurement(curve, module=module, serial_number=serial)
                flashes.append(Flash(item, 1 - law.power(curve) / best, best))
    return flashes


def _curve(rows):
    voltage, current, light, heat = (
        np.array([float(row[name]) for row in rows])
        for name in ("voltage_V", "current_A", "irradiance_W_m2", "temperature_C")
    )
    return IVCurve(voltage, current, Conditions(float(light[0]), float(heat[0])))


def best_flashes(flashes):
    return make_baseline([f.measurement for f in flashes if f.loss == 0], "the best flashes")


def real_cracks(size):
    flashes = read_flashes()
    for title, baseline in (("the datasheet", None), ("the best flash", best_flashes(flashes))):
        costly = [flash for flash in flashes if flash.loss >= COSTLY]
        # A flash that is its own baseline could hardly be called faulty.
        slight = [f for f in flashes if f.loss < SLIGHT and (f.loss > 0 or baseline is None)]
        print(f"\nReal cracks, against {title}")
        _report(*(thinned(own, scaled(len(own), size)) for own in (costly, slight)), baseline)


def _report(costly, slight, baseline):
    def judge(flashes, **limits):
        items = [flash.measurement for flash in flashes]
        return [r.values for r in analyze(items, {"diagnosis": limits}, baseline=baseline)]

    unshaded, results, sound = judge(costly, no_shade=True), judge(costly), judge(slight)
    kinds = (values["diagnosis"]["reference"]["kind"] for values in results + sound)
    print_counts("references used", Counter(kinds))
    print_errors(unshaded + results + sound)
    named = (first(values) == "cell_mismatch" for values in unshaded)
    print_share("costing 5 %, cell_mismatch first under --no-shade", named, "95 %")
    print_counts("  first answers", Counter(map(first, unshaded)))
    print_share("costing 5 %, cell_mismatch offered without", map(_offered, results), "95 %")
    print_counts("  first answers", Counter(map(first, results)))
    print_share("costing under 2 %, called faulty", (v["verdict"] == "faulty" for v in sound))
    print_counts("  first answers", Counter(map(first, sound)))
    print_short_but_healthy(results + sound)
    clear = [pair for pair in zip(results, costly, strict=True) if pair[1].loss >= CLEAR_LOSS]
    print_cover([values for values, _ in clear], [f.loss * f.best_power for _, f in clear])


def _offered(values):
    return any("cell_mismatch" in (f["fault"], *f["alternatives"]) for f in values["findings"])
