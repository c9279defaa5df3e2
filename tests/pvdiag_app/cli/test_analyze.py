import json
import subprocess
import sys

import numpy as np
import pytest
from pvlib import pvsystem

from pvdiag_app.cli.output.console import print_json
from pvdiag_app.session import Session

PARAMETERS = (
    "photocurrent",
    "saturation_current",
    "resistance_series",
    "resistance_shunt",
    "nNsVth",
)


def write_curves(path, **curves):
    lines = [
        f"{name},{v},{i}" for name, points in curves.items() for v, i in zip(*points, strict=True)
    ]
    path.write_text("\n".join(["curve,voltage_V,current_A", *lines]))
    return path


def sound_curve():
    voltage = np.linspace(0, 37.9, 60)
    return voltage, pvsystem.i_from_v(voltage, 8.6, 2e-10, 0.35, 300, 1.55)


@pytest.mark.parametrize(
    ("name", "least"), [("RTFrance.csv", 7.730063e-4), ("Photowatt25.csv", 2.052961e-3)]
)
def test_raw_fits_reach_the_least_possible_rmse(pvdiag, shared_data, name, least):
    path = shared_data / "iv/classic" / name
    (curve,) = pvdiag("analyze", path, "--raw", "--json").json["measurements"]
    voltage, current = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig").T
    model = pvsystem.i_from_v(voltage, *(curve["fit"][key] for key in PARAMETERS))
    assert np.sqrt(np.mean((model - current) ** 2)) == pytest.approx(least, rel=1e-3)
    assert curve["fit"]["rmse"] == pytest.approx(least, rel=1e-3)


def test_a_bad_curve_gives_nulls_and_does_not_stop_the_batch(pvdiag, tmp_path):
    path = write_curves(tmp_path / "day.csv", a=sound_curve(), b=([0, 1], [0, 0]), c=sound_curve())
    curves = pvdiag("analyze", path, "--json").json["measurements"]
    assert [(curve["id"], curve["points"]) for curve in curves] == [("a", 60), ("b", 2), ("c", 60)]
    assert curves[1]["key_points"]["p_mp"] is None
    assert curves[1]["verdict"] == "inconclusive"
    assert curves[2]["fit"]["resistance_series"] == pytest.approx(0.35, rel=1e-3)


def test_an_unreadable_file_fails_but_the_others_are_analysed(pvdiag, tmp_path):
    good = write_curves(tmp_path / "good.csv", a=sound_curve())
    outcome = pvdiag("analyze", "absent.csv", good)
    assert outcome.status == 1
    assert outcome.err.count("\n") == 1
    assert "absent.csv" in outcome.err
    assert "8.590 A" in outcome.out


def test_ids_differ_across_files(pvdiag, tmp_path):
    paths = [write_curves(tmp_path / name, a=sound_curve()) for name in ("x.csv", "y.csv")]
    curves = pvdiag("analyze", *paths, "--json").json["measurements"]
    assert [curve["id"] for curve in curves] == ["x.csv:a", "y.csv:a"]


def test_a_saved_session_gives_the_same_results_again(pvdiag, tmp_path):
    path = write_curves(tmp_path / "day.csv", a=sound_curve(), b=sound_curve())
    first = pvdiag("analyze", path, "--raw", "--irradiance", "950", "--save", "s.h5", "--json").json
    stored = (tmp_path / "s.h5").read_bytes()
    assert pvdiag("analyze", "s.h5", "--json").json == first
    assert (tmp_path / "s.h5").read_bytes() == stored


def test_saving_to_the_session_read_updates_it_in_place(pvdiag, tmp_path):
    pvdiag("analyze", write_curves(tmp_path / "day.csv", a=sound_curve()), "--save", "s.h5")
    assert pvdiag("analyze", "s.h5", "--temperature", "31,5", "--save", "s.h5").status == 0
    with Session.open(tmp_path / "s.h5") as session:
        assert [entry.temperature for entry in session.entries()] == [31.5]


