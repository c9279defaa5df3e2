from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import linregress

from analysis.errors import Cancelled, PvdiagError
from pvdiag_app.present.review import trend_sentence
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.module_labels import Label, modules_in, same_module
from pvdiag_app.workflows.keeping.overrule import Overrule, overrules, set_overrule
from pvdiag_app.workflows.review.figures import figures
from pvdiag_app.workflows.review.history import module_history
from pvdiag_app.workflows.review.listing import Filter, Marks, filtered, in_order
from pvdiag_app.workflows.review.strings import string_statistics
from pvdiag_app.workflows.review.traces import MOST_TRACES, sample
from tests.pvdiag_app.curve_samples import RATED_POWER
from tests.pvdiag_app.site import measured


def holding(*measurements):
    session = Session()
    session.add(measurements)
    return session


def entries_like(*changes):
    (entry,) = holding(measured("A/1")).entries()
    return [replace(entry, key=key, **own) for key, own in enumerate(changes, 1)]


def standing(session):
    found = overrules(session)
    return [found[e.identity].verdict if e.identity in found else None for e in session.entries()]


def test_an_overruling_covers_the_group_and_survives_reanalysis():
    session = holding(
        measured("A/1", group="g"), measured("A/1", group="g", years=1), measured("A/2")
    )
    set_overrule(session, [1], Overrule("faulty", "Cracked"))
    reanalyze(session, session.keys())
    assert standing(session) == ["faulty", "faulty", None]
    assert {entry.verdict for entry in session.entries()} == {"healthy"}
    set_overrule(session, [2], None)
    assert overrules(session) == {}


def test_a_merge_keeps_the_overrulings_of_both_and_the_later_one_wins():
    shared = measured("A/1")
    ours, theirs = holding(shared, measured("A/2")), holding(shared, measured("A/3"))
    set_overrule(ours, [1, 2], Overrule("faulty", "Hot spot"))
    set_overrule(theirs, [1, 2], Overrule("inconclusive", "Cloud"))
    ours.merge(theirs)
    assert standing(ours) == ["inconclusive", "faulty", "inconclusive"]
    assert ours.notices == []


def test_a_clock_set_back_or_a_damaged_decision_loses_no_overruling(monkeypatch):
    session = holding(measured("A/1"))
    set_overrule(session, [1], Overrule("faulty", "Cracked"))
    monkeypatch.setattr("pvdiag_app.workflows.keeping.overrule.time_ns", lambda: 5)
    set_overrule(session, [1], Overrule("healthy", "Wrong module"))
    session.set_document("overrule 9 x", {"identities": 3, "overrule": "yes"})
    assert standing(session) == ["healthy"]


def test_sorting_is_natural_and_puts_the_unknown_last_either_way():
    entries = entries_like(
        {"position": "S10/M1", "p_mp": 2.0},
        {"position": "", "p_mp": None},
        {"position": "s2/M10", "p_mp": 3.0},
        {"position": "S2/M9", "p_mp": 1.0},
    )

    def keys(name, **how):
        return [entry.key for entry in in_order(entries, name, Marks(), **how)]

    assert keys("position") == [4, 3, 1, 2]
    assert keys("p_mp") == [4, 1, 3, 2]
    assert keys("p_mp", descending=True) == [3, 1, 4, 2]


def test_a_string_is_matched_whole_and_a_limit_drops_unknown_light():
    entries = entries_like(
        {"position": "Roof/S1/M1"}, {"position": "Roof/S10/M1", "irradiance": None}
    )
    for wanted in (Filter(string="Roof/S1"), Filter(most_irradiance=1000), Filter(text="m1 S1/")):
        assert [entry.key for entry in filtered(entries, wanted, Marks())] == [1]


def test_power_at_stc_is_the_rating_whatever_the_weather_and_the_rest_say_why():
    session = holding(
        measured("A/1", irradiance=600.0, temperature=30.0),
        measured("A/2", irradiance=1050.0, temperature=55.0),
        measured("A/3", module=None, cells_in_series=96),
        measured("A/4", irradiance=200.0),
        measured("A/5", module=None),
        measured("A/6", partial=True),
    )
    found = figures(session, session.keys(), "p_mp_stc")
    assert [found[1], found[2]] == pytest.approx([RATED_POWER] * 2, rel=0.01)
    assert found[3] == pytest.approx(RATED_POWER, rel=0.05)
    assert [found[key] for key in (4, 5, 6)] == ["under 400 W/m²", "no module type", "cut short"]

    def cancel(*_):
        raise Cancelled

    with pytest.raises(Cancelled):
        figures(session, session.keys(), "p_mp_stc", progress=cancel)


