from importlib.resources import files
from pathlib import Path

import pytest

from pvdiag_app.session import Session
from pvdiag_app.workflows.survey import load_logo, photos_of
from tests.pvdiag_app.pictures import write_picture


def test_plan_measure_skip_attach_and_show(pvdiag, tmp_path):
    picture = write_picture(tmp_path / "ir.jpg")
    plan = pvdiag("survey", "s.h5", "--plan", "2x2", "--site", "Barn", "--logo", picture)
    assert "no module type" in plan.err
    assert plan.out.endswith("0 of 4 measured. Next: String 1/M01\n")
    first = pvdiag(
        "survey", "s.h5", "--measure", "--tracer", "sim:healthy", "--serial-number", "A1"
    )
    assert first.out.startswith("saved 1 iv")
    pvdiag("survey", "s.h5", "--skip", "--note", "No ladder")
    named = ("--position", "2/2", "--photo", picture, "--photo-kind", "thermal")
    status = pvdiag("survey", "s.h5", "--measure", "--tracer", "sim:shunt", *named, "--json").json
    assert [
        (m["state"], m["serial_number"], m["notes"], m["photos"]) for m in status["modules"]
    ] == [
        ("healthy", "A1", None, 0),
        ("skipped", None, "No ladder", 0),
        ("pending", None, None, 0),
        ("faulty", None, None, 1),
    ]
    assert (status["site"], status["next"], status["counts"]["faulty"]) == (
        "Barn",
        "String 2/M01",
        1,
    )
    assert "String 1  o -\nString 2  . X\n" in pvdiag("survey", "s.h5").out
    assert "No ladder" in pvdiag("survey", "s.h5", "--position", "1/2").out
    pvdiag("survey", "s.h5", "--position", "A1", "--serial-number", "A2")
    assert "is measured" in pvdiag("survey", "s.h5", "--position", "A2", "--skip").err
    assert "of String 1/M01" in pvdiag("survey", "s.h5", "--serial-number", "A2").err
    again = pvdiag("survey", "s.h5", "--position", "1/2", "--unskip", "--json").json
    assert again["counts"]["skipped"] == 0
    with Session.open("s.h5") as session:
        measured = session.load(1)
        assert (measured.position, measured.site) == ("String 1/M01", "Barn")
        assert measured.serial_number == "A2"
        assert photos_of(session, "String 2/M02")[0].kind == "thermal"
        assert load_logo(session).file_name == "ir.jpg"


def test_an_imported_list_gives_the_order_and_the_remarks(pvdiag):
    Path("drone.csv").write_text("String;Module;Finding;Pilot\n7;2;Hot cell;Al\n3;9;Diode;Al\n")
    outcome = pvdiag("survey", "s.h5", "--import", "drone.csv")
    assert "Next: String 7/M02 (Hot cell)" in outcome.out
    assert "not used: Pilot" in outcome.err


def test_a_failed_measurement_does_not_advance(pvdiag):
    pvdiag("survey", "s.h5", "--plan", "1x2")
    assert pvdiag("survey", "s.h5", "--measure", "--tracer", "sim:nothing").status == 1
    assert pvdiag("survey", "s.h5", "--json").json["next"] == "String 1/M01"


def test_a_missing_spectrum_is_told_until_the_retake(pvdiag):
    pvdiag("survey", "s.h5", "--plan", "1x3")
    curve = ("survey", "s.h5", "--measure", "--tracer", "sim:healthy")
    assert "missing" not in pvdiag(*curve).err
    both = (*curve, "--analyzer", "sim:healthy")
    assert pvdiag(*both, "--bias", "20A", "--serial-number", "A2").status == 1
    status = pvdiag("survey", "s.h5", "--json")
    assert 'M02 is missing. Retake it with --measure --position "String 1/M02"' in status.err
    assert status.json["modules"][1]["serial_number"] == "A2"
    retake = pvdiag(*both, "--position", "String 1/M02")
    assert (retake.status, "missing" in retake.err) == (0, False)
    assert "missing" not in pvdiag(*curve).err


def test_the_example_module_is_within_the_emulators_ratings(pvdiag):
    example = files("resources") / "modules" / "example.toml"
    plan = ("--plan", "1x1", "--module", example)
    assert pvdiag("survey", "s.h5", *plan, "--measure", "--tracer", "sim:healthy").status == 0


def test_the_demo_brings_its_own_instruments_and_never_takes_over_a_session(pvdiag):
    pvdiag("survey", "d.h5", "--demo")
    assert "Shaded or cracked" in pvdiag("survey", "d.h5", "--measure", "--position", "1/3").out
    pvdiag("survey", "s.h5", "--plan", "1x2")
    assert "in use" in pvdiag("survey", "s.h5", "--demo").err


def test_positions_without_a_survey_have_a_map(pvdiag):
    pvdiag("measure", "--tracer", "sim:healthy", "--out", "s.h5", "--position", "East/1")
    assert "East  o\n" in pvdiag("survey", "s.h5").out


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("--plan 4", 2, "such as 4x12"),
        ("--plan 0x5", 2, "from 1 to"),
        ("--note x", 2, "--position"),
        ("--tracer sim:healthy", 2, "--measure"),
        ("--import none.csv", 1, "none.csv"),
        ("--plan 1x2 --logo none.png", 1, "none.png"),
        ("--skip", 1, "s.h5"),
    ],
)
def test_wrong_input_leaves_no_file(pvdiag, arguments, status, cause):
    outcome = pvdiag("survey", "s.h5", *arguments.split())
    assert (outcome.status, cause in outcome.err) == (status, True)
    assert not Path("s.h5").exists()


def test_a_caption_without_its_photo_is_wrong_usage(pvdiag):
    outcome = pvdiag("survey", "s.h5", "--plan", "1x1", "--position", "1/1", "--caption", "Warm")
    assert (outcome.status, "go with --photo" in outcome.err) == (2, True)
