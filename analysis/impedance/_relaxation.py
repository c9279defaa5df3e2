"""The distribution of relaxation times, by non-negative Tikhonov regression."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance._points import Points, as_real, usable_points
from analysis.impedance._results import DEFAULT_SETTINGS, SpectrumSettings
from analysis.impedance._validity import MIN_FREQUENCIES
from analysis.numerics.roots import last_true
from analysis.records import FloatArray, Spectrum

_LOG_STRENGTHS = (-9.0, 1.0)
_LEAST_NOISE = 0.001
# A depressed arc leaves satellites of a few percent beside its peak, so a peak must have this
# share of |Z| a decade and a half below its frequency.
_SMALLEST_PEAK = 0.05
_LEADS = 2


@dataclass(frozen=True, slots=True)
class RelaxationPeak:
    """A peak's time constant (s), its area (Ω), and their ratio (F).

    A peak that is not `in_range` lies beyond the measured frequencies, and only hints at a process.
    """

    time_constant: float
    resistance: float
    capacitance: float
    in_range: bool


@dataclass(frozen=True, slots=True, eq=False)
class RelaxationTimes:
    """Z = jωL + Rs + ∫ density / (1 + jωτ) d ln τ, with `density` in Ω at each `time_constant`.

    `peaks` run from the fastest to the slowest, and `residual` is the RMS of |ΔZ|/|Z|.
    """

    time_constant: FloatArray
    density: FloatArray
    peaks: tuple[RelaxationPeak, ...]
    resistance_series: float
    inductance: float
    regularization: float
    residual: float


def _peaks(
    log_time: FloatArray, resistance: FloatArray, modulus: FloatArray, points: Points
) -> tuple[RelaxationPeak, ...]:
    from scipy.signal import find_peaks

    def areas(tops: list[int]) -> list[slice]:
        valleys = [a + int(np.argmin(resistance[a:b])) for a, b in itertools.pairwise(tops)]
        edges = [0, *valleys, len(resistance)] if tops else []
        return [slice(*pair) for pair in itertools.pairwise(edges)]

    padded = np.pad(resistance, 1)
    found, shape = find_peaks(padded, prominence=0)
    # Ripples and satellites are counted with the peak that they lie beside.
    tops = (found[shape["prominences"] > 0.25 * padded[found]] - 1).tolist()
    smallest = _SMALLEST_PEAK * np.interp(log_time + 1.5 * math.log(10), log_time, modulus)
    tops = [
        top
        for top, area in zip(tops, areas(tops), strict=True)
        if resistance[area].sum() > smallest[top]
    ]
    peaks = []
    for top, area in zip(tops, areas(tops), strict=True):
        upper_half = (resistance[area] - resistance[top] / 2).clip(min=0)
        time = math.exp(np.average(log_time[area], weights=upper_half))
        total = float(resistance[area].sum())
        in_range = bool(points.omega.min() <= 1 / time <= points.omega.max())
        peaks.append(RelaxationPeak(time, total, time / total, in_range))
    return tuple(peaks)


def relaxation_times(
    spectrum: Spectrum,
    settings: SpectrumSettings = DEFAULT_SETTINGS,
    *,
    regularization: float | None = None,
) -> RelaxationTimes:
    """The distribution of relaxation times (s) of the points left in, by Tikhonov regression.

    Unless given, `regularization` is the strongest smoothing that raises χ² by no more than its own
    standard deviation, so that every peak left is one that the data call for.
    """
    from scipy.optimize import nnls

    points = Points.of(spectrum, usable_points(spectrum, settings))
    if points.distinct < MIN_FREQUENCIES:
        raise PvdiagError(
            f"Relaxation times need {MIN_FREQUENCIES} different frequencies, and the spectrum has "
            f"{points.distinct} that can be used. Measure more, or leave fewer out."
        )
    if regularization is not None and not 0 <= regularization < math.inf:
        raise PvdiagError(f"The regularization is {regularization}. Give a number, zero or more.")

    log_time = points.log_times(10, margin=0.7)
    spacing = float(log_time[1] - log_time[0])
    order = np.argsort(points.omega)
    # Unknowns are relative to |Z| where they act, so a small fast arc is smoothed like a large one.
    modulus = np.interp(-log_time, np.log(points.omega[order]), 1 / points.weight[order])
    s = 1j * points.omega
    scale = np.array([1 / points.weight.max(), 1 / np.abs(s * points.weight).max(), *modulus])
    columns = np.array([s**0, s, *(1 / (1 + np.exp(log_time)[:, None] * s))])
    design = as_real(columns * scale[:, None] * points.weight).T
    target = as_real(points.impedance * points.weight)
    # The distribution is taken to vanish above the range, where Rs stands in for it.
    slope = np.diff(np.eye(len(log_time)), axis=0, prepend=0) / spacing**1.5
    slope = np.pad(slope, ((0, 0), (_LEADS, 0)))

    def solve(strength: float) -> tuple[FloatArray, float]:
        matrix = np.vstack([design, math.sqrt(strength) * slope])
        x = nnls(matrix, np.pad(target, (0, len(slope))), maxiter=100 * len(scale))[0]
        return x * scale, float(np.sum((design @ x - target) ** 2))

    if regularization is None:
        low, high = _LOG_STRENGTHS
        least = solve(10**low)[1]
        variance = max(least / max(len(target) - 8, 1), _LEAST_NOISE**2)
        allowed = least + math.sqrt(2 * len(target)) * variance
        regularization = 10 ** last_true(lambda power: solve(10**power)[1] <= allowed, low, high, 7)
    x, cost = solve(regularization)
    return RelaxationTimes(
        time_constant=np.exp(log_time),
        density=x[_LEADS:] / spacing,
        peaks=_peaks(log_time, x[_LEADS:], modulus, points),
        resistance_series=float(x[0]),
        inductance=float(x[1]),
        regularization=regularization,
        residual=math.sqrt(cost / len(s)),
    )