def test_outliers_are_judged_in_their_own_string_and_type():
    rows = [("A", "x", p) for p in (200, 200.1, 200, 199.9, 200, 198, 180)]
    rows += [("B", "x", p) for p in (180, 181, 179, 180, 180.5)]
    rows += [("A", "other", 400), ("C", "x", 20)]
    entries = entries_like(*({"position": f"{s}/M", "module_name": name} for s, name, _ in rows))
    values = {key: float(row[2]) for key, row in enumerate(rows, 1)}
    found = string_statistics(entries, values, "p_mp")
    assert [(own["key"], own["peers"]) for own in found["outliers"]] == [(14, "all"), (7, "string")]
    assert found["outliers"][1]["difference_percent"] == pytest.approx(-10)
    assert sum(found["histogram"]["counts"]) == len(rows)


def test_a_sample_of_thousands_keeps_the_rare_verdicts():
    entries = entries_like(*({"verdict": "healthy" if n % 999 else "faulty"} for n in range(3000)))
    chosen = sample(entries, Marks())
    assert len(chosen) == MOST_TRACES
    assert sum(entry.verdict == "faulty" for entry in chosen) == 4


def test_a_module_is_followed_by_serial_number_and_else_by_place():
    first, moved, unread = Label("N1", "F", "A/1"), Label("n1 ", "F", "B/1"), Label("", "F", "B/1")
    successor, doubtful = Label("N2", "F", "A/1"), Label("", "F", "A/1")
    elsewhere = Label("", "G", "B/1")
    labels = {first, moved, unread, successor, doubtful, elsewhere, Label()}
    assert same_module(labels, Label("N1")) == same_module(labels, unread) == {first, moved, unread}
    assert same_module(labels, elsewhere) == {elsewhere}
    assert len(modules_in(labels)) == 3
    with pytest.raises(PvdiagError, match="2 modules have stood at F, A/1"):
        same_module(labels, doubtful)
    with pytest.raises(PvdiagError, match="2 sites"):
        same_module(labels, Label(position="B/1"))


def history_of(tmp_path, *visits):
    curves = [measured("A/1", years=years, gain=gain) for years, gain in visits]
    return module_history([Found(curve, "", tmp_path) for curve in curves])


def test_the_trend_agrees_with_scipy_and_repeats_do_not_narrow_it(tmp_path):
    years, gains = np.arange(5.0), np.array([1.0, 0.993, 0.978, 0.972, 0.959])
    visits = list(zip(years, gains, strict=True))
    repeats = [(year + 1e-6 * n, gain) for year, gain in visits for n in range(3)]
    line = linregress(years, gains)
    for own in (visits, repeats):
        trend = history_of(tmp_path, *own)["trends"]["i_sc"]
        assert trend["percent_per_year"] == pytest.approx(100 * line.slope / line.intercept, 0.01)
        half = 100 * 3.182 * line.stderr / line.intercept
        assert (trend["high"] - trend["low"]) / 2 == pytest.approx(half, rel=0.02)


def test_too_few_visits_give_no_interval_or_no_trend(tmp_path):
    assert "needs a third visit" in trend_sentence(history_of(tmp_path, (0, 1), (1, 0.99)), "p_mp")
    assert history_of(tmp_path, (0, 1), (0.05, 0.99), (0.1, 1))["trends"]["p_mp"] is None


@pytest.mark.parametrize("serial_number", ["SN-0042", 'ü"4\\2'])
def test_a_measurement_is_found_by_its_serial_number(serial_number):
    decoy = {"name": '"serial_number":"x"', "details": {"serial_number": "x"}}
    with Session() as session:
        session.add(
            [replace(measured("A/1"), serial_number=n, **decoy) for n in ("", serial_number)]
        )
        entries = session.entries()
    assert [entry.serial_number for entry in entries] == ["", serial_number]
    assert filtered(entries, Filter(text=serial_number), Marks()) == entries[1:]
