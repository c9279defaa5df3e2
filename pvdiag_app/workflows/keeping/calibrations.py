"""Calibrations: kept by serial number, recorded with each measurement, applied when analysing."""

import hashlib
import json
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, cast

from analysis.calibration import Channel, calibrate_curve
from analysis.errors import PvdiagError
from analysis.impedance.signal import GainDelay, corrections_from_json, corrections_to_json
from analysis.records import IVCurve
from pvdiag_app._atomic import replacing
from pvdiag_app._folders import settings_folder
from pvdiag_app.results.documents import plain
from pvdiag_app.results.studies.instruments import (
    Calibration,
    Sensor,
)
from pvdiag_app.session import Document, Measurement

if TYPE_CHECKING:
    from devices import Identity, Instrument

UNITS: dict[Sensor, str] = {"voltage": "V", "current": "A"}
_VERSION = 1


def calibrated_curve(measurement: Measurement) -> IVCurve:
    """The curve after the zero and gain recorded with it; the raw one itself if there are none."""
    curve, recorded = cast(IVCurve, measurement.data), measurement.calibration
    if not any(name in recorded for name in UNITS):
        return curve
    try:
        return calibrate_curve(curve, *_channels(recorded))
    except (KeyError, TypeError, ValueError) as error:
        raise PvdiagError(
            "The calibration recorded with this curve is damaged, or comes from a newer pvdiag. "
            "Update pvdiag, or export the raw points."
        ) from error


def kept_calibration(identity: "Identity") -> Calibration:
    """The parts that were made for this instrument, each with its "time"."""
    path = _path(identity)
    try:
        stored = json.loads(path.read_bytes())
        parts: Calibration = {}
        for name in ("voltage", "current", "leads"):
            if name in stored:
                datetime.fromisoformat(stored[name]["time"])
                parts[name] = stored[name]
        if stored["version"] != _VERSION:
            raise ValueError(stored["version"])
        if "leads" in parts:
            corrections_from_json([parts["leads"]["correction"]])
        _channels(parts)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, KeyError, TypeError, ValueError, PvdiagError) as error:
        raise PvdiagError(
            f"The calibration in {path} cannot be read, or comes from a newer pvdiag. Forget it "
            "and calibrate again, or update pvdiag."
        ) from error
    return parts


def keep_calibration(identity: "Identity", parts: Calibration) -> None:
    """Date `parts`, and let them replace the instrument's earlier ones of the same name."""
    require_serial_number(identity)
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    dated = {name: part | {"time": now} for name, part in plain(parts).items()}
    owner = {name: getattr(identity, name) for name in ("maker", "model", "serial_number")}
    document = {"version": _VERSION, **owner, **kept_calibration(identity), **dated}
    path = _path(identity)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(json.dumps(document, indent=1, allow_nan=False).encode())


def forget_calibration(identity: "Identity") -> None:
    """The file is only renamed, in case of a slip. Measurements already taken keep theirs."""
    path = _path(identity)
    with suppress(FileNotFoundError):
        path.replace(path.with_suffix(".forgotten"))


def require_serial_number(identity: "Identity") -> None:
    if not identity.serial_number:
        raise PvdiagError(
            f"{identity.model} reports no serial number, so a calibration could reach another "
            "unit. Calibrate it with its own software."
        )


def calibration_to_record(instrument: "Instrument", kind: str) -> Document:
    """What goes into `Measurement.calibration` for a measurement of this `kind`."""
    parts = kept_calibration(instrument.identity)
    record: Document = {
        name: {key: parts[name][key] for key in ("offset", "gain", "time")}
        for name in UNITS
        if name in parts
    }
    if kind == "spectrum":
        corrections = []
        if leads := parts.get("leads"):
            record["leads"] = {"time": leads["time"]}
            corrections.append(leads["correction"])
        # The leads were read with the same sensors, so they come off before the gain applies.
        voltage, current = _channels(parts)
        if voltage.gain != current.gain:
            corrections += corrections_to_json([GainDelay(voltage.gain / current.gain, 0.0)])
        if corrections:
            record["corrections"] = corrections
    if instrument.calibration:
        record["in_instrument"] = dict(instrument.calibration)
    return record


def _channels(parts: Calibration | Document) -> tuple[Channel, Channel]:
    voltage, current = (
        Channel(float(parts[name]["offset"]), float(parts[name]["gain"]))
        if name in parts
        else Channel()
        for name in UNITS
    )
    return voltage, current


def _path(identity: "Identity") -> Path:
    # The instrument chooses its serial number, so that alone cannot be trusted as a file's name.
    whole = [identity.maker, identity.model, identity.serial_number, identity.simulated]
    digest = hashlib.sha256(json.dumps(whole).encode()).hexdigest()[:10]
    readable = re.sub(r"[^A-Za-z0-9]+", "-", identity.serial_number)[:40].strip("-")
    return settings_folder() / "calibrations" / f"{readable or 'unit'}-{digest}.json"
