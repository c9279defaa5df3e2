"""Modules of unlike cells, each by pvlib's Bishop equation, with nothing of pvdiag's physics.

Every cell has its own current and shunt, breakdown is gradual, shadows have unequal depths, and
some modules break down early, as back-contact cells do.
"""

import numpy as np
from pvlib import pvsystem, singlediode

from analysis.records import Conditions, IVCurve
from tests.analysis.diagnosis import circuit_law as law

_NODES = 3000


class Unit:
    """One module of a type under some sky. `parameters` are those of `calcparams_cec`.

    Arrays of cells are [path, cell].
    """

    def __init__(self, module, parameters, rng):
        self.module, self.sky = module, Conditions(rng.uniform(500, 1050), rng.uniform(20, 60))
        sky = self.sky.irradiance, self.sky.temperature
        source, saturation, series, shunt, knee = map(
            float, pvsystem.calcparams_cec(*sky, *parameters)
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
