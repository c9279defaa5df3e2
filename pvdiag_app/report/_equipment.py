"""The instruments, calibrations and module types behind a report."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from analysis.records import ModuleType
from pvdiag_app._quantities import quantity
from pvdiag_app.session import Document, Measurement
from pvdiag_app.workflows.keeping.calibrations import UNITS


@dataclass(frozen=True, slots=True)
class Instrument:
    """One instrument under one calibration. Its name is empty if the source gave none."""

    kind: str
    name: str
    serial_number: str
    firmware: str
    simulated: bool
    calibration: str


@dataclass(slots=True)
class Equipment:
    """Each with the number of measurements that it served.

    `sources` say where the readings of irradiance and of temperature came from.
    """

    instruments: Counter[Instrument] = field(default_factory=Counter)
    modules: Counter[ModuleType] = field(default_factory=Counter)
    sources: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, measurement: Measurement) -> None:
        maker, model, serial_number, firmware = (
            str(measurement.instrument.get(name) or "")
            for name in ("maker", "model", "serial_number", "firmware")
        )
        name = model if model.startswith(maker) else f"{maker} {model}"
        calibration = _calibration_text(measurement.calibration)
        used = Instrument(
            measurement.kind, name, serial_number, firmware, measurement.simulated, calibration
        )
        self.instruments[used] += 1
        if measurement.module:
            self.modules[measurement.module.identity] += 1
        for reading in ("irradiance", "temperature"):
            if getattr(measurement.data.conditions, reading) is not None:
                self.sources[reading][_source(measurement, reading)] += 1


def _source(measurement: Measurement, reading: str) -> str:
    source = measurement.details.get(f"{reading} from")
    if source is None:
        return "as recorded with the measurement"
    return "entered by hand" if source == "hand" else f"from the {source}"


def _calibration_text(recorded: Document) -> str:
    try:
        lines = [
            f"{name.capitalize()}: zero {quantity(part['offset'], unit, digits=3)}, "
            f"gain {part['gain']:.5f}{_dated(part)}"
            for name, unit in UNITS.items()
            if (part := recorded.get(name))
        ]
        if "leads" in recorded:
            lines.append(f"Test leads compensated{_dated(recorded['leads'])}")
        if own := recorded.get("in_instrument"):
            values = ", ".join(f"{name.replace('_', ' ')} {own[name]:g}" for name in own)
            lines.append(f"Stored in the instrument: {values}")
    except (AttributeError, KeyError, TypeError, ValueError):
        return "The record of the calibration cannot be read"
    return "\n".join(lines) or "None recorded"


def _dated(part: Document) -> str:
    """A new zero may have kept an older gain."""
    day, of_gain = (str(part.get(name) or "")[:10] for name in ("time", "gain_time"))
    older = f"; gain {of_gain}" if of_gain not in ("", day) else ""
    return f" ({day}{older})" if day else ""
