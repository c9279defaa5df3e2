"""The part `cost`: the whole analysis beside one plain SciPy fit, and the diagnosis's memory."""

import tracemalloc
from functools import partial

import numpy as np

from analysis.diagnosis import datasheet_reference, diagnose_curves
from analysis.iv import analyze_curves
from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.baseline import make_baseline
from tests.analysis.diagnosis.field_visits import visit
from tests.benchmarks import diagnosis_cracks as cracks
from tests.benchmarks import diagnosis_real as real
from tests.benchmarks.diagnosis_shares import scaled, thinned
from tests.benchmarks.iv_data import SHARED_DATA
from tests.benchmarks.iv_fit import cpu_seconds
from tests.benchmarks.iv_peer import fit_with_peer

_TARGETS = {"sound": 0.1, "faulty": 12}
_FIT_ONLY = {"reference": {"diagnosis": False}}
_PEER_SAMPLE, _ALONE = 50, 12
_GROWTH = 4


def cost(seed, size):
    print("\nCPU time a curve for the whole analysis, in plain SciPy fits of the same curves")
    for title, kind, items, baseline in _batches(seed, size):
        _print_times(title, kind, items, baseline, size)
    print("\nPeak memory of the diagnosis beyond its results (target: flat)")
    for kind, faults, count in (("sound", [], 25), ("faulty", None, 2)):
        visits = [visit(seed + n, "perc120", faults=faults) for n in range(scaled(count, size))]
        curves = [item.data for item in _of_visits(visits, kind)]
        reference = datasheet_reference(visits[0].module)
        # The larger batch repeats the smaller, so that it holds no harder curve.
        few, many = (_peak_megabytes(curves * times, reference) for times in (1, _GROWTH))
        print(
            f"  {kind}: {few:.1f} MB for {len(curves)} curves, {many:.1f} MB for "
            f"{_GROWTH * len(curves)}: {many / few:.2f} times"
        )


def _of_visits(visits, kind):
    return [
        Measurement(case.today, module=one.module)
        for one in visits
        for case in one.cases
        if bool(case.truth) == (kind == "faulty")
    ]


def _batches(seed, size):
    for kind, faults, count in (("sound", [], 28), ("faulty", None, 7)):
        visits = [visit(seed + number, faults=faults) for number in range(scaled(count, size))]
        yield "simulated, datasheet", kind, _of_visits(visits, kind), None

    past, _, pool = real.split("sandia")
    module = find_module(str(SHARED_DATA / "modules" / "sandia.toml"))
    sound = [Measurement(c, module=module) for c in thinned(pool, scaled(len(pool), size))]
    yield "Sandia, datasheet", "sound", sound, None
    yield "Sandia, baseline", "sound", sound, make_baseline(list(map(Measurement, past)), "past")
    faulty = real.single_faults(pool, np.random.default_rng(seed), scaled(10, size))
    yield "Sandia, datasheet", "faulty", [Measurement(c.curve, module=module) for c in faulty], None

    flashes = cracks.read_flashes()
    slight = [flash.measurement for flash in flashes if flash.loss < cracks.SLIGHT]
    costly = [flash.measurement for flash in flashes if flash.loss >= cracks.COSTLY]
    for kind, items in (("sound", slight), ("faulty", costly)):
        yield "cracks, datasheet", kind, thinned(items, scaled(len(items), size)), None


def _print_times(title, kind, items, baseline, size):
    def each(work, chosen):
        return cpu_seconds(partial(work, chosen), 1) / len(chosen)

    def plain_fits(chosen):
        return [fit_with_peer(item.data, plain=True) for item in chosen]

    judged = partial(analyze, baseline=baseline)
    sample = thinned(items, scaled(_PEER_SAMPLE, size))
    # Imports and tables that are built once belong to the start-up.
    judged(items[:1])
    plain_fits(items[:1])
    # The peer runs before and after, so that both meet the same load.
    before, own, after = each(plain_fits, sample), each(judged, items), each(plain_fits, sample)
    peer, fit_only = (before + after) / 2, each(partial(analyze, settings=_FIT_ONLY), items)
    print(
        f"  {title}, {len(items)} {kind}: {own / peer:.3g} ({1e3 * own:.1f} / {1e3 * peer:.1f} ms)"
        f"  (target {_TARGETS[kind]} at most); --no-diagnosis {fit_only / peer:.3g}",
        flush=True,
    )
    if kind == "faulty":
        few = thinned(items, scaled(_ALONE, size))
        alone, peer = [each(judged, [item]) for item in few], each(plain_fits, few)
        print(
            f"    one alone, mean of {len(few)}: {np.mean(alone) / peer:.3g} "
            f"({np.mean(alone):.2f} s, at most {max(alone):.2f} s)  (target {_TARGETS[kind]})"
        )


def _peak_megabytes(curves, reference):
    analyses = analyze_curves(curves)
    tracemalloc.start()
    try:
        results = diagnose_curves(curves, analyses, reference)
        kept, peak = tracemalloc.get_traced_memory()
        del results
    finally:
        tracemalloc.stop()
    return (peak - kept) / 1e6
