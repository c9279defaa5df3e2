"""The resistance and inductance of shorted leads."""

from collections.abc import Sequence

import numpy as np


def fit_leads(
    frequency: Sequence[float], real: Sequence[float], imaginary: Sequence[float]
) -> tuple[float, float, float]:
    """R (Ω) in the lowest and the highest fifth of rising `frequency` (Hz), and L (H)."""
    ends, omega = max(1, len(real) // 5), 2 * np.pi * np.array(frequency)
    low, high = float(np.median(real[:ends])), float(np.median(real[-ends:]))
    return low, high, float(omega @ imaginary / (omega @ omega))
