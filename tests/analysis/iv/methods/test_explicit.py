from dataclasses import astuple, replace

import numpy as np
import pytest

from analysis.iv import DiodeParameters
from analysis.iv.methods import fit_explicit
from analysis.iv.methods._formulas import series_parallel_ratio
from analysis.records import UNKNOWN, IVCurve, ModuleType
from tests.analysis.iv.methods.samples import MODULE, made_by_pvlib, paired
from tests.benchmarks.iv_data import read_outdoor

# The Isofotón I-53 of the Salerno degradation study at 43.5 °C, as fitted and with 1.5 Ω added.
ISOFOTON = ModuleType("I-53", 36, 3.27, 21.6, 3.05, 17.4, 2, 0.1326 / 3.27, -7.704 / 21.6)
THERMAL = 36 * 0.027287
SOUND = DiodeParameters(2.677, 0.52e-6, 0.336, 105.8, 1.282 * THERMAL)
DEGRADED = DiodeParameters(2.688, 0.34e-6, 1.858, 89.4, 1.240 * THERMAL)


def by_method(curve, **options):
    return {each.method: each for each in fit_explicit(*paired(curve), **options)}


def isofoton(parameters, method):
    return by_method(made_by_pvlib(parameters, 43.5), module=ISOFOTON)[method]


@pytest.mark.parametrize(
    ("parameters", "series", "shunt"), [(SOUND, 0.452, 86.3), (DEGRADED, 1.722, 58.4)]
)
def test_lambert_w_gives_the_published_resistances(parameters, series, shunt):
    found = isofoton(parameters, "lambert_w")
    assert found.parameters.resistance_series == pytest.approx(series, abs=0.01)
    assert found.parameters.resistance_shunt == pytest.approx(shunt, rel=0.03)
    assert found.fit.ideality == pytest.approx(1.0, abs=0.03)


def test_phang_recovers_the_added_resistance():
    sound, degraded = (isofoton(each, "phang").parameters for each in (SOUND, DEGRADED))
    rise = degraded.resistance_series - sound.resistance_series
    assert rise == pytest.approx(DEGRADED.resistance_series - SOUND.resistance_series, rel=0.02)
    added = isofoton(replace(SOUND, resistance_series=0.336 + 1.5), "phang").parameters
    assert added.resistance_series - sound.resistance_series == pytest.approx(1.5, rel=0.02)


def test_the_ratio_passes_one_and_the_method_changes_resistance():
    ratios = [
        series_parallel_ratio(paired(made_by_pvlib(p))[1].key_points) for p in (SOUND, DEGRADED)
    ]
    assert ratios[0] < 1 < ratios[1]
    sound, degraded = (isofoton(p, "series_parallel_ratio").parameters for p in (SOUND, DEGRADED))
    assert (sound.resistance_series, sound.resistance_shunt) == (0, pytest.approx(206, abs=10))
    assert degraded.resistance_series == pytest.approx(1.532, abs=0.01)
    assert degraded.resistance_shunt == np.inf


def test_toledo_is_nearly_exact_on_an_exact_curve():
    found = by_method(made_by_pvlib(MODULE))["toledo"]
    assert astuple(found.parameters)[2:] == pytest.approx(astuple(MODULE)[2:], rel=0.03)
    assert found.fit.accepted


def test_lambert_w_scales_to_a_string_and_needs_a_temperature():
    curve = made_by_pvlib(SOUND, 43.5)
    string = by_method(replace(curve, voltage=5 * curve.voltage), module=ISOFOTON)["lambert_w"]
    assert string.parameters.resistance_series == pytest.approx(5 * 0.452, abs=0.05)
    found = by_method(replace(curve, conditions=UNKNOWN))
    assert "temperature" in found["lambert_w"].note
    assert [each.fit is None for each in found.values()] == [True, False, False, False]


def test_without_a_lit_curve_each_method_says_so():
    found = by_method(IVCurve(np.zeros(9), np.zeros(9)))
    assert ["lit curve" in each.note for each in found.values()] == [True] * 4


@pytest.mark.parametrize("name", ["nist", "cwru"])
def test_every_real_curve_gets_a_fit_or_a_reason(shared_data, name):
    for curve in read_outdoor(name, shared_data)[::15]:
        curve, analysis = paired(curve)
        for each in fit_explicit(curve, analysis):
            assert each.fit.rmse >= 0.999 * analysis.fit.rmse if each.fit else each.note
