"""The equations of IEC 60891:2021, procedures 1, 2 and 4."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.diode.solver import STC_IRRADIANCE, STC_TEMPERATURE, ZERO_CELSIUS
from analysis.errors import PvdiagError
from analysis.records import FloatArray

_SILICON_EPSILON = 1.232  # V a cell: ideality times band gap

Value = FloatArray | float


@dataclass(frozen=True, slots=True)
class TranslationCoefficients:
    """What one procedure needs to know of one module.

    `resistance_series` (Ω) and `kappa` (Ω/K) belong to that procedure alone; procedure 4 uses
    neither, and takes Rs from each curve. `b1` and `b2` give Voc's dependence on irradiance.
    `estimated` names the values that come from `curves_used` of the user's curves, and `note` says
    in words where the values come from.
    """

    procedure: int
    alpha_isc_percent_per_k: float
    beta_voc_percent_per_k: float
    resistance_series: float = 0.0
    kappa: float = 0.0
    b1: float = 0.0
    b2: float = 0.0
    cells_in_series: int | None = None
    estimated: tuple[str, ...] = ()
    curves_used: int = 0
    note: str = ""


class Source(NamedTuple):
    """The measured state of a curve, or of a column of curves."""

    irradiance: Value
    temperature: Value
    i_sc: Value
    v_oc: Value
    resistance_series: Value


def check_procedure(procedure: int) -> None:
    if procedure not in (1, 2, 4):
        raise PvdiagError(f"IEC 60891 procedure {procedure} is not offered. Choose 1, 2 or 4.")


def current_map(
    coefficients: TranslationCoefficients, source: Source, irradiance: float, temperature: float
) -> tuple[Value, Value]:
    """The gain and the offset that take a measured current to the target conditions."""
    gain = irradiance / source.irradiance * current_factor(coefficients, temperature)
    gain = gain / current_factor(coefficients, source.temperature)
    return (gain, 0.0) if coefficients.procedure == 2 else (1.0, source.i_sc * (gain - 1.0))


def translate_points(
    coefficients: TranslationCoefficients,
    source: Source,
    voltage: FloatArray,
    current: FloatArray,
    irradiance: float,
    temperature: float,
) -> tuple[FloatArray, FloatArray]:
    gain, offset = current_map(coefficients, source, irradiance, temperature)
    moved = gain * current + offset
    warming = temperature - source.temperature

    if coefficients.procedure == 4:
        added = source.i_sc * (irradiance / source.irradiance - 1.0)
        relit = voltage - source.resistance_series * added
        at_zero_kelvin = (coefficients.cells_in_series or 0) * _SILICON_EPSILON
        kelvin = source.temperature + ZERO_CELSIUS
        return relit + warming / kelvin * (relit - at_zero_kelvin), moved

    # Voc at STC comes from the curve, so that a module that has lost voltage keeps its loss.
    before = voltage_factor(coefficients, source.irradiance, source.temperature)
    v_oc_stc = source.v_oc / before
    series: Value = coefficients.resistance_series
    if coefficients.procedure == 1:
        shift = v_oc_stc * coefficients.beta_voc_percent_per_k / 100.0 * warming
    else:
        shift = v_oc_stc * (voltage_factor(coefficients, irradiance, temperature) - before)
        series = series + coefficients.kappa * (source.temperature - STC_TEMPERATURE)
    drop = series * (moved - current) + coefficients.kappa * moved * warming
    return voltage - drop + shift, moved


def current_factor(coefficients: TranslationCoefficients, temperature: Value) -> Value:
    """Isc over its value at 25 °C."""
    return 1.0 + coefficients.alpha_isc_percent_per_k / 100.0 * (temperature - STC_TEMPERATURE)


def voltage_factor(
    coefficients: TranslationCoefficients, irradiance: Value, temperature: Value
) -> FloatArray:
    """Voc over its value at STC, by way of the standard's f(G)."""
    dimming = np.log(STC_IRRADIANCE / irradiance)
    f = 1.0 + coefficients.b1 * dimming + coefficients.b2 * dimming**2
    delta_t = temperature - STC_TEMPERATURE
    return np.asarray(1.0 / f + coefficients.beta_voc_percent_per_k / 100.0 * delta_t * f)
