"""What no datasheet, no set of conditions and no batch of curves can be."""

from collections.abc import Sequence

from analysis.checks import TEMPERATURE_RANGE
from analysis.errors import PvdiagError
from analysis.iv import IVAnalysis
from analysis.records import TECHNOLOGIES, Conditions, IVCurve, ModuleType

IRRADIANCE_RANGE = (-50.0, 3000.0)  # pyranometers read a little below zero at night

_RANGES = {
    "cells_in_series": (1, 10_000, ""),
    "parallel_strings": (1, 1000, ""),
    "i_sc": (1e-9, 1e3, " A"),
    "i_mp": (1e-9, 1e3, " A"),
    "v_oc": (0.05, 2500.0, " V"),
    "v_mp": (0.03, 2500.0, " V"),
    "bypass_diodes": (0, 10_000, ""),
    "alpha_isc_percent_per_k": (-0.3, 0.6, " %/K"),
    "beta_voc_percent_per_k": (-0.9, -0.02, " %/K"),
    "gamma_pmp_percent_per_k": (-1.0, 0.1, " %/K"),
    "power_tolerance_percent": (0.0, 50.0, " %"),
    "bifaciality": (0.0, 1.0, ""),
    "bifacial_gain_percent": (0.0, 100.0, " %"),
    "low_light_efficiency_percent": (60.0, 125.0, " %"),
}
_VOLTS_PER_CELL = (0.1, 3.5)  # from germanium to a triple junction


def impossible(module: ModuleType, cause: str) -> PvdiagError:
    return PvdiagError(f"Module “{module.name}”: {cause}. Check the values against the datasheet.")


def check_module(module: ModuleType) -> None:
    for field, (low, high, unit) in _RANGES.items():
        value = getattr(module, field)
        if value is not None and not low <= value <= high:
            raise impossible(
                module, f"{field} is {value:g}, but must be from {low:g} to {high:g}{unit}"
            )
    # The power of a curve that bends one way only cannot peak below half of either end.
    for inner, outer in (("i_mp", "i_sc"), ("v_mp", "v_oc")):
        part, whole = getattr(module, inner), getattr(module, outer)
        if not 0.5 * whole < part < whole:
            raise impossible(
                module, f"{inner} ({part:g}) must be below {outer} ({whole:g}) and over half of it"
            )
    per_cell = module.v_oc / module.cells_in_series
    if not _VOLTS_PER_CELL[0] <= per_cell <= _VOLTS_PER_CELL[1]:
        raise impossible(
            module,
            f"v_oc ({module.v_oc:g}) over cells_in_series ({module.cells_in_series}) "
            f"is {per_cell:.3g} V a cell, which no solar cell gives",
        )
    if module.technology and module.technology not in TECHNOLOGIES:
        raise impossible(
            module, f"technology is “{module.technology}”, not one of {', '.join(TECHNOLOGIES)}"
        )
    if module.substrings:
        _check_substrings(module)


def _check_substrings(module: ModuleType) -> None:
    cells, diodes = module.substrings, module.bypass_diodes
    if any(not count >= 1 or count % 1 for count in cells):
        raise impossible(module, "each of the substrings needs a whole number of cells, from 1")
    if sum(cells) != module.cells_in_series:
        raise impossible(
            module,
            f"the substrings add up to {sum(cells)} cells, but cells_in_series is "
            f"{module.cells_in_series}",
        )
    if len(cells) != diodes:
        raise impossible(module, f"substrings lists {len(cells)}, but bypass_diodes is {diodes}")


def known_conditions(conditions: Conditions, subject: str) -> tuple[float, float]:
    """The irradiance and temperature, both of which `subject` needs."""
    return (
        _known(conditions.irradiance, "irradiance", IRRADIANCE_RANGE, "W/m²", subject),
        _known(conditions.temperature, "cell temperature", TEMPERATURE_RANGE, "°C", subject),
    )


def _known(
    value: float | None, name: str, limits: tuple[float, float], unit: str, subject: str
) -> float:
    if value is None:
        raise PvdiagError(f"{subject} needs the {name}, which is unknown. Enter or estimate it.")
    if not limits[0] <= value <= limits[1]:
        raise PvdiagError(
            f"{subject} cannot use {value:g} {unit} as the {name}. Check the sensor and its unit."
        )
    return value


def check_paired(curves: Sequence[IVCurve], analyses: Sequence[IVAnalysis]) -> None:
    if len(curves) != len(analyses):
        raise PvdiagError(
            f"There are {len(curves)} I-V curves but {len(analyses)} analyses. Give one for each."
        )
