"""A string of modules, solved cell by cell with no code of pvdiag's.

A cell has two diodes, a shunt with Bishop's avalanche term, and a series resistance. Cells in
series form a chain. A substring is one chain, or two in parallel if the cells are half-cut, under
one bypass diode.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analysis.records import ModuleType

VOLTS_PER_KELVIN = 8.617333e-5
BAND_GAP = 1.2
ALPHA = 0.00045
AVALANCHE_SHARE, AVALANCHE_POWER = 0.05, 3.3
BYPASS_SATURATION, BYPASS_IDEALITY = 2e-6, 1.2


@dataclass(frozen=True)
class Design:
    """A nominal module at STC. Currents and resistances are those of one whole cell."""

    substrings: tuple[int, ...]
    halves: int
    photocurrent: float
    cell_voc: float
    second_diode_share: float
    series: float
    shunt: float
    breakdown: tuple[float, float]

    @property
    def back_contact(self):
        return self.breakdown[1] < 8


DESIGNS = {
    "bsf60": Design((20, 20, 20), 1, 8.9, 0.6277, 0.10, 0.0049, 25, (12, 22)),
    "perc72": Design((24, 24, 24), 1, 9.9, 0.672, 0.10, 0.0040, 50, (14, 26)),
    "perc120": Design((20, 20, 20), 2, 11.4, 0.685, 0.08, 0.0030, 50, (14, 26)),
    "topcon144": Design((24, 24, 24), 2, 14.0, 0.7218, 0.04, 0.0021, 70, (18, 32)),
    "hjt120": Design((20, 20, 20), 2, 10.6, 0.742, 0.06, 0.0036, 120, (20, 35)),
    "ibc96": Design((24, 48, 24), 1, 6.4, 0.6799, 0.05, 0.0039, 100, (3, 5.5)),
    "mono36": Design((18, 18), 1, 5.5, 0.612, 0.16, 0.0085, 25, (12, 22)),
}


@dataclass(frozen=True)
class Unit:
    """A module or a string. Cell arrays are indexed by module, substring, half and cell.

    `present` is false for the padding of short substrings. `light` multiplies the photocurrent,
    and `first` and `second` the two saturation currents. `shunt` is in S, and `breakdown` in
    positive volts. `joint` (Ω, inside the bypass diode's loop), `shorted` and `diode_open` are
    indexed by module and substring.
    """

    design: Design
    present: np.ndarray
    light: np.ndarray
    first: np.ndarray
    second: np.ndarray
    series: np.ndarray
    shunt: np.ndarray
    breakdown: np.ndarray
    joint: np.ndarray
    shorted: np.ndarray
    diode_open: np.ndarray
    cable: float = 0.0

    @property
    def modules(self):
        return len(self.light)

    def scaled(self, **factors):
        return replace(self, **{name: getattr(self, name) * by for name, by in factors.items()})


def nominal_unit(design, modules=1):
    sizes = np.array(design.substrings)
    shape = (modules, len(sizes), design.halves, sizes.max())
    one = np.ones(shape)
    return Unit(
        design,
        present=np.broadcast_to(np.arange(shape[3]) < sizes[:, None, None], shape),
        light=one,
        first=one,
        second=one,
        series=one * design.series * design.halves,
        shunt=one / design.shunt / design.halves,
        breakdown=one * np.mean(design.breakdown),
        joint=np.zeros(shape[:2]),
        shorted=np.zeros(shape[:2], bool),
        diode_open=np.zeros(shape[:2], bool),
    )


def thermal_voltage(temperature):
    return VOLTS_PER_KELVIN * (temperature + 273.15)


def cell_currents(unit, irradiance, temperature):
    """Each cell's photocurrent and two saturation currents, in A."""
    design = unit.design
    rated, now = thermal_voltage(25), thermal_voltage(temperature)
    full = design.photocurrent / design.halves
    root = np.exp(design.cell_voc / 2 / rated)
    warming = (now / rated) ** 3 * np.exp(BAND_GAP * (1 / rated - 1 / now))
    return (
        unit.light * full * irradiance / 1000 * (1 + ALPHA * (temperature - 25)),
        unit.first * full * (1 - design.second_diode_share) / root**2 * warming,
        unit.second * full * design.second_diode_share / root * np.sqrt(warming),
    )


def solve(unit, irradiance, temperature):
    """Dense voltages and currents, by rising voltage, from below 0 V to beyond open circuit."""
    top = 1.02 * unit.design.halves * cell_currents(unit, irradiance, temperature)[0].max()
    substrings = _substrings(unit, irradiance, temperature, top)

    def voltage_at(current):
        return sum(np.interp(current, *table) for table in substrings) - unit.cable * current

    current = np.linspace(-0.3 * top, top, 500)
    voltage = voltage_at(current)
    along = arc_length(voltage / voltage[0], current / top)
    current = np.union1d(current, np.interp(np.linspace(0, along[-1], 900), along, current))[::-1]
    return voltage_at(current), current


def power(unit, irradiance, temperature):
    voltage, current = solve(unit, irradiance, temperature)
    return float(np.max(voltage * current))


def arc_length(x, y):
    return np.concatenate([[0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))])


def key_points(voltage, current):
    """Isc, Voc, Imp and Vmp of a dense curve."""
    best = np.argmax(voltage * current)
    i_sc, v_oc = np.interp(0, voltage, current), np.interp(0, -current, voltage)
    return np.array([i_sc, v_oc, current[best], voltage[best]])


