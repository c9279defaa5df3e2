import csv

import pytest

from pvdiag_app.session import Session
from tests.pvdiag_app.site import WEAK, measured, write, write_site


@pytest.fixture
def session(pvdiag, tmp_path):
    write_site(tmp_path / "s.h5")
    return lambda *arguments: pvdiag("session", "s.h5", *arguments)


def keys(outcome):
    return [entry["key"] for entry in outcome.json["measurements"]]


def moves(outcome):
    return [(own["key"], own["was"], own["verdict"]) for own in outcome.json["changed"]]


def test_the_listing_filters_and_sorts(session):
    assert keys(session("--verdict", "faulty", "--json")) == [9]
    chosen = "--string", "String 1", "--irradiance-from", "849,5"
    assert keys(session(*chosen, "--sort", "p_mp", "--descending", "--json")) == [6, 5, 4]
    assert "no such measurements" in session("--kind", "spectrum").err


def test_statistics_find_the_weak_module(session):
    found = session("--statistics", "--json").json
    assert [own["string"] for own in found["strings"]] == ["String 1", "String 2", "String 10"]
    (outlier,) = found["outliers"]
    assert (outlier["position"], round(outlier["difference_percent"])) == (WEAK, -20)
    assert f"9    {WEAK}" in session("--statistics").out
    assert session("--statistics", "--quantity", "resistance_dc").status == 1


def test_a_correction_shows_the_verdicts_that_it_changes(session, tmp_path):
    with Session.open(tmp_path / "s.h5") as stored:
        (key,) = stored.add([measured("String 2/M7", irradiance=600.0)])
    session("--keys", key, "--correct", "--irradiance", 750)
    outcome = session("--keys", key, "--correct", "--irradiance", 600, "--json")
    assert moves(outcome) == [(key, "faulty", "healthy")]
    moved = session("--string", "String 10", "--correct", "--move-to-string", "Roof", "--json")
    assert [own["position"] for own in moved.json["measurements"]][:2] == ["Roof/M1", "Roof/M2"]


def test_other_settings_stay_with_the_chosen_measurements(session, tmp_path):
    outcome = session("--keys", "8-9", "--reanalyze", "--reference", "none", "--json")
    assert (9, "faulty") in [move[:2] for move in moves(outcome)]
    with Session.open(tmp_path / "s.h5") as stored:
        assert stored.load(9).settings == {"reference": {"use": "none"}}
        assert stored.load(7).settings == {}


def test_marking_a_baseline_judges_the_rest_against_it(session, tmp_path):
    session("--keys", "1-3", "--mark-baseline")
    assert keys(session("--marked", "baseline", "--json")) == [1, 2, 3]
    with Session.open(tmp_path / "s.h5") as stored:
        assert stored.result(9).values["diagnosis"]["reference"]["kind"] == "baseline"
    session("--all", "--unmark-baseline")
    assert keys(session("--marked", "baseline", "--json")) == []


def test_both_verdicts_are_listed_and_exported(session, pvdiag, tmp_path):
    session("--keys", 9, "--overrule", "healthy", "--reason", "Dirt", "--operator", "A")
    (entry,) = session("--marked", "overruled", "--json").json["measurements"]
    assert (entry["verdict"], entry["overrule"]["verdict"]) == ("faulty", "healthy")
    assert keys(session("--verdict", "faulty", "--json")) == []
    assert "Dirt (computed: faulty" in session().out
    pvdiag("export", "s.h5", "--results", "--out", "r.csv")
    row = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))[8]
    assert (row["verdict"], row["overrule_verdict"]) == ("faulty", "healthy")
    session("--keys", 9, "--withdraw-overrule")
    assert keys(session("--verdict", "faulty", "--json")) == [9]


@pytest.mark.parametrize(
    "flags",
    [
        "--correct --temperature 30",
        "--all --correct",
        "--temperature 30",
        "--all --overrule healthy",
        "--all --raw",
        "--delete 1 --verdict faulty",
        "--quantity p_mp",
    ],
)
def test_wrong_usage_is_refused_before_the_file_is_opened(pvdiag, flags):
    assert pvdiag("session", "missing.h5", *flags.split()).status == 2


def test_history_follows_a_moved_module_and_counts_a_merged_copy_once(pvdiag, tmp_path):
    files = []
    for year, position in enumerate(["A/1", "A/1", "B/7"]):
        own = measured(position, years=year, gain=1 - 0.01 * year, serial_number="N1")
        files.append(write(tmp_path / f"{year}.h5", [own, measured("A/2", years=year)]))
    pvdiag("session", "all.h5", "--merge", *files)
    (found,) = pvdiag("history", *files, "all.h5", "--position", "A/1", "--json").json["modules"]
    assert [own["file"] for own in found["measurements"]] == ["0.h5", "1.h5", "2.h5"]
    assert found["trends"]["p_mp"]["percent_per_year"] == pytest.approx(-1, abs=0.05)
    assert "−1.0 % a year, from 3 visits" in pvdiag("history", *files, "--serial-number", "n1").out
    assert len(pvdiag("history", *files).out.splitlines()) == 3
    missing = pvdiag("history", *files, "--serial-number", "N9")
    assert (missing.status, "no curve of N9" in missing.err) == (1, True)