def test_a_table_saved_again_takes_the_flags_and_is_not_added_twice(pvdiag, tmp_path):
    pvdiag("analyze", write_curves(tmp_path / "day.csv", a=sound_curve()), "--save", "s.h5")
    pvdiag("session", "s.h5", "--all", "--correct", "--position", "Roof/M1")
    grown = write_curves(tmp_path / "day.csv", a=sound_curve(), b=sound_curve())
    assert "had 1" in pvdiag("analyze", grown, "--temperature", "-5,5", "--save", "s.h5").err
    with Session.open(tmp_path / "s.h5") as session:
        kept = [(entry.name, entry.position, entry.temperature) for entry in session.entries()]
        assert kept == [("a", "Roof/M1", -5.5), ("b", "", -5.5)]
        assert session.results([1])[0].values["temperature"] == -5.5


def test_a_pattern_names_files_and_their_common_note_is_told_once(pvdiag, tmp_path):
    for number in range(5):
        rows = (f"{v},{-i}" for v, i in zip(*sound_curve(), strict=True))
        (tmp_path / f"[{number}].csv").write_text("\n".join(["V (V),I (A)", *rows]))
    outcome = pvdiag("analyze", "[*.csv", "--json")
    assert len(outcome.json["measurements"]) == 5
    assert outcome.err.startswith("[0].csv, [1].csv, [2].csv and 2 more: The current follows")
    assert outcome.err.count("\n") == 1


def test_text_leads_with_the_verdict_and_lists_passed_checks_on_request(pvdiag, tmp_path):
    path = write_curves(tmp_path / "day.csv", a=sound_curve())
    plain, explained = pvdiag("analyze", path).out, pvdiag("analyze", path, "--explain").out
    assert plain.startswith("a: inconclusive.")
    assert "passed" not in plain
    assert "passed" in explained


def test_a_session_is_not_given_the_name_of_a_table(pvdiag, tmp_path):
    path = write_curves(tmp_path / "day.csv", a=sound_curve())
    assert pvdiag("analyze", path, "--save", "results.csv").status == 2
    assert not (tmp_path / "results.csv").exists()


def test_an_exported_table_of_results_is_not_taken_for_curves(pvdiag, tmp_path):
    path = write_curves(tmp_path / "day.csv", a=sound_curve(), b=sound_curve())
    pvdiag("export", path, "--module", "cs5p-220m", "--results", "--out", "results.csv")
    assert "a table of results" in pvdiag("analyze", "results.csv").err


def test_saving_never_overwrites_a_foreign_file(pvdiag, tmp_path):
    path = write_curves(tmp_path / "day.csv", a=sound_curve())
    before = path.read_bytes()
    assert pvdiag("analyze", path, "--save", path).status == 1
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["Süd 屋根 🌞", "undecodable \udce9"])
def test_json_is_ascii_and_keeps_any_text(capsys, name):
    print_json({"source": name})
    printed = capsys.readouterr().out
    assert printed.isascii()
    assert json.loads(printed) == {"source": name}


@pytest.mark.parametrize(
    ("flag", "unused"),
    [
        ("--diagnosis", b"analysis.twin._network analysis.twin._cofit analysis.twin._spice"),
        ("--no-diagnosis", b"analysis.twin analysis.diagnosis.hypotheses"),
    ],
)
def test_analysing_a_table_of_curves_imports_no_heavy_library(tmp_path, flag, unused):
    path = write_curves(tmp_path / "a.csv", a=sound_curve())
    script = "import sys; from pvdiag_app.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    run = [sys.executable, "-c", script, "analyze", str(path), "--json", flag]
    results, loaded = subprocess.run(run, capture_output=True, check=True).stdout.splitlines()
    assert json.loads(results)["measurements"][0]["fit"]["rmse"] < 1e-6
    heavy = b"h5py scipy pvlib pandas PySide6 devices analysis.campaign " + unused
    assert not set(heavy.split()) & set(loaded.split())
