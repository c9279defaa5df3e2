"""Cases for the diagnosis benchmark: CEC types built from unlike cells, which ngspice's are not."""

from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.bishop import Unit
from tests.analysis.twin.ngspice import with_noise
from tests.benchmarks.diagnosis_real import Case
from tests.benchmarks.diagnosis_spice import CEC, module_types


def _curves(unit, rng):
    """Each fault's name and curve, and for an open diode the curve with a working one."""
    diodes = unit.module.bypass_diodes
    gains = rng.normal(0, rng.uniform(0.05, 0.12), unit.size)
    yield "cell_mismatch", unit.curve(1 + gains - gains.mean()), None
    yield "low_current", unit.curve(rng.uniform(0.6, 0.85)), None
    if diodes < 2:
        return
    for _ in range(3):
        shadow = unit.shadow(rng, rng.integers(1, diodes), rng.choice([1, 1, 2, 5, 99]))
        yield "partial_shading", unit.curve(shadow), None
    band = unit.shadow(rng, diodes, 2)
    if band.min() < 0.6:
        yield "partial_shading", unit.curve(band), None
    spot = unit.shadow(rng, 1, 1)
    yield "bypass_open", unit.curve(spot, open_diode=True), unit.curve(spot)


def bishop_cases(rng, rounds):
    def read(curve):
        return law.misread(with_noise(curve, rng, relative=0.001), rng)

    cases = []
    for _ in range(rounds):
        for module, row in module_types(rng):
            unit = Unit(module, [row[name] for name in CEC], rng)
            sound = unit.curve(1.0)
            cases.append(Case((), 0.0, read(sound), module=module))
            for fault, curve, mended in _curves(unit, rng):
                loss = 1 - law.power(curve) / law.power(sound)
                own = mended and 1 - law.power(curve) / law.power(mended)
                if loss >= (0.15 if fault == "low_current" else 0.05):
                    cases.append(Case((fault,), loss, read(curve), None, module, own))
    return cases
