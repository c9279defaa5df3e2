from dataclasses import replace

import numpy as np
import pytest

from analysis.diagnosis import datasheet_reference
from analysis.records import STC
from analysis.twin import DEMO_MODULE, CellChange, scene_for, solve
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.bishop import Unit
from tests.analysis.diagnosis.pvlib_curves import MODULE, diagnose, faults
from tests.analysis.twin.ngspice import with_noise

RATED = datasheet_reference(MODULE)
CEC_PARAMETERS = (0.0044, 1.55, 8.8, 2.4e-10, 400.0, 0.32, 0.0)


def unit(breakdown=18.0, shunt=None):
    made = Unit(MODULE, CEC_PARAMETERS, np.random.default_rng(4))
    made.breakdown = breakdown
    if shunt:
        made.shunts[:] = shunt
    return made


def shadow(depth, *cells):
    light = np.ones((1, 60))
    light[0, list(cells)] -= depth
    return light


def judge(made, light, **options):
    """The diagnosis, and the watts truly lost."""
    curve = made.curve(light, **options)
    noisy = with_noise(curve, np.random.default_rng(0), relative=0.0005)
    return diagnose(noisy, RATED), law.power(made.curve(1.0)) - law.power(curve)


@pytest.mark.parametrize("shunt", [30.0, 3.0], ids=["breaks down", "leaks"])
def test_an_open_diode_shows_in_the_reverse_voltage_of_one_cell(shunt):
    made = unit(shunt=shunt)
    found, lost = judge(made, shadow(0.8, 0), open_diode=True)
    assert faults(found) == ["bypass_open"]
    (finding,) = found.findings
    assert finding.power_loss == pytest.approx(lost, rel=0.05)
    assert finding.figures["depth_percent"] == pytest.approx(80, abs=3)
    assert 13 < finding.figures["reverse_voltage"] < 18
    assert faults(judge(made, shadow(0.8, 0))[0]) == ["partial_shading"]


def test_two_leaking_cells_that_share_a_high_reverse_voltage_are_only_shade():
    assert faults(judge(unit(shunt=2.0), shadow(0.7, 0, 20))[0]) == ["partial_shading"]


def test_four_cells_that_break_down_early_are_no_sure_open_diode():
    # Together they take the voltage of one usual cell, and this type is not known to have such.
    (finding,) = judge(unit(breakdown=4.5), shadow(0.7, 0, 1, 20, 21))[0].findings
    assert "partial_shading" in (finding.fault, *finding.alternatives)
    assert finding.fault == "partial_shading" or finding.confidence != "high"


def test_depth_and_heat_of_a_shaded_half_cell_are_those_of_the_network():
    module = replace(DEMO_MODULE, cells_in_series=72, parallel_strings=2, v_oc=45.1, v_mp=36.5)
    scene = replace(scene_for(module, STC), changes=(CellChange(cells=(5,), shade=0.6),))
    network = solve(scene)
    curve = with_noise(network.curve(150), np.random.default_rng(0), relative=0.0005)
    (finding,) = diagnose(curve, datasheet_reference(module)).findings
    hottest = network.operating_point(network.key_points.i_sc).cell_dissipation.max()
    assert finding.figures["depth_percent"] == pytest.approx(60, abs=4)
    assert finding.figures["hot_spot_power"] == pytest.approx(hottest, rel=0.12)


@pytest.mark.parametrize("depth", [0.45, 0.8])
def test_a_band_across_all_substrings_is_shade_and_even_dirt_is_low_current(depth):
    made = unit(shunt=40.0)
    found, lost = judge(made, shadow(depth, 0, 1, 20, 21, 40, 41))
    assert faults(found) == ["partial_shading"]
    assert found.findings[0].power_loss == pytest.approx(lost, rel=0.08)
    assert faults(judge(made, 1 - 0.7 * depth)[0]) == ["low_current"]


@pytest.mark.parametrize("seed", range(4))
def test_scattered_cells_answer_for_the_low_isc_too(seed):
    gains = np.random.default_rng(seed).normal(0, 0.1, (1, 60))
    found, lost = judge(unit(shunt=30.0), 1 + gains - gains.mean())
    assert faults(found) == ["cell_mismatch"]
    # With no substring at full current, only the sensor tells the light, and that to 2.5 %.
    assert found.findings[0].power_loss == pytest.approx(lost, abs=0.035 * found.expected_power)


def test_a_leaking_cell_at_its_diodes_limit_casts_no_doubt_on_the_diode():
    (finding,) = judge(unit(shunt=2.4), shadow(0.6, 0))[0].findings
    assert finding.fault == "partial_shading"
    assert "open" not in " ".join(finding.evidence)


def test_many_shunted_cells_with_a_low_voc_are_not_shade():
    made = unit()
    made.shunts[0, :32] = np.geomspace(0.03, 0.5, 32)
    (finding,) = judge(made, 1.0)[0].findings
    assert (finding.fault, "PID" in finding.title) == ("shunt", True)


def test_the_shallow_last_branch_of_a_dark_substring_is_no_series_resistance():
    dark = shadow(0.9, *range(20)) - 0.004 * np.arange(60) * (np.arange(60) < 20)
    assert faults(judge(unit(shunt=3.0), dark)[0])[0] == "partial_shading"
