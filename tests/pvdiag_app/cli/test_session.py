import shutil
from pathlib import Path

import pytest

from pvdiag_app.session import Session, _timer
from tests.pvdiag_app.session.examples import curve, numbers_in, write


def keys(outcome):
    return [entry["key"] for entry in outcome.json["measurements"]]


def test_the_listing_uses_the_ids_of_analyze(pvdiag, tmp_path):
    path = write(tmp_path / "s.h5", [1, 2])
    listed, analysed = (pvdiag(name, path, "--json").json for name in ("session", "analyze"))
    assert [(own["id"], own["points"]) for own in listed["measurements"]] == [
        (own["id"], own["points"]) for own in analysed["measurements"]
    ]
    assert len(pvdiag("session", path).out.splitlines()) == 3


def test_delete_and_restore(pvdiag, tmp_path):
    path = write(tmp_path / "s.h5", [1, 2, 3, 4])
    assert keys(pvdiag("session", path, "--delete", "1", "3-4", "--json")) == [2]
    assert keys(pvdiag("session", path, "--deleted", "--json")) == [1, 3, 4]
    assert pvdiag("session", path, "--restore", "3").status == 0
    assert "no measurement 9" in pvdiag("session", path, "--delete", "2,9").err
    assert pvdiag("session", path, "--delete", "4-3").status == 2
    assert numbers_in(path) == [2, 3]


def test_merging_adds_only_what_is_new_and_a_bad_file_changes_nothing(pvdiag, tmp_path):
    first, second = write(tmp_path / "a.h5", [1, 2]), write(tmp_path / "b.h5", [2, 3])
    assert pvdiag("session", "all.h5", "--merge", first, "missing.h5").status == 1
    assert not Path("all.h5").exists()
    assert "Added 3 measurements" in pvdiag("session", "all.h5", "--merge", first, second).err
    assert "Added 0 measurements" in pvdiag("session", "all.h5", "--merge", "all.h5").err
    assert numbers_in(tmp_path / "all.h5") == [1, 2, 3]


def test_a_session_in_use_is_listed_but_not_changed(pvdiag, tmp_path):
    with Session.open(write(tmp_path / "s.h5", [1])):
        assert keys(pvdiag("session", "s.h5", "--json")) == [1]
        outcome = pvdiag("session", "s.h5", "--delete", "1")
    assert outcome.status == 1
    assert "read-only" in outcome.err


@pytest.mark.parametrize("command", [["session"], ["export", "--out", "points.csv"]])
def test_a_crashed_session_is_recovered(pvdiag, tmp_path, monkeypatch, command):
    monkeypatch.setattr(_timer, "QUIET", 60.0)
    Path("live").mkdir()
    with Session.open("live/s.h5", create=True) as session:
        session.add([curve(1)])
        shutil.copytree("live", "crashed")
    assert "Recovered 1 measurement" in pvdiag(*command, "crashed/s.h5").err
    assert not Path("crashed/s.h5.journal").exists()


def test_a_save_interrupted_between_its_two_steps_is_finished(pvdiag, tmp_path):
    write(tmp_path / "s.h5", [1]).rename("s.h5.saving")
    outcome = pvdiag("analyze", "s.h5", "--json")
    assert len(outcome.json["measurements"]) == 1
    assert "was restored" in outcome.err
