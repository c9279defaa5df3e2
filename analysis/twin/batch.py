"""The curves of many modules or strings at once, for fits that need thousands of them.

The cell law is that of the exact `Network`. Like cells are solved once, each kind of substring
becomes a table of points that crowd around its knees, and the tables are added in series on their
shared currents (as in PVMismatch, Meyers and Mikofski 2017). Straight lines between the points stay
within 0.1 % of Isc and Voc of the exact curve.

Arrays broadcast against each other, and have a last axis of length 1 for the points. Counts need
not be whole, so that a fit can move them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.diode.solver import solve_current, solve_voltage, thermal_voltage
from analysis.numerics.interpolation import interpolate_each
from analysis.records import FloatArray
from analysis.twin._cell import BREAKDOWN_FOLDS, BYPASS_TEMPERATURE
from analysis.twin._scene import BypassDiode

Values = FloatArray | float

# Shares of the photocurrent that the diode takes, spaced for an even error along the knee.
_KNEE = np.concatenate(
    [[4.0, 1.6], np.geomspace(1.1, 0.04, 15), [0.029, 0.02, 0.012, 6e-3, 2.5e-3, 6e-4, 3e-5]]
)
_COARSE_KNEE = np.concatenate([[4.0], np.geomspace(1.1, 0.04, 9), [0.018, 6e-3, 1e-3]])
# Shares of the photocurrent that pass in breakdown, and through the bypass diode.
_BREAKDOWN = np.array([1e-3, 5e-3, 0.015, 0.04, 0.09, 0.18, 0.35, 0.7, 4.0])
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

    def voltage_at(self, current: FloatArray) -> FloatArray:
        """The voltage (V) at each generated current (A), forward or in reverse."""
        spare = self.photocurrent - current
        forward = spare >= 0.0
        # Breakdown is a second diode facing the other way, so one solution serves both sides.
        log_saturation = np.where(forward, self.log_saturation, self._log_breakdown)
        slope = np.where(forward, self.nVth, self._breakdown_slope)
        junction = solve_voltage(0.0, np.abs(spare), log_saturation, 0.0, self.conductance, slope)
        return np.asarray(np.copysign(junction, spare) - self.resistance_series * current)

    @property
    def _log_breakdown(self) -> FloatArray:
        return np.asarray(np.log(self.breakdown_current) - self.breakdown_folds)

    @property
    def _breakdown_slope(self) -> Values:
        return self.breakdown_voltage / self.breakdown_folds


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
    tables = [substring_points(part) for part in parts]
    if len(tables) == 1:
        current, voltage = tables[0].current, parts[0].number * tables[0].voltage
    else:
        current = np.sort(_joined([table.current for table in tables]))
        voltage = np.zeros_like(current)
        for part, table in zip(parts, tables, strict=True):
            voltage += part.number * _spread(table, current).voltage_at(current)
    return Points(*np.broadcast_arrays(current, voltage - resistance * current))


def substring_points(part: Substrings) -> Points:
    """The curve of one of these substrings, with its bypass diode."""
    current, voltage = _path_points(part)
    brightest = part.groups[-1][1]
    if part.sound_paths:
        cell_voltage = voltage / sum(count for count, _ in part.groups)
        beside = solve_current(cell_voltage, *brightest[:5])
        current = current + part.sound_paths * (beside - current)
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


def weakest_cell(part: Substrings, current: FloatArray) -> Points:
    """The current and voltage of the first group's cells while the terminals carry `current` (A).

    The current is that of a whole cell, so a half cell carries half of it.
    """
    across = _spread(substring_points(part), current).voltage_at(current)
    through = _spread(_path_points(part), current).current_at(across)
    return Points(through, part.groups[0][1].voltage_at(through))


def _path_points(part: Substrings) -> Points:
    """The curve of the groups in series, on the currents at which any of them bends."""
    *weak, (count, brightest) = part.groups
    reach = brightest.photocurrent
    if not weak:
        # With like cells alone, current and voltage both follow from the junction's voltage.
        knee = _knee(brightest, _KNEE if part.bypassed else _COARSE_KNEE)
        reverse = _breakdown(brightest, reach, _BREAKDOWN[[0, -1]] if part.bypassed else _BREAKDOWN)
        current, junction = (_joined(pair) for pair in zip(knee, reverse, strict=True))
        return Points(current, count * (junction - brightest.resistance_series * current))
    bends = [_knee(brightest, _KNEE).current, 5.0 * reach]
    for _, cell in weak:
        bends += [_knee(cell, _COARSE_KNEE).current, _breakdown(cell, reach, _BREAKDOWN).current]
    current = np.sort(_joined(bends))
    voltages = [count * cell.voltage_at(current) for count, cell in part.groups]
    return Points(current, sum(voltages[1:], voltages[0]))


def _knee(cell: Cell, shares: FloatArray) -> Points:
    """The currents and junction voltages at which the diode takes these shares, and none."""
    saturation = np.exp(cell.log_saturation)
    diode = np.append(shares, 0.0) * (cell.photocurrent + saturation)
    junction = cell.nVth * np.log1p(diode / saturation)
    return Points(cell.photocurrent - diode - cell.conductance * junction, junction)


def _breakdown(cell: Cell, reach: FloatArray, shares: FloatArray) -> Points:
    """The currents and junction voltages at which breakdown passes these shares of `reach`."""
    avalanche = shares * reach
    depth = cell._breakdown_slope * np.log1p(avalanche * np.exp(-cell._log_breakdown))
    return Points(cell.photocurrent + avalanche + cell.conductance * depth, -depth)


def _joined(arrays: Sequence[FloatArray]) -> FloatArray:
    rows = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    return np.concatenate([np.broadcast_to(a, (*rows, a.shape[-1])) for a in arrays], axis=-1)


def _spread(points: Points, like: FloatArray) -> Points:
    shape = (*like.shape[:-1], points.current.shape[-1])
    return Points(*(np.broadcast_to(values, shape) for values in points))
