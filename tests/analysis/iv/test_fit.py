import json
import math
from dataclasses import asdict, astuple, replace

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

from analysis.errors import PvdiagError
from analysis.iv import (
    CurveHints,
    DiodeParameters,
    IVSettings,
    SweepCondition,
    analyze_curves,
    score_parameters,
)
from analysis.records import Conditions, IVCurve
from tests.analysis.iv.curves import (
    CELL_THERMAL_VOLTAGE,
    MODULE,
    analyze,
    read_ivcurves,
    shaded_curve,
    smooth_curve,
    true_key_points,
)
from tests.benchmarks.iv_data import read_outdoor
from tests.benchmarks.iv_peer import fit_with_peer

RAW = IVSettings(raw=True)
AT_25 = Conditions(1000.0, 25.0)


@pytest.mark.parametrize(
    ("name", "cells", "temperature", "rmse", "published"),
    [
        ("RTFrance", 1, 33, 7.730063e-4, (0.760788, 3.10685e-7, 0.036547, 52.890, 1.47727)),
        ("Photowatt25", 36, 45, 2.052961e-3, (1.031434, 2.63808e-6, 1.235634, 821.64, 1.32217)),
    ],
)
def test_raw_fit_reaches_the_least_rmse(shared_data, name, cells, temperature, rmse, published):
    path = shared_data / "iv" / "classic" / f"{name}.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig")
    curve = IVCurve(*table.T, Conditions(temperature=temperature))
    fit = analyze(curve, RAW, hints=CurveHints(cells_in_series=cells)).fit
    assert fit.rmse == pytest.approx(rmse, rel=1e-6)
    assert (*astuple(fit.parameters)[:4], fit.ideality) == pytest.approx(published, rel=5e-4)
    assert fit.accepted
    assert analyze(curve).kept.all()


@pytest.mark.parametrize("settings", [IVSettings(), RAW])
@pytest.mark.parametrize("case", ["case1", "case2"])
def test_exact_ivcurves_give_their_parameters(shared_data, case, settings):
    curves, truths = zip(*read_ivcurves(shared_data, case), strict=True)
    found = [astuple(each.fit.parameters) for each in analyze_curves(curves, settings)]
    np.testing.assert_allclose(found, truths, rtol=1e-6)


@pytest.mark.parametrize(("name", "rows"), [("nist", (222, 531, 700)), ("cwru", (73, 122, 742))])
def test_awkward_real_curves_fit_as_well_as_with_scipy(shared_data, name, rows):
    curves = read_outdoor(name, shared_data)
    for row in rows:
        assert analyze(curves[row], RAW).fit.rmse <= 1.001 * fit_with_peer(curves[row])[1]


@pytest.mark.parametrize(
    "truth",
    [
        (2e-6, 1e-13, 500.0, 5e6, 0.035),
        (18.0, 1e-11, 6.0, 2e4, 53.0),
        (9.0, 2e-10, 3.0, 15.0, 1.55),
        (0.02, 1e-17, 4.0, 2000.0, 0.033),
    ],
    ids=["microampere cell", "1500 V string", "ruined module", "wide-gap cell"],
)
def test_needs_no_guess_at_any_scale(truth):
    fit = analyze(smooth_curve(truth)).fit
    np.testing.assert_allclose(astuple(fit.parameters), truth, rtol=1e-5)


def test_no_series_resistance_and_no_shunt():
    fit = analyze(smooth_curve((9.0, 2e-10, 0.0, np.inf, 1.55))).fit
    assert fit.parameters.resistance_series < 1e-6
    assert 1e8 < fit.parameters.resistance_shunt < math.inf
    assert fit.rmse < 1e-8


def test_dark_curve_is_fitted():
    voltage = np.linspace(-5.0, 41.0, 80)
    result = analyze(IVCurve(voltage, i_from_v(voltage, 0.0, *MODULE[1:])))
    assert result.condition is SweepCondition.DARK
    assert result.key_points is None
    np.testing.assert_allclose(astuple(result.fit.parameters)[1:], MODULE[1:], rtol=1e-5)


@pytest.mark.parametrize(("relative", "absolute"), [(0.005, 1e-6), (0.0, 2e-3)])
def test_a_noisy_dark_curve_gives_its_shunt(relative, absolute):
    voltage = np.linspace(-5.0, 41.0, 120)
    exact = i_from_v(voltage, 0.0, *MODULE[1:])
    random = np.random.default_rng(3)
    spread = np.hypot(relative * exact, absolute)
    results = analyze_curves([IVCurve(voltage, random.normal(exact, spread)) for _ in range(200)])
    assert {each.fit.parameters.photocurrent for each in results} == {0.0}
    shunts = [each.fit.intervals["resistance_shunt"] for each in results]
    assert 0.9 <= np.mean([shunt.low <= MODULE[3] <= shunt.high for shunt in shunts]) <= 0.99
    assert np.median([shunt.high / shunt.low for shunt in shunts]) < (1.01 if relative else 1.1)


@pytest.mark.parametrize("noise", [{"noise": 0.002}, {"noise": 0.0005, "voltage_noise": 0.0005}])
def test_intervals_cover_the_truth(noise):
    exact = smooth_curve()
    random = np.random.default_rng(7)
    curves = [
        IVCurve(
            exact.voltage + random.normal(0, 38 * noise.get("voltage_noise", 0), 100),
            exact.current + random.normal(0, 9 * noise["noise"], 100),
        )
        for _ in range(1500)
    ]
    covered = [
        [
            interval.low <= truth <= interval.high
            for interval, truth in zip(each.fit.intervals.values(), MODULE, strict=True)
        ]
        for each in analyze_curves(curves)
    ]
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 5, abs=0.03)


