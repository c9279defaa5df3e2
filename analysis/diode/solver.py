"""The single-diode equation, solved exactly: the one solver that everything else uses.

I = Iph − I0·(exp((V + I·Rs) / nNsVth) − 1) − (V + I·Rs) / Rsh
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from analysis.records import BoolArray, FloatArray

ZERO_CELSIUS = 273.15
STC_IRRADIANCE = 1000.0
STC_TEMPERATURE = 25.0
STC_KELVIN = STC_TEMPERATURE + ZERO_CELSIUS
BOLTZMANN_OVER_CHARGE = 1.380649e-23 / 1.602176634e-19
LEAST_CONDUCTANCE = 1e-15

_Temperature = TypeVar("_Temperature", float, FloatArray)


@dataclass(frozen=True, slots=True)
class DiodeParameters:
    """The five single-diode parameters at the terminals, in A, A, Ω, Ω and V."""

    photocurrent: float
    saturation_current: float
    resistance_series: float
    resistance_shunt: float
    nNsVth: float

    def current_at(self, voltage: ArrayLike) -> FloatArray:
        """The generated current (A) at each voltage (V)."""
        return solve_current(voltage, *solver_arguments(self))

    def voltage_at(self, current: ArrayLike) -> FloatArray:
        """The voltage (V) at each generated current (A)."""
        return solve_voltage(current, *solver_arguments(self))


class SolverArguments(NamedTuple):
    """Many curves' parameters as the diode solver takes them: Iph (A), ln I0 (of A), Rs (Ω),
    1/Rsh (S) and nNsVth (V)."""

    photocurrent: FloatArray
    log_saturation: FloatArray
    resistance_series: FloatArray
    conductance: FloatArray
    nNsVth: FloatArray

    def rows(self, which: BoolArray) -> "SolverArguments":
        return SolverArguments(*(values[which] for values in self))

    def as_columns(self) -> "SolverArguments":
        """Shaped to broadcast against a row of points for each curve."""
        return SolverArguments(*(values[:, None] for values in self))


def solver_arguments(parameters: DiodeParameters) -> tuple[float, float, float, float, float]:
    """What `solve_current` and `solve_voltage` take after their first argument."""
    return (
        parameters.photocurrent,
        float(np.log(parameters.saturation_current)),
        parameters.resistance_series,
        1.0 / parameters.resistance_shunt,
        parameters.nNsVth,
    )


def thermal_voltage(temperature: _Temperature) -> _Temperature:
    """kT/q in volts, for a temperature in °C."""
    return BOLTZMANN_OVER_CHARGE * (temperature + ZERO_CELSIUS)


def ideal_nNsVth(cells_in_series: int | None, temperature: float | None) -> float | None:
    """Ns·kT/q in volts, where both are known."""
    if not cells_in_series or cells_in_series < 0:
        return None
    if temperature is None or not temperature > -ZERO_CELSIUS:
        return None
    return cells_in_series * thermal_voltage(temperature)


def lambertw_of_exp(log_argument: ArrayLike) -> FloatArray:
    """W(exp(x)), which stays finite where exp(x) overflows."""
    x = np.maximum(np.asarray(log_argument, dtype=float), -700.0)
    softplus = np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))
    # Winitzki's approximation is within 2 %, so three Newton steps reach rounding error.
    w: FloatArray = softplus * (1.0 - np.log1p(softplus) / (2.0 + softplus))
    for _ in range(3):
        w = w / (1.0 + w) * (1.0 + x - np.log(w))
    return w


def solve_current(
    voltage: ArrayLike,
    photocurrent: FloatArray | float,
    log_saturation: FloatArray | float,
    series: FloatArray | float,
    conductance: FloatArray | float,
    nNsVth: FloatArray | float,
) -> FloatArray:
    """Current at each voltage. Arguments broadcast; Rs and the shunt conductance may be 0."""
    volts = np.asarray(voltage, dtype=float)
    divider = 1.0 + series * conductance
    source = photocurrent + np.exp(log_saturation)
    exponent = log_saturation + (series * source + volts) / (nNsVth * divider)
    with np.errstate(divide="ignore"):
        w = lambertw_of_exp(exponent + np.log(series / (nNsVth * divider)))
    # W·nNsVth/Rs, written so that it holds at Rs = 0.
    diode = np.exp(np.minimum(exponent - w, 300.0))
    return np.asarray((source - volts * conductance - diode) / divider)


def solve_voltage(
    current: ArrayLike,
    photocurrent: FloatArray | float,
    log_saturation: FloatArray | float,
    series: FloatArray | float,
    conductance: FloatArray | float,
    nNsVth: FloatArray | float,
) -> FloatArray:
    """Voltage at each current. Arguments broadcast; Rs and the shunt conductance may be 0."""
    amperes = np.asarray(current, dtype=float)
    scale = nNsVth * np.maximum(conductance, LEAST_CONDUCTANCE)
    surplus = (photocurrent + np.exp(log_saturation) - amperes) / scale
    log_ratio = log_saturation - np.log(scale)
    w = lambertw_of_exp(log_ratio + surplus)
    # The two forms are equal; each cancels badly where the other does not.
    junction = np.where(w > 1.0, np.log(w) - log_ratio, surplus - w)
    return np.asarray(nNsVth * junction - amperes * series)


def differential_resistance(
    voltage: FloatArray | float, current: FloatArray | float, arguments: SolverArguments
) -> FloatArray:
    """−dV/dI (Ω) at a point (V, A) that lies on the curve."""
    _, log_saturation, series, conductance, nNsVth = arguments
    diode = np.exp(np.minimum(log_saturation + (voltage + current * series) / nNsVth, 300.0))
    return series + 1.0 / (diode / nNsVth + np.maximum(conductance, LEAST_CONDUCTANCE))
