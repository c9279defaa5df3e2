"""How often the diagnosis names the right fault, and what it costs in time.

python -m tests.benchmarks.diagnosis [PART ...] [--size FACTOR] [--seed N] [--tuning]

The diagnosis was tuned on the cases of `--tuning`, and on the visits of seeds 0 to 30 and 500 to
530. The default seeds give the figures in the docs; take a new one after tuning to suit its cases.
"""

import argparse
from collections import Counter

import numpy as np

from analysis.diagnosis import Fault
from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.baseline import make_baseline
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis import thesis
from tests.benchmarks import diagnosis_real as real
from tests.benchmarks.diagnosis_campaign import against_a_campaign
from tests.benchmarks.diagnosis_cost import cost
from tests.benchmarks.diagnosis_cracks import real_cracks
from tests.benchmarks.diagnosis_disturbed import disturbed_sweeps
from tests.benchmarks.diagnosis_field import shared_visits, simulated_visits
from tests.benchmarks.diagnosis_shares import (
    UNEVEN,
    first,
    print_errors,
    print_share,
    scaled,
    thinned,
)
from tests.benchmarks.iv_data import OUTDOOR_SETS, SHARED_DATA

ANSWERS = ("healthy", *(fault.value for fault in Fault), "inconclusive")
SHORT = {
    "healthy": "sound",
    "partial_shading": "shade",
    "cell_mismatch": "mismat",
    "low_current": "low I",
    "low_voltage": "low V",
    "bypass_short": "short",
    "bypass_open": "open",
    "open_substring": "substr",
    "inconclusive": "?",
}
VISIT_SEED = 7000
SANDIA = SHARED_DATA / "modules" / "sandia.toml"


def judge(cases, baseline=None, *, parts=("curve",)):
    """The result of each case, from the measurements named in `parts`."""
    measurements = [
        Measurement(getattr(case, part), module=case.module, group=str(number))
        for number, case in enumerate(cases)
        for part in parts
    ]
    results = [found.values for found in analyze(measurements, baseline=baseline)[:: len(parts)]]
    print_errors(results)
    return results


def named(case, values):
    if len(case.faults) > 1:
        return set(case.faults) <= {finding["fault"] for finding in values["findings"]}
    return first(values) == (case.faults or ("healthy",))[0]


def named_as_one(case, values):
    """With shade and mismatch as one fault."""
    return named(case, values) or {case.faults[0], first(values)} <= UNEVEN


def admitted(case, values):
    alternatives = values["findings"][0]["alternatives"] if values["findings"] else ()
    return case.faults[0] in (first(values), *alternatives)


def print_matrix(title, cases, results):
    counts = Counter(
        ((c.faults or ANSWERS)[0], first(r)) for c, r in zip(cases, results, strict=True)
    )
    print(f"\n{title}\n{'':18}" + "".join(f"{SHORT.get(a, a):>7.6}" for a in ANSWERS))
    for truth in ANSWERS:
        if any(row := [counts[truth, answer] for answer in ANSWERS]):
            print(f"{truth:18}" + "".join(f"{count or '.':>7}" for count in row))


def print_named(title, cases, results, target=""):
    pairs = [pair for pair in zip(cases, results, strict=True) if pair[0].faults]
    print_share(title, (named(*pair) for pair in pairs), target)


def print_loss_error(cases, results):
    errors = [
        abs(values["findings"][0]["power_loss"] / values["diagnosis"]["expected_power"] - case.loss)
        for case, values in zip(cases, results, strict=True)
        if case.faults and named(case, values)
    ]
    middle, most = 100 * np.percentile(errors, [50, 95])
    print(f"  error of the watts lost: median {middle:.1f}, 95 % within {most:.1f} % of the power")


def print_sound(title, results, *, targets=True):
    for verdict, target in (("faulty", "1 % at most"), ("inconclusive", "5 % at most")):
        flags = (values["verdict"] == verdict for values in results)
        print_share(f"{title}, called {verdict}", flags, target if targets else "")


def baseline_of(curves, rng):
    return make_baseline([Measurement(law.misread(curve, rng)) for curve in curves], "baseline")


