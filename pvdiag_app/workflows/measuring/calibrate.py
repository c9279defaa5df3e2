"""The steps of a calibration and of a repeatability check."""

import statistics
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.calibration import fit_channel, spread
from analysis.errors import Progress, PvdiagError
from analysis.impedance.signal import cable_correction, corrections_to_json
from analysis.iv import analyze_curves
from analysis.records import Conditions, Spectrum
from devices import Analyzer, Identity, Instrument, Tracer
from pvdiag_app._quantities import UNKNOWN, quantity
from pvdiag_app.formats import ReadOptions
from pvdiag_app.results.documents import plain
from pvdiag_app.session import Document, Measurement
from pvdiag_app.workflows.files.correction_files import named_spectrum
from pvdiag_app.workflows.keeping.calibrations import (
    UNITS,
    calibrated_curve,
    calibration_to_record,
    require_serial_number,
)
from pvdiag_app.workflows.measuring.measure import MeasureRequest

INSTRUCTIONS = {
    "zero": "Disconnect the module and everything else from the instrument's terminals.",
    "voltage": "Connect a stable voltage source and a reference meter. Take about five voltages "
    "across the range, each with the meter's value.",
    "current": "Connect a current-limited source with the reference meter in series: the "
    "instrument shorts its terminals. Take about five currents across the range.",
    "leads": "Join the far ends of the analyzer's leads, laid out as they are when measuring.",
}
RESIDUAL_TITLES = ("Sensor", "Reference", "Reading", "Residual")
SPREAD_TITLES = ("Quantity", "Mean", "σ", "CV")
_KEY_POINTS = {"v_oc": ("Voc", "V"), "i_sc": ("Isc", "A"), "p_mp": ("Pmp", "W")}
_READINGS = 16
# Beyond these, a slip of the hand is likelier than an error of the sensor.
_LARGEST_ZERO = 0.02  # of the rating
_LARGEST_GAIN_ERROR = 0.2
_DOUBTFUL_RESIDUAL = 0.002  # of the rating
_LARGEST_LEAD_RESISTANCE = 10.0  # Ω


@dataclass(slots=True)
class ZeroAndGain:
    """The readings so far. `points` are (sensor, reference, reading), in V or A."""

    identity: Identity
    zero: dict[str, float] = field(default_factory=dict)
    points: list[tuple[str, float, float]] = field(default_factory=list)

    def take_zero(self, instrument: Instrument, *, cancel: threading.Event | None = None) -> None:
        require_serial_number(self.identity)
        zero = {}
        # The voltage comes first, so that a module left connected is not shorted.
        for sensor, unit in UNITS.items():
            zero[sensor] = _read(instrument, sensor, cancel)
            if abs(zero[sensor]) > _LARGEST_ZERO * self._rating(sensor):
                raise PvdiagError(
                    f"{self.identity.model} reads {quantity(zero[sensor], unit)}, which is too "
                    f"much for a zero. {INSTRUCTIONS['zero']}"
                )
        self.zero = zero

    def take_point(
        self,
        instrument: Instrument,
        sensor: str,
        reference: float,
        *,
        cancel: threading.Event | None = None,
    ) -> float:
        """Read `sensor` while the meter shows `reference`, and give the reading."""
        unit, rating = UNITS[sensor], self._rating(sensor)
        if not self.zero:
            raise PvdiagError("The gain is fitted through the zero. Take the zero first.")
        if not 0 < reference <= rating:
            raise PvdiagError(
                f"{self.identity.model} is rated for {rating:g} {unit}. Give a reference above 0 "
                "and within that."
            )
        reading = _read(instrument, sensor, cancel)
        if abs((reading - self.zero[sensor]) / reference - 1) > _LARGEST_GAIN_ERROR:
            raise PvdiagError(
                f"{self.identity.model} reads {quantity(reading, unit)} for "
                f"{quantity(reference, unit)}. Check the value, the source and the leads."
            )
        self.points.append((sensor, reference, reading))
        return reading

    def parts(self, earlier: Document) -> Document:
        """Each sensor's fit. One with no references keeps the gain that it has in `earlier`."""
        parts = {}
        for sensor, zero in self.zero.items():
            references = [point[1] for point in self.points if point[0] == sensor]
            readings = [point[2] for point in self.points if point[0] == sensor]
            fit = fit_channel(zero, references, readings)
            columns = zip(references, readings, fit.residuals, strict=True)
            parts[sensor] = {
                "offset": zero,
                "gain": fit.channel.gain,
                "gain_error": fit.gain_error,
                "rms_residual": fit.rms_residual if references else None,
                "points": [{"reference": a, "reading": b, "residual": c} for a, b, c in columns],
            }
            if not references and (old := earlier.get(sensor)):
                gain_time = old.get("gain_time", old["time"])
                parts[sensor] |= {"gain": old["gain"], "gain_time": gain_time}
        return parts

    def doubts(self) -> list[str]:
        return [
            f"A {sensor} residual is {quantity(worst, UNITS[sensor], digits=2)}: a reference may "
            "be mistyped, the source may drift, or the sensor is not linear."
            for sensor, part in self.parts({}).items()
            if (worst := max((abs(point["residual"]) for point in part["points"]), default=0))
            > _DOUBTFUL_RESIDUAL * self._rating(sensor)
        ]

    def _rating(self, sensor: str) -> float:
        return float(getattr(self.identity.ratings, sensor))


