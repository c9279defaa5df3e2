"""The scatter of repeated readings (De Riso, §4.4.1)."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.errors import PvdiagError


@dataclass(frozen=True, slots=True)
class Spread:
    """`sigma` is the sample standard deviation, and `cv_percent` is 100 σ/|mean|."""

    mean: float
    sigma: float
    cv_percent: float | None


def spread(values: Sequence[float]) -> Spread:
    """Mean and σ in the unit of `values`, and their ratio in % (De Riso 2025, §4.4.1)."""
    if len(values) < 2 or not all(map(math.isfinite, values)):
        raise PvdiagError("Repeatability needs two or more usable readings. Measure again.")
    mean, sigma = statistics.fmean(values), statistics.stdev(values)
    return Spread(mean, sigma, 100 * sigma / abs(mean) if mean else None)
