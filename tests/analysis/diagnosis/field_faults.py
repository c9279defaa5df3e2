"""Sound units with their spread, and faults as changes to their circuits.

Spreads and sizes are engineering guesses, chosen to resemble the shared simulated visits.
"""

from dataclasses import replace

import numpy as np

from tests.analysis.diagnosis.field_circuit import nominal_unit

_UNEVEN = {"partial_shading", "cell_mismatch"}
_LOST_VOLTAGE = {"bypass_short", "missing_module"}
RIGHT_FINDINGS = {
    **dict.fromkeys(("shade_cell", "shade_row", "shade_edge", "cracks", "weak_module"), _UNEVEN),
    "resistor": {"series_resistance"},
    "pid": {"shunt"},
    "soiling": {"low_current"},
    "short": _LOST_VOLTAGE,
    "missing_module": _LOST_VOLTAGE,
    "degradation": {"degradation"},
    "open_substring": {"open_substring"},
    "open_diode": {"bypass_open"},
}


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw_batch(rng):
    """How one delivery differs from the nominal module, as factors for `Unit.scaled`."""
    spreads = {"light": 0.01, "first": 0.1, "second": 0.2, "series": 0.08, "shunt": 0.3}
    return {name: rng.lognormal(0, spread) for name, spread in spreads.items()}


def sound_unit(rng, design, batch, modules=1):
    unit = nominal_unit(design, modules).scaled(**batch)
    cells = unit.light.shape

    def spread(by_module, by_cell):
        return rng.lognormal(0, by_module, (modules, 1, 1, 1)) * rng.lognormal(0, by_cell, cells)

    unit = unit.scaled(
        light=1.008 * spread(0.008, 0.006),
        first=spread(0.06, 0.05),
        second=spread(0.12, 0.15),
        series=spread(0.05, 0.05),
        shunt=spread(0.2, 0.5),
    )
    cable = rng.uniform(0.005, 0.03) if modules == 1 else rng.uniform(0.15, 0.7)
    return replace(unit, breakdown=rng.uniform(*design.breakdown, cells), cable=cable)


def possible_faults(design, modules):
    """The faults that can show in such a unit's curve."""
    left_out = {"weak_module", "missing_module"} if modules == 1 else {"open_diode"}
    if design.back_contact:
        # The shaded cell breaks down long before its bypass diode would conduct.
        left_out.add("open_diode")
    return [name for name in FAULTS if name not in left_out]


def draw_fault(rng, name):
    """A function that gives a unit this fault, at the same place and size each time."""
    seed = rng.integers(2**32)
    return lambda unit: FAULTS[name](np.random.default_rng(seed), unit)


def _some_modules(rng, unit, most):
    count = rng.integers(1, max(1, round(most * unit.modules)) + 1)
    return rng.choice(unit.modules, count, replace=False)


def _substring(rng, unit):
    return rng.integers(len(unit.design.substrings))


def _cell(rng, unit):
    substring = _substring(rng, unit)
    half = rng.integers(unit.design.halves)
    return substring, half, rng.integers(unit.design.substrings[substring])


def _shade_cell(rng, unit):
    light = np.ones(unit.light.shape)
    for module in _some_modules(rng, unit, 0.4):
        light[module, *_cell(rng, unit)] = 1 - rng.uniform(0.1, 0.9)
    return unit.scaled(light=light)


def _shade_row(rng, unit):
    """The bottom row of modules in portrait: some cells of every substring, in one half."""
    light = np.ones(unit.light.shape)
    depth = rng.uniform(0.08, 0.85)
    shortest = min(unit.design.substrings)
    for module in _some_modules(rng, unit, 0.5):
        for substring, size in enumerate(unit.design.substrings):
            count = 2 * size // shortest
            light[module, substring, 0, :count] = 1 - depth * rng.uniform(0.95, 1.05, count)
    return unit.scaled(light=light)


def _shade_edge(rng, unit):
    """The column of cells along a long edge: half of an outer substring, in both halves."""
    light = np.ones(unit.light.shape)
    depth = rng.uniform(0.1, 0.7)
    count = unit.design.substrings[0] // 2
    for module in _some_modules(rng, unit, 0.5):
        uneven = rng.uniform(0.96, 1.04, (unit.design.halves, count))
        light[module, 0, :, :count] = 1 - depth * uneven
    return unit.scaled(light=light)


