from dataclasses import replace

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

from analysis.iv import CurveHints, Exclusion, IVSettings
from analysis.records import Conditions, IVCurve
from tests.analysis.iv.curves import MODULE, analyze, shaded_curve, smooth_curve, true_key_points

TRUTH = true_key_points()


def marked(result, reason):
    return np.flatnonzero(result.exclusions == reason).tolist()


def check(result, name):
    return next(each for each in result.checks if each.name == name)


@pytest.mark.parametrize("points", [5, 8, 20, 100, 3000])
@pytest.mark.parametrize("shunt", [8.0, 400.0])
def test_clean_curves_keep_every_point(points, shunt):
    parameters = (*MODULE[:3], shunt, MODULE[4])
    assert analyze(smooth_curve(parameters, points=points, span=(-0.1, 1.03))).kept.all()


@pytest.mark.parametrize("points", [20, 40, 150])
@pytest.mark.parametrize("light", [[1, 1, 0.5], [1, 0.6, 0.3], [1, 0.1, 0.1], [1, 1, 0.97]])
def test_steps_keep_every_point(light, points):
    assert analyze(shaded_curve(light, points=points, noise=0.0005)).kept.all()


@pytest.mark.parametrize("direction", [1, -1])
def test_outliers_on_both_branches(direction):
    curve = smooth_curve(noise=0.001)
    spoiled = [25, 50, 51, 70, 93]
    curve.current[spoiled] += [0.3, -1.0, -1.2, 40.0, 1.0]
    result = analyze(IVCurve(curve.voltage[::direction], curve.current[::direction]))
    assert np.flatnonzero(result.exclusions[::direction] == Exclusion.OUTLIER).tolist() == spoiled
    assert result.kept.sum() == 95
    assert result.key_points.p_mp == pytest.approx(TRUTH["p_mp"], rel=0.002)
    assert not result.steps


@pytest.mark.parametrize("cycles", [0.0, 0.9], ids=["spike", "ringing"])
def test_switch_on(cycles):
    curve = smooth_curve(points=200, noise=0.0005)
    sample = np.arange(200)
    curve.current[:] += 3.0 * np.exp(-sample / 3) * np.cos(cycles * sample)
    result = analyze(curve)
    found = marked(result, Exclusion.SWITCH_ON)
    assert found == list(range(len(found)))
    assert 8 <= len(found) <= 20
    assert result.key_points.i_sc == pytest.approx(TRUTH["i_sc"], rel=0.005)
    assert not result.steps


def test_short_circuit_reading_in_other_light_is_no_step():
    curve = smooth_curve(span=(0.1, 1.0), noise=0.0005)
    result = analyze(
        IVCurve(np.append(curve.voltage, 0.0), np.append(curve.current, 9.7), reported_i_sc=9.7)
    )
    assert np.flatnonzero(~result.kept).tolist() == [100]
    assert not result.steps
    assert check(result, "irradiance_change").passed is False


def test_repeated_and_turning_back_tail():
    curve = smooth_curve(points=50)
    end = curve.voltage[-1]
    voltage = np.append(curve.voltage, [end, end - 0.001, end - 0.002])
    result = analyze(IVCurve(voltage, np.append(curve.current, [-0.001, -0.002, -0.001])))
    assert marked(result, Exclusion.REPEATED) == [50]
    assert marked(result, Exclusion.TURNING_BACK) == [51, 52]


def test_shuffled_points_and_return_sweeps_do_not_count_as_turning_back():
    curve = smooth_curve()
    for order in (np.random.default_rng(0).permutation(100), np.r_[0:100:2, 99:0:-2]):
        assert analyze(IVCurve(curve.voltage[order], curve.current[order])).kept.all()


