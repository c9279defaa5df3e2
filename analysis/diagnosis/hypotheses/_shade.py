"""Like cells with less current than the rest, behind working bypass diodes.

A shadow, a leaf or a strip of dirt, but as well a cell with a piece broken off, or a weak module.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

DEPTH = Size(
    "fraction", 0.3, 1.3, (0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.45, 0.55, 0.66, 0.78, 0.9)
)
LEAK = Size("log", 0.004, 1.3, (0.002, 0.012))
# Towards 0 it is one cell of the substring, and towards 1 all of them.
_EXTENT = Size("fraction", 0.3, 2.5, (0.1, 0.9))
# A band across all substrings takes a row or two. With most cells it would be even dirt.
_ROWS = Size("fraction", 0.27, 0.8)
BREAKDOWN = Size("log", 0.9, 0.3)  # over the layout's
FOLDS = Size("log", 14.0, 0.6)


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    sizes = {
        "depth": DEPTH,
        "leak": LEAK,
        "extent": _EXTENT,
        "breakdown": BREAKDOWN,
        "folds": FOLDS,
    }
    for one_path in (False, True) if layout.paths > 1 else (False,):
        name, change = "shade" + "_of_one_half" * one_path, partial(_change, one_path=one_path)
        if share := share_of_substrings(layout):
            yield Hypothesis(
                name, Fault.PARTIAL_SHADING, change, sizes | {"share": share}, lambda _: 0.12, True
            )
        band = sizes | {"extent": _ROWS}
        yield Hypothesis(f"{name}_across", Fault.PARTIAL_SHADING, change, band, lambda _: 0.06)


def share_of_substrings(layout: Layout) -> Size | None:
    if layout.is_string:
        return Size("fraction", 0.1, 1.5, geometric(1 / layout.substrings, 0.8, 7))
    whole = {share: 0.9 * chance for share, chance in layout.shares().items()}
    return Size("fraction", 0.4, 1.0, list(whole), whole) if whole else None


def _change(
    unit: Unit,
    depth: FloatArray,
    leak: FloatArray,
    extent: FloatArray,
    breakdown: FloatArray,
    folds: FloatArray,
    share: FloatArray | None = None,
    *,
    one_path: bool,
) -> Figures:
    layout = unit.layout
    share = np.ones_like(depth) if share is None else share
    cells = (layout.cells / layout.substrings) ** extent
    volts = breakdown * layout.breakdown_voltage
    unit.damage.append(Damage(share, cells, depth, leak, volts, 2.0 + folds, one_path=one_path))
    return {"depth_percent": 100 * depth, "share": share}
