"""A least-squares line with Student's 95 % intervals."""

from dataclasses import dataclass

import numpy as np

from analysis.records import FloatArray


@dataclass(frozen=True, slots=True)
class Line:
    """The margins are half-widths: of the slope, and of the line at each `x`. NaN if unknown."""

    x: list[float]
    start: float
    slope: float
    slope_margin: float
    margins: list[float]


def fit_line(x: FloatArray, y: FloatArray) -> Line:
    from scipy.special import stdtrit

    slope, start = np.polyfit(x, y, 1).tolist()
    residual, scatter = y - start - slope * x, np.nan
    if freedom := len(x) - 2:
        scatter = float(stdtrit(freedom, 0.975) * np.sqrt(residual @ residual / freedom))
    leverage = (1 + (x - x.mean()) ** 2 / x.var()) / len(x)
    slope_margin = scatter / float(np.linalg.norm(x - x.mean()))
    return Line(x.tolist(), start, slope, slope_margin, (scatter * np.sqrt(leverage)).tolist())
