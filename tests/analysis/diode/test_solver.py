import numpy as np
import pytest
from pvlib import pvsystem
from scipy.special import wrightomega

from analysis.diode.solver import lambertw_of_exp
from analysis.iv import DiodeParameters


def test_lambertw_agrees_with_scipy():
    x = np.concatenate([np.linspace(-600, 600, 2001), np.logspace(3, 15, 30)])
    np.testing.assert_allclose(lambertw_of_exp(x), wrightomega(x), rtol=1e-12)


@pytest.mark.parametrize(
    "values",
    [
        (8.6, 2e-10, 0.35, 300.0, 1.55),
        (8.6, 2e-10, 0.0, 300.0, 1.55),
        (8.6, 2e-10, 0.35, np.inf, 1.55),
        (1e-6, 2e-10, 0.35, 1e7, 1.55),
        (0.76, 3e-7, 0.036, 53.0, 0.039),
        (9.0, 1e-10, 9.0, 9000.0, 38.0),
    ],
)
def test_solutions_agree_with_pvlib(values):
    model = DiodeParameters(*values)
    current = np.linspace(-0.2, 0.99, 40) * values[0]
    voltage = pvsystem.v_from_i(current, *values)
    np.testing.assert_allclose(model.voltage_at(current), voltage, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(model.current_at(voltage), current, atol=1e-8 * values[0])
