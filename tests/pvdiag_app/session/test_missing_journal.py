"""A file that has parted from its journal says so."""

import errno
import shutil
import time
from pathlib import Path

import h5py
import pytest

from pvdiag_app.session import SaveFailed, Session, _file, _journal, _opening, _timer
from tests.pvdiag_app.session.examples import as_if_killed, curve, numbers_in


@pytest.fixture
def parted(path, tmp_path, monkeypatch):
    """A copy of the file alone, made after 20 saved measurements, and the journal left behind."""
    monkeypatch.setattr(_timer, "QUIET", 600)
    monkeypatch.setattr(_timer, "SOONEST", 600)
    with Session.open(path, create=True) as session:
        for number in range(20):
            session.add([curve(number)])
        killed = as_if_killed(path, tmp_path / "killed")
    return killed.rename(tmp_path / "copy.h5"), Path(f"{killed}.journal")


@pytest.mark.parametrize("read_only", [True, False])
def test_it_names_the_journal_until_that_is_back(parted, path, read_only):
    copy, journal = parted
    for _ in range(2):
        with Session.open(copy, read_only=read_only) as session:
            assert session.notices == [session.missing_journal]
            assert f"Look for {journal.name}" in session.missing_journal
            assert "as copy.h5.journal" in session.missing_journal
    with h5py.File(copy) as file:
        assert len(file["measurements/key"]) == 0
    journal.rename(f"{copy}.journal")
    for name in (copy, path):
        with Session.open(name, read_only=read_only) as session:
            assert (len(session), session.missing_journal) == (20, None)


def test_a_change_keeps_the_file_that_the_journal_fits(parted):
    copy, journal = parted
    with Session.open(copy) as session:
        assert "copy.h5.kept-1" in session.missing_journal
        session.add([curve(99)])
    journal = journal.rename(f"{copy}.journal")
    with Session.open(copy) as session:
        assert "to copy.h5.kept-1.journal, and merge" in session.notices[0]
    journal.rename(f"{copy}.kept-1.journal")
    assert (numbers_in(copy), numbers_in(f"{copy}.kept-1")) == ([99], list(range(20)))


def test_the_warning_outlasts_a_change_until_the_journal_is_merged_in(parted):
    copy, journal = parted
    with Session.open(copy) as session:
        session.add([curve(99)])
    with Session.open(copy) as session:
        assert session.notices == [session.missing_journal]
        assert f"Look for {journal.name}" in session.missing_journal
        journal.rename(f"{copy}.kept-1.journal")
        with Session.open(f"{copy}.kept-1") as kept:
            session.merge(kept)
        assert (len(session), session.missing_journal) == (21, None)
    with Session.open(copy) as session:
        assert session.notices == []


def test_a_checkpoint_that_a_change_overtakes_is_marked_too(path, tmp_path, monkeypatch):
    write_draft = _file.SessionFile.write_draft

    def overtaken(file, view):
        monkeypatch.undo()
        session.add([curve(2)])
        return write_draft(file, view)

    with Session.open(path, create=True) as session:
        session.add([curve(1)])
        monkeypatch.setattr(_file.SessionFile, "write_draft", overtaken)
        session.checkpoint()
        copy = shutil.copyfile(path, tmp_path / "copy.h5")
    with Session.open(copy) as session:
        assert len(session) == 1
        assert session.missing_journal


def test_a_reader_that_just_misses_the_start_of_the_journal_is_not_alarmed(path, monkeypatch):
    def overtaken(journal):
        monkeypatch.undo()
        writer.add([curve(1)])

    with Session.open(path, create=True) as writer:
        monkeypatch.setattr(_opening, "read_journal", overtaken)
        with Session.open(path, read_only=True) as reader:
            assert (len(reader), reader.missing_journal) == (1, None)


def test_a_series_that_never_pauses_is_folded_in(path, tmp_path, monkeypatch):
    monkeypatch.setattr(_timer, "SOONEST", 0.05)
    copy, deadline = tmp_path / "copy.h5", time.monotonic() + _timer.LONGEST / 2
    with Session.open(path, create=True) as session:
        while not numbers_in(shutil.copyfile(path, copy)):
            assert time.monotonic() < deadline
            session.add([curve(len(session))])


def test_a_full_disk_names_the_journal(path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    with Session.open(path, create=True) as session, monkeypatch.context() as disk:
        session.add([curve(1)])
        disk.setattr(_journal.Journal, "append", full)
        disk.setattr(_file.SessionFile, "write_draft", full)
        with pytest.raises(SaveFailed, match=rf"disk is full.*{path.name}\.journal"):
            session.add([curve(2)])
