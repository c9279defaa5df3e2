"""Where on the curve a spectrum is taken, and how people type that."""

import re
from dataclasses import dataclass

from analysis.errors import PvdiagError
from pvdiag_app._quantities import parse_number

_MOST = 50
_BIAS = re.compile(r"([\d.,]+(?:e-?\d+)?)(x|×|a|ma|)")


@dataclass(frozen=True, slots=True)
class Bias:
    """`current` (A), or else `factor` times the current at the maximum power point.

    That point is the one of the curve just taken. The analyzer finds it if there is no curve, or
    if `search` is set.
    """

    factor: float = 1.0
    current: float | None = None
    search: bool = False

    def __str__(self) -> str:
        if self.current is not None:
            return f"{self.current:g}A"
        return "search" if self.search else "mpp" if self.factor == 1 else f"{self.factor:g}x"


def parse_biases(text: str) -> tuple[Bias, ...]:
    """A list such as "mpp 0.5x 2A". A lone comma between digits is a decimal mark."""
    words: list[str] = []
    for word in re.split(r"[\s;]+", re.sub(r"(?<=\d)\s+(?=(?:x|×|a|ma)\b)", "", text.lower())):
        listed = "." in word or word.strip(",").count(",") > 1
        words += word.split(",") if listed else re.split(r"(?<!\d),|,(?!\d)", word)
    biases = tuple(_parse(word) for word in words if word)
    if len(biases) > _MOST:
        raise PvdiagError(f"There are {len(biases)} bias points. Give at most {_MOST}.")
    return biases


def _parse(word: str) -> Bias:
    if word in ("mpp", "search"):
        return Bias(search=word == "search")
    found = _BIAS.fullmatch(word)
    if not found:
        raise PvdiagError(
            f"“{word}” is not a bias. Give mpp, a multiple of its current such as 0.5x, a current "
            "such as 2A or 30mA, or search."
        )
    value = parse_number(found[1])
    if found[2].endswith("a"):
        if value > 1000:
            raise PvdiagError(f"The bias “{word}” is too large. Give at most 1000A.")
        return Bias(current=value / 1000 if found[2] == "ma" else value)
    if not 0.01 <= value <= 2:
        raise PvdiagError(
            f"The bias “{word}” is not a multiple from 0.01 to 2. For a current, add A or mA."
        )
    return Bias(factor=value)
