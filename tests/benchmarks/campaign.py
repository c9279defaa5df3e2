"""Campaigns on the public outdoor curves: `python -m tests.benchmarks.campaign [nist]`.

The argument trains the network on that set in place of Sandia's.
"""

import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from analysis.campaign import (
    UnfitCampaign,
    detect,
    filter_sweeps,
    learn_model,
    sound_samples,
    train_network,
)
from analysis.diagnosis import diagnose_curves, learn_reference
from analysis.iv import analyze_curves
from pvdiag_app.formats import read_file
from pvdiag_app.workflows.campaign import gather, study
from tests.benchmarks.campaign_data import by_circuit_law, by_model
from tests.benchmarks.iv_data import OUTDOOR_SETS, SHARED_DATA, read_outdoor

DRAWS, READINGS = 20, 100
# The thesis's Table 3.17: the factor, the parameter that shows it, and what its network found.
TABLE_3_17 = (
    ("photocurrent", 0.96, "photocurrent", -3.73),
    ("saturation_current", 2.5, "saturation_current", 103.0),
    ("nNsVth", 0.97, "ideality", -3.30),
    ("resistance_series", 1.7, "resistance_series", 61.1),
    ("resistance_shunt", 0.2, "resistance_shunt", -64.9),
)


def power_and_energy():
    print("Targets: Sandia NRMSE under 1 % and under Osterwald's; NIST energy within 2 %")
    for name in OUTDOOR_SETS:
        measurements = read_file(SHARED_DATA / "iv" / "outdoor" / f"{name}.csv").measurements
        began = time.process_time()
        _, result = study(gather(measurements))
        print(f"{name}: kept {result['curves']['kept']} of {result['curves']['read']}, ", end="")
        print(f"{result['p_mp_stc']:.1f} W at STC, {time.process_time() - began:.1f} s of CPU")
        for title, figures in (
            ("NRMSE, kept", result["nrmse_percent"]),
            ("NRMSE, all", result["nrmse_all_curves_percent"]),
            ("energy error", result["energy"].get("error_percent", {})),
        ):
            found = (f"{key} {value:.2f} %" for key, value in figures.items() if value is not None)
            print(f"  {title}: {', '.join(found) or 'not computed'}")


def refusals(sweeps):
    print("Target: each of these is refused")
    for title, rows in (
        ("20 curves", sweeps.at_most(20)),
        ("950 to 1050 W/m²", sweeps.rows(np.abs(sweeps.irradiance - 1000) < 50)),
        ("47 to 53 °C", sweeps.rows(np.abs(sweeps.temperature - 50) < 3)),
    ):
        try:
            learn_model(rows)
            print(f"  {title}: FITTED")
        except UnfitCampaign as refusal:
            print(f"  {title}: {refusal}")


def detection(curves, analyses, sweeps):
    # Five stretches of the file, a fifth of it in all, are kept from the training.
    unseen = np.arange(len(sweeps)) * 25 // len(sweeps) % 5 == 3
    began = time.process_time()
    network = train_network(sweeps.rows(~unseen))
    print(f"Trained on {network.curves} curves in {time.process_time() - began:.0f} s of CPU")
    pool = np.flatnonzero(unseen & sweeps.kept & (sweeps.irradiance >= 200))
    draws = [np.random.default_rng(n).choice(pool, READINGS, replace=False) for n in range(DRAWS)]
    print(f"{DRAWS} draws of {READINGS} among {len(pool)} unseen curves")

    def report(title, readings, parameter, target=""):
        found = [detect(network, readings.rows(np.searchsorted(pool, rows))) for rows in draws]
        changes = [each.changes[parameter] for each in found]
        means = np.array([change.change_percent for change in changes])
        plain = np.mean([change.uncorrected_percent for change in changes])
        named = dict(Counter(each.fault or each.verdict for each in found))
        print(
            f"  {title}: {means.mean():+.2f} % ({means.min():+.2f} to {means.max():+.2f}), "
            f"uncorrected {plain:+.2f} %, {named} {target}"
        )
        return means

    chosen = [curves[n] for n in pool], [analyses[n] for n in pool]
    for name, factor, parameter, published in TABLE_3_17:
        truth = 100 * (factor - 1)
        target = f"thesis {published:+g} %"
        means = report(f"{name} {truth:+.0f} %", by_model(*chosen, name, factor), parameter, target)
        print(f"    as close in {(abs(means - truth) <= abs(published - truth)).sum()} draws")
    series = float(np.nanmedian(sweeps.arguments.resistance_series))
    report("measured points as they are", by_circuit_law(chosen[0]), "resistance_series")
    for share in (0.3, 0.7, 3.0):
        title = f"measured points behind {share * series:.3f} Ω ({100 * share:+.0f} %)"
        readings = by_circuit_law(chosen[0], series=share * series)
        report(title, readings, "resistance_series", "target series_resistance")
    ohms = 0.25 / float(np.nanmedian(sweeps.arguments.conductance))
    readings = by_circuit_law(chosen[0], parallel=ohms)
    report(f"measured points across {ohms:.0f} Ω (about -80 %)", readings, "resistance_shunt")


def as_a_baseline(curves, sweeps):
    later = len(sweeps) * 4 // 5
    model = learn_model(sweeps.rows(np.arange(later))).model
    reference = learn_reference(sound_samples(model))
    print("The last fifth of the curves, diagnosed against the model of the others")
    for ohms in (0.0, 0.175):
        tried = [replace(c, voltage=c.voltage - ohms * c.current) for c in curves[later:]]
        found = diagnose_curves(tried, analyze_curves(tried), reference)
        named = Counter(
            str(each.findings[0].fault) if each.findings else each.verdict for each in found
        )
        print(f"  behind {ohms} Ω: {dict(named)}")


def main():
    curves = read_outdoor(sys.argv[1] if sys.argv[1:] else "sandia")
    analyses = analyze_curves(curves)
    sweeps = filter_sweeps(curves, analyses)
    if not sys.argv[1:]:
        power_and_energy()
        refusals(sweeps)
        as_a_baseline(curves, sweeps)
    detection(curves, analyses, sweeps)


if __name__ == "__main__":
    main()
