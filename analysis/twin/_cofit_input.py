"""Checks a co-fit's records, and fills in what they leave unknown."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.checks import TEMPERATURE_RANGE, check_count, check_number, known
from analysis.diode.solver import thermal_voltage
from analysis.errors import PvdiagError
from analysis.iv import DiodeParameters, analyze_curves
from analysis.records import IVCurve, ModuleType, Spectrum
from analysis.twin._cofit_problem import Measured, Problem, Sweep
from analysis.twin._datasheet import (
    cell_from,
    cell_volts_per_kelvin,
    scene_for,
    with_temperature_law,
)
from analysis.twin._scene import Scene

_FEWEST_CURVE_POINTS = 10
_FEWEST_FREQUENCIES = 5
_MOST_CURVE_POINTS = 1000
_SILICON_VOLTS = 0.62


def prepare(
    curve: IVCurve,
    spectra: Sequence[Spectrum],
    module: ModuleType | None,
    cells_in_series: int | None,
    array: tuple[int, int],
    weights: tuple[float, float],
) -> tuple[Problem, list[str]]:
    """The problem, and a note for each assumption. `array` counts modules: series, parallel."""
    if not spectra:
        raise PvdiagError("The co-fit needs a spectrum as well as the curve. Select one.")
    check_count("modules_in_series", array[0], 1, 1000)
    check_count("strings_in_parallel", array[1], 1, 1000)
    for name, weight in zip(("curve", "spectra"), weights, strict=True):
        check_number(f"The weight of the {name}", weight, 1e-6, 1e6)
    notes: list[str] = []
    (analysis,) = analyze_curves([curve])
    ends = analysis.key_points
    if ends is None:
        raise PvdiagError(f"The co-fit cannot use this curve. {analysis.condition.message}")
    # Below 0 V the bypass diodes start to conduct, and the co-fit has none.
    kept = np.flatnonzero(analysis.kept & (curve.voltage > -0.01 * ends.v_oc))
    if len(kept) < _FEWEST_CURVE_POINTS or not np.isfinite([ends.i_sc, ends.v_oc, ends.v_mp]).all():
        raise PvdiagError(
            f"The co-fit needs {_FEWEST_CURVE_POINTS} good points or more, from near short circuit "
            "to near open circuit. Measure the curve again."
        )
    kept = kept[:: -(-len(kept) // _MOST_CURVE_POINTS)]
    if analysis.steps:
        notes.append("The curve has a step, which identical cells in even light cannot give.")

    i_sc, v_oc = ends.i_sc / array[1], ends.v_oc / array[0]
    irradiance, temperature = _conditions(curve, module, i_sc, notes)
    if module is None:
        module = _unnamed_module(cells_in_series, i_sc, v_oc, temperature, notes)
        typical = _typical_scene(module, irradiance, temperature)
    else:
        _check_match(module, v_oc)
        typical = scene_for(
            module, replace(curve.conditions, irradiance=irradiance, temperature=temperature)
        )
    typical = replace(typical, modules_in_series=array[0], strings_in_parallel=array[1])
    sweeps = [
        _sweep(f"Spectrum {number}", spectrum, typical, ends.v_mp, notes)
        for number, spectrum in enumerate(spectra, start=1)
    ]
    measured = Measured(curve.voltage[kept], curve.current[kept], ends.i_sc, ends.v_oc, sweeps)
    return Problem(measured, typical, cell_volts_per_kelvin(module), weights), notes


def _conditions(
    curve: IVCurve, module: ModuleType | None, i_sc: float, notes: list[str]
) -> tuple[float, float]:
    irradiance, temperature = (
        known(curve.conditions.irradiance),
        known(curve.conditions.temperature),
    )
    if temperature is None:
        temperature = 25.0
        notes.append("The temperature is unknown. The model calls the curve's 25 °C.")
    if irradiance is None and module is None:
        irradiance = 1000.0
        notes.append("The irradiance is unknown. The model calls the curve's 1000 W/m².")
    elif irradiance is None and module is not None:
        warming = 1.0 + module.alpha_isc_percent_per_k / 100.0 * (temperature - 25.0)
        irradiance = 1000.0 * i_sc / (module.i_sc * warming)
        notes.append(f"The irradiance is estimated from Isc as {irradiance:.0f} W/m².")
    assert irradiance is not None
    check_number("The curve's irradiance", irradiance, 1.0, 3000.0, "W/m²")
    check_number("The curve's temperature", temperature, *TEMPERATURE_RANGE, "°C")
    return irradiance, temperature


def _check_match(module: ModuleType, v_oc: float) -> None:
    if not 0.4 <= v_oc / module.v_oc <= 1.5:
        raise PvdiagError(
            f"The curve's Voc of {v_oc:.3g} V a module does not suit “{module.name}” "
            f"({module.v_oc:.3g} V). Check the module type and the number of modules in series."
        )


def _unnamed_module(
    cells: int | None, i_sc: float, v_oc: float, temperature: float, notes: list[str]
) -> ModuleType:
    """A stand-in datasheet, with the default coefficients and the curve's Voc moved to 25 °C."""
    module = ModuleType("Fitted module", 1, i_sc, v_oc, 0.93 * i_sc, 0.8 * v_oc)
    v_oc /= 1.0 + module.beta_voc_percent_per_k / 100.0 * (temperature - 25.0)
    if cells is None:
        cells = max(1, round(v_oc / _SILICON_VOLTS))
        notes.append(f"The cells in series are estimated from Voc as {cells}.")
    check_count("The number of cells in series", cells, 1, 2000)
    if not 0.1 <= v_oc / cells <= 3.5:
        raise PvdiagError(
            f"{cells} cells in series would give {v_oc / cells:.3g} V each, which no solar cell "
            "does. Check the number of cells."
        )
    notes.append("With no module type, the temperature coefficients and bypass diodes are typical.")
    diodes = min(3, cells // 16)
    return replace(module, cells_in_series=cells, v_oc=v_oc, bypass_diodes=diodes)


def _typical_scene(module: ModuleType, irradiance: float, temperature: float) -> Scene:
    ohms, cells = module.v_oc / module.i_sc, module.cells_in_series
    slope = max(module.v_oc / 22.0, 0.1 * cells * thermal_voltage(temperature))
    terminal = DiodeParameters(
        module.i_sc, module.i_sc * np.exp(-22.0), 0.07 * ohms, 100 * ohms, slope
    )
    return Scene(
        cell=with_temperature_law(cell_from(terminal, cells, 1, irradiance, temperature), module),
        cells_in_series=cells,
        bypass_diodes=module.bypass_diodes,
        substring_cells=module.substrings,
        name=module.name,
        irradiance=irradiance,
        temperature=temperature,
    )


def _sweep(name: str, spectrum: Spectrum, typical: Scene, v_mp: float, notes: list[str]) -> Sweep:
    frequency, impedance = spectrum.frequency, spectrum.impedance
    good = np.isfinite(frequency) & np.isfinite(impedance) & (frequency > 0.0) & (impedance != 0.0)
    if good.sum() < _FEWEST_FREQUENCIES:
        raise PvdiagError(
            f"{name} has {good.sum()} good points, and the co-fit needs {_FEWEST_FREQUENCIES}. "
            "Leave it out, or measure it again."
        )
    if np.median(impedance[good].real) <= 0.0:
        raise PvdiagError(f"{name} has a negative resistance. Check the sign of the current.")
    order = np.flatnonzero(good)[np.argsort(frequency[good])]
    voltage, current = known(spectrum.bias_voltage), known(spectrum.bias_current)
    if voltage is None and current is None:
        voltage = v_mp
        notes.append(f"{name} has no bias. It is taken to be at the curve's maximum power point.")
    irradiance = known(spectrum.conditions.irradiance)
    temperature = known(spectrum.conditions.temperature)
    irradiance = typical.irradiance if irradiance is None else max(irradiance, 0.0)
    temperature = typical.temperature if temperature is None else temperature
    check_number(f"{name}'s irradiance", irradiance, 0.0, 3000.0, "W/m²")
    check_number(f"{name}'s temperature", temperature, *TEMPERATURE_RANGE, "°C")
    omega = 2.0 * np.pi * frequency[order]
    return Sweep(omega, impedance[order], irradiance, temperature, voltage, current)
