"""The double-diode equation. With the junction voltage Vj = V + I·Rs,

    I = Iph − I01·(exp(Vj / nNsVth_1) − 1) − I02·(exp(Vj / nNsVth_2) − 1) − Vj / Rsh

Leaving out either diode's forward current gives a single-diode curve that lies above this one. The
equation is concave, so Newton's method from the lower of the two descends without overshooting.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.diode.solver import LEAST_CONDUCTANCE, solve_current, solve_voltage
from analysis.records import FloatArray

_NEWTON_STEPS = 6
_LARGEST_EXPONENT = 300.0


@dataclass(frozen=True, slots=True)
class DoubleDiodeParameters:
    """The seven parameters at the terminals, in A, Ω and V. Diode 1 has the lower ideality."""

    photocurrent: float
    saturation_current_1: float
    saturation_current_2: float
    resistance_series: float
    resistance_shunt: float
    nNsVth_1: float
    nNsVth_2: float

    def current_at(self, voltage: ArrayLike) -> FloatArray:
        """The generated current (A) at each voltage (V)."""
        volts, series = np.asarray(voltage, dtype=float), self.resistance_series
        current = np.minimum(*(solve_current(volts, *alone) for alone in self._single_diodes()))
        for _ in range(_NEWTON_STEPS):
            delivered, slope = self._junction_branch(volts + current * series)
            current = current + (delivered - current) / (1.0 + series * slope)
        return np.asarray(current)

    def voltage_at(self, current: ArrayLike) -> FloatArray:
        """The voltage (V) at each generated current (A)."""
        amperes = np.asarray(current, dtype=float)
        drop = amperes * self.resistance_series
        junction = drop + np.minimum(
            *(solve_voltage(amperes, *alone) for alone in self._single_diodes())
        )
        for _ in range(_NEWTON_STEPS):
            delivered, slope = self._junction_branch(junction)
            junction = junction + (delivered - amperes) / slope
        return np.asarray(junction - drop)

    def _single_diodes(self) -> list[tuple[float, float, float, float, float]]:
        first, second = self.saturation_current_1, self.saturation_current_2
        resistances = self.resistance_series, 1.0 / self.resistance_shunt
        return [
            (self.photocurrent + second, _log(first), *resistances, self.nNsVth_1),
            (self.photocurrent + first, _log(second), *resistances, self.nNsVth_2),
        ]

    def _junction_branch(self, junction: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The current delivered at a junction voltage, and how fast it falls."""
        first = diode_current(junction, self.saturation_current_1, self.nNsVth_1)
        second = diode_current(junction, self.saturation_current_2, self.nNsVth_2)
        source = self.photocurrent + self.saturation_current_1 + self.saturation_current_2
        conductance = max(1.0 / self.resistance_shunt, LEAST_CONDUCTANCE)
        slope = first / self.nNsVth_1 + second / self.nNsVth_2 + conductance
        return source - first - second - conductance * junction, slope


def diode_current(junction: FloatArray, saturation_current: float, nNsVth: float) -> FloatArray:
    """I0·exp(Vj / nNsVth), without overflow."""
    exponent = np.minimum(_log(saturation_current) + junction / nNsVth, _LARGEST_EXPONENT)
    return np.asarray(np.exp(exponent))


def _log(saturation_current: float) -> float:
    return float(np.log(max(saturation_current, 1e-300)))
