"""Small numerical tools that several packages share. SciPy's would cost a second to import."""

from collections.abc import Callable, Sequence

import numpy as np

from analysis.records import FloatArray

Readings = FloatArray | Sequence[float | None] | float | None


def within(values: Readings, limits: tuple[float, float]) -> FloatArray:
    """`values`, with NaN for those that are unknown or outside `limits`."""
    array = np.asarray(values, dtype=float)
    return np.where((array >= limits[0]) & (array <= limits[1]), array, np.nan)


def last_true(holds: Callable[[float], bool], low: float, high: float, halvings: int) -> float:
    """By bisection, the highest value at which `holds`, or `low` if there is none."""
    for _ in range(halvings):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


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


def robust_fit(terms: list[FloatArray], values: FloatArray) -> list[float]:
    """Linear least squares with Huber's weights."""
    design, weight = np.stack(terms, axis=1), np.ones_like(values)
    for _ in range(8):
        solution = np.linalg.lstsq(design * weight[:, None], values * weight)[0]
        error = np.abs(values - design @ solution)
        bend = 2.0 * np.median(error) + 1e-300
        weight = np.sqrt(bend / np.maximum(error, bend))
    return [float(value) for value in solution]


def robust_spread(values: FloatArray) -> float:
    """The standard deviation, from the median absolute deviation."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))
