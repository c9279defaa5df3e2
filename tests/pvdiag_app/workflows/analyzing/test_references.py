"""Which reference a verdict rests on, and that it is sound."""

from dataclasses import replace

import pytest

from analysis import diagnosis
from pvdiag_app.session import Session
from pvdiag_app.workflows import analyze, mark_baseline, unmark_baseline
from pvdiag_app.workflows.analyzing.baseline import (
    imported_baseline,
    make_baseline,
    marking_warning,
    set_imported_baseline,
)
from pvdiag_app.workflows.analyzing.freshness import bring_up_to_date
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import sound_curve
from tests.pvdiag_app.sites import dimmed, module_at, shorted


def slight(seed=0):
    return law.in_series(sound_curve(seed=seed), 0.028)


def reference_of(result):
    return result.values["diagnosis"]["reference"]


@pytest.fixture
def chosen(monkeypatch):
    """The references that curves are judged against. All count as healthy, which is quick."""
    found = []

    def judge(curves, analyses, references, *_):
        found.extend(references)
        return [diagnosis.Diagnosis(verdict="healthy", headline="", summary="")] * len(curves)

    monkeypatch.setattr(diagnosis, "diagnose_each", judge)
    return found


def test_a_serial_number_finds_the_earlier_sweep_wherever_the_module_stands(chosen):
    earlier = [module_at(1, serial_number="A"), module_at(2, serial_number="B"), module_at(3)]
    earlier += [module_at(1, day=1, serial_number="A")]
    session = Session()
    set_imported_baseline(session, make_baseline(earlier, "old"))
    moved, swapped = module_at(2, serial_number=" a"), module_at(2, serial_number="C")
    today = [moved, swapped, module_at(2), module_at(3, serial_number="D"), module_at(9)]
    analyze(today, baseline=imported_baseline(session))
    counts = [int(reference.name.split()[0]) for reference in chosen]
    assert counts == [2, 4, 1, 1, 4]


def test_neighbours_are_found_where_most_have_a_fault_that_the_datasheet_lets_pass(chosen):
    curves = [slight(n) if n % 5 < 3 else sound_curve(seed=n) for n in range(15)]
    analyze([module_at(n, curve) for n, curve in enumerate(curves)])
    assert len(chosen) == 15
    counts = [int(reference.name.split()[0]) for reference in chosen]
    assert counts == [6, 6, 6, 5, 5] * 3


def test_only_neighbours_of_the_same_day_share_the_sensors(chosen):
    analyze([*map(module_at, range(6)), module_at(7, day=1)])
    assert [(own.kind, own.same_sensors) for own in chosen[-2:]] == [
        ("neighbours", True),
        ("neighbours", False),
    ]


@pytest.mark.parametrize(
    ("curves", "kind", "shortfall"),
    [
        ([dimmed(0.1, n) for n in range(6)], "neighbours", 10),
        ([shorted(n) for n in range(6)], "datasheet", 33),
        ([dimmed(0.1, n) for n in range(6)] + [sound_curve()] * 2, "datasheet", None),
        ([dimmed(0.02, n) for n in range(6)], "neighbours", None),
    ],
)
def test_a_shortfall_is_the_sites_only_if_all_share_it(chosen, curves, kind, shortfall):
    results = analyze([module_at(n, curve) for n, curve in enumerate(curves)])
    assert {reference.kind for reference in chosen} == {kind}
    for result in results:
        found = result.values["diagnosis"].get("site_finding")
        assert (found and round(found["shortfall_percent"])) == shortfall


def test_a_baseline_that_fails_its_datasheet_gives_way_to_the_next_reference():
    baseline = make_baseline([module_at(1, shorted())], "old.csv")
    (result,) = analyze([module_at(1, shorted(1), day=1)], baseline=baseline)
    assert (result.verdict, reference_of(result)["kind"]) == ("faulty", "datasheet")
    (warning,) = reference_of(result)["warnings"]
    assert "1 curve clearly failing the datasheet" in warning
    assert warning in result.values["diagnosis"]["notes"]


def test_a_string_is_not_left_out_for_being_more_than_one_module(chosen):
    string = module_at(1, law.voltage_times(sound_curve(), 12))
    analyze([string], baseline=make_baseline([string], "old.csv"))
    assert chosen[0].kind == "baseline"


def test_what_was_faulty_when_marked_stays_out_until_a_person_vouches_for_it():
    session = Session()
    *_, key = session.add([*map(module_at, range(5)), module_at(5, slight())])
    bring_up_to_date(session)
    assert "1 measurement judged faulty" in marking_warning(session, [key])
    mark_baseline(session, [key])
    bring_up_to_date(session)
    assert (session.entry(key).verdict, reference_of(session.result(key))["kind"]) == (
        "faulty",
        "neighbours",
    )
    assert "stored as faulty" in reference_of(session.result(1))["warnings"][0]
    set_overrule(session, [key], Overrule("healthy", "Its long leads"))
    bring_up_to_date(session)
    assert reference_of(session.result(key))["kind"] == "baseline"
    unmark_baseline(session, [key])
    assert session.document("baseline_marks") is None


def test_marking_warns_of_a_wrong_temperature_before_any_verdict():
    session, curve = Session(), sound_curve(heat=25.0)
    wrong = replace(curve, conditions=replace(curve.conditions, temperature=65.0))
    sound, key = session.add([module_at(1), module_at(2, wrong)])
    assert marking_warning(session, [sound]) == ""
    assert "clearly failing the datasheet" in marking_warning(session, [key])
