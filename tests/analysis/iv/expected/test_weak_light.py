from dataclasses import astuple, replace

import numpy as np
import pytest

from analysis.errors import PvdiagError
from analysis.iv import analyze_curves
from analysis.iv.expected import (
    expected_curve,
    expected_key_points,
    expected_parameters,
    validate_module,
    weak_light_uncertainty,
)
from analysis.records import STC, TECHNOLOGIES, Conditions, ModuleType
from tests.analysis.iv.expected.reference import SANDIA
from tests.analysis.iv.expected.sandia_database import efficiency, of_technology
from tests.benchmarks.iv_data import read_outdoor

AMORPHOUS = ModuleType("amorphous", 106, 1.2, 92.0, 0.9, 67.0, 1, 0.08, -0.31, -0.19)


def efficiency_by_pvlib(module):
    from pvlib.pvsystem import singlediode

    dim = singlediode(*astuple(expected_parameters(module, Conditions(200, 25))))
    return 5 * dim["p_mp"] / module.p_mp


@pytest.mark.parametrize("technology", TECHNOLOGIES)
def test_a_technology_has_the_median_efficiency_of_its_measured_types(technology):
    types = of_technology(technology)
    median = np.median([efficiency(each) for each in types])
    module = replace(types[0].module, technology=technology)
    assert efficiency_by_pvlib(module) == pytest.approx(median, abs=1e-3)


@pytest.mark.parametrize("technology", TECHNOLOGIES)
def test_the_band_holds_the_measured_types_at_400(technology):
    inside = []
    for each in of_technology(technology):
        band = expected_curve(each.module, Conditions(400, 25))
        inside.append(abs(each.at(400)["p_mp"] / band.p_mp - 1) < band.tolerance)
    assert np.mean(inside) >= 0.95


@pytest.mark.parametrize("module", [SANDIA, replace(AMORPHOUS, technology="a-Si")])
@pytest.mark.parametrize("rating", [85, 97, 103])
def test_a_rating_is_met_and_leaves_stc_alone(module, rating):
    rated = replace(module, low_light_efficiency_percent=rating)
    assert efficiency_by_pvlib(rated) == pytest.approx(rating / 100, abs=1e-4)
    at_stc = [astuple(expected_parameters(each, STC)) for each in (rated, module)]
    assert at_stc[0] == pytest.approx(at_stc[1], rel=1e-9)
    points = expected_key_points(rated, [0, 0.1, 5, 40, 60, 200, 1000, 1400], 45)
    assert points.p_mp[0] == 0
    assert np.all(np.diff([points.p_mp, points.v_oc]) > 0)


def test_the_technology_brings_real_curves_in_weak_light_closer(shared_data):
    curves = [curve for curve in read_outdoor("sandia") if 350 < curve.conditions.irradiance < 450]
    light, heat = np.array([astuple(curve.conditions)[:2] for curve in curves]).T
    measured = [analysis.key_points.p_mp for analysis in analyze_curves(curves)]
    unknown, known = (
        abs(np.median(expected_key_points(module, light, heat).p_mp / measured) - 1)
        for module in (SANDIA, replace(SANDIA, technology="Multi-c-Si"))
    )
    assert known < min(unknown, 0.02)


def test_the_uncertainty_is_nil_at_one_sun_and_unknown_without_a_reading():
    found = weak_light_uncertainty(SANDIA, [1000, 1250, 800, 200, 0, None])
    for errors in astuple(found):
        assert errors[0] == 0
        assert errors[1] == pytest.approx(errors[2])
        assert 0 < errors[2] < errors[3] < errors[4] <= 0.3
        assert np.isnan(errors[5])


def test_thin_films_are_least_certain_even_if_unnamed_and_a_rating_helps():
    film = replace(AMORPHOUS, technology="a-Si")
    silicon, rated, unnamed, named = (
        weak_light_uncertainty(module, 400).p_mp
        for module in (
            replace(SANDIA, technology="Multi-c-Si"),
            replace(film, low_light_efficiency_percent=100),
            AMORPHOUS,
            film,
        )
    )
    assert min(unnamed, named) > 2 * max(silicon, rated)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"technology": "perovskite"}, "not one of Mono-c-Si"),
        ({"low_light_efficiency_percent": 3.5}, "is 3.5, but must be from 60"),
        ({"low_light_efficiency_percent": 124}, "cannot go with"),
        ({"substrings": (18, 20)}, "add up to 38"),
        ({"substrings": (12, 12, 12)}, "bypass_diodes is 2"),
        ({"substrings": (36, 0)}, "whole number"),
        ({"substrings": (17.5, 18.5)}, "whole number"),
    ],
)
def test_an_impossible_entry_is_named(change, words):
    with pytest.raises(PvdiagError, match=words):
        validate_module(replace(SANDIA, **change))
