"""What was reported as saved is there after a crash."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pvdiag_app.session import Session, _file
from tests.benchmarks.session_kills import TARGETS, kill_repeatedly
from tests.pvdiag_app.session.examples import as_if_killed, curve, files_in, numbers_in, write


@pytest.fixture
def killed(path, tmp_path):
    """A file that holds curve 1, and a journal with one record each for curves 2, 3 and 4."""
    with Session.open(write(path, [1])) as session:
        for number in (2, 3, 4):
            session.add([curve(number)])
        return as_if_killed(path, tmp_path / "killed")


def journal(path):
    return Path(f"{path}.journal")


def test_real_kills_lose_nothing(path):
    tally = kill_repeatedly(path.parent, kills=5)
    assert tally["reported saved"] + tally["changes reported saved"] >= 2
    assert [name for name in TARGETS if tally[name]] == []


def test_opening_recovers_and_says_so(killed):
    before = files_in(killed.parent)
    assert numbers_in(killed) == [1, 2, 3, 4]
    assert files_in(killed.parent) == before
    with Session.open(killed) as session:
        assert session.notices[0].startswith("Recovered 3 measurements")
        assert not journal(killed).exists()
        assert session.add([curve(5)]) == [5]
    assert numbers_in(killed) == [1, 2, 3, 4, 5]
    assert list(files_in(killed.parent)) == ["s.h5"]


def test_a_crash_between_any_two_file_operations_loses_nothing(path, tmp_path, monkeypatch):
    saved, moments = [], []

    def spy(operation):
        def spying(*arguments, **options):
            moments.append((as_if_killed(path, tmp_path / str(len(moments))), list(saved)))
            return operation(*arguments, **options)

        return spying

    def add():
        saved.extend(session.add([curve(len(saved) + 1)]))

    def write_while_adding(view, out, write_file=_file.write_file):
        write_file(view, out)
        add()

    with monkeypatch.context() as patch:
        for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "unlink")):
            patch.setattr(owner, name, spy(getattr(owner, name)))
        with Session.open(path, create=True) as session:
            add()
            add()
            with monkeypatch.context() as during:
                during.setattr(_file, "write_file", write_while_adding)
                session.checkpoint()
            add()
    assert len(moments) > 15
    for copy, promised in moments:
        with Session.open(copy, create=True) as session:
            assert not [notice for notice in session.notices if "not applied" in notice]
        assert numbers_in(copy) in (promised, [*promised, len(promised) + 1])
        assert list(files_in(copy.parent)) == ["s.h5"]


def test_bytes_are_flushed_before_they_are_relied_on(path, monkeypatch):
    flushed = set()

    def fsync(descriptor):
        found = os.fstat(descriptor)
        flushed.add((found.st_ino, found.st_size))

    def is_flushed(file):
        return (file.stat().st_ino, file.stat().st_size) in flushed

    def replace(source, target, replace=Path.replace):
        assert is_flushed(source)
        replace(source, target)

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(Path, "replace", replace)
    with Session.open(path, create=True) as session:
        for number in (1, 2):
            flushed.clear()
            session.add([curve(number)])
            assert is_flushed(journal(path))


@pytest.mark.parametrize(("record", "kept"), [(0, 0), (0, 3), (0, -1), (2, 20), (2, 32), (2, 100)])
def test_a_record_cut_short_is_dropped_quietly(killed, record, kept):
    data = journal(killed).read_bytes()
    size = len(data) // 3
    journal(killed).write_bytes(data[: record * size + kept % size])
    if record == 0:  # The file is marked only once the first record is whole.
        killed.write_bytes(killed.read_bytes().rpartition(b"\nPVDIAG-NEEDS-JOURNAL")[0])
    write(killed, [9])
    assert numbers_in(killed) == [*range(1, record + 2), 9]
    assert list(files_in(killed.parent)) == ["s.h5"]


@pytest.mark.parametrize(("lost", "place"), [(2, 0), (2, 600), (3, 10), (3, 40), (4, 0), (4, 600)])
def test_a_damaged_record_costs_only_itself_and_is_kept(killed, lost, place):
    data = bytearray(journal(killed).read_bytes())
    data[(lost - 2) * len(data) // 3 + place] ^= 0x40
    journal(killed).write_bytes(data)
    with Session.open(killed) as session:
        assert "damaged" in session.notices[0]
    assert numbers_in(killed) == [number for number in (1, 2, 3, 4) if number != lost]
    assert files_in(killed.parent)["s.h5.journal-kept-1"] == data


def test_an_edit_of_a_lost_measurement_is_left_out(path, tmp_path):
    with Session.open(path, create=True) as session:
        session.add([curve(1)])
        session.add([curve(2)])
        session.delete([2])
        session.restore([2])
        copy = as_if_killed(path, tmp_path / "killed")
    journal(copy).write_bytes(journal(copy).read_bytes().replace(b"curve 2", b"curve 5"))
    assert numbers_in(copy) == [1]


@pytest.mark.parametrize("stranger", ["another session", "an older copy", "a diverged copy", None])
def test_a_stale_journal_is_neither_applied_nor_destroyed(path, tmp_path, stranger):
    other = tmp_path / "other.h5"
    write(path, [1])
    if stranger == "another session":
        write(other, [1, 2])
    elif stranger:
        shutil.copyfile(path, other)
        write(other, [7] if stranger == "a diverged copy" else [])
    with Session.open(write(path, [2])) as session:
        session.add([curve(3)])
        copy = as_if_killed(path, tmp_path / "killed")
    stale, expected = journal(copy).read_bytes(), numbers_in(other) if stranger else []
    if stranger:
        other.replace(copy)
    else:
        copy.unlink()
    with Session.open(copy, create=True) as session:
        assert "not applied" in session.notices[0]
    assert (numbers_in(copy), journal(copy).read_bytes()) == (expected, stale)
    assert numbers_in(write(copy, [9])) == [*expected, 9]
    assert files_in(copy.parent)["s.h5.journal-kept-1"] == stale


def test_a_replace_that_broke_off_halfway_is_finished(killed):
    killed.rename(f"{killed}.saving")
    with Session.open(killed) as session:
        assert "interrupted" in session.notices[0]
    assert numbers_in(killed) == [1, 2, 3, 4]


def test_a_program_that_forgets_to_close_still_completes_the_file(path):
    program = (
        "import sys; from tests.pvdiag_app.session.examples import *;"
        "session = Session.open(sys.argv[1], create=True); session.add([curve(1)])"
    )
    root = Path(__file__).parents[3]
    subprocess.run([sys.executable, "-c", program, path], check=True, cwd=root, timeout=120)
    assert not journal(path).exists()
    assert numbers_in(path) == [1]
