"""The single-diode fit by simulated annealing, then Nelder-Mead (Malgaroli 2022, §2.2).

It takes nothing from the default fit, so the two check each other. Many chains anneal side by side
as arrays, and the cost is the same exact sum of squares that the default fit minimises.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.diode.solver import ideal_nNsVth, solve_current
from analysis.errors import Progress
from analysis.iv import DiodeFit, DiodeParameters, IVAnalysis, IVSettings, score_parameters
from analysis.iv._score import NOT_SETTLED
from analysis.iv._settings import DEFAULT_SETTINGS, PARAMETER_NAMES
from analysis.iv.methods._scaled import (
    Limits,
    ScaledPoints,
    inverted,
    logarithms,
    narrowed,
    scale_points,
    scaled,
)
from analysis.records import FloatArray, IVCurve

_CHAINS = 32
_COOLING_STEPS = 200
_COOLING_RATE = 0.96
_POINTS_WHILE_ANNEALING = 100
_MOST_RESTARTS = 8
_STAGES = _COOLING_STEPS + _MOST_RESTARTS


@dataclass(frozen=True, slots=True, eq=False)
class _Space:
    """The scaled parameters as functions of five angles, so that no move can leave the limits.

    The angles set Iph, the logarithm of the diode's current at the last point, Rs, 1/Rsh and
    √(1/nNsVth). With the second in place of I0, the knee stays put while the others move.
    """

    points: ScaledPoints
    low: FloatArray
    high: FloatArray
    log_saturation: Limits

    def solver_arguments(self, angles: FloatArray) -> tuple[FloatArray, ...]:
        values = self.low + (self.high - self.low) * np.sin(angles) ** 2
        photocurrent, log_diode, series, conductance, root = values.T[..., None]
        junction = np.maximum(self.points.v[-1] + series * self.points.i[-1], 0.05)
        log_saturation = np.clip(log_diode - root**2 * junction, *self.log_saturation)
        limits = self.low[4] ** 2, self.high[4] ** 2
        inverse_nNsVth = np.clip((log_diode - log_saturation) / junction, *limits)
        return photocurrent, log_saturation, series, conductance, 1.0 / inverse_nNsVth

    def cost(self, angles: FloatArray, every: int = 1) -> FloatArray:
        """The logarithm of the mean square error, for which one temperature suits any noise."""
        v, i = self.points.v[::-every], self.points.i[::-every]
        residual = solve_current(v, *self.solver_arguments(angles)) - i
        return np.asarray(np.log(np.mean(residual**2, axis=-1) + 1e-32))


def fit_annealing(
    curve: IVCurve,
    analysis: IVAnalysis,
    settings: IVSettings = DEFAULT_SETTINGS,
    *,
    cells_in_series: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> DiodeFit:
    """Fit the points that `analysis` kept, inside the limits that `settings` puts on parameters.

    Simulated annealing is followed by Nelder-Mead (Malgaroli 2022, §2.2). The same seed gives
    the same result.
    """
    points = scale_points(curve, analysis, "Simulated annealing", least=5)
    limits = {name: settings.limits(name) for name in PARAMETER_NAMES}
    if ideal := ideal_nNsVth(cells_in_series, curve.conditions.temperature):
        limits["nNsVth"] = narrowed(
            scaled(settings.limits("ideality"), 1 / ideal), limits["nNsVth"]
        )
    space = _make_space(points, limits)
    report = progress or (lambda done, total: None)
    angles = _anneal(space, np.random.default_rng(abs(seed)), report)
    angles, settled = _polish(space, angles, report)
    report(_STAGES, _STAGES)

    photocurrent, log_saturation, series, conductance, nNsVth = (
        value.item() for value in space.solver_arguments(angles)
    )
    values = (
        photocurrent * points.amperes,
        math.exp(log_saturation) * points.amperes,
        series * points.ohms,
        points.ohms / conductance if conductance else math.inf,
        nNsVth * points.volts,
    )
    # Scaling there and back rounds, and a fixed value should come back as it was given.
    parameters = DiodeParameters(*np.clip(values, *np.array([*limits.values()]).T).tolist())
    fit = score_parameters(curve, analysis, parameters, settings, cells_in_series=cells_in_series)
    return fit if settled else replace(fit, flags={**fit.flags, "not_settled": NOT_SETTLED})


def _make_space(points: ScaledPoints, limits: dict[str, Limits]) -> _Space:
    inverse_nNsVth = narrowed((0.5, 400.0), inverted(limits["nNsVth"], points.volts))
    ranges = [
        narrowed((0.0, 2.5), scaled(limits["photocurrent"], points.amperes)),
        (-9.0, 2.0),
        narrowed((0.0, 1.5), scaled(limits["resistance_series"], points.ohms)),
        narrowed((1e-10, 5.0), inverted(limits["resistance_shunt"], points.ohms)),
        (math.sqrt(inverse_nNsVth[0]), math.sqrt(inverse_nNsVth[1])),
    ]
    saturation = narrowed((-600.0, 7.0), logarithms(limits["saturation_current"], points.amperes))
    low, high = np.array(ranges).T
    return _Space(points, low, high, saturation)


def _anneal(space: _Space, random: np.random.Generator, report: Progress) -> FloatArray:
    every = math.ceil(len(space.points.v) / _POINTS_WHILE_ANNEALING)
    angles = random.uniform(0.0, np.pi / 2, (_CHAINS, 5))
    cost = space.cost(angles, every)
    for step in range(_COOLING_STEPS):
        report(step, _STAGES)
        temperature = _COOLING_RATE**step
        # Cauchy's long tails keep far jumps possible after the chains have cooled.
        jump = 0.2 * math.sqrt(temperature) * random.standard_cauchy(angles.shape)
        trial = angles + jump * (random.random(angles.shape) < 0.4)
        trial_cost = space.cost(trial, every)
        accepted = trial_cost - cost < temperature * random.standard_exponential(_CHAINS)
        angles[accepted], cost[accepted] = trial[accepted], trial_cost[accepted]
    return np.asarray(angles[cost.argmin()])


def _polish(space: _Space, angles: FloatArray, report: Progress) -> tuple[FloatArray, bool]:
    """Nelder-Mead, restarted with a fresh simplex until that gains nothing."""
    from scipy.optimize import minimize

    cost = float(space.cost(angles))
    for restart in range(_MOST_RESTARTS):
        report(_COOLING_STEPS + restart, _STAGES)
        simplex = np.vstack([angles, angles + 0.05 * np.eye(5)])
        # Only the cost decides when to stop: the angle of a fixed parameter never settles.
        options = {"initial_simplex": simplex, "xatol": np.inf, "fatol": 1e-8, "maxfev": 1500}
        found = minimize(space.cost, angles, method="Nelder-Mead", options=options)
        gain, angles, cost = cost - found.fun, found.x, found.fun
        if gain < 1e-5 or cost < math.log(1e-24):
            return angles, True
    return angles, False
