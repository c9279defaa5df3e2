"""Reading a curve that no single diode describes: its plateaus, straight from the points."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.iv import IVAnalysis, KeyPoints, Step
from analysis.records import FloatArray, IVCurve

_SMOOTH_MISFIT = 0.004  # of Isc
_SHARPEST_KNEE, _ROUNDEST_KNEE = 0.01, 0.08  # nNsVth over Voc
_LEAST_PLATEAU_POINTS = 4
# In units of Isc over Voc: steeper than the ramp of a leaking cell, flatter than the last branch.
_KNEE_SLOPE = 3.5


@dataclass(frozen=True, slots=True, eq=False)
class Shape:
    """The points by rising voltage, with `falling` as their current made monotonic.

    - `noise` is that of one point's current, in A.
    - `conductance` is the slope (S) of the flattest plateau less twice its error, and NaN if too
      few points lie on the first.
    - `last_knee` is the current below which every cell generates.
    - A curve that `plunges` falls steeply from 0 V on, with no first plateau.
    - `rise` is how far the current climbs on the way, as a fraction of Isc.
    """

    voltage: FloatArray
    current: FloatArray
    noise: float
    falling: FloatArray
    steps: tuple[Step, ...]
    conductance: float
    last_knee: float
    plunges: bool
    rise: float

    def voltage_at(self, current: float) -> float:
        return float(np.interp(-current, -self.falling, self.voltage))

    def current_at(self, voltage: float) -> float:
        return float(np.interp(voltage, self.voltage, self.falling))


def is_smooth(analysis: IVAnalysis, key: KeyPoints, misfit: float, allowed: float) -> bool:
    """Whether the diode fit can stand for the curve.

    `allowed` is the misfit, as a share of Isc, that the reference's own fits may have had.
    """
    fit = analysis.fit
    most = _SMOOTH_MISFIT if analysis.steps or analysis.notch else max(_SMOOTH_MISFIT, allowed)
    return (
        fit is not None
        and fit.physical
        and misfit <= most
        and _SHARPEST_KNEE <= fit.parameters.nNsVth / key.v_oc <= _ROUNDEST_KNEE
    )


def read_shape(curve: IVCurve, analysis: IVAnalysis, key: KeyPoints) -> Shape:
    kept = analysis.kept
    voltage, current = curve.voltage[kept], curve.current[kept]
    order = voltage.argsort(kind="stable")
    voltage, current = voltage[order], current[order]
    lowest = np.minimum.accumulate(current)
    # The mean of the two envelopes is not dragged down by noise, as the lower one is.
    falling = (lowest + np.maximum.accumulate(current[::-1])[::-1]) / 2
    steps = (*analysis.steps, *([analysis.notch] if analysis.notch else ()))
    edge = (key.i_sc + steps[0].current) / 2 if steps else 0.8 * key.i_sc
    end = min(0.55 * float(np.interp(-edge, -falling, voltage)), 0.28 * key.v_oc)
    start, early, later = np.interp(key.v_oc * np.array([0, 0.15, 0.5]), voltage, falling).tolist()
    plunges = start - early > max(0.15 * key.i_sc, 1.2 * (early - later))
    noise = analysis.current_noise or 0.0
    flat = voltage < 0.75 * key.v_oc
    # On a step's flank, noise in the voltage puts points out of order.
    earlier = np.interp(voltage - 6 * (analysis.voltage_noise or 0.0), voltage, lowest)
    slope = math.nan if plunges else _slope(voltage, current, 0.0, end, noise)
    # A shunt tilts every plateau.
    for step in steps:
        left, right = (step.voltage + share * step.width for share in (0.2, 0.7))
        lower = _slope(voltage, current, left, right, noise)
        slope = lower if lower < slope else slope
    return Shape(
        voltage,
        current,
        noise,
        falling,
        steps,
        slope,
        _last_knee(voltage, falling, steps, key),
        plunges,
        (float((current - earlier)[flat].max(initial=0.0)) - 6 * noise) / key.i_sc,
    )


def _last_knee(
    voltage: FloatArray, falling: FloatArray, steps: tuple[Step, ...], key: KeyPoints
) -> float:
    """The point that stands furthest above the chord from the last step to open circuit."""
    foot, slope = 0.0, _KNEE_SLOPE * key.i_sc / key.v_oc
    if steps:
        foot = steps[-1].voltage
        slope = steps[-1].current / max(key.v_oc - foot, 0.02 * key.v_oc)
    height = np.where((falling > 0) & (voltage >= foot), falling + slope * voltage, 0.0)
    return max(float(falling[height.argmax()]), 0.08 * key.i_sc)


def _slope(
    voltage: FloatArray, current: FloatArray, start: float, end: float, noise: float
) -> float:
    first, last = voltage.searchsorted((start, end))
    if last - first < _LEAST_PLATEAU_POINTS:
        return math.nan
    volts = voltage[first:last] - voltage[first:last].mean()
    spread = float(volts @ volts)
    if spread <= 0:
        return math.nan
    return max(-float(volts @ current[first:last]) / spread - 2 * noise / math.sqrt(spread), 0.0)
