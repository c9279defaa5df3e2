"""Telling an open bypass diode from shade that working diodes deal with.

A diode keeps the reverse voltage of a weak cell below that of its substring. So the diode is open
if one cell explains the curve and bears more than that. The rival is several cells that share the
voltage, in other substrings or by breaking down early; their knee is rounder.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from analysis.diagnosis._compare import (
    BYPASS_DROP,
    USUAL_CELL_VOLTS,
    Departure,
    Observed,
    roundness,
    sound_voltages,
    weakest_share,
)
from analysis.diagnosis._reference import Reference
from analysis.diagnosis._shape import Shape
from analysis.diagnosis._weak_cells import CellFit, Cells, Wiring, fit_cells

# Volts that ordinary silicon cells bear before they break down, and that back-contact cells do.
_LEAST_BREAKDOWN, _LEAST_EARLY_BREAKDOWN, _MOST_EARLY_BREAKDOWN = 11.0, 2.5, 6.0
_LEAST_DEPTH = 0.25  # a cell that lacks less is one of a scatter as likely as not
_WORST_MISFIT = 0.0015  # of Isc, beyond the noise
_ONE_CELL_KNEE = 0.12  # of the expected nNsVth, at most
_HELD = 1.03  # photocurrent over Isc, beyond which the weak cell limits Isc
_BEYOND_DIODE = 1.12  # nearer to a diode's limit, a breakdown cannot be told from its kink
_MOST_POINTS = 250
# Rises of χ² by which one explanation is clearly worse than another.
_CLEARLY = 25.0


class OpenDiode(NamedTuple):
    """One cell bears `reverse` volts where a diode would allow `allowed`.

    The cell lacks `depth` of the current. The case is `clear` if no rival comes near, and the
    cell `holds_i_sc` if the others could give more even at short circuit.
    """

    reverse: float
    allowed: float
    depth: float
    clear: bool
    holds_i_sc: bool


def find_open_diode(
    seen: Observed, shape: Shape, gap: Departure, reference: Reference
) -> OpenDiode | None:
    substrings = 3 if reference.substrings is None else reference.substrings
    if substrings < 2 or gap.working < 1 or not _may_be_open(seen, shape, gap, substrings):
        return None
    cells = reference.cells_in_series or round(seen.key.v_oc / USUAL_CELL_VOLTS)
    fitter = _Fitter(seen, shape, cells, substrings)
    alone = min(map(fitter.one_cell, _starts(seen, shape, gap)), key=lambda fit: fit.rms)
    allowed = fitter.allowed(alone.cells)
    if alone.rms > math.hypot(1.25 * shape.noise / seen.key.i_sc, _WORST_MISFIT):
        return None
    depth = 1 - alone.cells.weak_current / alone.cells.photocurrent
    if alone.reverse < _BEYOND_DIODE * allowed or depth < _LEAST_DEPTH:
        return None
    lead = math.inf
    for rival, needed in fitter.rivals(alone.cells):
        worse = len(fitter.voltage) * ((rival.rms / alone.rms) ** 2 - 1)
        if worse < needed:
            return None
        lead = min(lead, worse)
    volts = seen.key.v_oc
    holds = alone.cells.photocurrent > _HELD
    return OpenDiode(alone.reverse * volts, allowed * volts, depth, lead > _CLEARLY, holds)


def _may_be_open(seen: Observed, shape: Shape, gap: Departure, substrings: int) -> bool:
    """A quick test that spares most curves the fits.

    Near Isc about a substring's voltage must be missing. A diode that takes it out takes the bend
    of its cells too, whereas reverse voltage leaves the bend of all of them.
    """
    key = seen.key
    room = key.i_sc - (shape.steps[0].current if shape.steps else shape.last_knee)
    if len(shape.steps) > 1 or weakest_share(seen, shape, gap) > 1 - _LEAST_DEPTH:
        return False
    if shape.last_knee > (1 - _LEAST_DEPTH) * key.i_sc:
        return roundness(seen, gap) < _ONE_CELL_KNEE
    currents = [key.i_sc - share * min(room, 0.4 * key.i_sc) for share in (0.3, 0.8)]
    whole = sound_voltages(seen, gap, *currents)
    own = [shape.voltage_at(current) for current in currents]
    if whole[0] - own[0] < 0.7 * whole[0] / substrings:
        return False
    return own[1] - own[0] > 0.75 * (whole[1] - whole[0])


def _starts(seen: Observed, shape: Shape, gap: Departure) -> Iterator[Cells]:
    i_sc, v_oc = seen.key.i_sc, seen.key.v_oc
    weak = shape.last_knee
    foot = shape.steps[0].current if shape.steps else (weak + 0.95 * i_sc) / 2
    reverse = max((sound_voltages(seen, gap, foot)[0] - shape.voltage_at(foot)) / v_oc, 0.02)
    leak = reverse / max((foot - weak) / i_sc, 0.01)
    series, knee = max(gap.sound_series * i_sc / v_oc, 0.01), gap.sound_knee / v_oc
    start = Cells(1.002, 1.0, series, 0.01, knee, weak / i_sc, 0.0, 0.0, leak, reverse, 0.02)
    yield start._replace(breakdown=(1.0 if shape.steps else 1.3) * reverse)
    if not shape.steps:
        # With no breakdown, the weak cell may hold even Isc down.
        yield start._replace(breakdown=3.0, photocurrent=max(1.05, gap.expected_i_sc / i_sc))


class _Fitter:
    def __init__(self, seen: Observed, shape: Shape, cells: int, substrings: int) -> None:
        inside = np.flatnonzero((shape.voltage >= 0) & (shape.current >= 0))
        inside = inside[:: 1 + len(inside) // _MOST_POINTS]
        self._volt, self._cell, self._substrings = 1 / seen.key.v_oc, 1 / cells, substrings
        self._stepped = bool(shape.steps)
        self.voltage = shape.voltage[inside] * self._volt
        self._current = shape.current[inside] / seen.key.i_sc

    def one_cell(self, start: Cells) -> CellFit:
        return self._fit(self._wiring(1, math.inf), start, 1, _LEAST_EARLY_BREAKDOWN, alone=True)

    def allowed(self, cells: Cells) -> float:
        """What the substring's other cells give at maximum power, and the diode's own drop."""
        v_mp = cells.v_oc - cells.nNsVth * math.log1p(cells.v_oc / cells.nNsVth) - cells.series
        return (1 / self._substrings - self._cell) * v_mp + BYPASS_DROP * self._volt

    def rivals(self, alone: Cells) -> Iterator[tuple[CellFit, float]]:
        """Each fit with working diodes, and by how much χ² it must be worse to be ruled out."""
        drop = BYPASS_DROP * self._volt
        unbroken = alone._replace(breakdown=3.0)
        for start in (unbroken, alone):
            yield self._fit(self._wiring(1, drop), start, 1, _LEAST_EARLY_BREAKDOWN), _CLEARLY
        for shaded, spread in product(range(2, min(self._substrings, 3) + 1), (0.01, 0.2)):
            start = unbroken._replace(leak=alone.leak / shaded, spread=spread)
            yield self._fit(self._wiring(shaded, drop), start, 1, _LEAST_BREAKDOWN), 0.0
        # A band of shade across all substrings is far commoner than an open diode.
        count = self._substrings
        band = unbroken._replace(leak=alone.leak / count, share=2 * self._cell)
        band = band._replace(breakdown=alone.breakdown / count, spread=0.03)
        if alone.photocurrent > _HELD:
            # To make a step, though, its cells must all break down early.
            needed = -_CLEARLY if self._stepped and count > 2 else _CLEARLY
            yield self._fit(self._wiring(count, drop), band, 1, _LEAST_EARLY_BREAKDOWN), needed
        if self._stepped:
            # Back-contact cells are rare, and several of them seldom equally weak.
            early = math.ceil(alone.breakdown / self._volt / _MOST_EARLY_BREAKDOWN)
            unprotected = self._wiring(1, math.inf)
            yield self._fit(unprotected, alone, early, _LEAST_EARLY_BREAKDOWN), -_CLEARLY
            # Libraries seldom know the number of diodes.
            yield self._fit(Wiring(1, 1 / 2, drop), unbroken, 1, 3 / self._volt - 1), 0.0

    def _wiring(self, shaded: int, drop: float) -> Wiring:
        return Wiring(shaded, 1 / self._substrings, drop)

    def _fit(
        self, wiring: Wiring, start: Cells, least: int, breakdown: float, *, alone: bool = False
    ) -> CellFit:
        """With at least `least` weak cells a substring, and `breakdown` volts before they break."""
        fewest = min(least * self._cell, wiring.width)
        most, spread = fewest if alone else wiring.width, 0.5 if wiring.shaded > 1 else 0.0
        earliest = min(breakdown * self._volt, 3.0)
        low = Cells(0.97, 0.95, 0.0, 1e-4, 0.02, 0.0, 0.0, fewest, 0.02, earliest, 0.002)
        high = Cells(4.0, 1.1, 0.3, 0.3, 0.1, 1.0, spread, most, 1e3, 3.0, 0.15)
        return fit_cells(self.voltage, self._current, wiring, start, low, high)
