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


def interpolate_each(x: FloatArray, known_x: FloatArray, known_y: FloatArray) -> FloatArray:
    """`np.interp` along the last axis, where no row's result depends on the other rows.

    The rows are laid end to end within one power of two, which rounds all of them alike: to a
    billionth of their span. That holds for up to two million rows.
    """
    low = known_x[..., :1]
    scale = 1.0 / (known_x[..., -1:] - low + 1e-300)
    shift = (2.0**22 + 2.0 * np.arange(low.size)).reshape(low.shape)
    inside = np.minimum(np.maximum((x - low) * scale, 0.0), 1.0) + shift
    return np.asarray(np.interp(inside, ((known_x - low) * scale + shift).ravel(), known_y.ravel()))