def _cracks(rng, unit):
    """Scattered cells lose part of their area, and gain resistance and leakage."""
    lost = np.zeros(unit.light.shape)
    worst = rng.uniform(0.1, 0.3)
    for module in _some_modules(rng, unit, 0.8):
        for _ in range(rng.integers(2, 13)):
            lost[module, *_cell(rng, unit)] = rng.uniform(0.02, worst)
    leak = np.where(lost > 0, log_uniform(rng, 1, 8, lost.shape), 1)
    return unit.scaled(light=1 - lost, series=1 + 3 * lost, second=1 + 4 * lost, shunt=leak)


def _weak_module(rng, unit):
    light = np.ones(unit.light.shape)
    light[rng.integers(unit.modules)] = rng.uniform(0.5, 0.9)
    return unit.scaled(light=light)


def _resistor(rng, unit):
    design = unit.design
    ohms = unit.modules * sum(design.substrings) * design.cell_voc / design.photocurrent
    return replace(unit, cable=unit.cable + ohms * log_uniform(rng, 0.012, 0.22))


def _pid(rng, unit):
    """Cells are shunted very unevenly, and in a string most towards its negative end."""
    shape = unit.light.shape
    scale = unit.design.photocurrent / unit.design.halves / unit.design.cell_voc
    reach = rng.uniform(0.2, 0.6) * unit.modules
    stress = np.clip(1 - np.arange(unit.modules) / reach, 0, 1)[:, None, None, None]
    share = log_uniform(rng, 0.1, 0.9) if unit.modules == 1 else rng.uniform(0.3, 0.9)
    struck = rng.random(shape) < share
    # Either a few cells are nearly shorted, or most leak a little.
    typical = log_uniform(rng, 0.2, 8) if share < 0.55 else log_uniform(rng, 0.02, 1)
    leak = typical * stress * struck * rng.lognormal(0, rng.uniform(0.7, 1.5), shape)
    return replace(unit, shunt=unit.shunt + scale * leak).scaled(second=1 + 3 * np.minimum(leak, 2))


def _soiling(rng, unit):
    depth = log_uniform(rng, 0.015, 0.27)
    return unit.scaled(light=1 - depth * rng.normal(1, 0.03, unit.light.shape))


def _short(rng, unit):
    shorted = unit.shorted.copy()
    shorted[rng.integers(unit.modules), _substring(rng, unit)] = True
    return replace(unit, shorted=shorted)


def _missing_module(rng, unit):
    shorted = unit.shorted.copy()
    shorted[rng.integers(unit.modules)] = True
    return replace(unit, shorted=shorted)


def aged(unit, current, voltage, fill):
    """The unit with about these shares of its current, voltage and fill factor lost."""
    design = unit.design
    recombination = np.exp(voltage * design.cell_voc / 0.0257)
    ohms = design.cell_voc / design.photocurrent * design.halves
    worn = replace(
        unit, series=unit.series + 0.5 * fill * ohms, shunt=unit.shunt + 0.2 * fill / ohms
    )
    return worn.scaled(light=1 - current, first=recombination, second=recombination + 25 * fill)


def _degradation(rng, unit):
    current, voltage, fill = rng.uniform(0.05, 0.15) * rng.dirichlet([8, 5, 8])
    uneven = rng.normal(1, 0.1, unit.light.shape)
    return aged(unit, current * uneven, voltage, fill)


def _open_substring(rng, unit):
    joint = unit.joint.copy()
    joint[rng.integers(unit.modules), _substring(rng, unit)] = log_uniform(rng, 20, 1000)
    return replace(unit, joint=joint)


def _open_diode(rng, unit):
    """An open bypass diode, and the shaded cell without which it would not show."""
    module, cell = rng.integers(unit.modules), _cell(rng, unit)
    light, diode_open = np.ones(unit.light.shape), unit.diode_open.copy()
    light[module, *cell] = 1 - rng.uniform(0.4, 0.9)
    diode_open[module, cell[0]] = True
    return replace(unit, diode_open=diode_open).scaled(light=light)


FAULTS = {
    "shade_cell": _shade_cell,
    "shade_row": _shade_row,
    "shade_edge": _shade_edge,
    "cracks": _cracks,
    "weak_module": _weak_module,
    "resistor": _resistor,
    "pid": _pid,
    "soiling": _soiling,
    "short": _short,
    "missing_module": _missing_module,
    "degradation": _degradation,
    "open_substring": _open_substring,
    "open_diode": _open_diode,
}
