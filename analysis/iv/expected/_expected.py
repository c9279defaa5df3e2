"""What a sound module of a given type does in given conditions."""

import math

import numpy as np

from analysis.checks import TEMPERATURE_RANGE, Readings, within
from analysis.diode.key_points import ExpectedPoints, key_points
from analysis.diode.solver import DiodeParameters, SolverArguments
from analysis.iv.expected._checks import IRRADIANCE_RANGE, known_conditions
from analysis.iv.expected._datasheet import fit_datasheet
from analysis.records import Conditions, FloatArray, ModuleType


def validate_module(module: ModuleType) -> None:
    """Raise `PvdiagError`, naming the value at fault, if no module can have this datasheet."""
    fit_datasheet(module)


def expected_parameters(module: ModuleType, conditions: Conditions) -> DiodeParameters:
    """The single-diode parameters of a sound module at its terminals, after De Soto et al. (2006).

    `conditions` are in W/m² and °C. The irradiance is that on the front; the module's bifacial gain
    adds to it. Unknown conditions and an impossible datasheet raise `PvdiagError`.
    """
    irradiance, temperature = known_conditions(conditions, "The expected curve")
    photocurrent, log_saturation, series, conductance, nNsVth = map(
        float, arguments_at(module, irradiance, temperature)
    )
    shunt = 1.0 / conductance if conductance > 0 else math.inf
    return DiodeParameters(photocurrent, math.exp(log_saturation), series, shunt, nNsVth)


def expected_key_points(
    module: ModuleType, irradiance: Readings, temperature: Readings
) -> ExpectedPoints:
    """A sound module's key points at many conditions (W/m² and °C, broadcast) at once.

    The model is De Soto's (2006). Conditions that are `None`, NaN or impossible give NaN.
    """
    irradiance = within(irradiance, IRRADIANCE_RANGE)
    temp_cell = within(temperature, TEMPERATURE_RANGE)
    with np.errstate(invalid="ignore"):
        return key_points(arguments_at(module, irradiance, temp_cell))


def arguments_at(
    module: ModuleType, irradiance: FloatArray | float, temperature: FloatArray | float
) -> SolverArguments:
    gain = 1.0 + module.bifacial_gain_percent / 100.0
    return fit_datasheet(module).at(irradiance * gain, temperature)
