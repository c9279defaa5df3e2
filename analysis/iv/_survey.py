"""A first look at each sweep: its scales, its noise and what kind of sweep it is."""

from dataclasses import dataclass

import numpy as np

from analysis.iv._results import SweepCondition
from analysis.iv._rows import (
    TINY,
    IntArray,
    Points,
    dot,
    highest,
    lowest,
    median_of_five,
    pick,
    quantile,
    shift,
    take,
)
from analysis.records import BoolArray, FloatArray

LEAST_POINTS = 5
NIGHT_IRRADIANCE = 5.0
_COARSEST_CODE = 0.06  # of Isc


@dataclass(frozen=True, slots=True)
class Survey:
    """Rough Voc and Isc that spikes do not move, and the noise as fractions of them.

    `current_code` is the converter's step, as such a fraction, or 0 where it does not show.
    """

    volts: FloatArray
    amperes: FloatArray
    voltage_noise: FloatArray
    current_noise: FloatArray
    current_code: FloatArray

    def rows(self, rows: IntArray | BoolArray) -> "Survey":
        return Survey(*(getattr(self, name)[rows] for name in self.__slots__))


def survey(points: Points) -> tuple[Survey, list[SweepCondition]]:
    """Sort sweeps into usable, dark, night and wrong sign, by their points alone."""
    v, valid = points.v, points.valid
    smooth = median_of_five(points.i)
    # A running median passes its end points through, and a spike often sits there.
    inner = valid & shift(valid, 1)
    inner[:, 0] = False
    v_top = np.maximum(v[:, -1], TINY)
    forward = inner & (v > 0.02 * v_top[:, None])
    generated = highest(smooth, forward, 0.0)
    largest = np.maximum(highest(np.abs(smooth), inner, 0.0), TINY)
    lit = generated > 1e-3 * largest
    amperes = np.where(lit, generated, largest)
    generating = valid & (smooth > 0.002 * amperes[:, None])
    last = v.shape[1] - 1 - generating[:, ::-1].argmax(axis=1)
    crossing = pick(v, np.minimum(last + 1, points.count - 1))
    volts = np.where(lit & (crossing > 0), crossing, np.maximum(np.abs(v).max(axis=1), TINY))

    scaled = points.scaled(volts, amperes)
    smooth = smooth / amperes[:, None]
    current_noise, code = _current_noise(scaled, inner)
    found = Survey(volts, amperes, _voltage_noise(scaled, smooth), current_noise, code)

    start = quantile(smooth, valid & (v <= np.maximum(v[:, 1], 0.1 * v_top)[:, None]), 0.5)
    end = np.minimum(pick(smooth, np.maximum(points.count - 2, 0)), scaled.i[:, -1])
    clear = 8 * current_noise
    # Dense sweeps average their noise away, so the noise of one point overstates the doubt.
    clear_of_zero = clear / np.clip(np.sqrt(points.count / 100), 1.0, 2.0)
    # Current that climbs from about zero, or from a plateau below zero, has the load's sign.
    climbs = (end - start > clear) & (start < 0.3 * np.abs(end))
    negative_plateau = (start < -0.5) & (end > 1.2 * start)
    climbs |= (smooth[:, 1] < -clear) & (end > 0.5)
    mirrored = (v[:, -1] < -0.2 * v[:, 0]) & (np.abs(scaled.i[:, 0]) < 0.5 * np.abs(end))
    kinds = np.select(
        [
            (clear < 1) & (climbs | negative_plateau | mirrored),
            lit & (clear_of_zero < 1) & (start > 0),
            (end < -clear) & (end < -3 * np.abs(start)) & (v[:, -1] > 0),
            (clear < 0.3) & (np.abs(smooth[:, 1] - end) > 0.5),
        ],
        [0, 1, 2, 0],
        3,
    )
    return found, [_KINDS[kind] for kind in kinds.tolist()]


_KINDS = (
    SweepCondition.WRONG_SIGN,
    SweepCondition.USABLE,
    SweepCondition.DARK,
    SweepCondition.NIGHT,
)


def _scatter(x: FloatArray, y: FloatArray, where: BoolArray, plain: float) -> FloatArray:
    """The deviation of y, from how far points lie off the chord between their neighbours.

    At least the share `plain` of the points must be free of spikes and corners.
    """
    before = shift(x, -1)
    share = np.clip((x - before) / np.maximum(shift(x, 1) - before, TINY), 0.0, 1.0)
    off = y - (1 - share) * shift(y, -1) - share * shift(y, 1)
    off = np.abs(off) / np.sqrt(2 - 2 * share * (1 - share))
    # An RMS is steadier than a median; capping at about 2.5 σ keeps spikes and corners out of it.
    off = np.minimum(off, 1.8 / plain * quantile(off, where, plain)[:, None])
    return np.asarray(np.sqrt(dot(off * off, where) / np.maximum(where.sum(axis=1), 1)))


def _current_noise(points: Points, inner: BoolArray) -> tuple[FloatArray, FloatArray]:
    flat = inner & (points.v < 0.7)
    sparse = flat.sum(axis=1) < 6
    flat |= inner & (flat.sum(axis=1) < 3)[:, None]
    noise = _scatter(points.v, points.i, flat, 0.6)
    # With a handful of points the curve's bend looks like noise; only a rise is noise for sure.
    rise = highest(points.i - shift(points.i, -1), flat, 0.0)
    noise = np.where(sparse, np.minimum(noise, np.maximum(rise, 0.005)), noise)
    # A quiet converter repeats one code, which hides its rounding error from the median.
    change = np.abs(shift(points.i, 1) - points.i)
    repeats = ((change == 0) & flat).sum(axis=1) > 0.3 * flat.sum(axis=1)
    code = lowest(change, flat & (change > 0))
    # A larger change is one code only if the steep branch moves by multiples of it too.
    finest = lowest(change, points.valid & (change > 0))
    codes = change / finest[:, None]
    coarse = (finest < _COARSEST_CODE) & (np.abs(codes - np.round(codes)) < 0.1).all(axis=1)
    code = np.where(repeats, np.where(code < 0.01, code, np.where(coarse, finest, 0.0)), 0.0)
    return np.maximum(noise, code / np.sqrt(12)), code


def _voltage_noise(points: Points, smooth: FloatArray) -> FloatArray:
    """From the last steep branch, with its points in order of current."""
    near_end = points.valid & (points.v > 0.85)
    steep = near_end & (smooth < 0.7 * highest(smooth, near_end, 0.0)[:, None])
    steep &= np.abs(smooth) > 0.002
    count = steep.sum(axis=1)
    # Equal currents go in the order measured: in order of voltage they would show no scatter.
    key = np.where(steep, points.i + 1e-13 * points.source, np.inf)
    order = np.argsort(key, axis=1, kind="stable")
    rank = np.arange(order.shape[1])
    inner = (rank > 0) & (rank < count[:, None] - 1) & (count[:, None] >= 5)
    noise = _scatter(take(points.i, order), take(points.v, order), inner, 0.4)
    # Points that repeat one code of the voltage lie in line, whatever its rounding error.
    change = shift(points.v, 1) - points.v
    pairs = steep & shift(steep, 1) & (rank < points.count[:, None] - 1)
    repeats = ((change == 0) & pairs).sum(axis=1) > 0.2 * pairs.sum(axis=1)
    code = lowest(change, near_end & (change > 0))
    rounding = np.where(repeats & (code < 0.01), code / np.sqrt(12), 0.0)
    return np.minimum(np.maximum(noise, rounding), 0.02)
