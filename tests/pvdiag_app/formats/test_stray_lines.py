"""Titles, labels and dates that look like something else."""

import io

import numpy as np
import openpyxl
import pytest

from analysis.errors import PvdiagError
from pvdiag_app.formats import ReadOptions, read_file
from tests.pvdiag_app.formats.native.samples import SOLMETRIC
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


def test_labels_that_are_equal_as_numbers_stay_apart_and_as_written():
    labels = ["2.000", "2.1", "2.10"]
    text = "curve,V,I\n" + "".join(rows(V, I, lead=f"{label},") for label in labels)
    found = read(text).measurements
    assert [one.name for one in found] == labels
    for one in found:
        assert_curve(one)


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_the_column_numbers_of_pandas_are_no_point(sep):
    imported = read(f"0{sep}1\n" + rows(V, I, sep=sep))
    assert_curve(imported.measurements[0])
    assert noted(imported, "ine 1 was skipped")
    assert_spectrum(only(sep.join("012") + "\n" + rows(F, Z.real, Z.imag, sep=sep)))


def test_a_normalised_curve_keeps_its_first_point():
    voltage, current = V / V[-1], I / I[0]
    assert_curve(only("0,1\n" + rows(voltage[1:], current[1:])), voltage, current)


@pytest.mark.parametrize("page", [5, 13, 25])
def test_titles_repeated_on_each_page_do_not_part_a_sweep(page):
    def paged(titles, *columns):
        pages = np.split(np.array(columns), range(page, len(V), page), axis=1)
        return "".join(titles + rows(*each) for each in pages)

    first, second = read(2 * paged("V,I\n", V, I)).measurements
    assert_curve(first)
    assert_curve(second)
    assert_spectrum(only(paged("f,Z',Z''\n", F, Z.real, Z.imag)))


def test_repeated_titles_part_a_sweep_from_its_way_back():
    up, down = read("V,I\n" + rows(V, I) + "V,I\n" + rows(V[::-1] + 0.1, I[::-1])).measurements
    assert_curve(up)
    assert_curve(down, V[::-1] + 0.1, I[::-1])


def test_the_date_order_reaches_an_instruments_own_format():
    imported = read(SOLMETRIC, date_order="dmy")
    assert imported.measurements[0].time.date().isoformat() == "2026-04-03"
    assert imported.notes == []


def test_an_instruments_file_in_a_workbook_notes_its_assumed_date_order(tmp_path):
    book = openpyxl.Workbook()
    for line in io.StringIO(SOLMETRIC):
        book.active.append([line.rstrip()])
    book.save(path := tmp_path / "pva.xlsx")
    assert noted(read_file(path), "month first")
    assert read_file(path, ReadOptions(date_order="dmy")).measurements[0].time.month == 4


@pytest.mark.parametrize(("order", "month"), [(None, 2), ("mdy", 2), ("dmy", 4)])
def test_the_date_order_settles_a_real_ec_lab_file(shared_data, order, month):
    path = next((shared_data / "impedance").rglob("*BioLogic.mpt"))
    assert read_file(path, ReadOptions(date_order=order)).measurements[0].time.month == month


def test_a_sentence_with_two_numbers_is_no_curve_to_ask_about():
    text = "Read me\n\nThe sweeps were taken\non days 1 to 9 of the month.\nAsk us for more.\n"
    with pytest.raises(PvdiagError, match="no table of numbers"):
        read(text)
