"""Files of every format version stay readable, by pvdiag and by the recipe in the manual."""

import dataclasses
import json
import re
import shutil
from pathlib import Path

import h5py
import pytest

from analysis.errors import PvdiagError
from pvdiag_app.session import Entry, Session, _layout, _migrations
from tests.pvdiag_app.session import sample
from tests.pvdiag_app.session.examples import as_if_killed, curve, files_in, plain

MANUAL = Path(__file__).parents[3] / "docs" / "session-file.md"


@pytest.fixture
def version_1(path):
    for suffix in ("", ".journal"):
        shutil.copyfile(sample.FOLDER / f"version-1.h5{suffix}", f"{path}{suffix}")
    return path


@pytest.mark.parametrize("read_only", [True, False])
def test_version_1_opens_with_every_field(version_1, read_only):
    for _ in range(2):
        with Session.open(version_1, read_only=read_only) as session:
            assert (session.keys(), session.deleted_keys()) == ([1, 2, 4], [3])
            assert plain(session.load_many([1, 2, 3, 4])) == plain(
                [sample.CURVE, sample.SPECTRUM, sample.DELETED, sample.IN_JOURNAL]
            )
            assert plain(session.results([1, 2])) == [plain(sample.RESULT), None]
            assert session.document("example") == sample.DOCUMENT
            assert dataclasses.replace(session.entry(1), identity="") == Entry(
                *(1, "first", "iv", sample.CURVE.time, "String 1/M03", "g1", "sim:healthy", 4),
                *(912.0, 47.5, True, True, "Example 250"),
                *("faulty", "Series resistance +0.42 Ω", 250.0, "0.1.0"),
                serial_number=sample.CURVE.serial_number,
            )


def test_version_2_opens_with_the_module_fields_that_it_added(path):
    shutil.copyfile(sample.FOLDER / "version-2.h5", path)
    with Session.open(path, read_only=True) as session:
        assert session.load(1).module == sample.MODULE_OF_VERSION_2


def test_version_1_becomes_version_2_at_its_first_change_and_keeps_its_modules(version_1):
    Path(f"{version_1}.journal").unlink()
    with Session.open(version_1) as session:
        (key,) = session.add([dataclasses.replace(curve(7), module=sample.MODULE_OF_VERSION_2)])
    with h5py.File(version_1) as file:
        assert file.attrs["format_version"] == 2
    with Session.open(version_1) as session:
        old, new = session.load_many([1, key])
    assert (old.module, new.module) == (sample.CURVE.module, sample.MODULE_OF_VERSION_2)


def test_a_measurement_of_version_1_is_recognised_in_a_merge(version_1):
    with Session() as session, Session.open(version_1) as old:
        session.add([sample.CURVE, sample.SPECTRUM, sample.IN_JOURNAL])
        assert session.merge(old) == []


def cell(file, column, row):
    start, stop = file[f"measurements/{column}_offsets"][row : row + 2]
    return json.loads(file[f"measurements/{column}"][start:stop].tobytes())


def structure(path):
    def names(value):
        if isinstance(value, dict):
            return {name: names(item) for name, item in value.items()}
        return [names(item) for item in value] if isinstance(value, list) else None

    with h5py.File(path) as file:
        datasets = []
        file.visit(datasets.append)
        cells = [("description", 0), ("description", 1), ("waveforms", 1), ("result", 0)]
        cells += [("listing", 0), ("result_listing", 0)]
        return datasets, [names(cell(file, *place)) for place in cells]


def test_what_is_stored_changes_only_with_the_format_version(path):
    """If this fails, follow the steps in `_migrations.py`."""
    sample.write_sample(path)
    assert structure(path) == structure(sample.FOLDER / f"version-{_layout.VERSION}.h5")


def invent_next_version(monkeypatch):
    """A version with one more column, one more table, and names in capitals."""

    def capitalise(view):
        keys = view.all_keys("measurements").tolist()
        rows = {}
        for key, text in zip(keys, view.cells("measurements", "listing", keys), strict=True):
            listing = json.loads(text)
            listing["name"] = listing["name"].upper() + "!"
            rows[key] = {"listing": json.dumps(listing).encode(), "thumbnail": b"%d" % key}
        return {"measurements": rows}

    version, tables = _layout.VERSION + 1, _layout.TABLES
    thumbnail = _layout.Column("thumbnail", "an image", since=version)
    monkeypatch.setitem(tables, "measurements", (*tables["measurements"], thumbnail))
    monkeypatch.setitem(tables, "photos", (*tables["documents"][:2], thumbnail))
    monkeypatch.setitem(_migrations.STEPS, version - 1, capitalise)
    monkeypatch.setattr(_layout, "VERSION", version)
    return version


def test_a_migration_covers_the_file_and_its_journal_once(version_1, monkeypatch):
    version = invent_next_version(monkeypatch)
    for _ in range(2):
        with Session.open(version_1) as session:
            names = [entry.name for entry in session.entries()]
            assert names == ["FIRST!", "SECOND!", "ONLY IN THE JOURNAL!"]
    with h5py.File(version_1) as file:
        assert file.attrs["format_version"] == version
        assert file["measurements/thumbnail"][:].tobytes() == b"1234"
        assert len(file["photos/key"]) == 0


def test_an_old_file_keeps_its_version_until_it_is_changed(version_1, tmp_path, monkeypatch):
    Path(f"{version_1}.journal").unlink()
    before = files_in(version_1.parent)
    with monkeypatch.context() as later:
        invent_next_version(later)
        Session.open(version_1).close()
        assert files_in(version_1.parent) == before
        with Session.open(version_1) as session:
            session.add([curve(7)])
            killed = as_if_killed(version_1, tmp_path / "killed")
        with Session.open(killed, read_only=True) as session:
            assert [entry.name for entry in session.entries()] == ["FIRST!", "SECOND!", "curve 7"]
    for newer in (version_1, killed):
        before = files_in(newer.parent)
        with pytest.raises(PvdiagError, match="newer pvdiag"):
            Session.open(newer)
        assert files_in(newer.parent) == before


def test_the_manuals_example_reads_a_session(path, monkeypatch, capsys):
    sample.write_sample(path.with_name("site.h5"))
    monkeypatch.chdir(path.parent)
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    names = {}
    exec(code, names)
    assert plain(names["voltage"]) == plain(sample.CURVE.data.voltage)
    assert plain(names["current"]) == plain(sample.CURVE.data.current)
    assert plain(names["impedance"]) == plain(sample.SPECTRUM.data.impedance)
    assert plain(names["waveforms"]) == plain([w.voltage for w in sample.SPECTRUM.data.waveforms])
    assert capsys.readouterr().out.splitlines() == ["1 first 912.0 faulty", "2 second 910.0 None"]


def test_the_manual_names_every_column_and_field(path):
    sample.write_sample(path)
    with h5py.File(path) as file:
        names = {column.name for columns in _layout.TABLES.values() for column in columns}
        names |= {*file.attrs, *cell(file, "result", 0), *cell(file, "waveforms", 1)[0]}
        for row in (0, 1):
            description = cell(file, "description", row)
            names |= {*description, *description["sweep"], *(description["module"] or ())}
        assert file["measurements/voltage"].attrs["units"] == b"V"
    manual = MANUAL.read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in manual] == []
