"""Readings of three points around maximum power, and what the network is shown of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.diode.key_points import key_points
from analysis.diode.solver import SolverArguments
from analysis.records import BoolArray, FloatArray

# The distance between neighbouring points that the network is trained on, as a fraction of Vmp.
SPACING = (0.025, 0.085)
POWER_COLUMN, SPACING_COLUMN, OFFSET_COLUMN, IRRADIANCE_COLUMN = 0, 3, 4, 5
FEATURES = 7


@dataclass(frozen=True, slots=True, eq=False)
class Readings:
    """One row a reading: irradiance (W/m²), cell temperature (°C), three volts, three amperes."""

    irradiance: FloatArray
    temperature: FloatArray
    voltage: FloatArray
    current: FloatArray

    def __len__(self) -> int:
        return len(self.irradiance)

    def rows(self, which: NDArray[Any]) -> "Readings":
        return Readings(
            self.irradiance[which],
            self.temperature[which],
            self.voltage[which],
            self.current[which],
        )

    def by_voltage(self) -> "Readings":
        order = np.argsort(self.voltage, axis=1)
        points = (np.take_along_axis(each, order, axis=1) for each in (self.voltage, self.current))
        return Readings(self.irradiance, self.temperature, *points)

    @property
    def on_a_knee(self) -> BoolArray:
        """Whether the points, by rising voltage, fall ever more steeply, as a lit curve does."""
        with np.errstate(all="ignore"):
            fall = -np.diff(self.current, axis=1) / np.diff(self.voltage, axis=1)
        lit = (self.voltage > 0).all(axis=1) & (self.current > 0).all(axis=1)
        return np.asarray(
            lit & (fall[:, 0] > 0) & (fall[:, 0] < fall[:, 1]) & (fall[:, 1] < np.inf)
        )


def features(readings: Readings, sound: SolverArguments) -> FloatArray:
    """The power, voltage and bend of the knee through the points, against the sound curve's.

    Unlike the raw volts and amperes, these hardly depend on where the three points happen to lie.
    Then come the points' spacing and offset from the peak, and the conditions.
    """
    fitted = _through_points(readings, sound)
    # Noise can ask for a negative Rs. That leaves Isc undefined, but not the peak.
    with np.errstate(invalid="ignore"):
        now, before = key_points(fitted), key_points(sound)
    voltage = readings.voltage
    columns = [
        np.log(now.p_mp / before.p_mp),
        np.log(now.v_mp / before.v_mp),
        (fitted.resistance_series - sound.resistance_series) * before.i_mp / before.v_mp,
        (voltage[:, 2] - voltage[:, 0]) / (2 * now.v_mp),
        voltage.mean(axis=1) / now.v_mp - 1,
        np.log(readings.irradiance / 1000.0),
        readings.temperature / 100.0,
    ]
    return np.stack(columns, axis=1)


def _through_points(readings: Readings, sound: SolverArguments) -> SolverArguments:
    """The curve through all three points that keeps the sound shunt and ideality."""
    voltage, current = readings.voltage, readings.current
    nNsVth, conductance = sound.nNsVth[:, None], sound.conductance[:, None]

    def steps(series: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        junction = voltage + current * series[:, None]
        growth = np.exp(np.clip((junction - junction[:, 1:2]) / nNsVth, -50, 50))
        generated = current + conductance * junction
        return junction, generated, -np.diff(generated, axis=1), np.diff(growth, axis=1)

    # Rs cannot exceed the steeper chord's resistance. Noise may ask for less than none.
    high = (voltage[:, 2] - voltage[:, 1]) / (current[:, 1] - current[:, 2])
    low = -0.25 * high
    for _ in range(24):
        series = (low + high) / 2
        _, _, fall, rise = steps(series)
        too_sharp = rise[:, 1] * fall[:, 0] > rise[:, 0] * fall[:, 1]
        low, high = np.where(too_sharp, series, low), np.where(too_sharp, high, series)
    junction, generated, fall, rise = steps(series)
    diode = np.maximum(fall.sum(axis=1) / rise.sum(axis=1), 1e-9 * current[:, 1])
    return SolverArguments(
        generated[:, 1] + diode,
        np.log(diode) - junction[:, 1] / sound.nNsVth,
        series,
        sound.conductance,
        sound.nNsVth,
    )
