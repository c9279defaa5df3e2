import numpy as np

from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments, differential_resistance, solve_current


def extreme_curves(count=3000):
    """Scaled to about 1 V and 1 A, and as far from a sound module as a fit to steps can be."""
    random = np.random.default_rng(0)
    series, conductance = 10 ** random.uniform(-6, 1, (2, count))
    nNsVth = 1 / 10 ** random.uniform(-1, 2.6, count)
    return SolverArguments(np.ones(count), -1 / nNsVth, series, conductance, nNsVth)


def test_the_maximum_power_is_the_highest_on_any_curve():
    curves = extreme_curves()
    key = key_points(curves)
    voltage = key.v_oc[:, None] * np.linspace(0, 1, 401)
    highest = (voltage * solve_current(voltage, *curves.as_columns())).max(axis=1)
    assert (key.p_mp >= highest * (1 - 1e-9)).all()
    np.testing.assert_allclose(key.i_mp, solve_current(key.v_mp, *curves), rtol=1e-7)


def test_the_differential_resistance_at_maximum_power_is_that_of_the_load():
    curves = extreme_curves()
    key = key_points(curves)
    found = differential_resistance(key.v_mp, key.i_mp, curves)
    np.testing.assert_allclose(found, key.v_mp / key.i_mp, rtol=1e-5)
