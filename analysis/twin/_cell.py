"""The dynamic single-diode cell and the bypass diode, many at once, by SPICE's diode equations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.diode.solver import (
    BOLTZMANN_OVER_CHARGE,
    ZERO_CELSIUS,
    solve_current,
    solve_voltage,
    thermal_voltage,
)
from analysis.records import ComplexArray, FloatArray
from analysis.twin._scene import BypassDiode, CellModel

# Breakdown is a second diode facing the other way, whose current grows by this many e-folds from
# 0 V to 1 A at the breakdown voltage. SPICE's own BV would give the avalanche a diffusion
# capacitance, and simulators differ in how they place its knee.
BREAKDOWN_FOLDS = 30.0
# Siemens for each ampere of photocurrent. With less, a cell's voltage at its own short-circuit
# current is lost in rounding.
LEAST_CONDUCTANCE = 1e-5
BYPASS_TEMPERATURE = 25.0
BYPASS_POTENTIAL = 0.5
_SPICE_KELVIN = 300.15


class CellState(NamedTuple):
    """What sets a cell apart from the sound one; each field holds a value for every cell."""

    suns: FloatArray
    temperature: FloatArray
    area: FloatArray
    conductance: FloatArray
    resistance: FloatArray
    recombination: FloatArray

    @classmethod
    def sound(cls, shape: tuple[int, ...], suns: float, temperature: float) -> "CellState":
        values = (suns, temperature, 1.0, 0.0, 0.0, 1.0)
        return cls(*(np.full(shape, value, dtype=float) for value in values))


def log_saturation_at(model: CellModel, temperature: FloatArray) -> FloatArray:
    """ln IS(T) = ln IS + (T/Tnom − 1)·EG / (N·kT/q) + XTI/N · ln(T/Tnom), as in SPICE."""
    kelvin = temperature + ZERO_CELSIUS
    ratio = kelvin / (model.reference_temperature + ZERO_CELSIUS)
    gap = (ratio - 1.0) * model.band_gap / thermal_voltage(temperature)
    growth = (gap + model.saturation_exponent * np.log(ratio)) / model.ideality
    return np.asarray(np.log(model.saturation_current) + growth)


def photocurrent_at(model: CellModel, temperature: FloatArray) -> FloatArray:
    """The photocurrent at 1000 W/m², in A."""
    warming = temperature - model.reference_temperature
    gain = np.maximum(1.0 + model.alpha_isc_percent_per_k / 100.0 * warming, 0.0)
    return model.photocurrent * gain


def shunt_conductance(model: CellModel) -> FloatArray:
    least = LEAST_CONDUCTANCE * model.photocurrent
    return np.asarray(np.maximum(1.0 / model.resistance_shunt, least))


def band_gap_for(model: CellModel, volts_per_kelvin: float) -> FloatArray:
    """The EG (eV) at which SPICE's law moves the cell's Voc at 1000 W/m² by so much a kelvin."""
    here = model.reference_temperature
    # Voc is nearly straight in temperature; match it across the range that modules work in.
    there = here + (20.0 if here < 40.0 else -20.0)
    log_here, conductance = np.log(model.saturation_current), shunt_conductance(model)
    slope = model.ideality * thermal_voltage(here)
    v_here = solve_voltage(0.0, model.photocurrent, log_here, 0.0, conductance, slope)
    v_there = np.maximum(v_here + volts_per_kelvin * (there - here), 0.1 * v_here)
    diode = photocurrent_at(model, np.asarray(there)) - v_there * conductance
    folds = v_there / (model.ideality * thermal_voltage(there))
    log_there = np.log(np.maximum(diode, 1e-3 * model.photocurrent) / -np.expm1(-folds)) - folds
    ratio = (there + ZERO_CELSIUS) / (here + ZERO_CELSIUS)
    by_gap = model.ideality * (log_there - log_here) - model.saturation_exponent * np.log(ratio)
    return np.asarray(np.clip(by_gap * thermal_voltage(there) / (ratio - 1.0), 0.1, 500.0))


def _potential_shift(kelvin: FloatArray) -> FloatArray:
    gap = 1.16 - 7.02e-4 * kelvin**2 / (kelvin + 1108.0)
    ratio = kelvin / _SPICE_KELVIN
    return np.asarray(
        gap - 1.1150877 * ratio - 3.0 * BOLTZMANN_OVER_CHARGE * kelvin * np.log(ratio)
    )


def _junction_at(model: CellModel, temperature: FloatArray) -> tuple[FloatArray, FloatArray]:
    """CJO and VJ at a temperature, by SPICE's law for silicon."""
    kelvin = temperature + ZERO_CELSIUS
    nominal = np.asarray(model.reference_temperature + ZERO_CELSIUS)
    base = (model.junction_potential - _potential_shift(nominal)) * _SPICE_KELVIN / nominal
    potential = np.maximum(_potential_shift(kelvin) + base * kelvin / _SPICE_KELVIN, 0.01)

    def factor(at: FloatArray, built_in: FloatArray | float) -> FloatArray:
        change = 4e-4 * (at - _SPICE_KELVIN) - (built_in - base) / base
        return np.asarray(1.0 + model.grading * change)

    scale = factor(kelvin, potential) / factor(nominal, model.junction_potential)
    return model.junction_capacitance * scale, potential


