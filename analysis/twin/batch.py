"""The curves of many modules or strings at once, for fits that need thousands of them.

The cell law is that of the exact `Network`. Like cells are solved once, each kind of substring
becomes a table of points that crowd around its knees, and the tables are added in series on their
shared currents, as PVMismatch does. Straight lines between the points stay
within 0.13 % of Isc and Voc of the exact curve.

Arrays broadcast against each other, and have a last axis of length 1 for the points. Counts need
not be whole, so that a fit can move them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.diode.solver import thermal_voltage
from analysis.numerics.interpolation import interpolate_each
from analysis.records import FloatArray
from analysis.twin._cell import BREAKDOWN_FOLDS, BYPASS_TEMPERATURE
from analysis.twin._scene import BypassDiode

Values = FloatArray | float

# Shares of the photocurrent that the diode takes, spaced for an even error along the knee.
_KNEE = np.concatenate(
    [[4.0, 1.6], np.geomspace(1.1, 0.04, 15), [0.029, 0.02, 0.012, 6e-3, 2.5e-3, 6e-4, 3e-5, 0.0]]
)
_COARSE_KNEE = np.concatenate([[4.0], np.geomspace(1.1, 0.04, 9), [0.018, 6e-3, 1e-3, 0.0]])
# Shares of the photocurrent that pass in breakdown, and through the bypass diode.
_BREAKDOWN = np.array([1e-3, 5e-3, 0.015, 0.04, 0.09, 0.18, 0.35, 0.7, 4.0])
_COARSE_BREAKDOWN = _BREAKDOWN[[0, 4, -1]]
_BYPASSED = np.array([0.0, 2e-3, 0.02, 0.2, 4.0])
_DIODE = BypassDiode()


class Cell(NamedTuple):
    """Iph (A), ln I0 (of A), Rs (Ω), 1/Rsh (S) and n·kT/q (V), as the diode solver takes them.

    The halves of a half-cut cell count as one cell. In reverse it passes `breakdown_current` (A) at
    `breakdown_voltage` (V), having grown by `breakdown_folds` e-folds from 0 V.
    """

    photocurrent: FloatArray
    log_saturation: FloatArray
    resistance_series: FloatArray
    conductance: FloatArray
    nVth: FloatArray
    breakdown_voltage: Values = 18.0
    breakdown_folds: Values = BREAKDOWN_FOLDS
    breakdown_current: Values = 1.0


class Substrings(NamedTuple):
    """`number` like substrings in series, each of `groups` of so many like cells, weakest first.

    Where the last group's cells are sound and fill a parallel path of their own, as in the other
    half of a half-cut module, `sound_paths` is the share of such paths. `resistance` (Ω) is in
    series with the cells. Without `bypassed`, the diode is open or missing.
    """

    number: Values
    groups: Sequence[tuple[Values, Cell]]
    sound_paths: float = 0.0
    resistance: Values = 0.0
    bypassed: bool = True


class Points(NamedTuple):
    """A curve's points along the last axis, by rising current (A), with their voltages (V)."""

    current: FloatArray
    voltage: FloatArray

    def voltage_at(self, current: FloatArray) -> FloatArray:
        return interpolate_each(current, self.current, self.voltage)

    def current_at(self, voltage: FloatArray) -> FloatArray:
        return interpolate_each(-voltage, -self.voltage, self.current)

    def peak(self) -> "Points":
        """The point of maximum power on the straight lines between the points."""
        current, voltage = self.current[..., :-1], self.voltage[..., :-1]
        rise, fall = np.diff(self.current), np.diff(self.voltage)
        along = (current * fall + voltage * rise) / np.maximum(-2.0 * rise * fall, 1e-300)
        along = np.clip(along, 0.0, 1.0)
        current, voltage = current + along * rise, voltage + along * fall
        best = (current * np.maximum(voltage, 0.0)).argmax(axis=-1)[..., None]
        return Points(*(np.take_along_axis(values, best, -1) for values in (current, voltage)))


def solve_series(parts: Sequence[Substrings], resistance: Values = 0.0) -> Points:
    """The curve of these substrings and a `resistance` (Ω) in series, past both its ends."""
    return _in_series([(part.number, _substring_points(part)) for part in parts], resistance)


