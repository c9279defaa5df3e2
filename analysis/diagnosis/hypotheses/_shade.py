"""Like cells with less current than the rest, behind working bypass diodes.

A shadow, a leaf or a strip of dirt, but as well a cell with a piece broken off, or a weak module.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.diagnosis._results import Fault
from analysis.diagnosis.hypotheses.hypothesis import Figures, Hypothesis, Size, geometric
from analysis.diagnosis.hypotheses.unit import Damage, Unit
from analysis.diagnosis.reference.layout import Layout
from analysis.records import FloatArray

DEPTH = Size(
    "fraction",
    0.3,
    1.3,
    (0.03, 0.06, 0.1, 0.15, 0.21, 0.28, 0.36, 0.45, 0.55, 0.66, 0.77, 0.87, 0.95),
)
_LEAK = Size("log", 0.003, 1.3, (0.001, 0.005, 0.025))
# A lone cell bears its substring's whole voltage, so the way it breaks down shows.
ONE_CELL = {
    "depth": DEPTH,
    "leak": _LEAK,
    "breakdown": Size("log", 0.8, 0.35, (0.55, 1.0)),  # over the layout's
    "folds": Size("log", 6.0, 0.9),
}
# Towards 0 it is two cells of the substring, and towards 1 all of them.
_EXTENT = Size("fraction", 0.5, 2.0, (0.1, 0.8))
# A band takes a row or two, and not quite alike. With most cells it would be even dirt.
_BAND = {
    "depth": DEPTH,
    "leak": _LEAK,
    "extent": Size("fraction", 0.12, 1.5),
    "unevenness": Size("log", 0.02, 1.0),
}


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    fault = Fault.PARTIAL_SHADING
    for one_path in (False, True) if layout.paths > 1 else (False,):
        half = "_of_one_half" * one_path
        if share := share_of_substrings(layout):
            # Single cells in several substrings are seldom equally weak.
            one = share if layout.is_string else replace(share, starts=share.starts[:2])
            change, sizes = partial(one_cell, one_path=one_path), ONE_CELL | {"share": one}
            yield Hypothesis(f"shaded_cell{half}", fault, change, sizes, lambda _: 0.08, True)
            change = partial(_several_cells, one_path=one_path)
            sizes = {"depth": DEPTH, "leak": _LEAK, "extent": _EXTENT, "share": share}
            yield Hypothesis(f"shaded_cells{half}", fault, change, sizes, lambda _: 0.08, True)
        change = partial(_band, one_path=one_path)
        yield Hypothesis(f"shaded_band{half}", fault, change, _BAND, lambda _: 0.07)


def share_of_substrings(layout: Layout) -> Size | None:
    """The prior of the share of the cells that diodes bypass. `None` with one diode or none."""
    if layout.is_string:
        return Size("fraction", 0.1, 1.5, geometric(1 / layout.substrings, 0.8, 7))
    chances = sorted(layout.shares().items(), key=lambda item: -item[1])
    whole = {share: 0.9 * chance for share, chance in chances}
    return Size("fraction", 0.4, 1.0, list(whole), whole) if whole else None


def one_cell(
    unit: Unit,
    depth: FloatArray,
    leak: FloatArray,
    breakdown: FloatArray,
    folds: FloatArray,
    share: FloatArray,
    *,
    one_path: bool,
    bypassed: bool = True,
) -> Figures:
    volts = breakdown * unit.layout.breakdown_voltage
    unit.damage.append(Damage(share, 1.0, depth, leak, volts, 2.0 + folds, one_path, 0.0, bypassed))
    return {"depth_percent": 100 * depth, "share": share}


def _several_cells(
    unit: Unit,
    depth: FloatArray,
    leak: FloatArray,
    extent: FloatArray,
    share: FloatArray,
    *,
    one_path: bool,
) -> Figures:
    unit.damage.append(Damage(share, _cells(unit.layout, extent), depth, leak, one_path=one_path))
    return {"depth_percent": 100 * depth, "share": share}


def _band(
    unit: Unit,
    depth: FloatArray,
    leak: FloatArray,
    extent: FloatArray,
    unevenness: FloatArray,
    *,
    one_path: bool,
) -> Figures:
    count = min(unit.layout.substrings, 3)
    for place in range(count):
        own = depth * np.exp(-place * unevenness)
        cells = _cells(unit.layout, extent)
        unit.damage.append(Damage(1.0 / count, cells, own, leak, one_path=one_path))
    return {"depth_percent": 100 * depth, "share": np.ones_like(depth)}


def _cells(layout: Layout, extent: FloatArray) -> FloatArray:
    most = layout.cells / layout.substrings
    return np.asarray(min(1.7, most) ** (1.0 - extent) * most**extent)
