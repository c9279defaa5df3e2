"""What a converter must do, in SI units. Each field carries its title, unit and range."""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from analysis.checks import check_number
from analysis.errors import PvdiagError

_RANGES = {
    "V": (1e-6, 2e3),
    "A": (1e-6, 1e3),
    "W": (1e-6, 1e6),
    "Hz": (1.0, 1e8),
    "H": (1e-9, 10.0),
    "F": (1e-12, 1e5),
    "Ω": (0.0, 1e3),
    "s": (0.0, 1e-3),
    "%": (1e-3, 100.0),
}


def _entry(
    title: str, unit: str, default: Any = MISSING, *, within: tuple[float, float] | None = None
) -> Any:
    about = {"title": title, "unit": unit, "range": within or _RANGES[unit]}
    return field(default=default, metadata=about)


def _check_ranges(specification: Any) -> None:
    for entry in fields(specification):
        value, about = getattr(specification, entry.name), entry.metadata
        if value is not None or entry.default is not None:
            low, high = about["range"]
            check_number(entry.name, value, low, high, about["unit"])


@dataclass(frozen=True, slots=True, kw_only=True)
class CukSpecification:
    """The inputs of De Riso's §5.3-5.5. What is `None` is sized by its rule."""

    v_mp: float = _entry("Voltage at maximum power", "V")
    i_mp: float = _entry("Current at maximum power", "A")
    i_sc: float = _entry("Short-circuit current", "A")
    frequency_max: float = _entry("Highest excitation", "Hz")
    switching_frequency: float = _entry("Switching frequency", "Hz")
    least_signal: float = _entry("Least measurable amplitude", "V")
    module_resistance: float = _entry("Impedance that must give it", "Ω", within=(1e-6, 1e6))
    measuring_time: float = _entry("Time without a pause", "s", within=(1e-3, 1e5))
    bank_voltage_min: float = _entry("Bank voltage, lowest", "V")
    bank_voltage_max: float = _entry("Bank voltage, highest", "V")
    input_power_min: float = _entry("Least input power", "W")
    resistor_power_max: float = _entry("Most power in R", "W")
    amplitude: float | None = _entry("Excitation, peak", "A", None)
    l1: float | None = _entry("Input inductor L1", "H", None)
    c1: float | None = _entry("Bridge capacitor C1", "F", None)
    l2: float | None = _entry("Output inductor L2", "H", None)
    c2: float | None = _entry("Bank C2", "F", None)
    r: float | None = _entry("Load resistor R", "Ω", None, within=(1e-3, 1e6))
    r_l1: float = _entry("Resistance of L1", "Ω", 0.0)
    r_c1: float = _entry("Resistance of C1", "Ω", 0.0)
    r_l2: float = _entry("Resistance of L2", "Ω", 0.0)
    r_c2: float = _entry("Resistance of C2", "Ω", 0.0)
    sizing_duty: float = _entry("Duty cycle for sizing", "", 0.5, within=(0.01, 0.99))
    c1_ripple_percent: float = _entry("Ripple on C1, peak", "%", 1.0)
    l2_ripple_percent: float = _entry("Ripple in L2, peak", "%", 1.0)
    phase_margin: float = _entry("Phase margin", "°", 60.0, within=(5.0, 89.0))
    gain: float | None = _entry("Controller gain", "1/A", None, within=(1e-6, 1e6))
    integral_corner: float = _entry("Integral corner", "rad/s", 1360.0, within=(1.0, 1e6))
    delay_periods: float = _entry("Controller delay", "periods", 0, within=(0, 4))

    def __post_init__(self) -> None:
        _check_ranges(self)
        if self.delay_periods % 1:
            raise PvdiagError(f"delay_periods is {self.delay_periods:g}. Give a whole number.")


@dataclass(frozen=True, slots=True, kw_only=True)
class BoostSpecification:
    """The inputs of Pavón-Vargas's Table 5.2 and eq. 5.26. Ripples are peak to peak."""

    input_voltage: float = _entry("Input voltage", "V")
    input_current: float = _entry("Input current", "A")
    output_voltage: float = _entry("Output voltage", "V")
    switching_frequency: float = _entry("Switching frequency", "Hz")
    inductor_ripple_percent: float = _entry("Inductor ripple", "%", within=(1e-3, 200.0))
    input_ripple_percent: float = _entry("Input voltage ripple", "%")
    input_capacitive_percent: float = _entry("Input ripple, capacitive share", "%")
    output_ripple_percent: float = _entry("Output voltage ripple", "%")
    output_capacitive_percent: float = _entry("Output ripple, capacitive share", "%")
    on_resistance: float = _entry("Switch resistance", "Ω")
    rise_time: float = _entry("Rise time", "s")
    fall_time: float = _entry("Fall time", "s")
    dead_time: float = _entry("Dead time", "s")
    switch_capacitance: float = _entry("Switch output capacitance", "F", within=(0.0, 1e-3))
    diode_voltage: float = _entry("Body diode voltage", "V", within=(0.0, 10.0))
    inductor_resistance: float = _entry("Inductor resistance", "Ω")
    capacitor_resistance: float = _entry("Capacitor resistance", "Ω")
    signal_percent: float = _entry("Excitation, of the input", "%", 10.0)
    sensor_resistance: float = _entry("Sensor resistance", "Ω", 100.0, within=(1e-6, 1e9))
    bandwidth: float = _entry("Measuring bandwidth", "Hz", 1e4)

    def __post_init__(self) -> None:
        _check_ranges(self)


def require(holds: bool, constraint: str, found: str, remedy: str) -> None:
    if not holds:
        raise PvdiagError(f"The specification breaks {constraint}: {found}. {remedy}.")
