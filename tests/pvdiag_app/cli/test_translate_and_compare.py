import numpy as np
import pytest

from analysis.records import IVCurve
from pvdiag_app.formats import read_file
from tests.pvdiag_app.curve_samples import NAME, RATED_POWER, curve_at, power_at, write_session


def powers(outcome):
    return [entry["key_points"]["p_mp"] for entry in outcome.json["measurements"]]


@pytest.mark.parametrize("procedure", [1, 2, 4])
def test_each_procedure_reaches_the_rated_power(pvdiag, tmp_path, procedure):
    path = write_session(tmp_path / "s.h5", curve_at())
    outcome = pvdiag("translate", path, "--module", NAME, "--procedure", procedure, "--json")
    assert powers(outcome) == pytest.approx([RATED_POWER], rel=0.02)


def test_given_coefficients_need_no_module_and_outrank_the_datasheet(pvdiag, tmp_path):
    curve = curve_at(1000, 45)
    path = write_session(tmp_path / "s.h5", curve)
    known = "--alpha-isc-percent-per-k 0 --beta-voc-percent-per-k 0 --resistance-series 0 --kappa"
    outcome = pvdiag("translate", path, "--procedure", 1, *known.split(), "0,01", "--out", "t.csv")
    assert "Coefficients are as given." in outcome.out
    moved = read_file(tmp_path / "t.csv").measurements[0].data
    # Twenty kelvin of cooling, with κ alone, add 0.2 Ω times the current.
    assert moved.voltage[0] == pytest.approx(curve.voltage[0] + 0.2 * curve.current[0])
    mixed = pvdiag("translate", path, "--module", NAME, "--resistance-series", 2, "--json")
    used = mixed.json["measurements"][0]["coefficients"]
    assert (used["resistance_series"], used["beta_voc_percent_per_k"] < 0) == (2, True)
    assert pvdiag("translate", path, "--procedure", 4, "--kappa", 0).status == 2


def test_enough_curves_give_their_own_coefficients(pvdiag, tmp_path):
    curves = [curve_at(light, heat) for light in (400, 700, 1000) for heat in (20, 40, 60)]
    path = write_session(tmp_path / "s.h5", *curves)
    outcome = pvdiag("translate", path, "--to-irradiance", 800, "--to-temperature", 50, "--json")
    assert powers(outcome) == pytest.approx([power_at(800, 50)] * 9, rel=0.01)
    assert outcome.json["measurements"][0]["coefficients"]["curves_used"] == 9
    sheet = pvdiag("translate", path, "--module", NAME, "--coefficients", "datasheet")
    assert "Coefficients are those of the datasheet." in sheet.out
    assert "of 9 curves" in sheet.out


def test_sandia_curves_in_good_light_translate_to_one_power(pvdiag, shared_data, tmp_path):
    lines = (shared_data / "iv/outdoor/sandia.csv").read_text().splitlines()
    sample = [lines[0], *(line for line in lines[1:] if int(line.split(",")[0]) % 20 == 0)]
    (tmp_path / "s.csv").write_text("\n".join(sample))
    outcome = pvdiag(
        "translate", "s.csv", "--module", shared_data / "modules/sandia.toml", "--json"
    )
    bright = [
        e["key_points"]["p_mp"] for e in outcome.json["measurements"] if e["irradiance"] > 700
    ]
    assert len(bright) > 50
    assert np.std(bright) < 0.01 * np.mean(bright)


def test_estimated_conditions_are_used_only_on_request(pvdiag, tmp_path):
    path = write_session(tmp_path / "s.h5", curve_at(sensors=False))
    refused = pvdiag("translate", path, "--module", NAME)
    assert (refused.status, refused.out) == (1, "")
    assert "--estimate" in refused.err
    assert (
        "(estimate)"
        in pvdiag("translate", path, "--module", NAME, "--estimate", "--out", "t.csv").out
    )
    (moved,) = read_file(tmp_path / "t.csv").measurements
    assert "estimated irradiance and temperature" in moved.details["translation"]


def test_translated_points_read_back_and_never_replace_the_measured(pvdiag, tmp_path):
    path = write_session(tmp_path / "s.h5", curve_at(), IVCurve(np.zeros(9), np.zeros(9)))
    outcome = pvdiag("translate", path, "--module", NAME, "--out", "t.csv", "--json")
    assert powers(outcome)[1] is None
    (again,) = pvdiag("analyze", "t.csv", "--raw", "--json").json["measurements"]
    assert (again["irradiance"], again["temperature"]) == (1000, 25)
    assert again["key_points"]["p_mp"] == pytest.approx(powers(outcome)[0])
    before = (tmp_path / "t.csv").read_bytes()
    assert pvdiag("translate", "t.csv", "--module", NAME, "--out", "t.csv").status == 1
    assert (tmp_path / "t.csv").read_bytes() == before


def test_two_tracers_are_compared_in_pairs(pvdiag, tmp_path):
    lights = 600, 900
    high = write_session(tmp_path / "a.h5", *(curve_at(light, gain=1.02) for light in lights))
    true = write_session(tmp_path / "b.h5", *(curve_at(light) for light in lights))
    found = pvdiag("compare", high, true, "--json").json
    mean = np.mean([0.02 * power_at(light, 45) for light in lights])
    assert found["mean_errors"]["p_mp"] == pytest.approx(mean, rel=0.02)
    first = found["pairs"][0]
    assert first["reference_current"] == pytest.approx(curve_at(600).current, abs=1e-9)
    assert first["current_difference"] == pytest.approx(0.02 * curve_at(600).current, abs=1e-3)
    assert "Mean error" in pvdiag("compare", high, true).out


def test_translating_first_takes_the_weather_out(pvdiag, tmp_path):
    path = write_session(tmp_path / "s.h5", curve_at(1000, 30), curve_at(700, 55))
    plain = pvdiag("compare", path)
    assert "c2 against" in plain.out
    assert "300 W/m² and 25.0 K" in plain.err
    (pair,) = pvdiag("compare", path, "--translate", "--module", NAME, "--json").json["pairs"]
    assert abs(pair["difference_percent"]["p_mp"]) < 1.5


def test_an_unclear_pair_is_refused_with_the_way_out(pvdiag, tmp_path):
    path = write_session(tmp_path / "s.h5", curve_at(), curve_at(), IVCurve(np.ones(9), np.ones(9)))
    for options, words in (
        ([], "--reference-curve"),
        (["--reference-curve", "x"], "c1, c2, c3"),
        (["--reference-curve", "c1", "--curve", "c3"], "common range"),
    ):
        outcome = pvdiag("compare", path, *options)
        assert (outcome.status, outcome.out) == (1, "")
        assert words in outcome.err
    pairs = pvdiag("compare", path, "--reference-curve", "c1", "--json").json["pairs"]
    assert ["error" in pair for pair in pairs] == [False, True]
