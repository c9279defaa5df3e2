"""Inverts rising functions, many at once: a table brackets each root and Newton's method ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.numerics.interpolation import monotone_cubic
from analysis.records import FloatArray

# Nothing in the circuit bends within less than kT/q. Callers apply Newton's last step without
# another evaluation, so a step of this many volts leaves an error under a microvolt.
_LAST_STEP = 2e-4
_MOST_STEPS = 100


class Trial(NamedTuple):
    """A function at some x: its value and slope, and the voltage there with its −dV/dx."""

    y: FloatArray
    slope: FloatArray
    voltage: FloatArray
    voltage_drop: FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """Points (x, y) and slopes of rising functions, a row each, sorted along the row.

    The points of a `rough` table are estimates, so they bracket nothing.
    """

    x: FloatArray
    y: FloatArray
    slope: FloatArray
    rough: bool = False

    def guess(self, y: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The x near each y, by a monotone cubic, and the knots below and above it."""
        above = np.array([known.searchsorted(row) for known, row in zip(self.y, y, strict=True)])
        width = self.x.shape[1]
        above = np.clip(above, 1, width - 1) + width * np.arange(len(y))[:, None]
        below = above - 1
        low, high, start = self.x.take(below), self.x.take(above), self.y.take(below)
        span, rise = high - low, np.maximum(self.y.take(above) - start, 1e-100)
        t = np.clip((y - start) / rise, 0.0, 1.0)
        slopes = rise / self.slope.take(below), rise / self.slope.take(above)
        return low + monotone_cubic(t, span, *slopes), low, high

    def solve(
        self, function: Callable[[FloatArray], Trial], target: FloatArray
    ) -> tuple[FloatArray, FloatArray, Trial]:
        """Find where `function` meets `target`. A target beyond the table gives the table's end.

        Returns the root, the last step to it, and the function where that step began.
        """
        target = np.clip(target, self.y[:, :1], self.y[:, -1:])
        x, low, high = self.guess(target)
        if self.rough:
            low, high = self.x[:, :1], self.x[:, -1:]
        last_move = np.full_like(x, np.inf)
        for _ in range(_MOST_STEPS):
            trial = function(x)
            step = (target - trial.y) / trial.slope
            ahead = x + step
            moving = np.abs(step * trial.voltage_drop) > _LAST_STEP
            if not moving.any():
                break
            low, high = np.where(step > 0.0, x, low), np.where(step > 0.0, high, x)
            if not (moving & (high - low > 1e-14 * np.abs(x))).any():
                break
            # Bisect where Newton leaves the bracket or stalls, as it does at a bypass knee.
            trusted = (ahead >= low) & (ahead <= high) & (np.abs(step) < 0.7 * last_move)
            last_move = np.where(trusted, np.abs(step), np.inf)
            x = np.where(trusted | ~moving, ahead, 0.5 * (low + high))
        return ahead, step, trial
