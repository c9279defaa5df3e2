from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from analysis.errors import PvdiagError
from pvdiag_app.workflows.survey import Position, listed_positions

TWO = (Position("String 1/M03", "A7", "Hot cell"), Position("String 2/M11", "007", "Diode"))


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8"):
        path = tmp_path / "list.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return listed_positions(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "String,Module,Serial,Finding\n1,3,A7,Hot cell\n2,11,007,Diode\n",
        'sep=;\r\nFlight of 3 May\r\n\r\nString No.;Panel #;S/N;Anomaly\r\n1;3;A7;Hot cell\r\n2;11;="007";Diode\r\nTotal;2;;',  # noqa: E501
        "Befund\tSeriennummer\tModul\tStrang\nHot cell\tA7\t3.0\t1.0\nDiode\t'007\t11.0\t2.0",
        "Position|Serial number|Remark\nString 1/M03|A7|Hot cell\nString 2/M11|007|Diode",
        "String   Module   Serial   Note\n1        3        A7       Hot cell\n2  11  007  Diode",
        'ID,Stringa,Modulo,Matricola,Difetto\n1,1,3,A7,"Hot\ncell"\n2,2,11,007,Diode',
        "String,Module,Position,Serial,Fault\n1,Acme 400,3,A7,Hot cell\n2,Acme 400,11,007,Diode",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_list_as_different_people_write_it(read, text, encoding):
    assert read(text, encoding)[0] == TWO


def test_a_workbook_with_a_cover_sheet_and_merged_cells(tmp_path):
    book = Workbook()
    book.active.append(["Thermal inspection", "May"])
    sheet = book.create_sheet("Suspects")
    for row in (["Inverter", "String", "Module", "ΔT (K)"], [2, 1, 3, 14.5], [None, None, 4, 9]):
        sheet.append(row)
    book.save(tmp_path / "drone.xlsx")
    positions, notes = listed_positions(tmp_path / "drone.xlsx")
    assert positions == (
        Position("Inverter 2 String 1/M03", remark="ΔT (K) 14.5"),
        Position("Inverter 2 String 1/M04", remark="ΔT (K) 9"),
    )
    assert "An empty String was taken from the row above." in notes


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# suspects\nRoof east/A 1\nRoof east/A 2\n", ["Roof east/A 1", "Roof east/A 2"]),
        ("1;3;hot, bottom left\n2;11;diode", ["String 1/M03", "String 2/M11"]),
        ("Module 1\nModule 2", ["Module 1", "Module 2"]),
        ("Serial number\nX1\nX2", ["X1", "X2"]),
        ("String,Module\nA,1/2", ["String A/1-2"]),
    ],
)
def test_plain_lists(read, text, names):
    assert [position.name for position in read(text)[0]] == names


def test_two_findings_on_one_module_are_joined(read):
    positions, notes = read("String,Module,Finding\n1,3,Hot cell\n1,03,Dirt")
    assert positions == (Position("String 1/M03", remark="Hot cell; Dirt"),)
    assert "joined" in notes[0]


def test_a_serial_number_that_a_spreadsheet_rounded_is_not_trusted(read):
    positions, notes = read("Position;Serial\nA;1,23457E+15")
    assert positions == (Position("A"),)
    assert "rounded" in notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "lists no module"),
        ("String,Module\n", "lists no module"),
        ("String,Finding\n1,hot", "none of modules"),
        ("Module,Serial\n1,A\n1,B", "two serial numbers"),
        ("V,I\n0.0,8.1\n10.5,8.0\n20.1,7.7", "measured values"),
        (bytes(range(32)) * 50, "binary"),
    ],
)
def test_what_is_no_list_is_refused_by_name(read, content, cause):
    with pytest.raises(PvdiagError, match=rf"list\.csv.*{cause}"):
        read(content)


@given(st.lists(st.sampled_from([*',;\t\n"#/ 1', "String", "Module", "Serial", "é", "\0"])))
def test_any_text_gives_distinct_modules_or_a_message(tmp_path, parts):
    path = Path(tmp_path / "any.txt")
    path.write_text("".join(parts), encoding="utf-8")
    try:
        names = [position.name for position in listed_positions(path)[0]]
    except PvdiagError:
        return
    assert all(names)
    assert len(set(names)) == len(names) > 0
