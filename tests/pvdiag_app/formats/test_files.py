"""Encodings, workbooks, other containers, folders and limits."""

import json
import subprocess
import sys
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from analysis.errors import Cancelled, PvdiagError
from pvdiag_app.formats import (
    AmbiguousTable,
    ReadOptions,
    _limits,
    _read,
    read_file,
    read_folder,
    read_text,
)
from tests.pvdiag_app.formats.samples import (
    F,
    I,
    V,
    Z,
    assert_curve,
    assert_spectrum,
    noted,
    only,
    read,
    rows,
)

CURVE = "V,I\n" + rows(V, I)
POINTS = [("U (V)", "I (A)"), *zip(V.tolist(), I.tolist(), strict=True)]


def workbook(path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in cells:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("encoding", "titles"),
    [
        *((e, "Spannung;Strom (µA)") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *((e, "Tension;Intensité (µA)") for e in ("cp1252", "cp850", "mac_roman")),
        ("cp1250", "Napięcie;Prąd (µA)"),
        ("cp1251", "Напряжение;Ток (uA)"),
        ("gbk", "电压;电流 (uA)"),
        ("cp932", "電圧;電流 (uA)"),
    ],
)
def test_encodings(tmp_path, encoding, titles):
    text = f"Temperature;41 °C\n{titles}\n" + rows(V, I * 1e6, sep=";")
    (tmp_path / "curve.xlsx").write_text(text, encoding, newline="\r\n")
    (measurement,) = read_file(tmp_path / "curve.xlsx").measurements
    assert_curve(measurement)
    assert measurement.data.conditions.temperature == 41


def test_titles_wrapped_inside_their_cells():
    assert_curve(only('"Voltage\n(V)","Current\n(mA)"\n' + rows(V, I * 1000)))


def test_a_line_cut_short_is_mentioned():
    assert noted(read(CURVE + "38.1"), "Line 28 was skipped")


def test_curves_on_later_sheets_with_a_cover(tmp_path):
    moment = datetime.fromisoformat("2024-02-01 10:00")
    sheets = {
        "Cover": [("Module", "ACME"), ("Date", moment), ("Irradiance", 812.125)],
        "Results": [("Isc", "Voc", "Pmax"), *[(8.6 - n / 9, 37.5 + n, 250 - n) for n in range(9)]],
        "East": [(), *((None, *row) for row in POINTS)],
        "West": [POINTS[0], *((str(v).replace(".", ","), i) for v, i in POINTS[1:])],
        "Old": POINTS,
    }
    path = workbook(tmp_path / "book.dat", sheets, hidden=["Old"])
    found = read_file(path)
    assert [m.name for m in found.measurements] == ["East", "West"]
    for m in found.measurements:
        assert_curve(m)
        assert (m.time, m.details["module"]) == (moment, "ACME")
        assert m.data.conditions.irradiance == 812.125
    assert noted(found, '"Results"')
    assert noted(found, '"Old"')
    for choice in ("old", "5"):
        assert_curve(*read_file(path, ReadOptions(sheet=choice)).measurements)
    with pytest.raises(PvdiagError, match="one of: Cover, Results"):
        read_file(path, ReadOptions(sheet="North"))


def test_csv_pasted_into_one_column(tmp_path):
    path = workbook(tmp_path / "book.xlsx", {"Sheet": [(line,) for line in CURVE.splitlines()]})
    assert_curve(*read_file(path).measurements)


def test_matlab_variables(tmp_path):
    savemat(tmp_path / "a.mat", {"V": V, "I": I, "G": 812.0})
    savemat(tmp_path / "b.mat", {"data": {"f": F, "Z": Z}}, do_compression=True)
    savemat(tmp_path / "c.mat", {"iv": np.column_stack((V, I))})
    first, second, third = read_folder(tmp_path).measurements
    assert_curve(first)
    assert first.data.conditions.irradiance == 812
    assert_spectrum(second)
    assert_curve(third)


def test_json_records():
    points = [{"voltage": v, "current": i} for v, i in POINTS[1:]]
    measurement = only(json.dumps({"conditions": {"irradiance": 812}, "points": points}))
    assert_curve(measurement)
    assert measurement.data.conditions.irradiance == 812


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"BIO-LOGIC MODULAR FILE\x1a", "Export as Text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"MATLAB 5.0 MAT-file", "damaged"),
        (b'{"voltage": [1, 2', "damaged"),
        (bytes(range(256)) * 4, "binary"),
        (b"Dear reader,\nno numbers here.", "no table"),
        (None, "cannot be opened"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, reason):
    if content is not None:
        (tmp_path / "odd.csv").write_bytes(content)
    with pytest.raises(PvdiagError, match=rf"^odd\.csv: .*{reason}"):
        read_file(tmp_path / "odd.csv")


def test_a_folder(tmp_path):
    (tmp_path / "day2").mkdir()
    (tmp_path / ".git").mkdir()
    for name in ("m10.csv", "m9.csv", "day2/m1.txt", ".hidden.csv", ".git/x.csv", "~$m9.xlsx"):
        (tmp_path / name).write_text(CURVE)
    (tmp_path / "notes.txt").write_text("windy")
    (tmp_path / "cell.csv").write_text("V,J (mA/cm2)\n" + rows(V, I))
    (tmp_path / "site.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    if sys.platform != "win32":
        (tmp_path / "loop").symlink_to(tmp_path)
    steps = []
    found = read_folder(tmp_path, progress=lambda *step: steps.append(step))
    assert [m.source for m in found.measurements] == ["day2/m1.txt", "m9.csv", "m10.csv"]
    assert [each.path.name for each in found.skipped] == ["cell.csv", "notes.txt"]
    assert isinstance(found.skipped[0].error, AmbiguousTable)
    assert found.sessions == [tmp_path / "site.h5"]
    assert steps == [(n, 6) for n in range(7)]


def test_a_folder_import_can_be_cancelled(tmp_path):
    def cancel(done, total):
        raise Cancelled

    (tmp_path / "m.csv").write_text(CURVE)
    with pytest.raises(Cancelled):
        read_folder(tmp_path, progress=cancel)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(_limits.MAX_FILE_BYTES + 1)
    with pytest.raises(PvdiagError, match="limit of 200 MB"):
        read_file(tmp_path / "huge.csv")


def test_a_workbook_that_unpacks_too_far_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = _limits.MAX_UNPACKED_BYTES + 1
    with pytest.raises(PvdiagError, match="bytes when unpacked"):
        read_file(tmp_path / "huge.xlsx")


@pytest.mark.parametrize(
    ("piece", "count", "what"),
    [
        ("\n", _limits.MAX_ROWS + 1, "rows"),
        ("1,", _limits.MAX_COLUMNS + 1, "columns"),
        ("1", _limits.MAX_LINE_CHARACTERS + 1, "characters in one line"),
        ("1,2\n", _limits.MAX_POINTS + 1, "points in one measurement"),
    ],
    ids=["rows", "columns", "line", "points"],
)
def test_limits_on_text(piece, count, what):
    with pytest.raises(PvdiagError, match=f"more than .* {what}"):
        read("V,I\n" + piece * count)


def test_reading_text_loads_no_heavy_library():
    code = (
        "import sys; from pvdiag_app.formats import read_text; read_text('V,I\\n0,1\\n1,0');"
        "print(*{'pandas', 'scipy', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_an_endless_sweep_is_refused_before_its_end_is_read(monkeypatch):
    monkeypatch.setattr(_read, "MAX_POINTS", 500)
    monkeypatch.setattr(_read, "_PROBED_ROWS", 100)
    sweep = [f"{n / 100},{8 - n / 1000}\r\n" for n in range(1000)]
    with pytest.raises(PvdiagError, match="points in one measurement"):
        read_text("".join(["V,I\r\n", *sweep, "1," * (_limits.MAX_COLUMNS + 1)]))
    assert len(read_text("".join(["V,I\r\n", *sweep[:400] * 3])).measurements) == 3
