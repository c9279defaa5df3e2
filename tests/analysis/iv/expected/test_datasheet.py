import subprocess
import sys
from dataclasses import astuple, replace

import numpy as np
import pytest

from analysis.errors import PvdiagError
from analysis.iv.expected import expected_curve, expected_key_points, expected_parameters
from analysis.records import STC, Conditions, ModuleType
from tests.analysis.iv.expected.reference import SANDIA, true_datasheet, true_points

MODULES = [
    SANDIA,
    ModuleType("cell", 1, 0.7605, 0.5728, 0.6894, 0.4507),
    ModuleType("tiny cell", 1, 3e-3, 1.12, 2.8e-3, 0.95, 0, 0.01, -0.17, -0.2),
    ModuleType("sharp knee", 60, 9.0, 38.0, 8.75, 31.0),
    ModuleType("heterojunction", 66, 18.4, 49.5, 17.4, 42.0, 3, 0.04, -0.24, -0.26),
    ModuleType("amorphous", 106, 1.2, 92.0, 0.9, 67.0, 1, 0.08, -0.31, -0.19),
    ModuleType("string", 1800, 9.0, 1140.0, 8.5, 930.0, 90),
]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.name)
def test_pvlib_finds_the_datasheet_in_the_model(module):
    from pvlib.pvsystem import singlediode

    cool, warm = (
        singlediode(*astuple(expected_parameters(module, Conditions(1000, heat))), method="brentq")
        for heat in (25, 50)
    )
    for name in ("i_sc", "v_oc", "i_mp", "v_mp"):
        assert cool[name] == pytest.approx(getattr(module, name), rel=1e-6)
    slopes = [4 * (warm[name] / cool[name] - 1) for name in ("i_sc", "v_oc", "p_mp")]
    assert slopes == pytest.approx(astuple(module)[7:10], abs=1e-4)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.name)
def test_batched_key_points_are_the_peak_of_each_curve(module):
    light, heat = np.meshgrid([0.01, 5, 200, 1400], [-55, 25, 115])
    batch = expected_key_points(module, light.ravel(), heat.ravel())
    for index, pair in enumerate(zip(light.ravel(), heat.ravel(), strict=True)):
        voltage = np.linspace(0, batch.v_oc[index], 4000)
        current = expected_parameters(module, Conditions(*pair)).current_at(voltage)
        assert batch.p_mp[index] == pytest.approx(np.max(voltage * current), rel=1e-5)
        assert current[[0, -1]] / batch.i_sc[index] == pytest.approx([1, 0], abs=1e-6)


def test_power_follows_the_cec_model_over_field_conditions():
    light, heat = (axis.ravel() for axis in np.meshgrid([200.0, 500, 1100], [0.0, 40, 65]))
    ours = expected_key_points(true_datasheet(), light, heat)
    assert ours.p_mp == pytest.approx(true_points(light, heat)["p_mp"].to_numpy(), rel=0.02)


def test_darkness_gives_zero_and_unknown_conditions_give_nan():
    points = expected_key_points(SANDIA, [0, -2, None, 900, 1e5], [20, 20, 20, 298, 20])
    np.testing.assert_array_equal(points.p_mp, [0, 0, np.nan, np.nan, np.nan])
    assert expected_parameters(SANDIA, Conditions(0, 20)).photocurrent == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"i_mp": 7.9}, "i_mp .* below i_sc"),
        ({"v_mp": 9.0}, "v_mp .* over half"),
        ({"v_oc": float("nan")}, "v_oc is nan"),
        ({"beta_voc_percent_per_k": 0.35}, "beta_voc_percent_per_k is 0.35"),
        ({"cells_in_series": 1}, "no solar cell"),
        ({"i_mp": 7.67, "v_mp": 21.2}, "so sharp a knee"),
        ({"beta_voc_percent_per_k": -0.85, "gamma_pmp_percent_per_k": -0.1}, "cannot go with"),
    ],
)
def test_an_impossible_datasheet_is_named(change, words):
    with pytest.raises(PvdiagError, match=f"Sandia.*{words}"):
        expected_parameters(replace(SANDIA, **change), STC)


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        (Conditions(None, 25), "needs the irradiance"),
        (Conditions(900), "needs the cell temperature"),
        (Conditions(900, 318), "318 °C"),
        (Conditions(0, 25), "without light"),
    ],
)
def test_a_curve_needs_usable_conditions(conditions, words):
    with pytest.raises(PvdiagError, match=words):
        expected_curve(SANDIA, conditions)


def test_the_band_spans_the_stated_tolerance_in_power():
    band = expected_curve(SANDIA, STC, irradiance_error_percent=4, temperature_error=0)
    assert band.tolerance == pytest.approx(0.05)
    edges = [np.max(band.voltage * edge) for edge in (band.current_low, band.current_high)]
    assert np.divide(edges, SANDIA.p_mp) == pytest.approx([0.95, 1.05], abs=1e-3)
    assert np.all((band.current_low <= band.current) & (band.current <= band.current_high))
    assert band.current_high[-1] == pytest.approx(0, abs=1e-9)
    assert expected_curve(SANDIA, Conditions(200, 25)).tolerance > 0.08


def test_bifacial_gain_raises_what_is_expected():
    bifacial = expected_curve(replace(SANDIA, bifaciality=0.7, bifacial_gain_percent=10), STC)
    assert bifacial.i_sc == pytest.approx(1.1 * SANDIA.i_sc, rel=1e-3)
    assert bifacial.p_mp / SANDIA.p_mp == pytest.approx(1.09, abs=0.012)


def test_the_usual_path_imports_neither_pvlib_nor_scipy():
    script = (
        "import sys, analysis.iv.expected as e, analysis.iv.methods, pvdiag_app.library as l;"
        "e.translation_coefficients(l.find_module('CS5P-220M'));"
        "sys.exit(bool({'pvlib', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
