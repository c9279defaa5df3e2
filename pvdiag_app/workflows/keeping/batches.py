"""Working through many measurements with bounded memory."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from analysis.errors import Progress

_Item = TypeVar("_Item")


def in_batches(
    items: Sequence[_Item], size: int, progress: Progress | None
) -> Iterator[Sequence[_Item]]:
    """Before each batch, `progress` is told how far the work is, and may cancel it."""
    for start in range(0, len(items), size):
        if progress:
            progress(start, len(items))
        yield items[start : start + size]
