"""Isc, Voc, power peaks and end slopes by local regression, on curves scaled by the survey.

On a stepped curve, each regression's window is held to one plateau.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.iv._model_points import ModelPoints
from analysis.iv._results import KeyPoints, PowerPeak
from analysis.iv._rows import (
    TINY,
    Line,
    Points,
    dot,
    fit_line,
    highest,
    invert,
    lowest,
    pick,
    shift,
)
from analysis.iv._steps import Foot
from analysis.iv._survey import Survey
from analysis.records import BoolArray, FloatArray

_NAMES = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor", "resistance_sc", "resistance_oc")
_ON_AXIS = 0.02
_DEGREE = 5
_POWERS = np.arange(_DEGREE + 1)
_GRID = np.linspace(-1.0, 1.0, 33)
_GRID_POWERS = _GRID ** _POWERS[:, None]


@dataclass(frozen=True, slots=True)
class _Peaks:
    """The highest power of each stretch between steps."""

    v: FloatArray
    power: FloatArray
    v_error: FloatArray
    power_error: FloatArray
    enclosed: BoolArray
    sparse: BoolArray


def find_key_points(
    points: Points,
    found: Survey,
    feet: list[list[Foot]],
    model: ModelPoints,
    reported: FloatArray,
) -> tuple[list[KeyPoints | None], list[tuple[PowerPeak, ...]], FloatArray]:
    """Key points, power peaks, and the Isc (A) of the sweep alone.

    `model` holds the fit's key points, which stand in where a smooth curve has too few points for
    a regression. `reported` holds the instrument's own Isc and Voc, or NaN.
    """
    volts, amperes = found.volts, found.amperes
    ohms, watts = volts / amperes, volts * amperes
    model = model.scaled(volts, amperes)
    smooth = np.array([not row for row in feet]) & (model.rmse < 0.02 + 2 * found.current_noise)
    short, v_unswept = _short_circuit(points, found, feet, model, smooth)
    open_, i_unswept = _open_circuit(points, found, feet, model, smooth)

    i_sc, i_sc_error, i_sc_outside = _prefer_reported(
        short, v_unswept, reported[:, 0] / amperes, found.current_noise
    )
    v_oc, v_oc_error, v_oc_outside = _prefer_reported(
        open_, i_unswept, reported[:, 1] / volts, found.voltage_noise
    )

    owner = np.repeat(np.arange(len(feet)), [len(row) + 1 for row in feet])
    starts = np.array([edge for row in feet for edge in (-_ON_AXIS, *(foot.v for foot in row))])
    ends = np.array([edge for row in feet for edge in (*(foot.v for foot in row), np.inf)])
    peaks = _power_peaks(points.rows(owner), starts, ends, found.rows(owner))
    from_model = (smooth & (model.p_mp > 0))[owner] & peaks.sparse
    peak_v = np.where(from_model, model.v_mp[owner], peaks.v)
    peak_power = np.where(from_model, model.p_mp[owner], peaks.power)
    best = np.lexsort((-peak_power, owner))[np.searchsorted(owner, np.arange(len(feet)))]

    v_mp, p_mp = peak_v[best], peak_power[best]
    model_error = np.maximum(model.rmse, found.current_noise) * v_mp
    v_mp_error = np.where(from_model[best], model_error, peaks.v_error[best])
    p_mp_error = np.where(from_model[best], model_error, peaks.power_error[best])
    i_mp, fill = p_mp / v_mp, p_mp / (i_sc * v_oc)
    r_sc = np.where(short.slope < -1e-12, -1 / short.slope, np.inf)
    values = np.stack([i_sc, v_oc, i_mp, v_mp, p_mp, fill, r_sc, np.maximum(-open_.slope, 0)], 1)
    errors = np.stack(
        [
            i_sc_error,
            v_oc_error,
            i_mp * np.hypot(v_mp_error / v_mp, p_mp_error / p_mp),
            v_mp_error,
            p_mp_error,
            fill * np.hypot(p_mp_error / p_mp, np.hypot(i_sc_error / i_sc, v_oc_error / v_oc)),
            np.where(np.isinf(r_sc), np.inf, short.slope_error * r_sc**2),
            open_.slope_error,
        ],
        axis=1,
    )
    units = np.stack([amperes, volts, amperes, volts, watts, np.ones_like(ohms), ohms, ohms], 1)
    never = np.zeros_like(smooth)
    outside = np.stack(
        [
            *(i_sc_outside, v_oc_outside, never, never, never, i_sc_outside | v_oc_outside),
            *(v_unswept > 0.2, i_unswept > 0.2),
        ],
        axis=1,
    )
    sound = peaks.enclosed[best] & (np.isfinite(values[:, :6]) & (values[:, :6] > 0)).all(axis=1)
    key_points = [
        _key_points(value, error, beyond) if is_sound else None
        for value, error, beyond, is_sound in zip(
            *(part.tolist() for part in (values * units, errors * units, outside, sound)),
            strict=True,
        )
    ]

    listed: list[tuple[PowerPeak, ...]] = [() for _ in feet]
    real = peaks.enclosed & (peak_power > 0)
    columns = owner, peak_v * volts[owner], peak_power * watts[owner]
    for row, voltage, power in zip(*(part[real].tolist() for part in columns), strict=True):
        listed[row] += (PowerPeak(voltage, power / voltage, power),)
    return key_points, listed, short.intercept * amperes


def _key_points(values: list[float], errors: list[float], outside: list[bool]) -> KeyPoints:
    i_sc, v_oc, i_mp, v_mp, p_mp, fill_factor, resistance_sc, resistance_oc = values
    uncertainty = dict(zip(_NAMES, errors, strict=True))
    names = tuple(name for name, beyond in zip(_NAMES, outside, strict=True) if beyond)
    return KeyPoints(
        i_sc, v_oc, i_mp, v_mp, p_mp, fill_factor, resistance_sc, resistance_oc, uncertainty, names
    )


def _prefer_reported(
    line: Line, unswept: FloatArray, reported: FloatArray, noise: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """A reading on the axis beats an extrapolation to it, unless it is plainly too low."""
    outside = unswept > _ON_AXIS
    use = outside & np.isfinite(reported) & (reported > 0.8 * line.intercept)
    return (
        np.where(use, reported, line.intercept),
        np.where(use, noise, line.intercept_error),
        outside & ~use,
    )


def _short_circuit(
    points: Points, found: Survey, feet: list[list[Foot]], model: ModelPoints, smooth: BoolArray
) -> tuple[Line, FloatArray]:
    """I against V near 0 V, and how far the sweep stays from there."""
    v, i, valid = points.v, points.i, points.valid
    distance = np.where(valid, np.abs(v), np.inf)
    nearest = distance.argmin(axis=1)
    unswept = np.maximum(v[:, 0], 0.0)
    # The window starts at the second point, to span the gap after a lone reading at 0 V.
    second = pick(v, np.minimum(nearest + 1, points.count - 1))
    reach = np.maximum(np.minimum(second + 0.15, 0.5), np.maximum(second, 0.2))
    reach = np.minimum(reach, [0.5 * row[0].v if row else math.inf for row in feet])
    close = distance <= np.maximum(reach, unswept)[:, None]
    band = 0.04 + 4 * found.current_noise
    window = close & (np.abs(i - pick(i, nearest)[:, None]) <= band[:, None])
    window |= close & (window.sum(axis=1) < 3)[:, None] & (smooth & (reach <= 0.5))[:, None]
    line = fit_line(v, i, window, found.current_noise)
    spread = highest(v, window) - lowest(v, window)
    weak = (spread < 0.3 * unswept + 1e-3) | (unswept > 0.4)
    stand_in = np.where(smooth & (unswept > _ON_AXIS), model.i_sc, pick(i, nearest))
    slope = np.where(smooth, -1 / model.resistance_sc, 0.0)
    return _replace(line, weak, stand_in, slope, found.current_noise + 0.02 * unswept), unswept


def _open_circuit(
    points: Points, found: Survey, feet: list[list[Foot]], model: ModelPoints, smooth: BoolArray
) -> tuple[Line, FloatArray]:
    """V against I near 0 A, and how far the sweep stays from there."""
    plateau = np.array([max(row[-1].i, 1e-3) if row else 1.0 for row in feet])
    after_steps = np.array([row[-1].v if row else 0.0 for row in feet])
    v, i = points.v, points.i
    branch = points.valid & (v >= after_steps[:, None])
    distance = np.where(branch, np.abs(i), np.inf)
    nearest = distance.argmin(axis=1)
    v_near, i_near = pick(v, nearest), pick(i, nearest)
    unswept = np.maximum(lowest(i, branch), 0.0) / plateau
    ranked = np.sort(distance, axis=1)
    # Points that pile up on the axis give no slope, so reach for the first one clear of them.
    clear = lowest(ranked, ranked > (ranked[:, 0] + 0.03 * plateau)[:, None], 1e9)
    reach = np.maximum(0.2 * plateau + 3 * found.current_noise, clear)
    window = distance <= reach[:, None]
    window &= (np.abs(v - v_near[:, None]) <= 0.1 * v_near[:, None]) | (distance <= clear[:, None])
    slope = fit_line(i, v, window, 0.0).slope
    noise = np.hypot(found.voltage_noise, slope * found.current_noise)
    line = fit_line(i, v, window, noise)
    weak = smooth & ((reach > 0.45) | (unswept > 0.15) | (line.slope >= 0))
    stand_in = np.where(np.abs(i_near) < 0.1, v_near + i_near * model.resistance_oc, model.v_oc)
    error = noise + 0.3 * np.abs(stand_in - v_near)
    return _replace(line, weak, stand_in, -model.resistance_oc, error), unswept


def _replace(
    line: Line, where: BoolArray, intercept: FloatArray, slope: FloatArray, error: FloatArray
) -> Line:
    """A stand-in's slope rests on no local points, so it is as uncertain as it is large."""
    return Line(
        np.where(where, intercept, line.intercept),
        np.where(where, slope, line.slope),
        np.where(where, error, line.intercept_error),
        np.where(where, np.abs(slope), line.slope_error),
    )


