"""A campaign's curves as columns, and the rules that drop some (Malgaroli 2022, §4.1 and §4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.campaign._settings import DEFAULT_SETTINGS, CampaignSettings
from analysis.checks import TEMPERATURE_RANGE, within
from analysis.diode.solver import SolverArguments, solver_arguments
from analysis.iv import IVAnalysis, SweepCondition
from analysis.records import BoolArray, FloatArray, IVCurve

# Where each curve is sampled: fractions of Vmp up to the knee, then of the way on to Voc.
_BELOW_PEAK = np.array([0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.85, 0.89, 0.92, 0.95, 0.975, 1.0])
_ABOVE_PEAK = np.array([0.08, 0.16, 0.24, 0.32, 0.42, 0.55, 0.7, 0.85, 1.0])
_NODES = len(_BELOW_PEAK) + len(_ABOVE_PEAK)
_NIGHT_IRRADIANCE = 20.0


class Rule(IntEnum):
    """Why a curve is not learned from. It is counted under the first rule that it breaks."""

    KEPT = 0
    NO_CURVE = 1
    NO_CONDITIONS = 2
    LOW_LIGHT = 3
    OUTSIDE_LIMITS = 4
    INCOMPLETE = 5
    UNSTEADY_LIGHT = 6
    WIND = 7
    STEPS = 8
    POOR_FIT = 9
    SENSOR_MISMATCH = 10
    AFTER_SOUND_PERIOD = 11

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = (
    "Kept",
    "No lit curve (night, no signal)",
    "Irradiance or temperature unknown",
    "Too little light",
    "Outside the chosen limits",
    "Sweep cut short or saturated",
    "Light changed during the sweep",
    "Too much wind",
    "Steps (shade or mismatch)",
    "Poor diode fit",
    "Isc disagrees with the sensor",
    "After the sound period",
)


@dataclass(frozen=True, slots=True, eq=False)
class Sweeps:
    """One row a curve, in s, W/m², °C, A, V and W, or NaN where unknown. `rule` holds a `Rule`.

    `fitted` has the diode solver's five arguments as columns. `voltage` and `current` are a fixed
    number of each curve's own points, closest together around maximum power.
    """

    time: FloatArray
    irradiance: FloatArray
    temperature: FloatArray
    i_sc: FloatArray
    v_oc: FloatArray
    p_mp: FloatArray
    rmse: FloatArray
    fitted: FloatArray
    voltage: FloatArray
    current: FloatArray
    rule: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.rule)

    @property
    def kept(self) -> BoolArray:
        return np.asarray(self.rule == Rule.KEPT)

    @property
    def arguments(self) -> SolverArguments:
        return SolverArguments(*self.fitted.T)

    def rows(self, which: NDArray[Any]) -> "Sweeps":
        return Sweeps(*(getattr(self, field.name)[which] for field in fields(self)))

    def at_most(self, count: int) -> "Sweeps":
        """Evenly spaced rows."""
        return self.rows(np.linspace(0, len(self) - 1, min(count, len(self))).astype(int))


def filter_sweeps(
    curves: Sequence[IVCurve],
    analyses: Sequence[IVAnalysis],
    settings: CampaignSettings = DEFAULT_SETTINGS,
    *,
    times: ArrayLike | None = None,
    sound_until: float | None = None,
) -> Sweeps:
    """Tabulate one module's curves, and mark those not to learn from (Malgaroli 2022, §4.1, §4.2).

    `analyses` are those of `curves`, whose conditions are in W/m² and °C. `times` and `sound_until`
    are in seconds on one clock; later curves are only compared with the model.
    """
    count = len(curves)
    # Loggers write a failed reading as a number such as −999.
    temp_cell = within([curve.conditions.temperature for curve in curves], TEMPERATURE_RANGE)
    irradiance = np.array([curve.conditions.irradiance for curve in curves], dtype=float)
    irradiance[~((irradiance > -50) & (irradiance <= 2000))] = np.nan
    key, fitted = np.full((count, 4), np.nan), np.full((count, 5), np.nan)
    voltage, current = np.full((2, count, _NODES), np.nan)
    rule = np.zeros(count, dtype=np.int64)
    for row, (curve, analysis) in enumerate(zip(curves, analyses, strict=True)):
        rule[row] = _broken_rule(analysis, irradiance[row], temp_cell[row], settings)
        if points := analysis.key_points:
            key[row, :3] = points.i_sc, points.v_oc, points.p_mp
        elif irradiance[row] < _NIGHT_IRRADIANCE:
            key[row, 2] = 0.0
        if points and analysis.fit and rule[row] == Rule.KEPT:
            fitted[row] = solver_arguments(analysis.fit.parameters)
            key[row, 3] = analysis.fit.rmse
            kept = analysis.kept
            nodes = _nearest(curve.voltage[kept], points.v_mp, points.v_oc)
            voltage[row], current[row] = curve.voltage[kept][nodes], curve.current[kept][nodes]
    time = np.full(count, np.nan) if times is None else np.asarray(times, dtype=float)
    i_sc, v_oc, p_mp, rmse = key.T
    sweeps = Sweeps(
        time, irradiance, temp_cell, i_sc, v_oc, p_mp, rmse, fitted, voltage, current, rule
    )
    later = time > (np.inf if sound_until is None else sound_until)
    sweeps = replace(sweeps, rule=np.where(sweeps.kept & later, Rule.AFTER_SOUND_PERIOD, rule))
    mismatched = _sensor_mismatch(sweeps, settings.max_sensor_mismatch_percent / 100)
    return replace(sweeps, rule=np.where(mismatched, Rule.SENSOR_MISMATCH, sweeps.rule))


def _broken_rule(
    analysis: IVAnalysis, irradiance: float, temp_cell: float, settings: CampaignSettings
) -> Rule:
    failed = {check.name for check in analysis.checks if check.passed is False}
    in_limits = settings.min_temperature <= temp_cell <= settings.max_temperature
    broken = {
        Rule.NO_CURVE: analysis.condition not in (SweepCondition.USABLE, SweepCondition.TRUNCATED),
        Rule.NO_CONDITIONS: np.isnan(irradiance + temp_cell),
        Rule.LOW_LIGHT: irradiance < settings.min_irradiance,
        Rule.OUTSIDE_LIMITS: irradiance > settings.max_irradiance or not in_limits,
        Rule.INCOMPLETE: analysis.condition is SweepCondition.TRUNCATED or "saturation" in failed,
        Rule.UNSTEADY_LIGHT: failed & {"monotonicity", "irradiance_change"},
        Rule.WIND: "wind" in failed,
        Rule.STEPS: analysis.steps or analysis.notch,
        # The ideality flag rests on the cell count, which the model does not need.
        Rule.POOR_FIT: not analysis.fit or set(analysis.fit.flags) - {"ideality"},
    }
    return next((rule for rule, is_broken in broken.items() if is_broken), Rule.KEPT)


def _nearest(voltage: FloatArray, v_mp: float, v_oc: float) -> NDArray[np.intp]:
    wanted = np.concatenate([_BELOW_PEAK * v_mp, v_mp + _ABOVE_PEAK * (v_oc - v_mp)])
    return np.asarray(np.abs(voltage - wanted[:, None]).argmin(axis=1))


def _sensor_mismatch(sweeps: Sweeps, limit: float) -> BoolArray:
    """Under a passing cloud or a shadow, the sensor and the module do not see the same light."""
    kept = sweeps.kept
    if not kept.any():
        return kept
    ratio = sweeps.i_sc / np.where(kept, sweeps.irradiance, np.nan)
    bright = kept & (sweeps.irradiance >= np.median(sweeps.irradiance[kept]))
    return np.asarray(np.abs(ratio / np.median(ratio[bright]) - 1) > limit)
