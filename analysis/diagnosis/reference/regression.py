"""A robust linear regression with priors, which works from one sample to thousands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.records import FloatArray

# Sweeps share their weather and their sensors, so many of them say no more than this many would.
_MOST_INDEPENDENT = 60.0
_PRIOR_SAMPLES = 3.0
_TUKEY = 4.0


@dataclass(frozen=True, slots=True, eq=False)
class Regression:
    """`scatter` is that of one sample about the fit."""

    coefficients: FloatArray
    covariance: FloatArray
    scatter: float

    def value(self, terms: FloatArray) -> FloatArray:
        return np.asarray((terms * self.coefficients).sum(axis=-1))

    def variance(self, terms: FloatArray) -> FloatArray:
        """Of the fitted value, which grows away from the samples."""
        products = terms[..., :, None] * terms[..., None, :] * self.covariance
        return np.asarray(products.sum(axis=(-2, -1)))


def regress(
    terms: FloatArray, values: FloatArray, priors: Sequence[float], usual_scatter: float
) -> Regression:
    """Huber's weights find the trend, and then Tukey's drop the outliers.

    The first term is the constant. `priors` are the standard deviations about zero of the others.
    `usual_scatter` stands in while there are too few samples to show their own.
    """
    count = len(values)
    precision = np.diag(1.0 / np.array([1e3, *priors]) ** 2)
    # Of two middle values take one, so that two samples far apart do not reject each other.
    residual = values - np.sort(values)[count // 2]
    for round_ in range(12):
        spread = 1.4826 * float(np.median(np.abs(residual)))
        variance = (count * spread**2 + _PRIOR_SAMPLES * usual_scatter**2) / (
            count + _PRIOR_SAMPLES
        )
        scatter = float(np.sqrt(variance))
        distance = np.abs(residual) / scatter
        weights = np.maximum(1.0 - (distance / _TUKEY) ** 2, 0.0) ** 2
        if round_ < 6:
            weights = 1.0 / np.maximum(distance, 1.0)
        weighted = terms.T * (weights * min(1.0, _MOST_INDEPENDENT / count) / variance)
        covariance = np.linalg.inv(weighted @ terms + precision)
        coefficients = covariance @ (weighted @ values)
        residual = values - terms @ coefficients
    return Regression(coefficients, covariance, scatter)
