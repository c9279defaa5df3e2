"""The part `disturbed`: sound modules, swept under conditions that bend the curve."""

from tests.analysis.diagnosis.field_visits import disturbed_visit
from tests.benchmarks.diagnosis_shares import print_errors, print_share, scaled
from tests.benchmarks.diagnosis_visits import REFERENCES, judge_visits

_VISITS = 14
_KINDS = ("cloud", "fading", "ripple", "fast_forward", "fast_reverse")


def disturbed_sweeps(seed, size):
    visits = [disturbed_visit(seed + n, kinds=_KINDS) for n in range(scaled(_VISITS, size))]
    for reference in REFERENCES:
        outcomes = judge_visits(visits, reference)
        print(f"\nDisturbed sweeps of sound modules, against the {reference}")
        print_errors(outcome.values for outcome in outcomes)
        print_share("called faulty", map(_faulty, outcomes), "30 % at most")
        print_share("with high confidence", map(_confident, outcomes), "2 % at most")
        parts = []
        for kind in _KINDS:
            own = [outcome for outcome in outcomes if outcome.case.disturbance == kind]
            parts.append(f"{kind} {sum(map(_faulty, own))}/{sum(map(_confident, own))}/{len(own)}")
        print(f"  faulty/confident/all: {', '.join(parts)}")


def _faulty(outcome):
    return outcome.values["verdict"] == "faulty"


def _confident(outcome):
    return any(finding["confidence"] == "high" for finding in outcome.values["findings"])
