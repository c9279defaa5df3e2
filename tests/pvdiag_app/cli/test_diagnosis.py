import pytest

from pvdiag_app.session import Session
from pvdiag_app.workflows import mark_baseline
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import sound_curve
from tests.analysis.diagnosis.tables import write_table

SOUND = sound_curve()


@pytest.fixture
def files(tmp_path):
    write_table(tmp_path / "past.csv", [sound_curve(700, 30), sound_curve(1000, 50)])
    write_table(tmp_path / "now.csv", [SOUND, law.in_series(SOUND, 0.06)])


def verdicts(outcome):
    return [entry["verdict"] for entry in outcome.json["measurements"]]


def test_findings_and_remainder_add_up_to_the_gap(pvdiag, files):
    sound, faulty = pvdiag("analyze", "now.csv", "--baseline", "past.csv", "--json").json[
        "measurements"
    ]
    assert (sound["verdict"], sound["findings"]) == ("healthy", [])
    (finding,), diagnosis = faulty["findings"], faulty["diagnosis"]
    assert finding["fault"] == "series_resistance"
    assert diagnosis["reference"] == {"kind": "baseline", "name": "2 curves, past.csv"}
    gap = diagnosis["expected_power"] - faulty["key_points"]["p_mp"]
    assert finding["power_loss"] + diagnosis["remainder"] == pytest.approx(gap)


def test_the_text_says_what_why_and_what_next(pvdiag, files):
    text = pvdiag("analyze", "now.csv", "--baseline", "past.csv").out
    for words in ("1: healthy", "Series resistance +0.2", "Why:", "Next: Reseat", "past.csv"):
        assert words in text


def test_a_missing_reference_is_answered_with_the_options_that_give_one(pvdiag, files):
    assert pvdiag("analyze", "now.csv").out.count("--baseline FILE") == 1
    assert "--baseline" not in pvdiag("analyze", "now.csv", "--baseline", "past.csv").out


def test_many_verdicts_are_counted_unless_explained(pvdiag, files, tmp_path):
    write_table(tmp_path / "day.csv", [SOUND] * 20 + [law.in_parallel(SOUND, 0.1), sound_curve(90)])
    brief = pvdiag("analyze", "day.csv", "--baseline", "past.csv").out
    assert "20 healthy, 1 faulty, 1 inconclusive" in brief
    assert "21: faulty. Shunting" in brief
    assert "Why:" not in brief
    assert "Why:" in pvdiag("analyze", "day.csv", "--baseline", "past.csv", "--explain").out


def test_saving_keeps_the_baseline_and_thresholds(pvdiag, files, tmp_path):
    options = "--baseline", "past.csv", "--threshold", "min_loss_percent=2,5"
    first = pvdiag("analyze", "now.csv", *options, "--save", "s.h5", "--json").json
    (tmp_path / "past.csv").unlink()
    assert pvdiag("analyze", "s.h5", "--json").json == first
    lenient = pvdiag("analyze", "s.h5", "--threshold", "min_loss_percent=9", "--json")
    assert verdicts(lenient) == ["healthy", "healthy"]
    unaided = pvdiag("analyze", "s.h5", "--reference", "none", "--json")
    assert verdicts(unaided) == ["inconclusive", "inconclusive"]


def test_marks_are_honoured_carried_over_and_usable_from_outside(pvdiag, files, tmp_path):
    pvdiag("analyze", "now.csv", "--save", "s.h5")
    with Session.open(tmp_path / "s.h5") as session:
        mark_baseline(session, [1])
    assert verdicts(pvdiag("analyze", "s.h5", "--save", "t.h5", "--json")) == ["healthy", "faulty"]
    assert verdicts(pvdiag("analyze", "t.h5", "--json")) == ["healthy", "faulty"]
    outside = pvdiag("analyze", "now.csv", "--baseline", "s.h5", "--json").json["measurements"]
    assert outside[1]["diagnosis"]["reference"]["name"] == "1 curve, s.h5"


@pytest.mark.parametrize("name", ["absent.csv", "dusk.csv"])
def test_a_baseline_that_cannot_be_used_fails_in_one_line(pvdiag, files, tmp_path, name):
    write_table(tmp_path / "dusk.csv", [sound_curve(60)])
    outcome = pvdiag("analyze", "now.csv", "--baseline", name)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert name in outcome.err


@pytest.mark.parametrize("text", ["sigmas", "sigmas=0", "sigmas=many", "nonsense=1"])
def test_a_wrong_threshold_is_wrong_usage(pvdiag, files, text):
    assert pvdiag("analyze", "now.csv", "--threshold", text).status == 2
