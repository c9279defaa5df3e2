"""The key points of fitted models."""

from dataclasses import dataclass

import numpy as np

from analysis.diode.solver import solve_voltage
from analysis.iv._fit import model_current
from analysis.iv._problem import FitProblem
from analysis.iv._rows import TINY, dot
from analysis.records import FloatArray


@dataclass(frozen=True, slots=True)
class ModelPoints:
    """The key points of each row's model, and its RMSE."""

    i_sc: FloatArray
    v_oc: FloatArray
    v_mp: FloatArray
    p_mp: FloatArray
    resistance_sc: FloatArray
    resistance_oc: FloatArray
    rmse: FloatArray

    def scaled(self, volts: FloatArray, amperes: FloatArray) -> "ModelPoints":
        ohms = volts / amperes
        units = amperes, volts, volts, volts * amperes, ohms, ohms, amperes
        pairs = zip(self.__slots__, units, strict=True)
        return ModelPoints(*(getattr(self, name) / unit for name, unit in pairs))


def model_key_points(problem: FitProblem, x: FloatArray, model: FloatArray) -> ModelPoints:
    """In SI units. `model` is the model's current at the problem's points."""
    light, log_saturation, series, conductance, steepness = x.T
    source = light + np.exp(log_saturation)
    i_sc = model_current(x, np.zeros((len(x), 1)))[:, 0]
    v_oc = solve_voltage(0.0, light, log_saturation, series, conductance, 1.0 / steepness)

    def at(junction: FloatArray) -> tuple[FloatArray, FloatArray]:
        diode = np.exp(np.minimum(log_saturation + steepness * junction, 300.0))
        return source - diode - conductance * junction, series + 1.0 / (
            steepness * diode + conductance + TINY
        )

    # Current is explicit in the junction voltage, so bisect that for V = I·(−dV/dI).
    middle = half = v_oc / 2
    for _ in range(20):
        current, resistance = at(middle)
        half = half / 2
        middle = middle + np.copysign(half, current * (resistance + series) - middle)
    i_mp = at(middle)[0]
    v_mp = middle - i_mp * series
    residual = (problem.points.i - model) * problem.points.valid
    rmse = np.sqrt(dot(residual, residual) / problem.points.count)
    found = ModelPoints(i_sc, v_oc, v_mp, v_mp * i_mp, at(i_sc * series)[1], at(v_oc)[1], rmse)
    return found.scaled(1 / problem.volts, 1 / problem.amperes)
