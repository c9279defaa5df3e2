"""The lines behind a verdict, the same in the window and in the report."""

from dataclasses import dataclass

import numpy as np

from analysis.records import FloatArray
from pvdiag_app.results.curve_values import diode_of
from pvdiag_app.results.verdict_values import VerdictValues

DATASHEET = "Expected (datasheet)"
_SOUND = {
    "datasheet": DATASHEET,
    "baseline": "Expected (baseline)",
    "neighbours": "Expected (neighbours)",
    "bifacial": "Expected (bifacial)",
}
_POINTS = 150


@dataclass(frozen=True, slots=True, eq=False)
class Line:
    """Current (A) against voltage (V), or −Im Z against Re Z (Ω), with its name in a legend."""

    name: str
    x: FloatArray
    y: FloatArray


def sound_curve(values: VerdictValues | None) -> Line | None:
    """That of the reference which the verdict used, if the result holds it."""
    diagnosis = values.get("diagnosis", {}) if values else {}
    if not (diode := diode_of(diagnosis.get("expected_curve", {}))):
        return None
    voltage = np.linspace(0.0, float(diode.voltage_at(0.0)), _POINTS)
    name = _SOUND.get(diagnosis["reference"]["kind"], "Without the fault")
    return Line(name, voltage, np.maximum(diode.current_at(voltage), 0.0))


def faulty_curve(values: VerdictValues | None) -> Line | None:
    """The model with the faults that were found."""
    if not values or not (points := values.get("diagnosis", {}).get("fitted_curve")):
        return None
    name = "With the faults" if len(values["findings"]) > 1 else "With the fault"
    return Line(name, np.array(points["voltage"], float), np.array(points["current"], float))


def sound_arc(values: VerdictValues | None) -> Line | None:
    """A half circle, which is the spectrum of like cells between its two ends."""
    if not values or not (ends := values.get("diagnosis", {}).get("expected_arc")):
        return None
    radius = (ends["resistance_dc"] - ends["resistance_series"]) / 2
    if not radius > 0:
        return None
    angle = np.linspace(0.0, np.pi, _POINTS)
    across = ends["resistance_series"] + radius * (1.0 + np.cos(angle))
    return Line("Expected", across, radius * np.sin(angle))
