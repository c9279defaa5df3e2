"""Choosing a scan's excitation from the curve just measured, and foreseeing how long it takes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.converters._cuk import Cuk
from analysis.records import FloatArray, IVCurve

_MOST_DISTORTION = 0.04  # A spectrum is called invalid from 5 %.
_MOST_SWING = 0.05  # of the open-circuit voltage
_MOST_AMPLITUDE = 0.1  # of the short-circuit current
# A silicon knee is linear over this share of the bias; a smaller sine would drown in noise.
_LEAST_AMPLITUDE = 0.0075
_SECONDS_A_FREQUENCY = 0.1  # to settle, and to send the samples


@dataclass(frozen=True, slots=True)
class ScanPlan:
    """`bias` and the peak `amplitude` are in A. `seconds` includes the `pauses` to discharge.

    `limit` says in words what keeps the amplitude from being larger.
    """

    bias: float
    amplitude: float
    limit: str
    seconds: float
    pauses: int


def plan_scan(
    curve: IVCurve,
    bias: float,
    *,
    i_sc: float,
    rated_current: float,
    frequencies: FloatArray,
    cycles: int,
    converter: Cuk | None = None,
) -> ScanPlan | None:
    """The largest linear excitation at `bias` (A), or None if `curve` does not reach around it.

    `i_sc` and the analyzer's `rated_current` are in A. Each of `frequencies` (Hz) lasts `cycles`
    periods. The sine stays inside Isc − bias with the ripple of `converter` (De Riso 2025, eq.
    5.8). Without one the analyzer is a linear one, which has neither ripple nor pauses.
    """
    inverse = _voltage_against_current(curve)
    if inverse is None:
        return None
    voltage_at, lowest, highest = inverse
    room = min(i_sc, highest) - bias
    if min(room, bias - max(lowest, 0.0), rated_current - bias) <= 0:
        return None
    voltage = float(voltage_at(np.array(bias)))
    if voltage <= 0:
        return None
    seconds, pauses, ripple = float(np.sum(cycles / frequencies)), 0, 0.0
    if converter:
        bank = converter.bank
        ripple = converter.at(voltage, bias, bank.high).ripple
        power = converter.at(voltage, bias, (bank.low + bank.high) / 2).power
        pauses = bank.charge(power, seconds, bank.low)[1]
        seconds += pauses * bank.pause_seconds
    bounds = [
        (_MOST_AMPLITUDE * i_sc, "a tenth of Isc"),
        (0.9 * (bias - max(lowest, 0.0)), "the bias"),
        (0.9 * (rated_current - bias), "the analyzer's rating"),
        (0.9 * (room - ripple / 2), "the room below Isc")
        if ripple < 1.5 * room
        else (0.9 * room / 4, "the room below Isc, which the ripple fills; more light would help"),
    ]
    amplitude, limit = min(bounds)
    trials = np.geomspace(amplitude, min(_LEAST_AMPLITUDE * bias, amplitude), 80)
    linear = _stays_linear(voltage_at, bias, trials, float(voltage_at(np.array(lowest))))
    if not linear[0]:
        amplitude, limit = float(trials[np.argmax(linear)]), "the curve's bend"
    if not linear.any():
        amplitude, limit = float(trials[-1]), "a corner or scatter in the curve"
    seconds += _SECONDS_A_FREQUENCY * len(frequencies)
    return ScanPlan(bias, amplitude, limit, seconds, pauses)


def _voltage_against_current(
    curve: IVCurve,
) -> tuple[Callable[[FloatArray], FloatArray], float, float] | None:
    """A smooth, falling V(I) through the points, and the currents between which it holds."""
    from scipy.interpolate import PchipInterpolator
    from scipy.optimize import isotonic_regression

    known = np.isfinite(curve.voltage) & np.isfinite(curve.current)
    order = np.argsort(-curve.voltage[known])
    voltage, current = curve.voltage[known][order], curve.current[known][order]
    if len(current) < 5:
        return None
    # Scatter makes a plateau run backwards; such points are pooled into one.
    levels, pool = np.unique(isotonic_regression(current).x, return_inverse=True)
    if len(levels) < 5:
        return None
    pooled = np.bincount(pool, voltage) / np.bincount(pool)
    return PchipInterpolator(levels, pooled), float(levels[0]), float(levels[-1])


def _stays_linear(
    voltage_at: Callable[[FloatArray], FloatArray], bias: float, trials: FloatArray, v_oc: float
) -> FloatArray:
    """For each amplitude, whether the voltage is a small sine, judged by harmonics 2 to 5."""
    sine = np.sin(2 * np.pi * np.arange(64) / 64)
    harmonics = np.abs(np.fft.rfft(voltage_at(bias + trials[:, None] * sine)))[:, 1:6] / 32
    clean = np.linalg.norm(harmonics[:, 1:], axis=1) <= _MOST_DISTORTION * harmonics[:, 0]
    return np.asarray(clean & (harmonics[:, 0] <= _MOST_SWING * v_oc))
