from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import PvdiagError
from analysis.iv.methods import DoubleDiodeParameters, fit_double_diode
from analysis.records import STC, UNKNOWN, IVCurve
from tests.analysis.iv.methods.samples import MODULE, RAW, classic, made_by_pvlib, paired

THERMAL = 60 * 0.025692579
TRUTH = DoubleDiodeParameters(9.0, 1e-10, 8e-6, 0.3, 400.0, THERMAL, 2 * THERMAL)
USUAL = {"ideality_1": (1, 1), "ideality_2": (2, 2)}


def exact_points(parameters, junction):
    """The equation is explicit in the junction voltage, so this needs no solver."""
    light, first, second, series, shunt, steep, soft = astuple(parameters)
    diodes = first * np.expm1(junction / steep) + second * np.expm1(junction / soft)
    current = light - diodes - junction / shunt
    return junction - current * series, current


def truth_curve(noise=0.0, seed=0):
    voltage, current = exact_points(TRUTH, 2.7 + 35.7 * np.sin(np.linspace(0, np.pi / 2, 100)))
    return IVCurve(voltage, current + np.random.default_rng(seed).normal(0, noise, 100), STC)


@given(
    cells=st.sampled_from([1, 60, 1800]),
    light=st.sampled_from([0.0, 1e-9, 0.05, 18.0]),
    second=st.sampled_from([0.0, 1e-9, 1e-6, 1e-3]),
    series=st.sampled_from([0.0, 1e-9, 0.005, 0.5]),
    shunt=st.sampled_from([0.1, 5.0, np.inf]),
)
def test_the_solver_inverts_the_equation(cells, light, second, series, shunt):
    model = DoubleDiodeParameters(
        light, 1e-10, second, series * cells, shunt * cells, 0.026 * cells, 0.055 * cells
    )
    voltage, current = exact_points(model, cells * np.linspace(0.2, 0.75, 30))
    assert model.current_at(voltage) == pytest.approx(current, rel=1e-8, abs=1e-10)
    assert model.voltage_at(current) == pytest.approx(voltage, rel=1e-6, abs=1e-6 * cells)
    assert np.isfinite(model.current_at([-1e4, 1e4])).all()


def test_all_seven_parameters_come_back_from_an_exact_curve():
    fit = fit_double_diode(*paired(truth_curve()), cells_in_series=60)
    assert astuple(fit.parameters) == pytest.approx(astuple(TRUTH), rel=1e-4)
    assert (fit.ideality_1, fit.ideality_2) == pytest.approx((1, 2), rel=1e-4)
    assert fit.second_diode_supported
    assert fit.accepted
    assert abs(fit.p_mp_error_percent) < 0.01


def test_it_reaches_the_published_optimum_of_the_rtc_france_cell(shared_data):
    limits = dict.fromkeys(("ideality_1", "ideality_2"), (1, 2))
    limits |= dict.fromkeys(("saturation_current_1", "saturation_current_2"), (0, 1e-6))
    pair = paired(classic(shared_data, "RTFrance.csv", 33))
    fit = fit_double_diode(*pair, cells_in_series=1, limits=limits)
    assert fit.rmse == pytest.approx(7.4194e-4, rel=1e-4)
    assert fit_double_diode(*pair).rmse < fit.rmse


def test_intervals_cover_the_truth_with_the_usual_idealities():
    covered = []
    for seed in range(15):
        fit = fit_double_diode(*paired(truth_curve(0.005, seed)), cells_in_series=60, limits=USUAL)
        free = {name: each for name, each in fit.intervals.items() if not each.fixed}
        assert len(free) == 5
        assert all(0 < each.low < each.high < np.inf for each in free.values())
        covered += [each.low <= getattr(TRUTH, name) <= each.high for name, each in free.items()]
    assert 0.88 <= np.mean(covered) < 1


def test_a_single_diode_curve_does_not_support_a_second():
    curve = made_by_pvlib(MODULE, points=80)
    noisy = replace(curve, current=curve.current + np.random.default_rng(0).normal(0, 0.01, 80))
    curve, analysis = paired(noisy)
    fit = fit_double_diode(curve, analysis)
    assert fit.rmse <= analysis.fit.rmse * 1.0001
    assert not fit.second_diode_supported
    assert fit.intervals["saturation_current_2"].high == np.inf


def test_settings_bind_the_shared_parameters_and_a_poor_fit_is_flagged():
    settings = replace(RAW, fixed_resistance_series=1.5, fixed_resistance_shunt=np.inf)
    fit = fit_double_diode(*paired(truth_curve(), settings), settings)
    assert astuple(fit.parameters)[3:5] == (1.5, np.inf)
    assert "nrmse" in fit.flags


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"n1": (1, 1)}, "no parameter “n1”"),
        ({"nNsVth_1": (2, 1)}, "lower one first"),
        ({"nNsVth_1": (0, 0)}, "positive limits"),
        (USUAL, "cell count and the temperature"),
    ],
)
def test_wrong_limits_are_refused(limits, words):
    with pytest.raises(PvdiagError, match=words):
        fit_double_diode(*paired(replace(truth_curve(), conditions=UNKNOWN)), limits=limits)


def test_seven_points_are_too_few():
    with pytest.raises(PvdiagError, match="needs 8 points"):
        fit_double_diode(*paired(made_by_pvlib(MODULE, points=7)))
