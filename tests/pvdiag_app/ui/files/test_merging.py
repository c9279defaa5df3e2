"""Merging copies, correcting positions and opening a file without its journal, in the window."""

import shutil
from dataclasses import replace

import pytest

from pvdiag_app.session import Session
from pvdiag_app.ui.files._set_aside_dialog import SetAsideDialog
from pvdiag_app.ui.panels.circumstances_dialog import CircumstancesDialog
from pvdiag_app.ui.survey._attachments import Attachments
from pvdiag_app.workflows import survey as site
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from tests.pvdiag_app.session.examples import unjudged
from tests.pvdiag_app.ui.answering import will_answer, will_pick
from tests.pvdiag_app.ui.driving import banner, choose, click, dialog_of, open_files, settle

M01, M02, M07 = "String 1/M01", "String 1/M02", "String 2/M07"


@pytest.fixture
def path(tmp_path):
    survey = site.Survey(positions=site.grid_positions(2, 7))
    with Session.open(tmp_path / "a.h5", create=True) as session:
        site.store_survey(session, survey.with_position(site.Position(M02, "SN2")))
        session.add([unjudged(1, position=M01), unjudged(2, position=M02, serial_number="SN2")])
        site.set_note(session, M02, "Crack")
    return tmp_path / "a.h5"


def set_temperature(session, temperature):
    session.update(2, with_circumstances(session.load(2), Circumstances(temperature=temperature)))


def test_a_merge_shows_the_copys_work_offers_what_it_set_aside_and_is_undone(
    qtbot, window, path, monkeypatch
):
    def shown():
        settle(qtbot, window)
        entries = window.workbench.entries
        return {key: entry.temperature for key, entry in entries.items()}

    copy = shutil.copyfile(path, path.with_name("b.h5"))
    with Session.open(path) as ours, Session.open(copy) as theirs:
        set_temperature(ours, 31)
        set_temperature(theirs, 52)
        theirs.delete([1])
        site.set_note(theirs, M02, "Crack, and a burn mark")
    open_files(qtbot, window, path)
    will_pick(monkeypatch, copy)
    choose(window, "File", "Merge session…")
    assert shown() == {2: 52}
    assert window.findChild(Attachments).notes.toPlainText() == "Crack, and a burn mark"
    assert "1 correction, 1 deletion and changes to the notes" in banner(window)

    click(qtbot, window.banner.remedy_button)
    settle(qtbot, window)
    dialog = dialog_of(window, SetAsideDialog)
    click(qtbot, dialog.recover_button)
    assert shown() == {2: 31}
    assert dialog.list.topLevelItem(0).text(4) == "52 °C"
    dialog.accept()

    window.workbench.history.undo()
    assert shown() == {2: 52}
    window.workbench.history.undo()
    assert shown() == {1: 45, 2: 31}
    assert window.findChild(Attachments).notes.toPlainText() == "Crack"


def test_undoing_a_merge_takes_back_the_evidence_that_it_moved(qtbot, window, path, monkeypatch):
    def notes():
        settle(qtbot, window)
        return site.notes(window.workbench.session)

    copy = shutil.copyfile(path, path.with_name("b.h5"))
    with Session.open(path) as ours, Session.open(copy) as theirs:
        site.correct(theirs, {1: replace(theirs.load(1), position=M07)})
        site.set_note(ours, M01, "Soiled")
    open_files(qtbot, window, path)
    will_pick(monkeypatch, copy)
    choose(window, "File", "Merge session…")
    assert notes() == {M07: "Soiled", M02: "Crack"}
    window.workbench.history.undo()
    assert notes() == {M01: "Soiled", M02: "Crack"}
    window.workbench.history.redo()
    assert notes() == {M07: "Soiled", M02: "Crack"}


def correct_position(qtbot, window, text):
    choose(window, "Edit", "Module and conditions…")
    dialog = dialog_of(window, CircumstancesDialog)
    dialog.position.setText(text)
    dialog._apply()
    settle(qtbot, window)
    return dialog


def test_evidence_follows_a_corrected_position_there_and_back(qtbot, window, path):
    def evidence():
        settle(qtbot, window)
        positions = window.survey.site.survey.positions
        numbers = {one.name: one.serial_number for one in positions if one.serial_number}
        return numbers, site.notes(window.workbench.session)

    open_files(qtbot, window, path)
    window.survey.site.move_to(M07)
    correct_position(qtbot, window, "2/7")
    assert window.survey.site.current == M02
    assert evidence() == ({M07: "SN2"}, {M07: "Crack"})
    panel = window.findChild(Attachments)
    assert (panel.position, panel.notes.toPlainText()) == (M07, "Crack")
    window.workbench.history.undo()
    assert evidence() == ({M02: "SN2"}, {M02: "Crack"})


def test_a_position_that_is_not_planned_is_asked_about(qtbot, window, path, monkeypatch):
    asked = will_answer(monkeypatch, "Cancel", "Yes")
    open_files(qtbot, window, path)
    dialog = correct_position(qtbot, window, "3/7")
    assert window.workbench.entries[2].position == M02
    dialog._apply()
    settle(qtbot, window)
    assert window.workbench.entries[2].position == "3/7"
    assert ["no position “3/7”" in question for question in asked] == [True, True]


def test_a_file_without_its_journal_warns(qtbot, window, path, monkeypatch):
    with Session.open(path) as session, session._store._rewriting:
        session.add([replace(unjudged(3), position=M07)])
        copy = shutil.copyfile(path, path.with_name("copy.h5"))
    open_files(qtbot, window, copy)
    assert "Look for a.h5.journal" in banner(window)
