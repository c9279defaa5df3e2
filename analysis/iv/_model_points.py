"""The key points of fitted models."""

from dataclasses import dataclass

import numpy as np

from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments, differential_resistance
from analysis.iv._problem import FitProblem
from analysis.iv._rows import dot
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
    photocurrent, log_saturation, series, conductance, inverse_nNsVth = x.T
    diode = SolverArguments(photocurrent, log_saturation, series, conductance, 1.0 / inverse_nNsVth)
    key = key_points(diode)
    ends = (
        differential_resistance(0.0, key.i_sc, diode),
        differential_resistance(key.v_oc, 0.0, diode),
    )
    residual = (problem.points.i - model) * problem.points.valid
    rmse = np.sqrt(dot(residual, residual) / problem.points.count)
    found = ModelPoints(key.i_sc, key.v_oc, key.v_mp, key.p_mp, *ends, rmse)
    return found.scaled(1 / problem.volts, 1 / problem.amperes)
