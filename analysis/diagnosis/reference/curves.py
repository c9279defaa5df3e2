"""Single-diode curves described by their two ends, for whole batches."""

from typing import NamedTuple

import numpy as np

from analysis.diode.solver import DiodeParameters, SolverArguments
from analysis.records import FloatArray


class Curves(NamedTuple):
    """Isc (A), Voc (V), series resistance (Ω), shunt conductance (S) and nNsVth (V)."""

    i_sc: FloatArray
    v_oc: FloatArray
    series: FloatArray
    conductance: FloatArray
    nNsVth: FloatArray

    def sources(self) -> tuple[FloatArray, FloatArray]:
        """The photocurrent, and the diode's current at open circuit."""
        span = np.maximum(self.v_oc - self.i_sc * self.series, 0.05 * self.v_oc)
        diode = (self.i_sc - self.conductance * span) / -np.expm1(-span / self.nNsVth)
        diode = np.maximum(diode, 0.01 * self.i_sc)
        return diode + self.conductance * self.v_oc, diode

    def arguments(self) -> SolverArguments:
        photocurrent, diode = self.sources()
        log_saturation = np.log(diode) - self.v_oc / self.nNsVth
        return SolverArguments(photocurrent, log_saturation, *self[2:])

    def diodes(self) -> list[DiodeParameters]:
        """Each curve's five parameters, with neither resistance below zero."""
        photocurrent, log_saturation, series, conductance, nNsVth = self.arguments()
        resistances = np.maximum(series, 0.0), 1.0 / np.maximum(conductance, 1e-12)
        table = np.stack([photocurrent, np.exp(log_saturation), *resistances, nNsVth], axis=1)
        return [DiodeParameters(*row) for row in table.tolist()]

    def peak(self) -> tuple[FloatArray, FloatArray]:
        """Maximum power and its current. A fixed count of steps keeps batches alike."""
        photocurrent, at_v_oc = self.sources()
        a = self.nNsVth
        junction = self.v_oc - a * np.log1p(self.v_oc / a) + 0.3 * self.series * self.i_sc
        junction = np.minimum(junction, self.v_oc)
        for _ in range(7):
            diode = at_v_oc * np.exp((junction - self.v_oc) / a)
            current = photocurrent - diode - self.conductance * junction
            slope = diode / a + self.conductance
            lever = junction - 2.0 * self.series * current
            bend = 2.0 * slope * (1.0 + self.series * slope) + np.maximum(lever, 0) * diode / a**2
            junction = junction + np.clip((current - slope * lever) / bend, -2 * a, a)
        diode = at_v_oc * np.exp((junction - self.v_oc) / a)
        current = photocurrent - diode - self.conductance * junction
        return current * (junction - self.series * current), current

    def with_power(self, p_mp: FloatArray) -> "Curves":
        """With the series resistance that gives this maximum power, since dP/dRs = −Imp²."""
        curves, scale = self, self.v_oc / self.i_sc
        for _ in range(4):
            power, current = curves.peak()
            series = np.clip(curves.series + (power - p_mp) / current**2, -0.1 * scale, 2 * scale)
            curves = curves._replace(series=series)
        return curves
