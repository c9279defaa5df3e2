"""Nothing that the user has measured or typed is lost without a question."""

import shutil
import sys
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QTimer

from pvdiag_app.session import Session, _timer
from tests.pvdiag_app.session.examples import curve, numbers_in, write
from tests.pvdiag_app.tables import clear_table, written
from tests.pvdiag_app.ui.answering import will_answer, will_pick
from tests.pvdiag_app.ui.driving import banner, choose, click, open_files, settle

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="moves folders with open files"),
    pytest.mark.usefixtures("without_plots"),
]


@pytest.fixture
def stick(qtbot, window, tmp_path):
    """The folder of the open session."""
    (tmp_path / "stick").mkdir()
    open_files(qtbot, window, write(tmp_path / "stick" / "s.h5", [1]))
    return tmp_path / "stick"


def annotate(window):
    window.workbench.edit([1], lambda item: replace(item, notes="cracked"), "edit notes")


def notes_in(path):
    with Session.open(path, read_only=True) as session:
        return session.load(1).notes


def test_a_pulled_stick_offers_another_place(qtbot, window, stick, tmp_path, monkeypatch):
    stick.rename(tmp_path / "pulled")
    annotate(window)
    settle(qtbot, window)
    window.workbench.tell("Something else.")
    assert "cannot be saved" in banner(window)
    assert "NOT SAVED" in window.status.saved.text()
    will_pick(monkeypatch, tmp_path / "rescue")
    click(qtbot, window.banner.remedy_button)
    settle(qtbot, window)
    assert "cannot be saved" not in banner(window)
    assert notes_in(tmp_path / "rescue.h5") == "cracked"


def test_a_stick_that_comes_back_clears_the_warning(qtbot, window, stick, tmp_path):
    pulled = stick.rename(tmp_path / "pulled")
    annotate(window)
    settle(qtbot, window)
    pulled.rename(stick)
    window.workbench.session.checkpoint()
    qtbot.waitUntil(lambda: window.status.saved.text().startswith("Saved"), timeout=30_000)
    assert banner(window) == ""


def test_closing_waits_for_a_queued_write_that_fails(qtbot, window, stick, tmp_path, monkeypatch):
    go_on = threading.Event()
    window.workbench.storage.submit("", lambda _: go_on.wait(60))
    annotate(window)
    stick.rename(tmp_path / "pulled")
    QTimer.singleShot(0, go_on.set)
    asked = will_answer(monkeypatch, "Cancel", "Save", "Save")
    assert not window.close()
    will_pick(monkeypatch)
    assert not window.close()
    will_pick(monkeypatch, tmp_path / "rescue.h5")
    assert window.close()
    assert len(asked) == 3
    assert notes_in(tmp_path / "rescue.h5") == "cracked"


def test_a_measurement_without_a_file_is_not_dropped(qtbot, window, user_folder, monkeypatch):
    (user_folder / "sessions").write_text("a file where the folder should be")
    window.instruments.connect_to("sim:healthy", "")
    settle(qtbot, window)
    window.measure()
    settle(qtbot, window)
    assert "cannot be used" in banner(window)
    asked = will_answer(monkeypatch, "Cancel", "Discard")
    choose(window, "File", "New session")
    assert len(window.workbench.entries) == 1
    choose(window, "File", "New session")
    assert not window.workbench.entries
    assert all("has no file" in question for question in asked)


def test_a_change_made_while_the_next_file_loads_counts(
    qtbot, window, stick, tmp_path, monkeypatch
):
    asked, other = will_answer(monkeypatch, "Cancel"), write(tmp_path / "other.h5", [2])
    window.files.open([other])
    stick.rename(tmp_path / "pulled")
    annotate(window)
    settle(qtbot, window)
    assert len(asked) == 1
    assert window.workbench.session.load(1).notes == "cracked"
    with Session.open(other) as released:
        assert not released.read_only


def test_tables_that_were_only_opened_close_without_a_question(
    qtbot, window, tmp_path, monkeypatch
):
    asked = will_answer(monkeypatch)
    open_files(qtbot, window, written(tmp_path / "a.csv", clear_table()))
    assert window.close()
    assert asked == []


def test_a_second_instance_is_read_only_and_offers_a_copy(qtbot, window, tmp_path, monkeypatch):
    asked = will_answer(monkeypatch)
    with Session.open(tmp_path / "s.h5", create=True) as first:
        first.add([curve(1)])
        open_files(qtbot, window, first.path)
    assert "s.h5 is read-only here" in banner(window)
    assert "cannot be saved" not in banner(window)
    assert window.files.may_leave_session()
    assert asked == []
    will_pick(monkeypatch, tmp_path / "copy.h5")
    click(qtbot, window.banner.remedy_button)
    settle(qtbot, window)
    assert "read-only" not in banner(window)
    assert numbers_in(tmp_path / "copy.h5") == [1]


def test_recovery_is_announced(qtbot, window, tmp_path, monkeypatch):
    monkeypatch.setattr(_timer, "QUIET", 60.0)
    (tmp_path / "live").mkdir()
    with Session.open(tmp_path / "live" / "s.h5", create=True) as session:
        session.add([curve(1), curve(2)])
        crashed = shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    open_files(qtbot, window, crashed / "s.h5")
    assert "Recovered 2 measurements" in banner(window)


def test_adding_the_suffix_never_replaces_a_file_unasked(qtbot, window, stick, monkeypatch):
    other, asked = write(stick / "other.h5", [7]), will_answer(monkeypatch, "Cancel")
    will_pick(monkeypatch, stick / "other")
    choose(window, "File", "Save as…")
    settle(qtbot, window)
    assert asked == ["other.h5 exists. Replace it?"]
    assert numbers_in(other) == [7]
