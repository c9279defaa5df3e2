"""The parts `field` and `shared`: visits with known faults, against each kind of reference."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.field_visits import CASES, read_visit, visit
from tests.benchmarks.diagnosis_shares import (
    CLEAR_LOSS,
    print_counts,
    print_cover,
    print_errors,
    print_share,
    print_short_but_healthy,
    scaled,
    share,
    thinned,
)
from tests.benchmarks.diagnosis_visits import REFERENCES, judge_visits
from tests.benchmarks.iv_data import SHARED_DATA

_VISITS, _SOUND_CURVES = 28, 1000
NOT_IN_SHARED = {"degradation", "open_substring", "open_diode"}
_BANDS = (
    ("from 3 %", 3, math.inf, {"datasheet": 95, "baseline": 97, "neighbours": 97}),
    ("1 to 3 %", 1, 3, {"datasheet": 60, "baseline": 90, "neighbours": 90}),
)
_PROBABILITIES = (0, 0.65, 0.9, 0.985, math.inf)


def simulated_visits(seed, size):
    count = scaled(_VISITS, size)
    visits = [visit(seed + number) for number in range(count)]
    lacking = scaled(_SOUND_CURVES, size) - sum(not c.truth for v in visits for c in v.cases)
    sound = [visit(seed + count + n, faults=[]) for n in range(math.ceil(lacking / CASES))]
    _report(f"{count} simulated visits and {len(sound)} to sound sites", visits, sound)


def shared_visits(size):
    visits = map(read_visit, sorted((SHARED_DATA / "iv" / "field").glob("*-*")))
    of_modules = [one for one in visits if one.cases[0].modules_in_series == 1]
    chosen = thinned(of_modules, scaled(len(of_modules), size))
    _report(f"{len(chosen)} shared visits", chosen, [])


def _report(title, visits, sound_visits):
    """Sound sites count for false alarms only, lest their number sway the other shares."""
    for reference in REFERENCES:
        outcomes = judge_visits(visits, reference)
        everything = outcomes + judge_visits(sound_visits, reference)
        print(f"\n{title}, against the {reference}")
        kinds = (o.values["diagnosis"]["reference"]["kind"] for o in everything)
        print_counts("references used", Counter(kinds))
        print_errors(o.values for o in everything)
        _print_first_findings(outcomes, reference)
        _print_sound(everything, outcomes)
        _print_false_findings(outcomes)
        _print_losses(outcomes)
        _print_calibration(outcomes)


def _print_first_findings(outcomes, reference):
    for band, least, most, targets in _BANDS:
        within = [o for o in outcomes if o.scored and least <= o.scored[0][1] < most]
        target = f"{targets[reference]} %"
        print_share(f"right first finding, {band}", (o.right for o in within), target)
        common = [o for o in within if NOT_IN_SHARED.isdisjoint(dict(o.case.truth))]
        if len(common) < len(within):
            print_share("  the shared visits' faults only", (o.right for o in common), target)
        by_fault = defaultdict(list)
        for outcome in within:
            by_fault[outcome.scored[0][0]].append(outcome.right)
        counts = (f"{name} {sum(own)}/{len(own)}" for name, own in sorted(by_fault.items()))
        print(f"    by fault: {', '.join(counts) or 'none'}")
        missed = Counter(f"{o.scored[0][0]} as {o.answer}" for o in within if not o.right)
        print_counts("  commonest misses", Counter(dict(missed.most_common(5))))


def _print_sound(everything, among_faulty):
    verdicts = [o.values["verdict"] for o in everything if not o.case.truth]
    print_share("sound, called faulty", (v == "faulty" for v in verdicts), "1 % at most")
    if len(among_faulty) < len(everything):
        flags = (o.values["verdict"] == "faulty" for o in among_faulty if not o.case.truth)
        print_share("  those on sites with faults", flags)
    print_share("sound, called inconclusive", (v == "inconclusive" for v in verdicts))


def _print_false_findings(outcomes):
    wrong = (
        not o.is_there(f)
        for o in outcomes
        for f in o.values["findings"]
        if f["confidence"] == "high"
    )
    print_share("high-confidence findings that are wrong", wrong, "2 % at most")
    added = (not all(map(o.is_there, o.values["findings"])) for o in outcomes if o.right)
    print_share("right answers that add a fault that is not there", added, "3 % at most")


def _print_losses(outcomes):
    """The loss is the simulator's, so a diagnosis cannot shrink it by expecting less."""
    print_short_but_healthy(o.values for o in outcomes)
    lost = [(o, o.case.sound_power - law.power(o.case.today)) for o in outcomes if o.scored]
    clear = [(o.values, watts) for o, watts in lost if watts >= CLEAR_LOSS * o.case.sound_power]
    flags = (values["verdict"] == "healthy" for values, _ in clear)
    print_share("10 % short of the sound unit, called healthy", flags)
    print_cover([values for values, _ in clear], [watts for _, watts in clear])


def _print_calibration(outcomes):
    stated = [
        (finding["probability"], o.is_there(finding))
        for o in outcomes
        for finding in o.values["findings"]
        if finding["probability"] is not None
    ]
    parts = []
    for low, high in pairwise(_PROBABILITIES):
        if within := [pair for pair in stated if low <= pair[0] < high]:
            probabilities, right = zip(*within, strict=True)
            parts.append(f"{100 * np.mean(probabilities):.1f} → {share(right)}")
    print(f"  mean probability → share right: {'; '.join(parts)}  (target: equal)", flush=True)
