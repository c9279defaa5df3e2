"""Fits and spreads that a few wild values do not move."""

import numpy as np

from analysis.records import FloatArray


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
