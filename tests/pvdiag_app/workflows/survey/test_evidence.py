"""Serial numbers, notes and photos follow their module."""

from dataclasses import replace

import pytest

from pvdiag_app.session import Session
from pvdiag_app.workflows import survey as site
from tests.pvdiag_app.pictures import write_picture
from tests.pvdiag_app.session.examples import curve


@pytest.fixture
def session():
    session = Session()
    positions = tuple(map(site.Position, ("M5", "M7", "M9")))
    site.store_survey(session, site.Survey(positions=positions))
    return session


@pytest.fixture
def picture(tmp_path):
    return site.read_image(write_picture(tmp_path / "a.jpg"))


def visit(session, name, number=None, note="", picture=None):
    """Measure as the walk does: the take carries the number that the plan has by then."""
    survey = site.load_survey(session)
    position = site.find_position(survey.positions, name)
    position = replace(position, serial_number=number or position.serial_number)
    site.store_survey(session, survey.with_position(position))
    session.add([curve(len(session), position=name, serial_number=position.serial_number)])
    if note:
        site.set_note(session, name, note)
    if picture:
        site.add_photo(session, name, picture)


def move(session, key, name):
    return site.correct(session, {key: replace(session.load(key), position=name)})


def evidence(session):
    found = {
        one.name: (
            one.serial_number,
            site.note_of(session, one.name),
            len(site.photos_of(session, one.name)),
        )
        for one in site.load_survey(session).positions
    }
    return {name: own for name, own in found.items() if any(own)}


def numbers(session):
    return [entry.serial_number for entry in session.entries()]


@pytest.mark.parametrize("scanned", ["S5", None])
def test_only_the_moved_takes_evidence_goes_and_undo_brings_it_back(session, picture, scanned):
    visit(session, "M5", "S9", "Crack", picture)
    visit(session, "M5", scanned)
    before = evidence(session), numbers(session)
    done = move(session, 1, "M9")
    stays = {"M5": ("S5", "", 0)} if scanned else {}
    assert evidence(session) == stays | {"M9": ("S9", "Crack", 1)}
    assert numbers(session) == ["S9", scanned or ""]
    site.correct(session, done.before)
    assert (evidence(session), numbers(session)) == before


def test_a_later_take_leaves_the_first_ones_evidence_behind(session, picture):
    visit(session, "M5", "S5", "Clean")
    visit(session, "M5", picture=picture)
    move(session, 2, "M9")
    assert evidence(session) == {"M5": ("S5", "Clean", 0), "M9": ("", "", 1)}
    assert numbers(session) == ["S5", ""]


def test_two_modules_swap_places_one_after_the_other(session, picture):
    visit(session, "M5", "S9", "Crack", picture)
    visit(session, "M9", "S5", "Clean")
    move(session, 1, "M9")
    assert evidence(session) == {"M9": ("S5", "Clean\nCrack", 1)}
    move(session, 2, "M5")
    assert evidence(session) == {"M5": ("S5", "Clean", 0), "M9": ("S9", "Crack", 1)}


def test_a_note_on_the_place_stays_when_a_module_passes_through(session):
    site.set_note(session, "M7", "Needs a ladder")
    visit(session, "M5", note="Crack")
    move(session, 1, "M7")
    move(session, 1, "M9")
    assert evidence(session) == {"M7": ("", "Needs a ladder", 0), "M9": ("", "Crack", 0)}


@pytest.mark.parametrize("knows_its_list", [True, False])
def test_a_listed_serial_number_belongs_to_its_place(session, knows_its_list):
    positions = tuple(
        site.Position(f"M{n}", f"L{n}", listed_serial_number=f"L{n}" * knows_its_list)
        for n in (5, 9)
    )
    site.store_survey(session, site.Survey(positions=positions))
    visit(session, "M5")
    move(session, 1, "M9")
    assert evidence(session) == {"M5": ("L5", "", 0), "M9": ("L9", "", 0)}
    assert numbers(session) == ["L9"]


def test_a_photo_from_another_copy_finds_the_moved_module(session, picture):
    visit(session, "M5", "S9")
    other = Session()
    other.merge(session)
    move(session, 1, "M9")
    site.add_photo(other, "M5", picture)
    session.merge(other)
    site.reunite_evidence(session)
    assert evidence(session) == {"M9": ("S9", "", 1)}
