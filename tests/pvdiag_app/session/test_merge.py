import dataclasses
import shutil
import time

import pytest

from analysis.errors import Cancelled
from pvdiag_app.present.merging import set_aside_values
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.baseline import baseline_keys, mark_baseline
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.keeping.logger import with_source
from pvdiag_app.workflows.keeping.set_aside import all_set_aside
from pvdiag_app.workflows.survey import Position, Survey, load_survey, store_survey
from tests.pvdiag_app.session import sample
from tests.pvdiag_app.session.examples import curve, plain, result, write


def holding(*measurements):
    session = Session()
    session.add(measurements)
    return session


def test_merge_copies_what_is_new_with_results_and_groups(path):
    theirs = holding(curve(2), sample.CURVE, sample.SPECTRUM)
    theirs.set_results({2: sample.RESULT})
    with Session.open(write(path, [1, 2])) as ours:
        assert ours.merge(theirs) == [3, 4]
        assert ours.merge(theirs) == ours.merge(ours) == []
    with Session.open(path) as ours:
        assert plain(ours.load_many([3, 4])) == plain([sample.CURVE, sample.SPECTRUM])
        assert plain(ours.results([3, 4])) == plain([sample.RESULT, None])
        assert ours.entry(3).identity == theirs.entry(2).identity


def test_a_cancelled_merge_changes_nothing():
    def cancel_at_the_end(done, total):
        if done == total == 3:
            raise Cancelled

    ours = holding(curve(1))
    with pytest.raises(Cancelled):
        ours.merge(holding(curve(1), curve(2), curve(3)), progress=cancel_at_the_end)
    assert ours.keys() == [1]


def test_an_edited_measurement_is_still_the_same_one():
    ours, theirs = holding(curve(1, source="a.csv")), holding(curve(1, source="copy/a.csv"))
    theirs.update(1, dataclasses.replace(curve(1), name="renamed", position="M07"))
    assert ours.merge(theirs) == []


def test_equal_points_alone_do_not_make_a_duplicate():
    ours = holding(curve(1))
    theirs = holding(curve(1, position="M02"), curve(1, time=sample.CURVE.time), curve(1), curve(1))
    assert len(ours.merge(theirs)) == 3


def test_what_either_side_deleted_stays_deleted():
    ours, theirs = holding(curve(1)), holding(curve(1), curve(2))
    ours.delete([1])
    theirs.delete([2])
    assert ours.merge(theirs) == ours.keys() == []


def test_our_results_stand_and_missing_ones_are_filled():
    ours, theirs = holding(curve(1), curve(2)), holding(curve(2), curve(1))
    ours.set_results({1: result("healthy")})
    theirs.set_results({1: result("faulty"), 2: result("inconclusive")})
    assert ours.merge(theirs) == []
    assert [entry.verdict for entry in ours.entries()] == ["healthy", "faulty"]


def test_groups_that_share_only_a_name_stay_apart():
    ours = holding(curve(1, group="a"))
    theirs = holding(curve(2, group="a"), curve(3, group="a (2)"))
    ours.merge(theirs)
    theirs.add([curve(4, group="a")])
    ours.merge(theirs)
    groups = ["a", "a (3)", "a (2)", "a (3)"]
    assert [entry.group for entry in ours.entries()] == groups
    assert [measurement.group for measurement in ours.load_many(ours.keys())] == groups


def test_of_two_documents_the_later_stands_and_the_other_is_set_aside():
    ours, theirs = Session(), Session()
    for session, values in ((ours, {"same": 1, "both": 2}), (theirs, {"same": 1, "both": 3})):
        for name, value in values.items():
            session.set_document(name, value)
    theirs.set_document("new", 4)
    ours.merge(theirs)
    assert [ours.document(name) for name in ("same", "both", "new")] == [1, 3, 4]
    (notice,) = ours.notices
    assert "set aside" in notice
    (item,) = ours.set_aside()
    ours.recover(item)
    assert (item.owner, ours.document("both")) == ("both", 2)


def test_baseline_marks_add_up_and_a_plan_comes_to_a_session_without_one():
    ours, theirs = holding(curve(1), curve(2)), holding(curve(3), curve(4))
    plan = Survey(site="Roof", positions=(Position("S1/M1"),))
    mark_baseline(ours, [1])
    mark_baseline(theirs, [2])
    store_survey(theirs, plan)
    for _ in range(2):
        ours.merge(theirs)
        assert (baseline_keys(ours), load_survey(ours)) == ([1, 4], plan)


def copy_of_version_1(name, folder):
    """Two copies of one walk, each worked on by a pvdiag that dates no change. b has a journal."""
    folder.mkdir(exist_ok=True)
    for file in sample.FOLDER.glob(f"version-1-copy-{name}.h5*"):
        shutil.copyfile(file, folder / file.name)
    return Session.open(folder / f"version-1-copy-{name}.h5")


def test_copies_of_version_1_lose_nothing_in_either_order(tmp_path):
    outcomes = []
    for first, second in ("ab", "ba"):
        folder = tmp_path / first
        with copy_of_version_1(first, folder) as ours, copy_of_version_1(second, folder) as theirs:
            ours.merge(theirs)
            ours.merge(theirs)
        with Session.open(ours.path) as ours:
            plan = load_survey(ours)
            assert (ours.keys(), baseline_keys(ours), ours.load(4).notes) == (
                [1, 3, 4],
                [4],
                "Washed",
            )
            assert ours.entry(3).position == "String 1/M05"
            assert (plan.client, plan.positions[-1]) == ("Farm", Position("String 2/M01", "SN21"))
            outcomes.append(set_aside_values(ours, all_set_aside(ours)))
    assert outcomes[0] == outcomes[1]
    assert {own["what"]: {own["stands"], own["set_aside"]} for own in outcomes[0]} == {
        "temperature": {"31 °C", "45 °C"},
        "note": {"Soiled", "Cracked"},
        "overrule": {"healthy: Dirt", "faulty: Crack"},
    }


@pytest.mark.parametrize("logged", [31.0, 38.5, 47.0, 52.0])
def test_an_undated_correction_stands_if_it_names_the_reading_that_it_replaced(logged):
    corrected = with_source(curve(1), Circumstances(temperature=logged), "log.csv")
    for first, second in ((curve(1), corrected), (corrected, curve(1))):
        ours = holding(first)
        ours.merge(holding(second))
        assert (ours.entry(1).temperature, ours.set_aside()) == (logged, [])


def test_a_change_replaces_what_it_knew_even_if_its_clock_is_behind(monkeypatch):
    ours, theirs = Session(), Session()
    ours.set_document("note", "first")
    theirs.merge(ours)
    monkeypatch.setattr(time, "time_ns", lambda: 10**9)
    theirs.set_document("note", "second")
    ours.merge(theirs)
    assert (ours.document("note"), ours.set_aside()) == ("second", [])


def test_two_plans_made_apart_are_joined_and_a_blank_replaces_nothing():
    east, west = Session(), Session()
    store_survey(east, Survey(site="Roof", positions=(Position("E/2"), Position("E/1"))))
    store_survey(west, Survey(client="Farm", positions=(Position("W/1", skipped=True),)))
    east.merge(west)
    positions = (Position("W/1", skipped=True), Position("E/2"), Position("E/1"))
    assert load_survey(east) == Survey(site="Roof", client="Farm", positions=positions)
    assert east.set_aside() == []
