"""Isc, Voc and the maximum power point of single-diode curves."""

from dataclasses import dataclass

import numpy as np

from analysis.diode.solver import (
    LEAST_CONDUCTANCE,
    SolverArguments,
    lambertw_of_exp,
    solve_current,
    solve_voltage,
)
from analysis.records import FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class ExpectedPoints:
    """Key points in A, V and W, one for each pair of conditions."""

    i_sc: FloatArray
    v_oc: FloatArray
    i_mp: FloatArray
    v_mp: FloatArray
    p_mp: FloatArray


def key_points(arguments: SolverArguments) -> ExpectedPoints:
    """Isc, Voc and the maximum power point of single-diode curves."""
    photocurrent, log_saturation, series, conductance, nNsVth = arguments
    i_sc = np.maximum(solve_current(0.0, *arguments), 0.0)
    v_oc = np.maximum(solve_voltage(0.0, *arguments), 0.0)
    source = photocurrent + np.exp(log_saturation)

    # Newton's method on dP/dVj starts at the junction voltage Vj of the lossless optimum. A fit to
    # a stepped curve can be so shunted that its peak lies far below, on the resistors' line.
    lossless = nNsVth * (lambertw_of_exp(1.0 + v_oc / nNsVth) - 1.0)
    shunt = np.maximum(conductance, LEAST_CONDUCTANCE)
    resistive = source / shunt * (1.0 - 0.5 / (1.0 + series * shunt))
    junction = np.minimum(lossless, resistive)
    # A curve stops once it has settled, so that its result does not depend on its batch.
    moving = np.True_
    for _ in range(40):
        diode = np.exp(log_saturation + junction / nNsVth)
        current = source - diode - conductance * junction
        slope = diode / nNsVth + conductance
        lever = junction - 2.0 * series * current
        curvature = 2.0 * slope * (1.0 + series * slope) + np.maximum(lever, 0) * diode / nNsVth**2
        step = np.clip((current - slope * lever) / curvature, -nNsVth, nNsVth)
        junction = junction + step * moving
        moving = moving & (np.abs(step) > 1e-7 * nNsVth)
        if not moving.any():
            break
    i_mp = source - np.exp(log_saturation + junction / nNsVth) - conductance * junction
    v_mp = junction - series * i_mp
    lit = photocurrent != 0.0
    return ExpectedPoints(*(lit * value for value in (i_sc, v_oc, i_mp, v_mp, i_mp * v_mp)))
