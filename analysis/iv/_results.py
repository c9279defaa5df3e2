"""What the analysis of one I-V curve finds. Units are SI unless a name says percent."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum

import numpy as np
from numpy.typing import NDArray

from analysis.checks import QualityCheck
from analysis.diode.solver import DiodeParameters
from analysis.records import BoolArray


class SweepCondition(StrEnum):
    """What kind of sweep this is. Only `USABLE` and `TRUNCATED` ones have key points."""

    USABLE = "usable"
    TRUNCATED = "truncated"
    DARK = "dark"
    NIGHT = "night"
    ALL_ZERO = "all_zero"
    TOO_FEW_POINTS = "too_few_points"
    WRONG_SIGN = "wrong_sign"

    @property
    def message(self) -> str:
        return _CONDITION_MESSAGES[self]


_CONDITION_MESSAGES = {
    SweepCondition.USABLE: "The sweep covers the curve of a lit device.",
    SweepCondition.TRUNCATED: "The sweep stops well short of short circuit or open circuit.",
    SweepCondition.DARK: "This is a dark curve: the device takes current and generates none.",
    SweepCondition.NIGHT: "The current is lost in noise, as at night or with a lead off.",
    SweepCondition.ALL_ZERO: "Every voltage or every current is zero. Check the leads.",
    SweepCondition.TOO_FEW_POINTS: "The sweep has fewer than five distinct points to work with.",
    SweepCondition.WRONG_SIGN: (
        "Voltage or current has the wrong sign for a generator. Check the polarity."
    ),
}


class Exclusion(IntEnum):
    """Why a point is left out of the key points and the fit."""

    KEPT = 0
    NOT_FINITE = 1
    USER = 2
    SATURATED = 3
    SWITCH_ON = 4
    OUTLIER = 5
    REPEATED = 6
    TURNING_BACK = 7
    THINNED = 8

    @property
    def label(self) -> str:
        return _EXCLUSION_LABELS[self]


_EXCLUSION_LABELS = (
    "kept",
    "not a number",
    "left out by the user",
    "converter saturated",
    "switch-on spike or ringing",
    "outlier",
    "repeated voltage",
    "voltage turns back",
    "thinned near open circuit",
)


@dataclass(frozen=True, slots=True)
class KeyPoints:
    """The notable points of a lit curve, in A, V, W and Ω.

    `resistance_sc` and `resistance_oc` are −dV/dI at short and open circuit; the first is infinite
    where the current does not fall. `uncertainty` maps each of the eight names to its standard
    uncertainty from scatter alone. `extrapolated` names those that lie outside the measured points.
    """

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    fill_factor: float
    resistance_sc: float
    resistance_oc: float
    uncertainty: Mapping[str, float]
    extrapolated: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class PowerPeak:
    """A local maximum of power, in V, A and W."""

    voltage: float
    current: float
    power: float


@dataclass(frozen=True, slots=True)
class Step:
    """A fall of current onto a lower plateau.

    `voltage` (V) and `current` (A) locate its foot, where the plateau starts. `depth` is the fall
    as a fraction of Isc, and `width` the plateau's length in volts.
    """

    voltage: float
    depth: float
    current: float
    width: float


@dataclass(frozen=True, slots=True)
class Spacing:
    """Mean distance between neighbouring points, and its relative standard deviation.

    In volts on the horizontal branches and amperes on the vertical ones (De Riso 2025, §4.4.1).
    """

    voltage_step: float | None
    voltage_rsd_percent: float | None
    current_step: float | None
    current_rsd_percent: float | None


@dataclass(frozen=True, slots=True)
class Interval:
    """A 95 % confidence interval. An end that the data leave open is 0 or infinite."""

    low: float
    high: float
    fixed: bool = False


@dataclass(frozen=True, slots=True)
class DiodeFit:
    """Single-diode parameters, and how well they describe a curve's kept points.

    `intervals` has the names of `parameters`. `flags` maps a short name to a sentence for each
    test that failed; a fit without any is `accepted`. Parameters of a curve with a step or a
    notch are not `physical`. `ideality` needs the cell count and the temperature. `rmse` is in A.
    """

    parameters: DiodeParameters
    intervals: Mapping[str, Interval]
    rmse: float
    nrmse_percent: float
    p_mp_error_percent: float | None
    curve_error_percent: float | None
    ideality: float | None
    physical: bool
    flags: Mapping[str, str]

    @property
    def accepted(self) -> bool:
        return not self.flags


@dataclass(frozen=True, slots=True, eq=False)
class IVAnalysis:
    """Everything found in one curve.

    `exclusions` holds an `Exclusion` for each point, in the order measured. `peaks` and `steps`
    come by rising voltage; the `notch` is not among the steps. `current_noise` (A) and
    `voltage_noise` (V) are standard deviations of one point.
    """

    condition: SweepCondition
    exclusions: NDArray[np.uint8]
    checks: tuple[QualityCheck, ...] = ()
    key_points: KeyPoints | None = None
    peaks: tuple[PowerPeak, ...] = ()
    steps: tuple[Step, ...] = ()
    notch: Step | None = None
    current_noise: float | None = None
    voltage_noise: float | None = None
    spacing: Spacing | None = None
    fit: DiodeFit | None = None

    @property
    def kept(self) -> BoolArray:
        return np.asarray(self.exclusions == Exclusion.KEPT)
