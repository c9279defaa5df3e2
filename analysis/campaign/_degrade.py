"""Sound curves degraded by the diode model: the examples that the second stage learns from.

A change is five numbers, each zero for a sound module and about proportional to its effect:
the relative change of Iph, ln of the factor on I0, and the relative changes of n, Rs and 1/Rsh.
"""

import numpy as np

from analysis.campaign._sweeps import Sweeps
from analysis.campaign._three_points import SPACING, Readings
from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments, solve_current
from analysis.numerics.interpolation import interpolate_rows
from analysis.records import FloatArray

PARAMETERS = (
    "photocurrent",
    "saturation_current",
    "ideality",
    "resistance_series",
    "resistance_shunt",
)
# The far ends of Guejia Burbano et al. 2021, but for Iph: dirt often takes more than their 10 %.
WORST = np.array([-0.2, np.log(10.0), -0.1, 5.0, 19.0])
_OFF_PEAK = 0.015
_UNEVEN = 0.15
_LEAST_NOISE = 1e-4


def changed(base: SolverArguments, sound: SolverArguments, change: FloatArray) -> SolverArguments:
    """Resistances move by a share of the `sound` ones, since one curve's own may be fitted as 0."""
    return SolverArguments(
        base.photocurrent * (1 + change[..., 0]),
        base.log_saturation + change[..., 1],
        np.maximum(base.resistance_series + sound.resistance_series * change[..., 3], 0.0),
        np.maximum(base.conductance + sound.conductance * change[..., 4], 0.0),
        base.nNsVth * (1 + change[..., 2]),
    )


def random_changes(count: int, random: np.random.Generator) -> FloatArray:
    """Mostly one parameter at a time, sometimes two or none, and more often slight than severe."""
    change = np.zeros((count, 5))
    for share in (0.9, 0.12):
        which = random.integers(0, 5, count)
        size = random.random(count) ** 1.5 * (random.random(count) < share)
        change[np.arange(count), which] = np.where(
            size > 0, size * WORST[which], change[np.arange(count), which]
        )
    return change


def degraded_readings(
    sweeps: Sweeps, sound: SolverArguments, change: FloatArray, random: np.random.Generator
) -> Readings:
    """Three points near the maximum power of each curve after its change."""
    count, own = len(sweeps), sweeps.arguments
    worse = changed(own, sound, change)
    spacing = SPACING[0] * (SPACING[1] / SPACING[0]) ** random.random((count, 1))
    places = np.array([-1.0, 0.0, 1.0]) + random.normal(0, _UNEVEN, (count, 3)).clip(-0.3, 0.3)
    offset = random.normal(0, _OFF_PEAK, (count, 1))
    voltage = key_points(worse).v_mp[:, None] * (1 + offset + spacing * places)
    current = solve_current(voltage, *worse.as_columns())

    # A real curve is not quite its fit. Without that misfit, the network would trust the bend of
    # the knee far more than real readings allow.
    misfit = _misfit(sweeps, _along(voltage, current, worse)) * (random.random((count, 1)) < 0.7)
    misfit += _LEAST_NOISE * sweeps.i_sc[:, None] * random.normal(size=(count, 3))
    voltage = voltage - misfit * (worse.resistance_series - own.resistance_series)[:, None]
    return Readings(sweeps.irradiance, sweeps.temperature, voltage, current + misfit)


def _along(voltage: FloatArray, current: FloatArray, curve: SolverArguments) -> FloatArray:
    """A point's place on the knee: the logarithm of the diode's share of the photocurrent."""
    junction = (voltage + current * curve.resistance_series[:, None]) / curve.nNsVth[:, None]
    return np.asarray(junction + (curve.log_saturation - np.log(curve.photocurrent))[:, None])


def _misfit(sweeps: Sweeps, places: FloatArray) -> FloatArray:
    """Measured less fitted current, interpolated at the same places on each sound curve."""
    fitted = solve_current(sweeps.voltage, *sweeps.arguments.as_columns())
    known = _along(sweeps.voltage, fitted, sweeps.arguments)
    return interpolate_rows(places, known, sweeps.current - fitted)