def _read(instrument: Instrument, sensor: str, cancel: threading.Event | None) -> float:
    points = instrument.take_readings(_READINGS, shorted=sensor == "current", cancel=cancel)
    return statistics.fmean(getattr(point, sensor) for point in points)


def measure_leads(
    analyzer: Analyzer, request: MeasureRequest, *, cancel: threading.Event | None = None
) -> Document:
    """Scan the shorted leads, at no bias unless the request gives one in amperes."""
    require_serial_number(analyzer.identity)
    current = next((bias.current for bias in request.biases if bias.current), 0.0)
    settings = replace(request.scan, bias_current=current, bias_factor=1.0)
    return _leads_part(analyzer.scan(settings, cancel=cancel), analyzer.address)


def leads_from_file(name: str) -> Document:
    """The compensation from the spectrum in `FILE` or `FILE#ID`."""
    stored = named_spectrum(name, ReadOptions())
    impedance = np.array(stored["real"]) + 1j * np.array(stored["imaginary"])
    return _leads_part(Spectrum(np.array(stored["frequency"]), impedance), stored["source"])


def _leads_part(short: Spectrum, source: str) -> Document:
    """The compensation for leads whose spectrum is `short`, with their R (Ω) and L (H)."""
    cable = cable_correction(short)
    real, omega = np.array(cable.short.real), 2 * np.pi * np.array(cable.short.frequency)
    ends = max(1, len(real) // 5)
    low, high = float(np.median(real[:ends])), float(np.median(real[-ends:]))
    # The resistance of wire only rises with frequency, whereas a cell's falls along its arc.
    if abs(low) > _LARGEST_LEAD_RESISTANCE or low > 1.5 * abs(high) + 0.005:
        raise PvdiagError(
            f"{source} reads {quantity(low, 'Ω')} at low frequency and {quantity(high, 'Ω')} at "
            f"high, which is not how shorted leads read. {INSTRUCTIONS['leads']}"
        )
    return {
        "correction": corrections_to_json([cable])[0],
        "resistance": low,
        "inductance": float(omega @ cable.short.imaginary / (omega @ omega)),
    }


def check_repeatability(
    tracer: Tracer,
    request: MeasureRequest,
    count: int,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Document:
    """The scatter of Voc, Isc and Pmp over `count` calibrated sweeps (De Riso, §4.4.1)."""
    given, calibration = request.circumstances, calibration_to_record(tracer, "iv")
    conditions = Conditions(given.irradiance, given.temperature)
    curves = []
    for done in range(count):
        if progress:
            progress(done, count)
        raw = tracer.sweep(request.sweep, module=given.module, conditions=conditions, cancel=cancel)
        curves.append(calibrated_curve(Measurement(raw, calibration=calibration)))
    found = [analysis.key_points for analysis in analyze_curves(curves) if analysis.key_points]
    series = {name: [float(getattr(points, name)) for points in found] for name in _KEY_POINTS}
    light = [curve.conditions.irradiance for curve in curves]
    if None not in light:
        series["irradiance"] = [value for value in light if value is not None]
    spreads = {name: plain(spread(values)) for name, values in series.items()}
    return {"sweeps": len(found), "simulated": tracer.identity.simulated} | spreads


def spread_rows(check: Document) -> list[Sequence[str]]:
    return [
        (
            title,
            quantity(check[name]["mean"], unit, digits=5),
            quantity(check[name]["sigma"], unit, digits=2),
            UNKNOWN if (cv := check[name]["cv_percent"]) is None else f"{cv:.3f} %",
        )
        for name, (title, unit) in (_KEY_POINTS | {"irradiance": ("Irradiance", "W/m²")}).items()
        if name in check
    ]


def residual_rows(parts: Document) -> list[Sequence[str]]:
    return [
        (
            sensor.capitalize(),
            quantity(point["reference"], unit, digits=5),
            quantity(point["reading"], unit, digits=5),
            quantity(point["residual"], unit, digits=2),
        )
        for sensor, unit in UNITS.items()
        for point in parts.get(sensor, {}).get("points", ())
    ]


def describe_calibration(parts: Document, *, in_instrument: Document | None = None) -> list[str]:
    """A line for each part, and one for what the instrument itself stores."""
    lines = []
    for name, part in parts.items():
        if name == "leads":
            facts = [
                quantity(part.get("resistance"), "Ω", digits=3),
                quantity(part.get("inductance"), "H", digits=3),
            ]
        else:
            error = f" ± {part['gain_error']:.5f}" if part.get("gain_error") else ""
            facts = [
                f"zero {quantity(part['offset'], UNITS[name], digits=3)}",
                f"gain {part['gain']:.5f}{error}",
            ]
            if part.get("gain_error") is not None:
                facts += [f"RMS residual {quantity(part['rms_residual'], UNITS[name], digits=2)}"]
            if "gain_time" in part:
                facts[1] += f" from {part['gain_time'][:10]}"
        date = f" ({part['time'][:10]})" if "time" in part else ""
        lines.append(f"{name.capitalize()}{date}: {', '.join(facts)}")
    if in_instrument:
        values = ", ".join(f"{name} {value:g}" for name, value in in_instrument.items())
        lines.append(f"Stored in the instrument: {values}")
    return lines or ["Not calibrated in pvdiag: its readings are used as they come."]
