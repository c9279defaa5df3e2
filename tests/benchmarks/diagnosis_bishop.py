"""Cases for the diagnosis benchmark: modules of unlike cells, each by pvlib's Bishop equation.

The ngspice modules have identical cells and an abrupt breakdown. Here every cell has its own
current and shunt, breakdown is gradual, shadows have unequal depths, and some types break down
early, as back-contact cells do. Nothing of pvdiag's physics is used.
"""

import numpy as np
from pvlib import pvsystem, singlediode

from analysis.records import Conditions, IVCurve
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.twin.ngspice import with_noise
from tests.benchmarks.diagnosis_real import Case
from tests.benchmarks.diagnosis_spice import CEC, module_types

_NODES = 3000


class _Unit:
    """One module of a type under some sky. Arrays of cells are [path, cell]."""

    def __init__(self, module, row, rng):
        self.module, self.sky = module, Conditions(rng.uniform(500, 1050), rng.uniform(20, 60))
        sky = self.sky.irradiance, self.sky.temperature
        source, saturation, series, shunt, knee = map(
            float, pvsystem.calcparams_cec(*sky, *(row[name] for name in CEC))
        )
        paths, cells = self.size = module.parallel_strings, module.cells_in_series
        self.currents = source / paths * rng.normal(1, 0.005, self.size)
        self.shunts = shunt * paths / cells * np.exp(rng.normal(0.5, 0.7, self.size))
        self.diode = saturation / paths, series * paths / cells, knee / cells
        self.breakdown = rng.uniform(4, 6) if rng.random() < 0.15 else rng.uniform(14, 28)
        self.grid = np.linspace(-0.05, 1.5, _NODES) * source / paths

    def _cell(self, photocurrent, shunt):
        saturation, series, knee = self.diode
        junction = np.concatenate(
            [-self.breakdown * (1 - np.geomspace(1e-3, 1, 300)), np.linspace(1e-3, 36 * knee, 400)]
        )
        current, voltage, _ = singlediode.bishop88(
            junction, photocurrent, saturation, series, shunt, knee,
            breakdown_factor=2e-3, breakdown_voltage=-self.breakdown, breakdown_exp=3.28,
        )  # fmt: skip
        return np.interp(-self.grid, -current, voltage)

    def curve(self, light, *, open_diode=False):
        cells = np.vectorize(self._cell, signature="(),()->(n)")(self.currents * light, self.shunts)
        current, voltage = self.grid * self.size[0], 0.0
        for number, group in enumerate(np.array_split(cells, self.module.bypass_diodes, axis=1)):
            paths = group.sum(axis=1)
            volts = np.sort(paths, axis=None)[::-1]
            amperes = sum(np.interp(-volts, -path, self.grid) for path in paths)
            substring = np.interp(current, amperes, volts)
            protected = not (open_diode and number == 0)
            voltage += np.maximum(substring, -law.BYPASS_DROP) if protected else substring
        sweep = np.linspace(0, np.interp(0, current, voltage), 120)
        return IVCurve(sweep, np.interp(-sweep, -voltage, current), self.sky)

    def shadow(self, rng, substrings, cells):
        """Up to so many cells of each of the first substrings, mostly in one path."""
        light, depth = np.ones(self.size), rng.uniform(0.2, 0.9)
        spread, width = rng.choice([0, 0.1]), self.size[1] // self.module.bypass_diodes
        paths = slice(None) if rng.random() < 0.3 else slice(1)
        for first in range(0, substrings * width, width):
            hit = light[paths, first : first + min(cells, width)]
            hit -= np.clip(depth + spread * rng.standard_normal(hit.shape), 0.1, 0.95)
        return light


def _faults(unit, rng):
    diodes = unit.module.bypass_diodes
    gains = rng.normal(0, rng.uniform(0.05, 0.12), unit.size)
    yield "cell_mismatch", unit.curve(1 + gains - gains.mean())
    yield "low_current", unit.curve(rng.uniform(0.6, 0.85))
    if diodes < 2:
        return
    for _ in range(3):
        shadow = unit.shadow(rng, rng.integers(1, diodes), rng.choice([1, 1, 2, 5, 99]))
        yield "partial_shading", unit.curve(shadow)
    band = unit.shadow(rng, diodes, 2)
    if band.min() < 0.6:
        yield "partial_shading", unit.curve(band)
    yield "bypass_open", unit.curve(unit.shadow(rng, 1, 1), open_diode=True)


def bishop_cases(rng, rounds):
    cases = []
    for _ in range(rounds):
        for module, row in module_types(rng):
            unit = _Unit(module, row, rng)
            sound = unit.curve(1.0)
            for fault, curve in (("", sound), *_faults(unit, rng)):
                loss = 1 - law.power(curve) / law.power(sound)
                if not fault or loss >= (0.15 if fault == "low_current" else 0.05):
                    read = law.misread(with_noise(curve, rng, relative=0.001), rng)
                    cases.append(Case((fault,) if fault else (), loss, read, module=module))
    return cases
