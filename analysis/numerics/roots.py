"""Finding where a condition ends."""

from collections.abc import Callable


def last_true(holds: Callable[[float], bool], low: float, high: float, halvings: int) -> float:
    """By bisection, the highest value at which `holds`, or `low` if there is none."""
    for _ in range(halvings):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