def test_parameters_lost_in_noise_are_bounds():
    intervals = analyze(smooth_curve((9.0, 2e-10, 0.0, 1e6, 1.55), noise=0.003)).fit.intervals
    assert intervals["resistance_shunt"].high == np.inf
    assert 300 < intervals["resistance_shunt"].low < 1e5
    assert 0 == intervals["resistance_series"].low < intervals["resistance_series"].high < np.inf
    assert 0 < intervals["photocurrent"].low < intervals["photocurrent"].high < np.inf


@pytest.mark.parametrize("position", range(5))
def test_fixing_one_parameter_at_its_true_value_recovers_the_rest(position):
    name = list(asdict(DiodeParameters(*MODULE)))[position]
    fit = analyze(smooth_curve(), IVSettings(**{f"fixed_{name}": MODULE[position]})).fit
    np.testing.assert_allclose(astuple(fit.parameters), MODULE, rtol=1e-6)
    assert astuple(fit.intervals[name]) == (MODULE[position], MODULE[position], True)


@pytest.mark.parametrize(
    ("bound", "name", "value"),
    [
        ("max", "resistance_series", 0.2),
        ("min", "resistance_shunt", 900.0),
        ("min", "saturation_current", 1e-7),
        ("max", "nNsVth", 1.3),
    ],
)
def test_a_bound_that_binds_gives_the_best_fit_on_it(bound, name, value):
    curve = smooth_curve(noise=0.001)
    bounded = analyze(curve, IVSettings(**{f"{bound}_{name}": value})).fit
    fixed = analyze(curve, IVSettings(**{f"fixed_{name}": value})).fit
    assert getattr(bounded.parameters, name) == pytest.approx(value, rel=1e-9)
    assert bounded.rmse == pytest.approx(fixed.rmse, rel=1e-4)
    assert analyze(curve).fit.rmse < bounded.rmse < 0.1


def test_fixed_ideality_needs_cells_and_temperature():
    curve, settings = smooth_curve(conditions=AT_25), IVSettings(fixed_ideality=1.1)
    fit = analyze(curve, settings, hints=CurveHints(cells_in_series=60)).fit
    assert fit.parameters.nNsVth == pytest.approx(1.1 * 60 * CELL_THERMAL_VOLTAGE, rel=1e-4)
    assert "ideality_not_limited" in analyze(curve, settings).fit.flags


def test_counting_half_cells_as_a_series_string_is_flagged():
    curve = smooth_curve(conditions=AT_25)
    assert analyze(curve, hints=CurveHints(cells_in_series=60)).fit.accepted
    assert list(analyze(curve, hints=CurveHints(cells_in_series=120)).fit.flags) == ["ideality"]


def test_stepped_curve_is_fitted_but_not_physical():
    curve = replace(shaded_curve([1, 1, 0.5]), conditions=AT_25)
    fit = analyze(curve, hints=CurveHints(cells_in_series=60)).fit
    assert not fit.physical
    assert set(fit.flags) == {"nrmse", "p_mp_error", "stepped"}


def test_scoring_the_fit_reproduces_it():
    curve = smooth_curve(noise=0.002)
    curve.current[40] += 2.0
    result = analyze(curve)
    scored = score_parameters(curve, result, result.fit.parameters)
    assert scored.rmse == pytest.approx(result.fit.rmse)
    for name, interval in scored.intervals.items():
        assert astuple(interval) == pytest.approx(astuple(result.fit.intervals[name]))


def test_scores_of_other_parameters_follow_their_definitions():
    curve, other = smooth_curve(points=400), (9.0, 2e-10, 0.6, 400.0, 1.55)
    scored = score_parameters(curve, analyze(curve), DiodeParameters(*other))
    error = i_from_v(curve.voltage, *other) - curve.current
    area = np.trapezoid(np.abs(error), curve.voltage) / np.trapezoid(curve.current, curve.voltage)
    power = true_key_points(other)["p_mp"] / true_key_points()["p_mp"] - 1
    assert scored.rmse == pytest.approx(np.sqrt(np.mean(error**2)))
    assert scored.nrmse_percent == pytest.approx(100 * scored.rmse / curve.current.mean())
    assert scored.curve_error_percent == pytest.approx(100 * area, rel=1e-3)
    assert scored.p_mp_error_percent == pytest.approx(100 * power, rel=1e-3)
    assert set(scored.flags) == {"nrmse", "p_mp_error"}


def test_scoring_flags_parameters_outside_their_limits_and_refuses_nonsense():
    curve, truth = smooth_curve(), DiodeParameters(*MODULE)
    result = analyze(curve)
    scored = score_parameters(curve, result, truth, IVSettings(max_resistance_series=0.1))
    assert list(scored.flags) == ["limits"]
    assert score_parameters(curve, result, replace(truth, resistance_shunt=math.inf)).rmse < 0.1
    with pytest.raises(PvdiagError, match="positive"):
        score_parameters(curve, result, replace(truth, saturation_current=-1.0))


def test_settings_survive_json():
    settings = IVSettings(raw=True, fixed_resistance_series=0.0, max_resistance_shunt=1e4)
    assert IVSettings(**json.loads(json.dumps(asdict(settings), allow_nan=False))) == settings


@pytest.mark.parametrize(
    "wrong",
    [
        {"min_nNsVth": 2.0, "max_nNsVth": 1.0},
        {"fixed_resistance_shunt": 0.0},
        {"fixed_photocurrent": math.inf},
        {"outlier_sigmas": math.nan},
        {"max_wind_speed": "5"},
    ],
)
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(PvdiagError):
        IVSettings(**wrong)
