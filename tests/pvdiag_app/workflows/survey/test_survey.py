from dataclasses import replace
from datetime import UTC, datetime

import pytest

from analysis.errors import PvdiagError
from analysis.records import IVCurve, ModuleType
from pvdiag_app.session import Measurement, Result, Session
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule
from pvdiag_app.workflows.survey import (
    Position,
    Survey,
    add_photo,
    changes_text,
    find_position,
    grid_positions,
    image_from,
    load_logo,
    load_survey,
    notes,
    photos_of,
    read_image,
    replanned,
    resume_at,
    set_note,
    site_status,
    store_logo,
    store_survey,
)
from tests.pvdiag_app.pictures import write_picture

MODULE = ModuleType("Acme", 60, 8.75, 37.6, 8.22, 30.4)


def take(session, position, verdict="healthy", *, neighbours=0, **more):
    reference = (
        {"kind": "neighbours", "modules": neighbours} if neighbours else {"kind": "datasheet"}
    )
    values = {"diagnosis": {"reference": reference}}
    measurement = Measurement(IVCurve([0.0, 30.0], [8.0, 0.0]), position=position, **more)
    return session.add([measurement], results=[Result(values, {}, "1", verdict)])[0]


def planned(strings, modules):
    session = Session()
    store_survey(session, Survey(positions=grid_positions(strings, modules)))
    return session


def states(session):
    return [module.state for module in site_status(session)]


def test_the_first_form_of_the_document_opens_and_later_keys_survive():
    session = Session()
    rating = {"name": "Acme", "cells_in_series": 60, "i_sc": 8.75, "v_oc": 37.6, "i_mp": 8.22}
    rows = [
        {"position": "A/B/M1", "serial_number": "7", "remark": "hot", "gps": [1, 2]},
        {"position": "M2", "skipped": True},
    ]
    module = rating | {"v_mp": 30.4, "colour": "blue"}
    session.set_document("survey", {"site": "S", "module": module, "positions": rows, "job": 5})
    survey = load_survey(session)
    first = Position("A/B/M1", "7", "hot")
    assert survey == Survey(
        site="S", module=MODULE, positions=(first, Position("M2", skipped=True))
    )
    assert (first.string, first.label) == ("A/B", "M1")
    store_survey(session, survey.with_position(Position("A/B/M1")))
    stored = session.document("survey")
    assert (stored["job"], stored["positions"][0]) == (5, {"position": "A/B/M1", "gps": [1, 2]})


@pytest.mark.parametrize("stored", [3, {}, {"positions": [{}]}, {"positions": [], "module": {}}])
def test_a_damaged_plan_is_reported_and_can_be_replaced(stored):
    session = Session()
    session.set_document("survey", stored)
    with pytest.raises(PvdiagError, match="damaged"):
        load_survey(session)
    store_survey(session, Survey(positions=grid_positions(1, 1)))
    assert states(session) == ["pending"]


def test_the_latest_whole_take_and_an_overruling_decide_the_state():
    session = planned(1, 5)
    take(session, "String 1/M01", "faulty")
    retake = take(session, "String 1/M01")
    take(session, "String 1/M01", "inconclusive", partial=True)
    take(session, "String 1/M02", "faulty", partial=True)
    set_overrule(session, [take(session, "String 1/M03")], Overrule("faulty", "broken glass"))
    store_survey(
        session, load_survey(session).with_position(Position("String 1/M04", skipped=True))
    )
    first, _, third, *_ = status = site_status(session)
    assert states(session) == ["healthy", "pending", "faulty", "skipped", "pending"]
    assert (first.keys, first.takes) == ((retake,), 2)
    assert (third.verdict, third.overrule.reason) == ("healthy", "broken glass")
    assert resume_at(status).name == "String 1/M05"
    take(session, "String 1/M05")
    assert resume_at(site_status(session)).name == "String 1/M02"


def test_an_older_take_that_a_merge_brings_does_not_count_as_the_latest():
    session = planned(1, 1)
    take(session, "String 1/M01", time=datetime(2025, 6, 2, tzinfo=UTC))
    take(session, "String 1/M01", "faulty", time=datetime(2025, 6, 1, tzinfo=UTC))
    assert states(session) == ["healthy"]


def test_a_session_without_a_survey_has_a_status_in_natural_order():
    session = Session()
    for position in ("S10/M1", "S2/M10", "", "S2/M9"):
        take(session, position)
    assert [m.position.name for m in site_status(session)] == ["S2/M9", "S2/M10", "S10/M1"]


def test_a_new_plan_keeps_what_was_entered():
    known = Position("String 1/M02", "X", "hot", True)
    survey = replanned(Survey(positions=(known, Position("gone"))), grid_positions(1, 3))
    assert survey.positions == (Position("String 1/M01"), known, Position("String 1/M03"))


def test_a_module_is_found_by_name_numbers_or_serial_number():
    positions = [*grid_positions(2, 3), Position("Roof 2/M03", "AB12")]
    for text in ("string 1/m03", "1/3", "1.03"):
        assert find_position(positions, text).name == "String 1/M03"
    assert find_position(positions, "ab12").name == "Roof 2/M03"
    with pytest.raises(PvdiagError, match="could be"):
        find_position(positions, "2/3")
    with pytest.raises(PvdiagError, match="no module"):
        find_position(positions, "")


def test_a_verdict_that_the_neighbours_change_is_named():
    session = planned(1, 6)
    take(session, "String 1/M01")
    before = site_status(session)
    assert changes_text(before, before) == ""
    assert "M01 is now faulty" in changes_text(before, [replace(before[0], verdict="faulty")])


def test_notes_photos_and_logo_live_in_the_file_and_merge(tmp_path):
    png, jpeg = (read_image(write_picture(tmp_path / name)) for name in ("a.png", "b.jpg"))
    other = Session()
    with Session.open(tmp_path / "s.h5", create=True) as session:
        for _ in range(2):
            add_photo(session, "String 1/M 2", png)
        set_note(session, "String 1/M 2", "Snail trails")
        store_logo(session, png)
        add_photo(other, "String 1/M 2", jpeg, kind="thermal", caption="ΔT 14 K")
        session.merge(other)
    with Session.open(tmp_path / "s.h5") as session:
        photos = photos_of(session, "String 1/M 2")
        assert [(one.kind, one.image) for one in photos] == [("visual", png), ("thermal", jpeg)]
        assert notes(session) == {"String 1/M 2": "Snail trails"}
        assert load_logo(session).data == (tmp_path / "a.png").read_bytes()
        session.set_document(photos[0].name, {"base64": "PHN2Zy8+", "media_type": "image/png"})
        assert photos_of(session, "String 1/M 2") == photos[1:]
    assert (jpeg.media_type, jpeg.width, jpeg.height) == ("image/jpeg", 40, 30)


def test_only_whole_pictures_of_a_fair_size_are_taken(tmp_path):
    png, jpeg = (write_picture(tmp_path / name).read_bytes() for name in ("a.png", "b.jpg"))
    vast = png[:16] + (20_000).to_bytes(4) * 2 + png[24:]
    for data, cause in (
        (b"", "not a whole"),
        (b"<svg/>", "not a whole"),
        (png[:-20], "not a whole"),
        (jpeg[:-20], "not a whole"),
        (jpeg + bytes(8_000_000), "larger than 8 MB"),
        (vast, "megapixels"),
    ):
        with pytest.raises(PvdiagError, match=f"^x.png.*{cause}"):
            image_from(data, "x.png")
