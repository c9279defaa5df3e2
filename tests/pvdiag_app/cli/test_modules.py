import re
from dataclasses import replace

import pytest

from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement, Session
from tests.pvdiag_app.curve_samples import NAME, curve_at, write_session

RATINGS = ("--i-sc", "9,1", "--v-oc", 38, "--i-mp", 8.6, "--v-mp", 31, "--cells", 60)


def names(outcome):
    return [module["name"] for module in outcome.json["modules"]]


def test_the_library_is_searched_by_words(pvdiag):
    assert names(pvdiag("modules", "220m", "cs5p", "--json")) == [NAME]
    outcome = pvdiag("modules", "canadian", "--limit", 3)
    assert len(outcome.out.splitlines()) == 4
    assert "--limit" in outcome.err


def test_an_own_type_is_added_changed_and_removed(pvdiag):
    assert pvdiag("modules", "--add", "Roof A", *RATINGS).status == 0
    pvdiag("modules", "--add", "Roof A", "--beta-voc-percent-per-k", "-0.28")
    (own,) = pvdiag("modules", "--json").json["modules"]
    assert (own["i_sc"], own["beta_voc_percent_per_k"], own["own"]) == (9.1, -0.28, True)
    assert "266.6 W" in pvdiag("modules", "--show", "roof a").out
    assert pvdiag("modules", "--remove", "Roof A").status == 0
    assert names(pvdiag("modules", "--json")) == []


def test_technology_rating_and_substrings_are_set_kept_and_cleared(pvdiag):
    def added(*flags):
        (own,) = pvdiag("modules", "--add", "Roof A", *flags, "--json").json["modules"]
        keys = "technology", "low_light_efficiency_percent", "substrings", "bypass_diodes"
        return [own[key] for key in keys]

    assert added("--like", NAME) == ["Mono-c-Si", None, [], 3]
    assert added("--substrings", "32,64", "--technology", "cdte") == ["CdTe", None, [32, 64], 2]
    assert added("--low-light-efficiency-percent", 97) == ["CdTe", 97, [32, 64], 2]
    assert "32, 64" in pvdiag("modules", "--show", "Roof A").out
    assert added("--substrings", "", "--technology", "unknown") == ["", 97, [], 2]


def test_the_performance_of_a_thin_film_in_weak_light_admits_its_doubt(pvdiag, tmp_path):
    pvdiag("modules", "--add", "Film", "--like", NAME, "--technology", "CIGS")
    path = write_session(tmp_path / "s.h5", curve_at(400))
    shown = r"Performance factor \d+ ± 1\d %"
    assert re.search(shown, pvdiag("analyze", path, "--module", "Film").out)
    assert re.search(r"Performance factor \d+\.\d %", pvdiag("analyze", path, "--module", NAME).out)


def test_a_report_counts_a_type_stored_without_its_technology_as_the_librarys(pvdiag, tmp_path):
    module = find_module(NAME)
    types = replace(module, technology=""), module, replace(module, name="Other")
    with Session.open(tmp_path / "s.h5", create=True) as session:
        session.add(
            [Measurement(curve_at(), module=m, position=f"M{n}") for n, m in enumerate(types)]
        )
    assert pvdiag("report", tmp_path / "s.h5", "--out", tmp_path / "r.html").status == 0
    numbered = re.findall(rf"\d\. (?:{NAME}|Other)", (tmp_path / "r.html").read_text("utf-8"))
    assert numbered == [f"1. {NAME}", "2. Other"]


def test_a_bifacial_copy_raises_the_expected_current(pvdiag, tmp_path):
    pvdiag("modules", "--add", "Bifacial", "--like", NAME, "--bifacial-gain-percent", 10)
    path = write_session(tmp_path / "s.h5", curve_at())
    (curve,) = pvdiag("analyze", path, "--module", "Bifacial", "--json").json["measurements"]
    assert curve["expected"]["i_sc"] == pytest.approx(1.1 * curve["key_points"]["i_sc"], rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("--add", "X", "--i-sc", 9), 1, "lacks Voc"),
        (("--add", "X", *RATINGS, "--i-mp", 9.5), 1, "must be below"),
        (("--add", "X", *RATINGS, "--bypass-diodes", 2.5), 1, "whole number"),
        (("--remove", NAME), 1, "Only your own"),
        (RATINGS, 2, "--add"),
    ],
)
def test_wrong_entries_save_nothing(pvdiag, arguments, status, words):
    outcome = pvdiag("modules", *arguments)
    assert outcome.status == status
    assert words in outcome.err
    assert names(pvdiag("modules", "--json")) == []


def test_demo_names_the_emulators_module(pvdiag):
    (module,) = pvdiag("modules", "--show", "demo", "--json").json["modules"]
    assert module["name"] == "Demo 250 W (simulated)"
