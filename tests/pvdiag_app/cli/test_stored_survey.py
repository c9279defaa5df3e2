"""A survey that version 0.1.0 wrote through its commands. Never write this sample again."""

import shutil
from pathlib import Path

import pytest

from pvdiag_app import __version__

SAMPLE = Path(__file__).parents[1] / "session" / "samples" / "version-1-survey.h5"


@pytest.fixture
def stored(tmp_path):
    return shutil.copyfile(SAMPLE, tmp_path / "site.h5")


def test_its_plan_notes_photos_and_overruling_are_there(pvdiag, stored):
    site = pvdiag("survey", stored, "--json").json
    first, second, third = site["modules"]
    assert (site["site"], site["client"]) == ("Dach Süd", "Example client")
    assert (first["serial_number"], first["overrule"]["reason"]) == ("SN-1", "Broken glass")
    assert (second["keys"], second["notes"], second["photos"]) == ([2, 3], "Connector is brown", 1)
    assert third["state"] == "skipped"


def test_its_marked_baseline_serves_once_it_is_no_longer_overruled_as_faulty(pvdiag, stored):
    sound, curve, spectrum = pvdiag("analyze", stored, "--json").json["measurements"]
    assert (sound["verdict"], sound["overrule"]["verdict"]) == ("healthy", "faulty")
    assert "stored as faulty" in curve["diagnosis"]["reference"]["warnings"][0]
    pvdiag("session", stored, "--keys", "1", "--withdraw-overrule")
    _, curve, spectrum = pvdiag("analyze", stored, "--json").json["measurements"]
    assert curve["diagnosis"]["reference"]["kind"] == "baseline"
    assert curve["findings"][0]["fault"] == "series_resistance"
    assert spectrum["fit"]["resistance_series"] == pytest.approx(0.76, rel=0.02)


def test_its_results_stay_marked_with_their_version_until_they_are_reanalysed(pvdiag, stored):
    def ages():
        listed = pvdiag("session", stored, "--json").json["measurements"]
        return [(one["pvdiag_version"], one["out_of_date"]) for one in listed]

    assert "pvdiag 0.1.0 made 3 results" in pvdiag("session", stored).err
    pvdiag("session", stored, "--keys", "1", "--correct", "--site", "Elsewhere")
    assert ages()[1:] == [("0.1.0", True)] * 2
    pvdiag("session", stored, "--marked", "out_of_date", "--reanalyze")
    assert ages() == [(__version__, False)] * 3


def test_a_change_redoes_the_older_results_that_rest_on_it(pvdiag, stored):
    pvdiag("session", stored, "--delete", "1")
    listed = pvdiag("session", stored, "--json").json["measurements"]
    assert [one["pvdiag_version"] for one in listed] == [__version__] * 2


def test_its_report_is_made_from_new_results_and_leaves_the_file_alone(pvdiag, stored, tmp_path):
    assert pvdiag("report", stored, "--out", "report.html").status == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("leaves out 1 curve stored as faulty", "Connector is brown", "Broken glass"):
        assert text in report
    assert stored.read_bytes() == SAMPLE.read_bytes()
