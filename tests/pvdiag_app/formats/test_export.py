import csv
import json
from dataclasses import fields, is_dataclass, replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

from analysis.errors import Cancelled, PvdiagError
from analysis.records import Conditions, IVCurve, ModuleType, Spectrum, Waveform
from pvdiag_app.formats import _writers, export_points, export_table, read_file
from pvdiag_app.session import Measurement
from tests.pvdiag_app.formats.samples import F, I, V, Z, assert_curve, assert_spectrum

SUFFIXES = [".csv", ".xlsx", ".mat"]
CURVE = Measurement(
    IVCurve(V / 7, I / 3, Conditions(812.5, 41.0, 2.0), Conditions(815.0), 8.6, 37.5, 60.0, 12.0),
    name="=1+1",
    time=datetime.fromisoformat("2024-03-01T10:00:00.250+05:30"),
    module=ModuleType(
        "ACME 250", 60, 8.6, 37.5, 8.1, 30.6, technology="a-Si", substrings=(15, 30, 15)
    ),
    cells_in_series=60,
    position="String 1/M03",
    serial_number="00123",
    site="Škoda, roof; west",
    operator="'K",
    notes='- cracked\r\n"glass"\t☀ _x0041_',
    group="g1",
    simulated=True,
    partial=True,
    details={"Tilt": "30"},
    instrument={"model": "T1"},
    calibration={"gain": [1.0, 0.5]},
    settings={"excluded": [3]},
)
MIXED = [
    CURVE,
    Measurement(Spectrum(F, Z.conj(), bias_voltage=0.0, bias_current=8.5), name="#N/A"),
    # Nothing may be corrected on the way back: neither sign, nor padding, nor a repeated name.
    Measurement(IVCurve(np.append(V, [0, 0]), np.append(-I, [0, 0])), name="#N/A"),
    Measurement(IVCurve(np.array([1.0]), np.array([np.nan])), name="1.50"),
    Measurement(IVCurve(np.empty(0), np.empty(0)), name="empty"),
]


def assert_same(found, wanted):
    if is_dataclass(wanted):
        for field in fields(wanted):
            if field.name != "source":
                assert_same(getattr(found, field.name), getattr(wanted, field.name))
    elif isinstance(wanted, list | tuple):
        for pair in zip(found, wanted, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(found, wanted)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("measurements", [MIXED, MIXED[:1], MIXED[1:2]])
def test_points_come_back_unchanged(tmp_path, suffix, measurements):
    path = tmp_path / f"points{suffix}"
    export_points(iter(measurements), path)
    found = read_file(path)
    assert_same(found.measurements, measurements)
    assert found.notes == []


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=12)
@given(
    text=st.text(
        st.characters(exclude_categories=["Cs"], exclude_characters="\0\ufeff"), min_size=1
    ),
    values=st.lists(st.floats(allow_nan=False), min_size=1, max_size=5),
)
def test_any_text_and_number_come_back(tmp_path, suffix, text, values):
    measurement = Measurement(IVCurve(np.array(values), -np.array(values)), name=text, notes=text)
    export_points([measurement], tmp_path / f"points{suffix}")
    assert_same(read_file(tmp_path / f"points{suffix}").measurements, [measurement])


def test_matlab_file_holds_waveforms_in_a_struct_array(tmp_path):
    waves = tuple(Waveform(f, 1e5, V, I, (0.0, 60.0), None, 5.0, None, True) for f in F[:2])
    measurements = [CURVE, Measurement(Spectrum(F[:2], Z[:2], waveforms=waves), name="z")]
    export_points(measurements, tmp_path / "raw.mat")
    assert_same(read_file(tmp_path / "raw.mat").measurements, measurements)
    first, second = loadmat(tmp_path / "raw.mat", simplify_cells=True)["measurements"]
    np.testing.assert_array_equal(first["voltage_V"], V / 7)
    np.testing.assert_array_equal(second["waveforms"][1]["current"], I)


def test_an_export_survives_a_german_spreadsheet(tmp_path):
    path = tmp_path / "points.csv"
    export_points(
        [Measurement(IVCurve(V, I, Conditions(812.5))), Measurement(Spectrum(F, Z))], path
    )
    text = path.read_text("utf-8-sig").replace(",", ";").replace(".", ",").upper()
    path.write_text("sep=;\n" + text, "cp1252")
    curve, spectrum = read_file(path).measurements
    assert_curve(curve)
    assert_spectrum(spectrum)
    assert curve.data.conditions.irradiance == 812.5


def test_a_long_export_goes_on_over_several_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(_writers, "_SHEET_ROWS", 20)
    export_points(MIXED, tmp_path / "points.xlsx")
    assert {sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / "points.xlsx")} == {20, 7}
    assert_same(read_file(tmp_path / "points.xlsx").measurements, MIXED)


RESULTS = [
    {"=id": "=cmd()", "p_mp": np.float64(-2.5), "note": "@a", "faults": ["shunt"]},
    {"=id": "+1", "p_mp": float("nan"), "note": "-x\x07", "steps": np.int64(2)},
]


def test_results_as_csv(tmp_path):
    export_table(RESULTS, tmp_path / "results.CSV")
    assert list(csv.reader((tmp_path / "results.CSV").read_text("utf-8-sig").splitlines())) == [
        ["'=id", "p_mp", "note", "faults", "steps"],
        ["'=cmd()", "-2.5", "'@a", json.dumps(["shunt"]), ""],
        ["'+1", "", "'-x\x07", "", "2"],
    ]


def test_results_as_a_workbook_hold_no_formula(tmp_path):
    export_table(RESULTS, tmp_path / "results.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx").active
    assert [cell.value for cell in sheet[2]] == ["=cmd()", -2.5, "@a", '["shunt"]', None]
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_cancelled_export_leaves_the_old_file(tmp_path, suffix):
    def cancel(done, total):
        if done == 2:
            raise Cancelled

    path = tmp_path / f"points{suffix}"
    path.write_text("old")
    with pytest.raises(Cancelled):
        export_points(MIXED, path, progress=cancel)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "measurements", "reason"),
    [
        ("points.txt", MIXED, ".csv or .xlsx or .mat"),
        ("absent/points.csv", MIXED, "cannot be written"),
        ("points.csv", [], "nothing to export"),
        ("points.xlsx", [replace(CURVE, notes="x" * 40_000)], "too long"),
    ],
)
def test_refusals_name_the_file(tmp_path, name, measurements, reason):
    with pytest.raises(PvdiagError, match=f"points.*{reason}"):
        export_points(measurements, tmp_path / name)
    assert not list(tmp_path.iterdir())
