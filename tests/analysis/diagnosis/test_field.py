"""The whole analysis on the independent simulator's curves."""

import json
from dataclasses import replace

import pytest

from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from tests.analysis.diagnosis import field_lookalikes
from tests.analysis.diagnosis.field_visits import visit
from tests.benchmarks.diagnosis_field import NOT_IN_SHARED
from tests.benchmarks.diagnosis_visits import judge_visit, judge_visits

SEED = 4000


@pytest.mark.parametrize("lookalike", field_lookalikes.LOOKALIKES)
def test_lookalikes_of_real_curves_get_the_right_finding(lookalike):
    # The stressed module's loss is defined by its own first flash, and the others' by the rating.
    reference = "baseline" if lookalike is field_lookalikes.pid_stressed_half_cut else "datasheet"
    (outcome,) = judge_visit(lookalike(), reference)
    assert outcome.values["diagnosis"]["reference"]["kind"] == reference
    if outcome.case.truth:
        assert outcome.right, outcome.answer
    else:
        assert outcome.values["verdict"] != "faulty", outcome.answer
        assert outcome.values["diagnosis"].get("reason") != "error"


def like_the_shared(module):
    whole = visit(SEED, module)
    return replace(whole, cases=[c for c in whole.cases if NOT_IN_SHARED.isdisjoint(dict(c.truth))])


def test_most_faults_of_two_visits_are_named_first():
    outcomes = judge_visits(map(like_the_shared, ("bsf60", "topcon144")), "neighbours")
    clear = [outcome for outcome in outcomes if outcome.scored and outcome.scored[0][1] >= 3]
    missed = [(outcome.case.truth, outcome.answer) for outcome in clear if not outcome.right]
    assert len(clear) >= 10
    assert len(missed) <= 0.15 * len(clear), missed


def test_a_result_is_the_same_to_the_last_bit_alone_and_in_a_batch():
    visits = visit(SEED, "perc120"), visit(SEED, "ibc96")
    items = [Measurement(case.today, module=one.module) for one in visits for case in one.cases[:4]]
    together = [result.values for result in analyze(items)]
    assert {"healthy", "faulty"} <= {values["verdict"] for values in together}
    for item, values in zip(items, together, strict=True):
        assert json.dumps(analyze([item])[0].values) == json.dumps(values)