def weakest_cell(part: Substrings, current: FloatArray) -> Points:
    """The current and voltage of the first group's cells while the terminals carry `current` (A).

    The current is that of a whole cell, so a half cell carries half of it.
    """
    through = _path_points(part).current_at(_substring_points(part).voltage_at(current))
    weakest, reach = part.groups[0][1], part.groups[-1][1].photocurrent
    return Points(
        through, _cell_points(weakest, _COARSE_KNEE, reach, _BREAKDOWN).voltage_at(through)
    )


def _substring_points(part: Substrings) -> Points:
    """The curve of one of these substrings, with its bypass diode."""
    current, voltage = points = _path_points(part)
    brightest = part.groups[-1][1]
    if part.sound_paths:
        sound = _path_points(Substrings(1.0, [(sum(count for count, _ in part.groups), brightest)]))
        voltage = -np.sort(-_joined([points.voltage, sound.voltage]))
        current = points.current_at(voltage) * (1.0 - part.sound_paths)
        current += sound.current_at(voltage) * part.sound_paths
    points = Points(*np.broadcast_arrays(current, voltage - part.resistance * current))
    if not part.bypassed:
        return points
    through = _BYPASSED * brightest.photocurrent
    slope = _DIODE.ideality * thermal_voltage(BYPASS_TEMPERATURE)
    drop = slope * np.log1p(through / _DIODE.saturation_current)
    drop += _DIODE.resistance_series * through
    cells = points.current_at(-drop)
    current = _joined([np.minimum(points.current, cells[..., :1]), (cells + through)[..., 1:]])
    return Points(current, _joined([np.maximum(points.voltage, 0.0), -drop[..., 1:]]))


def _path_points(part: Substrings) -> Points:
    """The curve of one path's cells."""
    *weak, (count, brightest) = part.groups
    reach = brightest.photocurrent
    # Behind a diode, the brightest cells never go far into reverse.
    shape = (_KNEE, _BREAKDOWN[[0, -1]]) if part.bypassed or weak else (_COARSE_KNEE, _BREAKDOWN)
    tables = [
        (own, _cell_points(cell, _COARSE_KNEE, reach, _COARSE_BREAKDOWN if place else _BREAKDOWN))
        for place, (own, cell) in enumerate(weak)
    ]
    return _in_series([*tables, (count, _cell_points(brightest, shape[0], reach, shape[1]))], 0.0)


def _cell_points(cell: Cell, knee: FloatArray, reach: FloatArray, breakdown: FloatArray) -> Points:
    """Where the diode takes the `knee` shares of the photocurrent, and breakdown those of `reach`.

    Current and voltage both follow from the junction's voltage, so nothing needs solving.
    """
    saturation = np.exp(cell.log_saturation)
    diode = knee * (cell.photocurrent + saturation)
    avalanche = breakdown * reach
    folds = np.log1p(avalanche * np.exp(cell.breakdown_folds) / cell.breakdown_current)
    forward = cell.nVth * np.log1p(diode / saturation)
    junction = _joined([forward, -cell.breakdown_voltage / cell.breakdown_folds * folds])
    current = cell.photocurrent + _joined([-diode, avalanche]) - cell.conductance * junction
    return Points(*np.broadcast_arrays(current, junction - cell.resistance_series * current))


def _in_series(tables: Sequence[tuple[Values, Points]], resistance: Values) -> Points:
    """So many of each, on the currents at which any of them bends."""
    if len(tables) == 1:
        current, voltage = tables[0][1].current, tables[0][0] * tables[0][1].voltage
    else:
        current = np.sort(_joined([table.current for _, table in tables]))
        first, *others = (count * table.voltage_at(current) for count, table in tables)
        voltage = sum(others, first)
    return Points(*np.broadcast_arrays(current, voltage - resistance * current))


def _joined(arrays: Sequence[FloatArray]) -> FloatArray:
    rows = {array.shape[:-1] for array in arrays}
    if len(rows) > 1:
        shape = np.broadcast_shapes(*rows)
        arrays = [np.broadcast_to(array, (*shape, array.shape[-1])) for array in arrays]
    return np.concatenate(arrays, axis=-1)
