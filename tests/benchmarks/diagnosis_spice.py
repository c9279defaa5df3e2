"""Cases for the diagnosis benchmark: modules of the CEC table, solved cell by cell in ngspice.

The cells take the table's own diode parameters through pvlib. The diagnosis sees only the ratings.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
from pvlib import pvsystem

from analysis.errors import PvdiagError
from analysis.records import Conditions, IVCurve
from analysis.twin import BypassFault, CellChange, CellModel, Scene
from pvdiag_app.library import find_module
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.twin import ngspice
from tests.benchmarks.diagnosis_real import FAULTS, Case

SPICE_FAULTS = (*FAULTS, "cell_mismatch", "bypass_open")
# Technology and cells, as the table lists them. It counts the half cells of 120 and 144.
KINDS = (
    ("Multi-c-Si", 36),
    ("Multi-c-Si", 60),
    ("Mono-c-Si", 60),
    ("Mono-c-Si", 72),
    ("Multi-c-Si", 72),
    ("Mono-c-Si", 96),
    ("Mono-c-Si", 120),
    ("Mono-c-Si", 144),
    ("Thin Film", 116),
)
_POINTS = 360  # to find the peak; the tracer keeps every third
CEC = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")


@cache
def _cec_table():
    """Without the types whose names pvlib has mangled into another's."""
    table = pvsystem.retrieve_sam("CECMod").T
    return table[~table.index.str.replace("_", "").str.lower().duplicated(keep=False)]


def module_types(rng):
    table = _cec_table()
    for technology, cells in KINDS:
        rows = table[(table.Technology == technology) & (table.N_s == cells)]
        yield _draw(rows, rng)


def _draw(rows, rng):
    """A type and its row. A few rows hold ratings that no module can have."""
    while True:
        row = rows.iloc[rng.integers(len(rows))]
        with suppress(PvdiagError):
            return find_module(row.name), row


def table_curves(rng, count):
    """Sound modules from all over the table, straight from pvlib, to count false alarms."""
    table, cases = _cec_table(), []
    for _ in range(count):
        module, row = _draw(table, rng)
        light, heat = rng.uniform(500, 1050), rng.uniform(20, 60)
        parameters = pvsystem.calcparams_cec(light, heat, *(row[name] for name in CEC))
        voltage = np.linspace(0, float(pvsystem.v_from_i(0, *parameters)), 100)
        curve = IVCurve(voltage, pvsystem.i_from_v(voltage, *parameters), Conditions(light, heat))
        curve = law.misread(ngspice.with_noise(curve, rng, relative=0.001), rng)
        cases.append(Case((), 0.0, curve, module=module))
    return cases


def sound_scene(module, row, rng):
    """One unit of the type, which differs a little from the table, under some sky."""
    light, heat = rng.uniform(500, 1050), rng.uniform(20, 60)
    source, saturation, series, shunt, knee = map(
        float, pvsystem.calcparams_cec(light, heat, *(row[name] for name in CEC))
    )
    cells, paths = module.cells_in_series, module.parallel_strings
    cell = CellModel(
        photocurrent=source / paths * 1000 / light * rng.normal(1, 0.01),
        saturation_current=saturation / paths,
        ideality=knee / cells / (8.617333e-5 * (heat + 273.15)),
        resistance_series=series * paths / cells * rng.normal(1, 0.05),
        resistance_shunt=shunt * paths / cells * np.exp(rng.normal(0, 0.2)),
        transit_time=rng.uniform(30e-6, 300e-6),
        junction_capacitance=1.6e-6 * source / paths,
        breakdown_voltage=rng.uniform(14, 24),
        reference_temperature=heat,
    )
    return Scene(
        cell=cell,
        cells_in_series=cells,
        bypass_diodes=module.bypass_diodes,
        parallel_strings=paths,
        irradiance=light,
        temperature=heat,
        cable_inductance=2e-6,
    )