def depletion_capacitance(
    voltage: FloatArray,
    zero_bias: FloatArray | float,
    potential: FloatArray | float,
    grading: float,
    limit: float,
) -> FloatArray:
    """Pavón-Vargas eq. 3.4: a power law up to FC·VJ, and its tangent beyond."""
    fraction = voltage / potential
    below = np.minimum(fraction, limit)
    tangent = 1.0 + grading * (fraction - below) / (1.0 - limit)
    return np.asarray(zero_bias * (1.0 - below) ** -grading * tangent)


class _Junctions(NamedTuple):
    voltage: FloatArray
    diode_current: FloatArray
    diode_conductance: FloatArray
    leak_conductance: FloatArray


class Cells:
    """Cells of one model, each in its own state. Arrays have a row a cell and a column a point."""

    def __init__(self, model: CellModel, state: CellState) -> None:
        self._model = model
        self._state = state
        self.photocurrent = photocurrent_at(model, state.temperature) * state.suns * state.area
        self._log_saturation = log_saturation_at(model, state.temperature) + np.log(
            state.area * state.recombination
        )
        self._saturation = np.exp(self._log_saturation)
        self._slope = model.ideality * BOLTZMANN_OVER_CHARGE * (state.temperature + ZERO_CELSIUS)
        self._conductance = shunt_conductance(model) * state.area + state.conductance
        self._series = model.resistance_series / state.area + state.resistance
        self._internal = model.resistance_internal / state.area
        # The drop across the internal resistance also drives the shunt, as a larger diode would.
        self._log_loaded = self._log_saturation + np.log1p(self._internal * self._conductance)
        self._breakdown_slope = model.breakdown_voltage / BREAKDOWN_FOLDS

    def voltage(self, current: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each cell's voltage, and its resistance −dV/dI."""
        at = self._junctions(current)
        diode = at.diode_conductance / (1.0 + self._internal * at.diode_conductance)
        voltage = at.voltage + self._internal * at.diode_current - self._series * current
        return voltage, self._series + 1.0 / (diode + at.leak_conductance)

    def impedance(self, current: FloatArray, omega: FloatArray) -> ComplexArray:
        """Pavón-Vargas eq. 3.13, at one current a cell."""
        return self._impedance(self._junctions(current), omega)

    def forward_current(self, voltage: FloatArray) -> FloatArray:
        """The current at a voltage short of breakdown. Pavón-Vargas eq. 3.9, solved exactly."""
        divider = 1.0 + self._series * self._conductance
        # The diode sees the rest of the cell as one source behind one resistance.
        source = (voltage + self.photocurrent * self._series) / divider
        diode = self._diode_current(source, self._internal + self._series / divider)
        return (self.photocurrent - diode - voltage * self._conductance) / divider

    def forward_impedance(
        self, voltage: FloatArray, current: FloatArray, omega: FloatArray
    ) -> ComplexArray:
        """The impedance at a measured bias, whatever the light. Pavón-Vargas eq. 3.10 and 3.12."""
        across = voltage + self._series * current
        diode = self._diode_current(across, self._internal)
        conductance = np.maximum(diode + self._saturation, 0.0) / self._slope
        at = _Junctions(across - self._internal * diode, diode, conductance, self._conductance)
        return self._impedance(at, omega)

    def _diode_current(self, voltage: FloatArray, resistance: FloatArray) -> FloatArray:
        return -solve_current(voltage, 0.0, self._log_saturation, resistance, 0.0, self._slope)

    def _impedance(self, at: _Junctions, omega: FloatArray) -> ComplexArray:
        model, state = self._model, self._state
        zero_bias, potential = _junction_at(model, state.temperature)
        capacitance = model.transit_time / state.recombination * at.diode_conductance
        capacitance = capacitance + depletion_capacitance(
            at.voltage, zero_bias * state.area, potential, model.grading, model.depletion_limit
        )
        junction = at.diode_conductance + 1j * omega * capacitance
        admittance = junction / (1.0 + self._internal * junction) + at.leak_conductance
        return np.asarray(self._series + 1j * omega * model.inductance + 1.0 / admittance)

    def _junctions(self, current: FloatArray) -> _Junctions:
        voltage = solve_voltage(
            current, self.photocurrent, self._log_loaded, 0.0, self._conductance, self._slope
        )
        leak = self._conductance
        # Nearer to 0 V than this, the breakdown diode passes less than a nanoampere.
        reverse = voltage < -0.3 * self._model.breakdown_voltage
        if reverse.any():
            rows = np.nonzero(reverse)[0]
            excess = (current - self.photocurrent - self._saturation)[reverse]
            depth = solve_voltage(
                0.0, excess, -BREAKDOWN_FOLDS, 0.0, leak[rows, 0], self._breakdown_slope
            )
            voltage[reverse] = -depth
            avalanche = np.zeros_like(voltage)
            avalanche[reverse] = np.exp(depth / self._breakdown_slope - BREAKDOWN_FOLDS)
            leak = leak + avalanche / self._breakdown_slope
        forward = np.exp(np.maximum(self._log_saturation + voltage / self._slope, -300.0))
        return _Junctions(voltage, forward - self._saturation, forward / self._slope, leak)


@dataclass(frozen=True, slots=True, eq=False)
class Bypasses:
    """Bypass diodes, a row each: `present` is 0 for an open one, and a short has `conductance`."""

    diode: BypassDiode
    present: FloatArray
    conductance: FloatArray

    def current(self, voltage: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The forward current at the substring's voltage, and the conductance −dI/dV."""
        forward, junction = self._diode(voltage)
        slope = junction / (1.0 + self.diode.resistance_series * junction)
        return (
            self.present * forward - self.conductance * voltage,
            self.present * slope + self.conductance,
        )

    def admittance(self, voltage: FloatArray, omega: FloatArray) -> ComplexArray:
        diode = self.diode
        forward, conductance = self._diode(voltage)
        inner = -voltage - diode.resistance_series * forward
        capacitance = depletion_capacitance(
            inner, diode.junction_capacitance, BYPASS_POTENTIAL, 0.5, 0.5
        )
        junction = conductance + 1j * omega * capacitance
        through = junction / (1.0 + diode.resistance_series * junction)
        return np.asarray(self.present * through + self.conductance)

    def _diode(self, voltage: FloatArray) -> tuple[FloatArray, FloatArray]:
        diode = self.diode
        slope = diode.ideality * BOLTZMANN_OVER_CHARGE * (BYPASS_TEMPERATURE + ZERO_CELSIUS)
        log_saturation = float(np.log(diode.saturation_current))
        # The floor keeps exp() out of the denormal numbers, which are slow.
        across = np.maximum(-voltage, -100.0 * slope)
        forward = -solve_current(across, 0.0, log_saturation, diode.resistance_series, 0.0, slope)
        return forward, np.maximum(forward + diode.saturation_current, 0.0) / slope
