"""The raw records that every layer shares.

Units are SI, with temperatures in °C. Generated current is positive, and Im Z is negative when
capacitive. `None` means unknown.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "STC",
    "TECHNOLOGIES",
    "UNKNOWN",
    "Conditions",
    "IVCurve",
    "ModuleType",
    "Spectrum",
    "Waveform",
    "same_type",
]

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
BoolArray = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Conditions:
    """In-plane irradiance (W/m²), cell temperature (°C) and wind speed (m/s)."""

    irradiance: float | None = None
    temperature: float | None = None
    wind_speed: float | None = None


STC = Conditions(irradiance=1000.0, temperature=25.0)
UNKNOWN = Conditions()


@dataclass(frozen=True, slots=True, eq=False)
class IVCurve:
    """The points of one sweep, in V and A, in the order measured.

    `conditions` hold at the start of the sweep. `reported_i_sc` and `reported_v_oc` are readings
    that the instrument took apart from the sweep. The `full_scale` values are where its
    converters saturate.
    """

    voltage: FloatArray
    current: FloatArray
    conditions: Conditions = UNKNOWN
    conditions_end: Conditions = UNKNOWN
    reported_i_sc: float | None = None
    reported_v_oc: float | None = None
    voltage_full_scale: float | None = None
    current_full_scale: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Waveform:
    """Terminal voltage (V) and generated current (A), sampled together at `sample_rate` (Hz).

    `frequency` (Hz) is the excitation's. The `limits` are the lowest and highest values that the
    converters can read. The `target` values are the set points of the excitation: amperes, or
    volts if `potentiostatic`.
    """

    frequency: float
    sample_rate: float
    voltage: FloatArray
    current: FloatArray
    voltage_limits: tuple[float, float] | None = None
    current_limits: tuple[float, float] | None = None
    target_bias: float | None = None
    target_amplitude: float | None = None
    potentiostatic: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    """Impedance (Ω) against frequency (Hz) at one bias point (V, A), in the order measured.

    `waveforms` is empty, or holds the waveform of each point.
    """

    frequency: FloatArray
    impedance: ComplexArray
    conditions: Conditions = UNKNOWN
    conditions_end: Conditions = UNKNOWN
    bias_voltage: float | None = None
    bias_current: float | None = None
    waveforms: tuple[Waveform, ...] = ()


TECHNOLOGIES = ("Mono-c-Si", "Multi-c-Si", "CdTe", "CIGS", "a-Si", "Thin Film")


@dataclass(frozen=True, slots=True)
class ModuleType:
    """A module's datasheet, in A and V at standard test conditions.

    `cells_in_series` counts along one path: a module of 120 half cells has 60, with
    `parallel_strings` 2. `bifaciality` is rear over front efficiency, and `bifacial_gain_percent`
    the current that the rear adds in this mounting, bifaciality included.

    `technology` is one of `TECHNOLOGIES`, or empty if unknown. `low_light_efficiency_percent` is
    the efficiency at 200 W/m² and 25 °C, relative to that at STC. `substrings` are the cells in
    series under each bypass diode; if there are none, the diodes share the cells evenly.
    """

    name: str
    cells_in_series: int
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    bypass_diodes: int = 3
    alpha_isc_percent_per_k: float = 0.05
    beta_voc_percent_per_k: float = -0.32
    gamma_pmp_percent_per_k: float = -0.42
    parallel_strings: int = 1
    power_tolerance_percent: float = 3.0
    bifaciality: float = 0.0
    bifacial_gain_percent: float = 0.0
    technology: str = ""
    low_light_efficiency_percent: float | None = None
    substrings: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        # Files give a list, and a type must be hashable.
        object.__setattr__(self, "substrings", tuple(self.substrings))

    @property
    def p_mp(self) -> float:
        return self.i_mp * self.v_mp

    @property
    def identity(self) -> "ModuleType":
        """Equal for modules of one type, whether or not their technology was recorded.

        Files of format version 1 hold the library's types without it.
        """
        return replace(self, technology="") if self.technology else self


def same_type(one: ModuleType | None, other: ModuleType | None) -> bool:
    return (one and one.identity) == (other and other.identity)