def _power_peaks(points: Points, start: FloatArray, end: FloatArray, found: Survey) -> _Peaks:
    """A polynomial of up to fifth degree through the top of each stretch's power."""
    v, columns = points.v, np.arange(points.v.shape[1])
    stretch = points.valid & (v >= start[:, None]) & (v <= end[:, None])
    power = np.where(stretch, v * points.i, -1.0)
    top = power.argmax(axis=1)
    p_top, v_top = pick(power, top), pick(v, top)
    noise = np.hypot(found.current_noise * v_top, found.voltage_noise * pick(points.i, top))
    margin = np.maximum(4 * found.current_noise * v_top, 1e-3 * p_top)
    below = stretch & (power < (p_top - margin)[:, None])
    enclosed = (below & (columns < top[:, None])).any(axis=1)
    enclosed &= (below & (columns > top[:, None])).any(axis=1)

    # A polynomial follows a sharp knee better over a narrow window, where points allow one.
    narrow = power >= (0.94 * p_top - 2 * margin)[:, None]
    wide = power >= (0.85 * p_top - 2 * margin)[:, None]
    window = np.where((narrow.sum(axis=1) >= 12)[:, None], narrow, wide)
    window = stretch & (window | (np.abs(columns - top[:, None]) <= 1))
    first = window.argmax(axis=1)
    last = columns[-1] - window[:, ::-1].argmax(axis=1)
    window = stretch & (columns >= first[:, None]) & (columns <= last[:, None])
    count = window.sum(axis=1)
    centre = (pick(v, first) + pick(v, last)) / 2
    half = np.maximum(pick(v, last) - centre, 1e-9)

    basis = np.empty((len(v), _DEGREE + 1, v.shape[1]))
    basis[:, 0] = window
    position = (v - centre[:, None]) / half[:, None]
    for order in range(_DEGREE):
        np.multiply(basis[:, order], position, out=basis[:, order + 1])
    degree = np.clip(count - 2, 2, _DEGREE)
    unused = np.where(degree[:, None] < _POWERS, 1e12, 1e-11)
    inverse = invert(basis @ basis.transpose(0, 2, 1) + unused[:, :, None] * np.eye(6))
    excess = (power - p_top[:, None]) * window
    coefficients = inverse @ (basis @ excess[:, :, None])
    residual = excess - (coefficients.transpose(0, 2, 1) @ basis)[:, 0]
    variance = dot(residual, residual) / np.maximum(count - degree - 1, 1)
    variance = np.maximum(variance, (found.current_noise * v_top) ** 2)

    at = _GRID[(coefficients.transpose(0, 2, 1) @ _GRID_POWERS)[:, 0].argmax(axis=1)]
    for _ in range(3):
        terms, slopes, bends = _polynomial_terms(at)
        bend = np.minimum(dot(coefficients[:, :, 0], bends), -TINY)
        at = np.clip(at - np.clip(dot(coefficients[:, :, 0], slopes) / bend, -0.06, 0.06), -1, 1)
    terms, slopes, _ = _polynomial_terms(at)
    gain = dot(coefficients[:, :, 0], terms)

    def error_of(weights: FloatArray) -> FloatArray:
        spread = dot(weights, (inverse @ weights[:, :, None])[:, :, 0])
        return np.asarray(np.sqrt(variance * np.abs(spread)))

    # A polynomial can swing far above a gap in the points, and cuts the tip off a sharp peak.
    trusted = (count >= 3) & (np.abs(at) < 1) & (gain < 0.02 * p_top + margin)
    cut_off = gain < -5 * noise - 2e-4 * p_top
    trusted &= ~cut_off
    half_step = (pick(shift(v, 1), top) - pick(shift(v, -1), top)) / 4
    return _Peaks(
        np.where(trusted, centre + half * at, v_top),
        np.where(trusted, p_top + gain, p_top),
        np.where(trusted, half * np.minimum(error_of(slopes) / -bend, 1.0), half_step),
        np.where(trusted, error_of(terms), np.hypot(noise, 0.3 * p_top * half_step / v_top)),
        enclosed,
        (count < 7) | ~(trusted | cut_off),
    )


def _polynomial_terms(at: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The powers of `at`, and their first and second derivatives."""
    terms = np.vander(at, _DEGREE + 1, increasing=True)
    slopes = np.roll(terms, 1, axis=1) * _POWERS
    return terms, slopes, np.roll(slopes, 1, axis=1) * _POWERS
