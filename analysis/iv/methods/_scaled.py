"""A curve's kept points, scaled to about 1 V and 1 A so that a cell fits as well as a string."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.iv import IVAnalysis
from analysis.records import FloatArray, IVCurve

Limits = tuple[float, float]
UNLIMITED = (0.0, math.inf)


@dataclass(frozen=True, slots=True, eq=False)
class ScaledPoints:
    """Points by rising voltage, in units of `volts` and `amperes`."""

    v: FloatArray
    i: FloatArray
    volts: float
    amperes: float

    @property
    def ohms(self) -> float:
        return self.volts / self.amperes


def scale_points(curve: IVCurve, analysis: IVAnalysis, method: str, least: int) -> ScaledPoints:
    kept = np.flatnonzero(analysis.kept)
    if analysis.fit is None:
        raise PvdiagError(f"{method} has no curve to fit. {analysis.condition.message}")
    if len(kept) < least:
        raise PvdiagError(
            f"{method} needs {least} points, and this curve keeps {len(kept)}. Measure more points."
        )
    kept = kept[np.argsort(curve.voltage[kept], kind="stable")]
    voltage, current = curve.voltage[kept].astype(float), curve.current[kept].astype(float)
    volts = float(voltage[-1] if voltage[-1] > 0 else -voltage[0])
    amperes = float(np.abs(current).max())
    return ScaledPoints(voltage / volts, current / amperes, volts, amperes)


def narrowed(usual: Limits, limits: Limits) -> Limits:
    """The usual range of a search, moved and cut to lie inside the user's limits."""
    low, high = np.clip(usual, *limits).tolist()
    return low, high


def scaled(limits: Limits, unit: float) -> Limits:
    return limits[0] / unit, limits[1] / unit


def inverted(limits: Limits, unit: float) -> Limits:
    """The limits of `unit` / x."""
    high, low = (unit / end if end else math.inf for end in limits)
    return low, high


def logarithms(limits: Limits, unit: float) -> Limits:
    low, high = (math.log(end / unit) if end else -math.inf for end in limits)
    return low, high
