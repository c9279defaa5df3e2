"""Seeded site visits with known faults, and the shared ones read into the same form."""

import csv
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.records import Conditions, IVCurve, ModuleType
from tests.analysis.diagnosis.field_circuit import DESIGNS, datasheet, power, solve
from tests.analysis.diagnosis.field_faults import (
    draw_batch,
    draw_fault,
    possible_faults,
    sound_unit,
)
from tests.analysis.diagnosis.field_tracer import DISTURBANCES, disturbed_trace, draw_day, trace

CASES, NEIGHBOURS = 16, 8
LEAST_LOSS_PERCENT = 1.0
_SOUND_SHARE, _PAIR_SHARE = 0.22, 0.16


@dataclass(frozen=True)
class Case:
    """One unit today, and on an earlier day when it was sound.

    `truth` lists each fault with the percentage of `sound_power` (W, today) that it would cost
    alone, largest first. It is empty for a sound unit. `modules_in_series` is what the site's
    plan says, so it counts a missing module.
    """

    today: IVCurve
    earlier: IVCurve
    modules_in_series: int
    truth: list[tuple[str, float]]
    sound_power: float
    disturbance: str | None = None


@dataclass(frozen=True)
class Visit:
    """`substrings` are the true cells per bypass diode, which the datasheet does not give."""

    module: ModuleType
    cases: list[Case]
    neighbours: list[IVCurve]
    substrings: tuple[int, ...]


def visit(seed, module=None, strings=False, faults=None):
    """A visit to modules of one of the `DESIGNS`, which the seeds take in turn by default.

    `faults` gives every case the same ones, such as `["pid", "soiling"]`, or `[]` for none.
    """
    site = _site(seed, module, strings)
    cases = [site.case(site.some_faults() if faults is None else faults) for _ in range(CASES)]
    return site.visit(cases)


def disturbed_visit(seed, module=None, strings=False, kinds=DISTURBANCES):
    """A visit to sound units, whose sweeps today take the `kinds` of disturbance in turn."""
    site = _site(seed, module, strings)
    return site.visit([site.case([], kinds[(seed + k) % len(kinds)]) for k in range(CASES)])


def read_visit(folder):
    """A folder of the shared `iv/field`."""
    folder = Path(folder)
    module = ModuleType(**tomllib.loads((folder / "type.toml").read_text(encoding="utf-8")))
    today, earlier = _read_curves(folder / "today.csv"), _read_curves(folder / "earlier.csv")
    cases = []
    for name, rows in _rows_by_curve(folder / "truth.csv").items():
        truth = [(r["fault"], float(r["loss_percent"])) for r in rows if r["fault"] != "none"]
        count, watts = int(rows[0]["modules_in_series"]), float(rows[0]["sound_power_W"])
        cases.append(Case(today.pop(name), earlier[name], count, _largest_first(truth), watts))
    return Visit(module, cases, list(today.values()), DESIGNS[module.name].substrings)


class Site:
    """One batch of modules, and the day of the visit."""

    def __init__(self, rng, name, design, modules=1):
        self.rng, self.design, self.modules = rng, design, modules
        self.module = datasheet(design, name)
        self.batch, self.day = draw_batch(rng), draw_day(rng)

    def unit(self):
        return sound_unit(self.rng, self.design, self.batch, self.modules)

    def sweep(self, unit, weather, noise=None):
        return trace(self.rng, *solve(unit, *weather.true), weather, self.module.i_sc, noise)

    def some_faults(self):
        count = self.rng.choice(3, p=[_SOUND_SHARE, 1 - _SOUND_SHARE - _PAIR_SHARE, _PAIR_SHARE])
        names = possible_faults(self.design, self.modules)
        return [str(name) for name in self.rng.choice(names, count, replace=False)]

    def case(self, faults, disturbance=None):
        sound, weather = self.unit(), self.day.moment(self.rng)
        curve = solve(sound, *weather.true)
        watts = float(np.max(curve[0] * curve[1]))
        unit, truth = sound, []
        for name in faults:
            fault, loss, curve = self._costly(name, sound, weather, watts)
            unit = fault(unit)
            truth.append((name, loss))
        if len(faults) > 1:
            curve = solve(unit, *weather.true)
        if disturbance:
            today = disturbed_trace(self.rng, disturbance, unit, *curve, weather)
        else:
            today = trace(self.rng, *curve, weather, self.module.i_sc)
        earlier = self.sweep(sound, draw_day(self.rng, 580).moment(self.rng))
        return Case(today, earlier, self.modules, _largest_first(truth), watts, disturbance)

    def visit(self, cases):
        neighbours = [self.sweep(self.unit(), self.day.moment(self.rng)) for _ in range(NEIGHBOURS)]
        return Visit(self.module, cases, neighbours, self.design.substrings)

    def loss(self, unit, sound, weather):
        return round(100 * (1 - power(unit, *weather.true) / power(sound, *weather.true)), 2)

    def _costly(self, name, sound, weather, watts):
        """A fault of this kind that costs enough to count, its loss, and the curve with it."""
        least, most = (5, 15) if name == "degradation" else (LEAST_LOSS_PERCENT, 100)
        for _ in range(100):
            fault = draw_fault(self.rng, name)
            voltage, current = solve(fault(sound), *weather.true)
            loss = round(100 * (1 - float(np.max(voltage * current)) / watts), 2)
            if least <= loss <= most:
                return fault, loss, (voltage, current)
        raise ValueError(f"{name} never costs {least} % of {self.modules} × {self.module.name}")


def _site(seed, module, strings):
    names = list(DESIGNS)
    name = module or names[seed % len(names)]
    design = DESIGNS[name]
    rng = np.random.default_rng([seed, names.index(name), strings])
    # A string stays under 1100 V.
    most = min(24, int(1100 / design.cell_voc / sum(design.substrings)))
    return Site(rng, name, design, int(rng.integers(10, most + 1)) if strings else 1)


def _largest_first(truth):
    return sorted(truth, key=lambda fault: -fault[1])


def _rows_by_curve(path):
    groups = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            groups[row["curve"]].append(row)
    return groups


def _read_curves(path):
    return {
        name: IVCurve(
            np.array([float(row["voltage_V"]) for row in rows]),
            np.array([float(row["current_A"]) for row in rows]),
            Conditions(float(rows[0]["irradiance_W_m2"]), float(rows[0]["temperature_C"])),
        )
        for name, rows in _rows_by_curve(path).items()
    }