def real_curves(seed, tuning, size):
    for name in OUTDOOR_SETS:
        rng = np.random.default_rng(seed)
        past, *parts = real.split(name)
        pool, baseline = parts[0 if tuning else 1], baseline_of(past, rng)
        count = scaled(25, size if name == "sandia" else size / 4)
        sound, single = (
            real.sound_cases(thinned(pool, scaled(len(pool), size)), rng),
            real.single_faults(pool, rng, count),
        )
        small, double = (
            real.small_faults(pool, rng, count),
            real.double_faults(pool, rng, max(count // 5, 1)),
        )
        results = judge(sound + single, baseline)
        print_matrix(f"{name}, against a baseline of {len(past)} curves", sound + single, results)
        print_named("single faults named first", sound + single, results, "98 %")
        print_loss_error(sound + single, results)
        print_named("resistive faults of 2-3 % named", small, judge(small, baseline), "95 %")
        print_named("both of two faults named", double, judge(double, baseline), "90 %")
        print_sound("sound curves", results[: len(sound)], targets=name == "sandia")
        if name == "sandia":
            rated = real.of_module(sound + single, find_module(str(SANDIA)))
            results = judge(rated)
            print_named("from the datasheet, single faults named first", rated, results)
            print_sound("from the datasheet, sound curves", results[: len(sound)])
        _one_curve_baselines(past, (sound, single, small), rng)


def _one_curve_baselines(past, groups, rng, draws=20):
    results = [[], [], []]
    for draw, index in enumerate(rng.choice(len(past), draws, replace=False)):
        baseline = baseline_of([past[index]], rng)
        for found, cases in zip(results, groups, strict=True):
            found += zip(cases[draw::draws], judge(cases[draw::draws], baseline), strict=True)
    titles = ("sound curves called healthy", "single faults named first", "2-3 % faults named")
    for title, found in zip(titles, results, strict=True):
        print_share(f"against one curve, {title}", (named(*pair) for pair in found))


def named_by_cost(case, values):
    """Where an open diode adds under 5 % to the loss, the shade is the fault that costs."""
    cheap_diode = case.diode_loss is not None and case.diode_loss < 0.05
    return named(case, values) or (cheap_diode and first(values) == "partial_shading")


def print_simulated(title, cases, results, target=""):
    print_matrix(title, cases, results)
    pairs = [pair for pair in zip(cases, results, strict=True) if pair[0].faults]
    print_share("named first, every open diode counted", (named(*p) for p in pairs), target)
    print_share(
        "the same, shade accepted for a cheap one", (named_by_cost(*p) for p in pairs), target
    )
    print_share("named first, shade and mismatch as one", (named_as_one(*p) for p in pairs))
    alone = (named(*pair) for pair in pairs if pair[0].diode_loss is None)
    print_share("named first, without the open diodes, which need shade too", alone)
    costly = (named(*pair) for pair in pairs if (pair[0].diode_loss or 0) >= 0.05)
    print_share("open diodes that themselves cost 5 %, named first", costly)
    print_share("named first or as its alternative", (admitted(*pair) for pair in pairs))
    print_share("called faulty", (values["verdict"] == "faulty" for _, values in pairs))


def bishop_modules(seed, rounds):
    from tests.benchmarks.diagnosis_bishop import bishop_cases

    cases = bishop_cases(np.random.default_rng(seed), rounds)
    print_simulated("Unlike cells, curve against the datasheet", cases, judge(cases))


def spice_modules(seed, rounds, size):
    from tests.benchmarks.diagnosis_spice import spice_cases, table_curves

    cases = spice_cases(np.random.default_rng(seed), rounds)
    for parts in (("curve", "spectrum"), ("curve",), ("spectrum",)):
        results, both = judge(cases, parts=parts), len(parts) == 2
        title = f"ngspice, {' and '.join(parts)} against the datasheet"
        print_simulated(title, cases, results, "98 %" * both)
        if both:
            print_loss_error(cases, results)
    results = judge(table_curves(np.random.default_rng(seed), scaled(400, min(size, 1))))
    print("\nTypes drawn from the whole CEC table, against their datasheets")
    print_sound("sound curves", results, targets=False)


def added_resistance(seed):
    from tests.benchmarks.diagnosis_spice import resistor_spectra

    rng, tables = np.random.default_rng(seed), (thesis.SOUND, thesis.WITH_RESISTOR)
    print_resistor("the thesis's fits", *([thesis.spectrum_of(r, rng) for r in t] for t in tables))
    lights = ([row[0] for row in table] for table in tables)
    print_resistor("ngspice", *resistor_spectra(rng, thesis.ADDED_OHMS, *lights))


def print_resistor(source, sound, with_resistor):
    print(f"\n{thesis.ADDED_OHMS} Ω added, from spectra of {source} alone (target: within 5 %)")
    baseline = make_baseline([Measurement(spectrum) for spectrum in sound], source)
    for result in analyze([Measurement(spectrum) for spectrum in with_resistor], baseline=baseline):
        found = {item["fault"]: item["figures"] for item in result.values["findings"]}
        ohms = found.get("series_resistance", {}).get("added_resistance", np.nan)
        error = 100 * (ohms / thesis.ADDED_OHMS - 1)
        print(f"  {result.values['irradiance']:5.0f} W/m²: {ohms:.4f} Ω, {error:+.1f} %", *found)


def main():
    parts = {
        "field": lambda: simulated_visits(visit_seed, size),
        "shared": lambda: shared_visits(size),
        "disturbed": lambda: disturbed_sweeps(visit_seed, size),
        "cracks": lambda: real_cracks(size),
        "campaign": lambda: against_a_campaign(size),
        "real": lambda: real_curves(seed, chosen.tuning, size),
        "spice": lambda: spice_modules(seed, chosen.rounds or scaled(4, size), size),
        "bishop": lambda: bishop_modules(seed, chosen.rounds or scaled(12, size)),
        "resistor": lambda: added_resistance(seed),
        "cost": lambda: cost(visit_seed, size),
    }
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--size", type=float, default=1.0, help="a factor on the number of cases")
    parser.add_argument("--seed", type=int, help="visits take it and the seeds that follow")
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--rounds", type=int, help="of nine simulated types each")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    size = chosen.size
    seed, visit_seed = (1, 0) if chosen.tuning else (7, VISIT_SEED)
    if chosen.seed is not None:
        seed = visit_seed = chosen.seed
    for name in chosen.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