def with_fault(scene, module, fault, rng):
    """`None` where the module cannot have that fault."""
    size = np.exp(rng.uniform(np.log(0.05), np.log(0.3)))
    load = module.v_mp / module.i_mp * 1000 / scene.irradiance
    cells, paths, diodes = scene.cells_in_series, scene.parallel_strings, scene.bypass_diodes
    if diodes < 2 and fault in ("partial_shading", "bypass_short", "bypass_open"):
        return None

    def changed(*changes):
        return replace(scene, changes=changes)

    match fault:
        case "series_resistance":
            return replace(scene, extra_resistance=size * load)
        case "shunt":
            return changed(CellChange(shunt=load * paths / cells / size))
        case "low_current":
            return replace(scene, soiling=rng.uniform(0.15, 0.4))
        case "low_voltage":
            volts = (size / 2 + 0.016) * module.v_oc / cells
            return changed(CellChange(recombination=np.exp(volts / scene.cell.ideality / 0.027)))
        case "bypass_short":
            short = BypassFault(diode=int(rng.integers(diodes)) + 1, state="short")
            return replace(scene, bypass_faults=(short,))
        case "partial_shading":
            count = rng.choice([1, 2, 5, len(scene.substrings[0])])
            hit = scene.substrings[: rng.integers(1, diodes)]
            chosen = tuple(cell for substring in hit for cell in substring[:count])
            return changed(CellChange(cells=chosen, shade=rng.uniform(0.15, 0.9)))
        case "bypass_open":
            chosen = tuple(1 + path * cells for path in range(paths))
            shaded = changed(CellChange(cells=chosen, shade=rng.uniform(0.4, 0.9)))
            return replace(shaded, bypass_faults=(BypassFault(diode=1, state="open"),))
    # The cells' currents scatter about the sound one, so that nothing but mismatch costs power.
    gains = rng.normal(0, rng.uniform(0.05, 0.12), scene.cell_count)
    gains = 1 + gains - gains.mean()
    shades = (1 - gains / gains.max()).tolist()
    uneven = changed(*(CellChange(cells=(n + 1,), shade=s) for n, s in enumerate(shades)))
    brightest = replace(scene.cell, photocurrent=scene.cell.photocurrent * gains.max())
    return replace(uneven, cell=brightest)


def _measured(scene, module, faults, loss, curve, rng):
    spectrum = ngspice.ngspice_spectrum(scene, law.peak(curve)[1], points_per_decade=8)
    keep = (curve.current > -0.02 * curve.current.max()) & (np.arange(_POINTS) % 3 == 0)
    curve = replace(curve, voltage=curve.voltage[keep], current=curve.current[keep])
    curve = law.misread(ngspice.with_noise(curve, rng, relative=0.001), rng)
    spectrum = replace(
        ngspice.with_noise(spectrum, rng, relative=0.003), conditions=curve.conditions
    )
    return Case(faults, loss, curve, spectrum, module)


def spice_cases(rng, rounds):
    """In each round, a new type of each kind gives a sound case and one of each fault."""
    cases = []
    for _ in range(rounds):
        for module, row in module_types(rng):
            scene = sound_scene(module, row, rng)
            sound = ngspice.ngspice_curve(scene, points=_POINTS)
            cases.append(_measured(scene, module, (), 0.0, sound, rng))
            for fault in SPICE_FAULTS:
                for _ in range(4):
                    if not (faulty := with_fault(scene, module, fault, rng)):
                        break
                    curve = ngspice.ngspice_curve(faulty, points=_POINTS)
                    loss = 1 - law.power(curve) / law.power(sound)
                    if loss >= (0.15 if fault == "low_current" else 0.05):
                        case = _measured(faulty, module, (fault,), loss, curve, rng)
                        if fault == "bypass_open":
                            case = replace(case, diode_loss=_diode_loss(faulty, curve))
                        cases.append(case)
                        break
    return cases


def _diode_loss(scene, curve):
    mended = ngspice.ngspice_curve(replace(scene, bypass_faults=()), points=_POINTS)
    return 1 - law.power(curve) / law.power(mended)


def resistor_spectra(rng, ohms, sound_lights, lights):
    """A 60-cell module's sound spectra, and those with `ohms` added, at other irradiances."""
    module, row = list(module_types(rng))[2]
    scene = sound_scene(module, row, rng)

    def measured(light, added):
        lit = replace(scene, irradiance=light, extra_resistance=added)
        curve = ngspice.ngspice_curve(lit, points=_POINTS)
        return _measured(lit, module, (), 0.0, curve, rng).spectrum

    return [measured(light, 0.0) for light in sound_lights], [measured(g, ohms) for g in lights]
