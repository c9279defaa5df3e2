"""Lists of numbers as people type them."""

import itertools
import re
from collections.abc import Sequence

from analysis.errors import PvdiagError

_SPAN = re.compile(r"\s*(\d{1,5})\s*(?:[-–]\s*(\d{1,5})\s*)?")


def numbers_from(key: str, value: object) -> object:
    """5, [5, 6] or "1-10, 15" as a list, and "all" as None."""
    if isinstance(value, int):
        return [value]
    if not isinstance(value, str):
        return value
    if value.strip().lower() == "all":
        return None
    numbers: list[int] = []
    for part in value.split(","):
        span = _SPAN.fullmatch(part)
        if span is None or int(span[2] or span[1]) < int(span[1]):
            raise PvdiagError(f'{key} is “{value}”. Write it as 5, [5, 6], "1-10, 15" or "all".')
        numbers += range(int(span[1]), int(span[2] or span[1]) + 1)
    return numbers


def numbers_text(numbers: Sequence[int]) -> str:
    """The reverse of `numbers_from`, in the same order."""
    runs = [
        [number for _, number in run]
        for _, run in itertools.groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
