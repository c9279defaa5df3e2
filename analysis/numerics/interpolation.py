"""Interpolation over whole arrays."""

import numpy as np

from analysis.records import FloatArray


def interpolate_rows(x: FloatArray, known_x: FloatArray, known_y: FloatArray) -> FloatArray:
    """`np.interp` row by row in one call, by laying the rows end to end."""
    shift = (np.ptp(known_x) + 1.0) * np.arange(len(x))[:, None]
    inside = np.clip(x, known_x[:, :1], known_x[:, -1:])
    return np.asarray(np.interp(inside + shift, (known_x + shift).ravel(), known_y.ravel()))


def monotone_cubic(
    t: FloatArray, rise: FloatArray, first_slope: FloatArray, last_slope: FloatArray
) -> FloatArray:
    """From 0 at t = 0 to `rise` at t = 1, with the slopes cut back so that it never overshoots."""
    leaving = np.minimum(first_slope, 3.0 * rise) - rise
    arriving = np.minimum(last_slope, 3.0 * rise) - rise
    return np.asarray(t * (rise + (1.0 - t) * (leaving - t * (leaving + arriving))))
