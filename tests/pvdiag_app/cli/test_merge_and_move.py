"""Merging copies and correcting positions, as a user of the command line does it."""

import shutil

import pytest

from pvdiag_app.session import Session
from tests.pvdiag_app.pictures import write_picture
from tests.pvdiag_app.session.examples import unjudged


def listed(pvdiag, name, field):
    return [own[field] for own in pvdiag("session", name, "--json").json["measurements"]]


@pytest.fixture
def copies(pvdiag):
    with Session.open("a.h5", create=True) as session:
        session.add([unjudged(number) for number in (1, 2, 3)])
    shutil.copyfile("a.h5", "b.h5")


def test_a_copys_correction_and_deletion_come_back(pvdiag, copies):
    pvdiag("session", "b.h5", "--keys", 1, "--correct", "--temperature", 31)
    pvdiag("session", "b.h5", "--delete", 2)
    assert "1 correction and 1 deletion" in pvdiag("session", "a.h5", "--merge", "b.h5").err
    assert listed(pvdiag, "a.h5", "temperature") == [31, 45]
    assert "Took in" not in pvdiag("session", "a.h5", "--merge", "b.h5").err


def test_the_earlier_of_two_corrections_is_listed_and_recovered(pvdiag, copies):
    pvdiag("session", "a.h5", "--keys", 1, "--correct", "--temperature", 31, "--irradiance", 800)
    pvdiag("session", "b.h5", "--keys", 1, "--correct", "--temperature", 52)
    outcome = pvdiag("session", "a.h5", "--merge", "b.h5")
    assert "31 °C" in outcome.out
    assert "--recover" in outcome.err
    (item,) = pvdiag("session", "a.h5", "--set-aside", "--json").json["set_aside"]
    assert (item["what"], item["stands"], item["set_aside"]) == ("temperature", "52 °C", "31 °C")
    assert "--set-aside lists" in pvdiag("session", "a.h5", "--recover", 1, 2).err.replace("`", "")
    pvdiag("session", "a.h5", "--recover", 1)
    pvdiag("session", "b.h5", "--merge", "a.h5")
    for name in ("a.h5", "b.h5"):
        assert listed(pvdiag, name, "temperature")[0] == 31
        assert listed(pvdiag, name, "irradiance")[0] == 800
        assert "52 °C" in pvdiag("session", name, "--set-aside").out


def test_the_earlier_of_two_overrulings_is_listed_and_recovered(pvdiag, copies):
    pvdiag("session", "a.h5", "--keys", 1, "--overrule", "faulty", "--reason", "Burn mark")
    pvdiag("session", "b.h5", "--keys", 1, "--overrule", "healthy", "--reason", "Washed")
    pvdiag("session", "a.h5", "--merge", "b.h5")
    for pair in (
        ["healthy: Washed", "faulty: Burn mark"],
        ["faulty: Burn mark", "healthy: Washed"],
    ):
        (item,) = pvdiag("session", "a.h5", "--set-aside", "--json").json["set_aside"]
        assert [item["stands"], item["set_aside"]] == pair
        pvdiag("session", "a.h5", "--recover", 1)


def test_a_new_session_holds_no_deleted_data_yet_knows_of_the_deletion(pvdiag, copies):
    pvdiag("session", "b.h5", "--delete", 2)
    pvdiag("session", "new.h5", "--merge", "b.h5")
    assert pvdiag("session", "new.h5", "--deleted", "--json").json["measurements"] == []
    shutil.copyfile("new.h5", "other.h5")
    pvdiag("session", "new.h5", "--merge", "a.h5")
    pvdiag("session", "a.h5", "--merge", "other.h5")
    assert (
        listed(pvdiag, "new.h5", "name") == listed(pvdiag, "a.h5", "name") == ["curve 1", "curve 3"]
    )


@pytest.fixture
def surveyed(pvdiag, tmp_path):
    pvdiag("survey", "s.h5", "--plan", "2x9")
    evidence = (
        "--serial-number",
        "A9",
        "--note",
        "Crack",
        "--photo",
        write_picture(tmp_path / "a.jpg"),
    )
    pvdiag("survey", "s.h5", "--position", "1/5", "--measure", "--tracer", "sim:shunt", *evidence)


def evidence(pvdiag):
    return {
        own["position"]: (own["keys"], own["serial_number"], own["notes"], own["photos"])
        for own in pvdiag("survey", "s.h5", "--json").json["modules"]
        if own["keys"] or own["serial_number"] or own["notes"] or own["photos"]
    }


def test_evidence_follows_a_corrected_position(pvdiag, surveyed):
    outcome = pvdiag("session", "s.h5", "--keys", 1, "--correct", "--position", "String 1/M09")
    assert "Moved serial number A9, the note and 1 photo from String 1/M05" in outcome.err
    assert evidence(pvdiag) == {"String 1/M09": ([1], "A9", "Crack", 1)}


@pytest.mark.parametrize(
    ("typed", "position", "said"),
    [
        (("--position", "2/7"), "String 2/M07", "Took “2/7” for String 2/M07"),
        (("--move-to-string", "2"), "String 2/M05", "Took “2” for String 2"),
        (("--position", "3/7"), "3/7", "The plan has no position “3/7”"),
        (("--move-to-string", "East"), "East/M05", "The plan has no position “East/M05”"),
    ],
)
def test_a_typed_position_is_held_against_the_plan(pvdiag, surveyed, typed, position, said):
    assert said in pvdiag("session", "s.h5", "--keys", 1, "--correct", *typed).err
    assert listed(pvdiag, "s.h5", "position") == [position]


def test_so_is_the_position_of_a_new_measurement(pvdiag, surveyed):
    measure = ("measure", "--out", "s.h5", "--tracer", "sim:healthy", "--position")
    assert "no position" not in pvdiag(*measure, "2/7").err
    assert "no position “3/7”" in pvdiag(*measure, "3/7").err
    assert listed(pvdiag, "s.h5", "position")[1:] == ["String 2/M07", "3/7"]
