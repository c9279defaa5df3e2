"""A curve as the fits see it: means over equal stretches, and the covariance of their errors.

With voltage and current as shares of Voc and Isc, a point's place along the curve is v − i, and a
model misses it by half the difference in v + i. That is a current on a plateau and a voltage on a
steep branch, so neither outweighs the other.

A miss has two parts. One is the tracer's noise. The other is what no simple circuit reproduces: it
is smooth along the curve and of unknown size, and without it every blemish of the model would be
taken for another fault.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.diagnosis.hypotheses.unit import Sweep
from analysis.iv import IVAnalysis
from analysis.records import FloatArray, IVCurve

STRETCHES = 44
# The sizes of the model's error, as shares of Isc and Voc, each less likely than the last.
MODEL_ERRORS = 0.0009 * 1.5 ** np.arange(14)
_RARITY = 1.2
_REACH = 0.15  # along the curve, over which the model's error is alike
_ROUGH_SHARE = 0.1  # of the model error's variance, which is not smooth
_AT_KEY_POINTS = 0.1  # of the model error's variance
_LEAST_NOISE = 2e-4


class Observed(NamedTuple):
    """A row for each curve. `i_sc` (A) and `v_oc` (V) are the measured ones.

    `rotation` turns the misses into independent numbers. For each of `MODEL_ERRORS`, `weights` are
    their inverse variances, and `cost` is −ln(probability) of no miss at all.
    """

    sweep: Sweep
    i_sc: FloatArray
    v_oc: FloatArray
    rotation: FloatArray
    weights: FloatArray
    cost: FloatArray


def observe(
    curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis], least_error: FloatArray
) -> Observed:
    """Of curves that have key points. The model misses even a sound one by `least_error`."""
    rows = [_stretches(*pair) for pair in zip(curves, analyses, strict=True)]
    count, v, i, time = np.array([row[0] for row in rows]).transpose(1, 0, 2)
    i_sc, v_oc, peak, current_noise, voltage_noise = np.array([row[1] for row in rows]).T[
        :, :, None
    ]
    place, filled = v - i, count > 0
    flatness = np.clip(np.gradient(v, axis=-1) / (np.gradient(place, axis=-1) + 1e-6), 0.0, 1.0)
    variance = (flatness * current_noise) ** 2 + ((1.0 - flatness) * voltage_noise) ** 2
    scale = filled / np.sqrt(variance / np.maximum(count, 1.0) + _LEAST_NOISE**2)

    ends = np.ones_like(peak)
    alike = _model_error(place, np.concatenate([-ends, peak, ends], axis=1))
    sizes, directions = np.linalg.eigh(scale[:, :, None] * alike * scale[:, None, :])
    errors = np.maximum(MODEL_ERRORS, least_error[:, None])
    variances = 1.0 + errors[:, :, None] ** 2 * np.maximum(sizes, 0.0)[:, None, :]
    ramp = np.where(time[:, -1:] > time[:, :1], v, 1.0 - v)
    sweep = Sweep(v * v_oc, i * i_sc, time, ramp)
    cost = 0.5 * np.log(variances).sum(axis=-1) + _RARITY * np.log(errors / errors[:, :1])
    rotation = scale[:, :, None] * directions
    return Observed(sweep, i_sc, v_oc, rotation, 1.0 / variances, cost)


def _model_error(place: FloatArray, key_places: FloatArray) -> FloatArray:
    """Its covariance between the stretches, for a size of 1 (Matérn's, of order 3/2).

    A reference gives the true Isc, Pmp and Voc, whatever the model, so there it nearly vanishes.
    """

    def alike(one: FloatArray, other: FloatArray) -> FloatArray:
        distance = np.abs(one[:, :, None] - other[:, None, :]) * (np.sqrt(3.0) / _REACH)
        return np.asarray((1.0 + distance) * np.exp(-distance))

    tied = alike(key_places, place)
    told = np.linalg.solve(alike(key_places, key_places) + _AT_KEY_POINTS * np.eye(3), tied)
    free = alike(place, place) - tied.transpose(0, 2, 1) @ told
    return np.asarray(free + _ROUGH_SHARE * np.eye(STRETCHES))


def _stretches(curve: IVCurve, analysis: IVAnalysis) -> tuple[FloatArray, list[float]]:
    """Each stretch's count of points and their means, and the curve's ends, peak and noise."""
    key, kept = analysis.key_points, np.flatnonzero(analysis.kept)
    assert key is not None
    v, i = curve.voltage[kept] / key.v_oc, curve.current[kept] / key.i_sc
    time = (kept - kept[0]) / max(kept[-1] - kept[0], 1)
    inside = (v > -0.01) & (i > -0.05)
    v, i, time = v[inside], i[inside], time[inside]
    stretch = ((v - i + 1.0) * (STRETCHES / 2)).astype(int).clip(0, STRETCHES - 1)
    count = np.bincount(stretch, minlength=STRETCHES)
    filled = np.flatnonzero(count)
    # An empty stretch weighs nothing, but its neighbours' slopes pass through it.
    means = [
        np.interp(_ALL, filled, np.bincount(stretch, values)[filled] / count[filled])
        for values in (v, i, time)
    ]
    noise = (analysis.current_noise or 0.0) / key.i_sc, (analysis.voltage_noise or 0.0) / key.v_oc
    peak = key.v_mp / key.v_oc - key.i_mp / key.i_sc
    return np.array([count, *means]), [key.i_sc, key.v_oc, peak, *noise]


_ALL = np.arange(STRETCHES)
