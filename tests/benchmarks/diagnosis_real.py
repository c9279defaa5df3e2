"""Cases for the diagnosis benchmark: real curves with faults added by circuit law."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from analysis.iv import analyze_curves
from analysis.records import IVCurve, ModuleType, Spectrum
from tests.analysis.diagnosis import circuit_law as law
from tests.benchmarks.iv_data import read_outdoor

FAULTS = (
    "partial_shading",
    "low_voltage",
    "bypass_short",
    "shunt",
    "series_resistance",
    "low_current",
)
_BLOCK = {"sandia": 100, "nist": 12, "cwru": 8}


@dataclass(frozen=True)
class Case:
    """`loss` is the true share of the power that the faults cost.

    An open diode shows only under shade, and `diode_loss` is the share that it adds to the shade's.
    """

    faults: tuple[str, ...]
    loss: float
    curve: IVCurve
    spectrum: Spectrum | None = None
    module: ModuleType | None = None
    diode_loss: float | None = None


def split(name):
    """Sound curves as baseline, tuning cases and reported cases, in alternating runs of sweeps.

    NIST and CWRU are unlabelled: there, sound means no step and Isc within 4 % of the usual.
    """
    curves = [curve for curve in read_outdoor(name) if curve.conditions.irradiance > 400]
    if name != "sandia":
        found = analyze_curves(curves)
        ratio = [
            a.key_points.i_sc / c.conditions.irradiance for c, a in zip(curves, found, strict=True)
        ]
        curves = [
            curve
            for curve, analysis, own in zip(curves, found, ratio, strict=True)
            if analysis.fit.accepted and abs(own / np.median(ratio) - 1) < 0.04
        ]
    block = np.arange(len(curves)) // _BLOCK[name] % 3
    return [[c for c, own in zip(curves, block, strict=True) if own == part] for part in range(3)]


def with_fault(curve, fault, rng, pool, *, size=None):
    """`size` is roughly the share of power to lose."""
    size = size or np.exp(rng.uniform(np.log(0.05), np.log(0.3)))
    match fault:
        case "series_resistance":
            return law.in_series(curve, size)
        case "shunt":
            return law.in_parallel(curve, size)
        case "low_voltage":
            change = (
                law.voltage_times(curve, 1 - size / 2 - 0.025),
                law.voltage_less(curve, size / 2 + 0.016),
            )
            return change[rng.integers(2)]
        case "bypass_short":
            return law.voltage_times(curve, 2 / 3)
        case "low_current":
            return law.overstated(curve, rng.uniform(0.15, 0.4))
    light, heat = curve.conditions.irradiance, curve.conditions.temperature
    wanted = light * rng.uniform(0.3, 0.92)
    dim = min(
        pool,
        key=lambda other: (
            abs(other.conditions.irradiance / wanted - 1)
            + abs(other.conditions.temperature - heat) / 100
        ),
    )
    return law.shaded(curve, dim, rng.choice([1 / 3, 1 / 2, 2 / 3]), rng)


def _loss(before, after):
    brighter = after.conditions.irradiance / before.conditions.irradiance
    return 1 - law.power(after) / law.power(before) / brighter


def _draw(pool, faults, rng, least, most, size):
    while True:
        sound = curve = pool[rng.integers(len(pool))]
        losses = []
        for fault in faults:
            before, curve = (
                curve,
                with_fault(curve, fault, rng, pool, size=size and rng.uniform(*size)),
            )
            losses.append(_loss(before, curve))
        if least <= min(losses) and max(losses) <= most:
            return Case(faults, _loss(sound, curve), law.misread(curve, rng))


def single_faults(pool, rng, count):
    return [_draw(pool, (f,), rng, 0.05, 1.0, None) for f in FAULTS for _ in range(count)]


def small_faults(pool, rng, count):
    faults = ("series_resistance", "shunt")
    return [_draw(pool, (f,), rng, 0.02, 0.03, (0.02, 0.032)) for f in faults for _ in range(count)]


def double_faults(pool, rng, count):
    """Every pair, each fault costing 5 % or more."""
    pairs = combinations(FAULTS, 2)
    return [_draw(pool, pair, rng, 0.05, 1.0, (0.05, 0.15)) for pair in pairs for _ in range(count)]


def sound_cases(pool, rng):
    return [Case((), 0.0, law.misread(curve, rng)) for curve in pool]


def of_module(cases, module):
    return [replace(case, module=module) for case in cases]
