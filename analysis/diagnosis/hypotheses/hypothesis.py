"""What a hypothesis is: a change to the circuit, with prior odds and priors on its sizes.

Each size is a function of one standard normal number, and the fit moves that number. So every
prior looks alike to the fit, and no size can leave its range.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from analysis.diagnosis._results import Fault, Rival
from analysis.records import FloatArray

Figures = Mapping[str, FloatArray]


class Known(NamedTuple):
    """What is known of a sweep apart from its points.

    `reference` is false where only the shape can speak, and `rated` true where the reference is a
    datasheet. `irradiance` and `temperature` say that a reading and the reference both have one.
    The light is `steady` if readings before and after the sweep agree, and `cloudy` if it changed
    quickly around the sweep. With `whole_voltage`, the sweep reaches the sound Voc. One that
    goes `downwards` began at open circuit.
    """

    reference: bool
    rated: bool
    irradiance: bool
    temperature: bool
    steady: bool
    cloudy: bool
    whole_voltage: bool = True
    downwards: bool = False


@dataclass(frozen=True, slots=True)
class Size:
    """A prior that is normal on its `scale`, around `median` with the standard deviation `spread`.

    The search tries every combination of a hypothesis's `starts`. `likely` gives single values,
    such as whole substrings, with the share of the prior that sits on each.
    """

    scale: Literal["linear", "log", "fraction"]
    median: float
    spread: float
    starts: Sequence[float] = ()
    likely: Mapping[float, float] = field(default_factory=dict)

    def value(self, normal: FloatArray) -> FloatArray:
        on_scale = self._on_scale(self.median) + self.spread * normal
        if self.scale == "linear":
            return on_scale
        return np.exp(on_scale) if self.scale == "log" else 1.0 / (1.0 + np.exp(-on_scale))

    def normal(self, value: float) -> float:
        return (self._on_scale(value) - self._on_scale(self.median)) / self.spread

    def _on_scale(self, value: float) -> float:
        if self.scale == "linear":
            return value
        return math.log(value if self.scale == "log" else value / (1.0 - value))


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`change(unit, **sizes)` alters a `Unit`, and returns the figures that describe the change.

    `odds` gives the prior odds that a module has it, and 0 where it cannot be told. One that
    `repeats` can be there twice, in other cells. One that `leads` shows at an end of the curve
    whatever else is wrong, so the search builds on it even where it explains little alone. One
    that can be `slight` and still matter is tried on curves that look nearly sound too.
    """

    name: str
    cause: Fault | Rival
    change: Callable[..., Figures]
    sizes: Mapping[str, Size]
    odds: Callable[[Known], float]
    repeats: bool = False
    leads: bool = False
    slight: bool = False

    @cached_property
    def starts(self) -> FloatArray:
        """A row for each start, in standard normal numbers."""
        each = [[size.normal(v) for v in size.starts] or [0.0] for size in self.sizes.values()]
        return np.array(list(product(*each)))


def geometric(first: float, last: float, count: int) -> list[float]:
    return [float(value) for value in np.geomspace(first, last, count)]
