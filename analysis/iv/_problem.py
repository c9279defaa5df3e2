"""What the fit is given: points scaled to about 1 V and 1 A, and the parameters' limits."""

from dataclasses import dataclass

import numpy as np

from analysis.iv._fit import Box, make_box
from analysis.iv._rows import TINY, Points
from analysis.iv._settings import PARAMETER_NAMES, IVSettings
from analysis.records import FloatArray


@dataclass(frozen=True, slots=True)
class FitProblem:
    """Scaled points with their scales, and the limits of the parameters.

    `ideal_nNsVth` is Ns·kT/q in volts, NaN where unknown. `low` and `high` are in SI units.
    """

    points: Points
    volts: FloatArray
    amperes: FloatArray
    ideal_nNsVth: FloatArray
    low: FloatArray
    high: FloatArray
    box: Box


def pose_problem(points: Points, ideal_nNsVth: FloatArray, settings: IVSettings) -> FitProblem:
    volts = np.maximum(np.where(points.v[:, -1] > 0, points.v[:, -1], -points.v[:, 0]), TINY)
    amperes = np.maximum(np.abs(points.i).max(axis=1), TINY)
    limits = np.array([settings.limits(name) for name in PARAMETER_NAMES], dtype=float)
    low, high = (np.tile(side, (len(volts), 1)) for side in limits.T)
    known = np.isfinite(ideal_nNsVth)
    for side, ideality in zip((low, high), settings.limits("ideality"), strict=True):
        side[known, 4] = np.clip(ideality * ideal_nNsVth[known], *limits[4])
    box = make_box(low, high, volts, amperes)
    return FitProblem(points.scaled(volts, amperes), volts, amperes, ideal_nNsVth, low, high, box)