@cache
def datasheet(design, name):
    """What the maker would print for the nominal module."""
    unit = nominal_unit(design)
    rated, hot = (key_points(*solve(unit, 1000, temperature)) for temperature in (25, 55))
    ratio = hot / rated
    return ModuleType(
        name,
        sum(design.substrings),
        *(round(float(value), 2) for value in rated),
        bypass_diodes=len(design.substrings),
        alpha_isc_percent_per_k=100 * ALPHA,
        beta_voc_percent_per_k=round(float(ratio[1] - 1) / 0.3, 2),
        gamma_pmp_percent_per_k=round(float(ratio[2] * ratio[3] - 1) / 0.3, 2),
        parallel_strings=design.halves,
    )


def _substrings(unit, irradiance, temperature, top):
    """A table of rising current and its voltage for each substring that is not shorted."""
    currents, voltages = _chains(unit, irradiance, temperature, top)
    slope = BYPASS_IDEALITY * thermal_voltage(temperature)
    conducting = -slope * np.log(np.geomspace(1e-4, 2 * top, 40) / BYPASS_SATURATION)
    tables = []
    for at in zip(*np.nonzero(~unit.shorted), strict=True):
        voltage = voltages[at].ravel()
        if not unit.diode_open[at]:
            voltage = np.concatenate([voltage[voltage > conducting[-1]], conducting])
        voltage = np.sort(voltage)[::-1]
        halves = zip(voltages[at], currents[at], strict=True)
        current = sum(np.interp(-voltage, -v, i) for v, i in halves)
        if not unit.diode_open[at]:
            current += BYPASS_SATURATION * np.expm1(-voltage / slope)
        tables.append((current, voltage))
    return tables


def _chains(unit, irradiance, temperature, top):
    """Each chain's voltage on a grid of currents of its own, refined where the curve bends."""
    halves = unit.design.halves
    photo, first, second = cell_currents(unit, irradiance, temperature)
    # Single precision is three times as quick, and still good to microvolts a cell.
    cells = [
        values[..., None].astype(np.float32)
        for values in (photo, first, second, unit.shunt, unit.breakdown)
    ]
    present = unit.present[..., None, :].astype(np.float32)
    series = (unit.series * unit.present).sum(-1) + halves * unit.joint[..., None]
    thermal = np.float32(thermal_voltage(temperature))

    def voltage_at(current):
        spare = cells[0] - current[..., None, :].astype(np.float32)
        junctions = present @ _junction_voltage(spare, *cells[1:], thermal)
        return junctions[..., 0, :] - series[..., None] * current

    weakest = np.where(unit.present, photo, np.inf).min(-1, keepdims=True)
    full = top / halves
    current = np.concatenate(
        [
            weakest - (weakest + 0.6 * full) * np.geomspace(1, 0.002, 22),
            weakest + (top - weakest) * np.array([0, 0.004, 0.012, 0.04, 0.15, 0.4, 1]),
        ],
        axis=-1,
    )
    voltage = voltage_at(current)
    floor = np.where(unit.diode_open, -np.inf, -2.0)[..., None, None]
    span = unit.design.cell_voc * unit.present.sum(-1, keepdims=True)
    # The errors of a string's many chains average out, so each needs fewer points.
    for _ in range(8 if unit.modules == 1 else 4):
        added = _midpoints(current / full, np.maximum(voltage, floor) / span) * full
        current = np.concatenate([current, added], axis=-1)
        voltage = np.concatenate([voltage, voltage_at(added)], axis=-1)
        order = np.argsort(current, axis=-1)
        current, voltage = (np.take_along_axis(x, order, -1) for x in (current, voltage))
    return current, voltage


def _midpoints(x, y):
    """The middles of the segments whose chords probably stray most from the curve."""
    count = max(12, x.shape[-1] // 4)
    dx, dy = np.diff(x), np.diff(y)
    turn = np.abs(np.diff(np.arctan2(dy, dx)))
    stray = np.full(dx.shape, 0.01)
    stray[..., 1:] += turn
    stray[..., :-1] += turn
    worst = np.argpartition(-stray * np.hypot(dx, dy), count, axis=-1)[..., :count]
    return np.take_along_axis(x[..., :-1] + dx / 2, worst, -1)


def _junction_voltage(spare, first, second, shunt, breakdown, thermal):
    """The voltage at which a cell's diodes and shunt take the `spare` photocurrent."""
    forward = np.maximum(spare, 0)
    # The avalanche term hardly changes in forward bias.
    leak = shunt * (1 + AVALANCHE_SHARE) * 2 * thermal
    root = 2 * forward / (second + np.sqrt(second**2 + 4 * first * forward))
    # Both are upper bounds, from which Newton's method cannot overshoot.
    x = np.minimum(np.log1p(root), forward / leak)
    for _ in range(3):
        grown = np.exp(x)
        one, two = first * grown * grown, second * grown
        x -= (one + two - second + leak * x - forward) / (2 * one + two + leak)
    voltage = 2 * thermal * x
    reverse = spare < 0
    limit, scale = (
        np.broadcast_to(value, spare.shape)[reverse] for value in (breakdown, shunt * breakdown)
    )
    voltage[reverse] = -limit * np.interp(-spare[reverse] / scale, *_AVALANCHE)
    return voltage


def _avalanche_table():
    """Reverse current over shunt × breakdown voltage, against the share of that voltage."""
    share = 1 - np.geomspace(1, 1e-3, 600)
    return share * (1 + AVALANCHE_SHARE * (1 - share) ** -AVALANCHE_POWER), share


_AVALANCHE = _avalanche_table()
