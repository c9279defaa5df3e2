"""From a module's datasheet, or its five single-diode parameters, to a scene."""

from dataclasses import replace

from analysis.checks import TEMPERATURE_RANGE, check_number
from analysis.diode.solver import DiodeParameters, thermal_voltage
from analysis.iv.expected import expected_parameters
from analysis.records import Conditions, ModuleType
from analysis.twin._cell import band_gap_for
from analysis.twin._scene import MOST_OHMS, CellModel, Scene

# Crystalline silicon has about 57 nF/cm² and gives about 36 mA/cm².
FARADS_PER_AMPERE = 1.6e-6
TYPICAL_CABLE_INDUCTANCE = 2e-6
_SILICON_CELL_VOLTS = 0.75
_SILICON_BREAKDOWN = 18.0


def scene_for(module: ModuleType, conditions: Conditions) -> Scene:
    """The sound module, whose curve at `conditions` is the one its datasheet leads us to expect.

    Unknown conditions are taken as 1000 W/m² and 25 °C. A datasheet says nothing of capacitance,
    inductance or breakdown, so those are typical of crystalline silicon on short leads.
    """
    irradiance = 1000.0 if conditions.irradiance is None else conditions.irradiance
    temperature = 25.0 if conditions.temperature is None else conditions.temperature
    check_number("irradiance", irradiance, 0.0, 3000.0, "W/m²")
    check_number("temperature", temperature, *TEMPERATURE_RANGE, "°C")
    # A cell is described by what light does to it, so the dark borrows the dimmest light's cell.
    lit = max(irradiance, 1.0)
    terminal = expected_parameters(module, Conditions(lit, temperature))
    cell = cell_from(terminal, module.cells_in_series, module.parallel_strings, lit, temperature)
    return Scene(
        cell=with_temperature_law(cell, module),
        cells_in_series=module.cells_in_series,
        bypass_diodes=module.bypass_diodes,
        substring_cells=module.substrings,
        parallel_strings=module.parallel_strings,
        name=module.name,
        irradiance=irradiance,
        temperature=temperature,
        cable_inductance=TYPICAL_CABLE_INDUCTANCE,
    )


def cell_from(
    terminal: DiodeParameters, series: int, parallel: int, irradiance: float, temperature: float
) -> CellModel:
    """The cell of which `series` by `parallel` have these parameters at these conditions."""
    photocurrent = terminal.photocurrent / parallel * 1000.0 / irradiance
    # Some datasheets count a stack of junctions as one cell.
    junctions = max(1.0, float(terminal.voltage_at(0.0)) / series / _SILICON_CELL_VOLTS)
    return CellModel(
        photocurrent=photocurrent,
        saturation_current=terminal.saturation_current / parallel,
        ideality=terminal.nNsVth / series / thermal_voltage(temperature),
        resistance_series=terminal.resistance_series * parallel / series,
        resistance_shunt=min(terminal.resistance_shunt * parallel / series, MOST_OHMS),
        junction_capacitance=FARADS_PER_AMPERE * photocurrent,
        breakdown_voltage=_SILICON_BREAKDOWN * junctions,
        reference_temperature=temperature,
    )


def with_temperature_law(cell: CellModel, module: ModuleType) -> CellModel:
    """Give the cell the datasheet's temperature coefficients of Isc and Voc."""
    alpha = module.alpha_isc_percent_per_k
    above_stc = cell.reference_temperature - 25.0
    cell = replace(cell, alpha_isc_percent_per_k=alpha / (1.0 + alpha / 100.0 * above_stc))
    return replace(cell, band_gap=float(band_gap_for(cell, cell_volts_per_kelvin(module))))


def cell_volts_per_kelvin(module: ModuleType) -> float:
    return module.beta_voc_percent_per_k / 100.0 * module.v_oc / module.cells_in_series
