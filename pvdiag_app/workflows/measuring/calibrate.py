"""The steps of a calibration and of a repeatability check."""

import statistics
import threading
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.calibration import fit_channel, fit_leads, spread
from analysis.errors import Progress, PvdiagError
from analysis.impedance.signal import cable_correction, corrections_to_json
from analysis.iv import analyze_curves
from analysis.records import Conditions, Spectrum
from devices import Analyzer, Identity, Instrument, Tracer
from pvdiag_app._quantities import quantity
from pvdiag_app.formats import ReadOptions
from pvdiag_app.results.documents import plain
from pvdiag_app.results.studies.instruments import (
    Calibration,
    LeadsCalibration,
    Repeatability,
    Sensor,
)
from pvdiag_app.session import Measurement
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
    zero: dict[Sensor, float] = field(default_factory=dict)
    points: list[tuple[Sensor, float, float]] = field(default_factory=list)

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
        sensor: Sensor,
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

    def parts(self, earlier: Calibration) -> Calibration:
        """Each sensor's fit. One with no references keeps the gain that it has in `earlier`."""
        parts: Calibration = {}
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
        parts = self.parts({})
        return [
            f"A {sensor} residual is {quantity(worst, UNITS[sensor], digits=2)}: a reference may "
            "be mistyped, the source may drift, or the sensor is not linear."
            for sensor in self.zero
            if (worst := max((abs(one["residual"]) for one in parts[sensor]["points"]), default=0))
            > _DOUBTFUL_RESIDUAL * self._rating(sensor)
        ]

    def _rating(self, sensor: Sensor) -> float:
        return float(getattr(self.identity.ratings, sensor))


def _read(instrument: Instrument, sensor: Sensor, cancel: threading.Event | None) -> float:
    points = instrument.take_readings(_READINGS, shorted=sensor == "current", cancel=cancel)
    return statistics.fmean(getattr(point, sensor) for point in points)


def measure_leads(
    analyzer: Analyzer, request: MeasureRequest, *, cancel: threading.Event | None = None
) -> LeadsCalibration:
    """Scan the shorted leads, at no bias unless the request gives one in amperes."""
    require_serial_number(analyzer.identity)
    current = next((bias.current for bias in request.biases if bias.current), 0.0)
    settings = replace(request.scan, bias_current=current, bias_factor=1.0)
    return _leads_part(analyzer.scan(settings, cancel=cancel), analyzer.address)


def leads_from_file(name: str) -> LeadsCalibration:
    """The compensation from the spectrum in `FILE` or `FILE#ID`."""
    stored = named_spectrum(name, ReadOptions())
    impedance = np.array(stored["real"]) + 1j * np.array(stored["imaginary"])
    return _leads_part(Spectrum(np.array(stored["frequency"]), impedance), stored["source"])


def _leads_part(short: Spectrum, source: str) -> LeadsCalibration:
    """The compensation for leads whose spectrum is `short`, with their R (Ω) and L (H)."""
    cable = cable_correction(short)
    low, high, inductance = fit_leads(
        cable.short.frequency, cable.short.real, cable.short.imaginary
    )
    # The resistance of wire only rises with frequency, whereas a cell's falls along its arc.
    if abs(low) > _LARGEST_LEAD_RESISTANCE or low > 1.5 * abs(high) + 0.005:
        raise PvdiagError(
            f"{source} reads {quantity(low, 'Ω')} at low frequency and {quantity(high, 'Ω')} at "
            f"high, which is not how shorted leads read. {INSTRUCTIONS['leads']}"
        )
    return {
        "correction": corrections_to_json([cable])[0],
        "resistance": low,
        "inductance": inductance,
    }


def check_repeatability(
    tracer: Tracer,
    request: MeasureRequest,
    count: int,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Repeatability:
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
    check: Repeatability = {
        "sweeps": len(found),
        "simulated": tracer.identity.simulated,
        "v_oc": plain(spread([points.v_oc for points in found])),
        "i_sc": plain(spread([points.i_sc for points in found])),
        "p_mp": plain(spread([points.p_mp for points in found])),
    }
    irradiances = [value for curve in curves if (value := curve.conditions.irradiance) is not None]
    if len(irradiances) == len(curves):
        check["irradiance"] = plain(spread(irradiances))
    return check