def test_capacitor_sweep_is_thinned_near_open_circuit_only():
    voltage = TRUTH["v_oc"] * np.tanh(np.linspace(0.0, 7.0, 400))
    curve = IVCurve(voltage, i_from_v(voltage, *MODULE))
    result = analyze(curve)
    thinned = marked(result, Exclusion.THINNED)
    assert len(thinned) > 150
    assert voltage[thinned].min() > TRUTH["v_mp"]
    assert result.key_points.v_oc == pytest.approx(TRUTH["v_oc"], rel=2e-4)
    assert analyze(curve, IVSettings(thin_open_circuit=False)).kept.all()


def test_saturated_converter():
    curve = smooth_curve()
    result = analyze(
        IVCurve(curve.voltage, np.minimum(curve.current, 8.97), current_full_scale=8.97)
    )
    assert marked(result, Exclusion.SATURATED) == np.flatnonzero(curve.current > 8.9655).tolist()
    assert check(result, "saturation").passed is False
    assert result.key_points.i_sc == pytest.approx(TRUTH["i_sc"], rel=1e-4)


def test_current_clamped_at_zero_past_open_circuit():
    curve = smooth_curve(span=(0.0, 1.2))
    result = analyze(IVCurve(curve.voltage, np.maximum(curve.current, 0.0)))
    assert marked(result, Exclusion.SATURATED) == np.flatnonzero(curve.current < 0).tolist()
    assert result.key_points.v_oc == pytest.approx(TRUTH["v_oc"], rel=1e-3)
    assert analyze(
        IVCurve(curve.voltage, np.maximum(curve.current, 0.0)), IVSettings(raw=True)
    ).fit.physical


def test_the_user_has_the_last_word_except_over_missing_numbers():
    curve = smooth_curve()
    curve.current[[30, 60]] = 5.0, np.nan
    result = analyze(curve, hints=CurveHints(excluded=(10, 999), included=(30, 60)))
    assert np.flatnonzero(~result.kept).tolist() == [10, 60]
    assert [Exclusion(code).label for code in result.exclusions[[10, 60]]] == [
        "left out by the user",
        "not a number",
    ]
    assert result.fit.rmse > 0.3


@pytest.mark.parametrize("settings", [IVSettings(raw=True), IVSettings(filter_outliers=False)])
def test_filters_can_be_switched_off(settings):
    curve = smooth_curve()
    curve.current[30] = 5.0
    assert analyze(curve, settings).kept.all()


def test_checks_without_readings_are_not_made():
    made = {each.name: each.passed for each in analyze(smooth_curve()).checks}
    assert made.pop("monotonicity") is True
    assert set(made.values()) == {None}


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        (
            "irradiance_change",
            {"conditions_end": Conditions(975)},
            {"conditions_end": Conditions(965)},
        ),
        (
            "wind",
            {"conditions_end": Conditions(wind_speed=4.9)},
            {"conditions_end": Conditions(wind_speed=5.1)},
        ),
        ("low_light", {"conditions": Conditions(101)}, {"conditions": Conditions(99)}),
    ],
)
def test_weather_checks(name, good, bad):
    curve = smooth_curve(conditions=Conditions(1000))
    assert check(analyze(replace(curve, **good)), name).passed is True
    assert check(analyze(replace(curve, **bad)), name).passed is False


def test_i_sc_against_its_expected_value():
    found = check(analyze(smooth_curve(), hints=CurveHints(expected_i_sc=12.0)), "expected_i_sc")
    assert found.message.startswith("Isc is −2")
    assert found.passed is False
    assert found.value == pytest.approx(100 * (TRUTH["i_sc"] / 12 - 1), abs=0.01)
    assert check(analyze(smooth_curve(), hints=CurveHints(expected_i_sc=9.3)), found.name).passed


def test_monotonicity_bears_noise_but_not_a_passing_cloud():
    assert check(analyze(smooth_curve(points=500, noise=0.01)), "monotonicity").passed
    curve = smooth_curve(noise=0.001)
    curve.current[:] *= 1 - 0.1 * np.exp(-(((np.arange(100) - 35) / 10) ** 2))
    assert check(analyze(curve), "monotonicity").passed is False
