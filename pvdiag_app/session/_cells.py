"""Measurements and results to and from the cells of a row.

Records are stored field by field, so a field added to one of them is stored too, and takes its
default when an older file is read. A test then fails until the format version is raised.
"""

import dataclasses
import functools
import hashlib
import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import PvdiagError
from analysis.records import Conditions, FloatArray, IVCurve, ModuleType, Spectrum, Waveform
from pvdiag_app.session import _json
from pvdiag_app.session._contents import LIVE, Row
from pvdiag_app.session._measurement import Document, Measurement, Result

RAW_COLUMNS = (
    *("voltage", "current"),
    *("frequency", "impedance_real", "impedance_imag"),
    *("waveforms", "waveform_voltage", "waveform_current"),
)
MEASUREMENT_COLUMNS = ("description", *RAW_COLUMNS)
RESULT_COLUMNS = ("result", "result_listing")

_NOT_DESCRIBED = ("data", "voltage", "current", "impedance")
_MODULE_NUMBERS = tuple(f.name for f in dataclasses.fields(ModuleType) if f.default is not None)
_LISTED = ("name", "kind", "time", "position", "group", "source", "simulated", "partial")
_RESULT_LISTED = ("version", "verdict", "headline", "p_mp", "made_from")


def new_row(measurement: Measurement, result: Result | None) -> Row:
    raw = raw_cells(measurement)
    cells = circumstance_cells(measurement) | (result_cells(result) if result else {})
    return raw | cells | {"identity": _identity(measurement, raw), "deleted": LIVE}


def raw_cells(measurement: Measurement) -> Row:
    data = measurement.data
    if isinstance(data, IVCurve):
        _check_pair(measurement, "voltage and current", data.voltage, data.current)
        return {"voltage": _bytes(data.voltage), "current": _bytes(data.current)}
    _check_pair(measurement, "frequency and impedance", data.frequency, data.impedance)
    row = {
        "frequency": _bytes(data.frequency),
        "impedance_real": _bytes(np.real(data.impedance)),
        "impedance_imag": _bytes(np.imag(data.impedance)),
    }
    if waves := data.waveforms:
        for wave in waves:
            _check_pair(measurement, "waveform voltage and current", wave.voltage, wave.current)
        row["waveforms"] = _json.encode([{"samples": len(w.voltage)} | _fields(w) for w in waves])
        row["waveform_voltage"] = b"".join(_bytes(wave.voltage) for wave in waves)
        row["waveform_current"] = b"".join(_bytes(wave.current) for wave in waves)
    return row


def circumstance_cells(measurement: Measurement) -> Row:
    data, time, module = measurement.data, measurement.time, measurement.module
    description = {"kind": measurement.kind} | _fields(measurement)
    description["time"] = time.isoformat() if time else None
    description["time_zone"] = getattr(time.tzinfo, "key", None) if time else None
    description["module"] = _fields(module) if module else None
    description["sweep"] = _fields(data, omit=("frequency", "waveforms")) | {
        "conditions": _fields(data.conditions),
        "conditions_end": _fields(data.conditions_end),
    }
    listing = listing_of(measurement)
    return {"description": _json.encode(description), "listing": _json.encode(listing)}


def listing_of(measurement: Measurement) -> Document:
    data, time, module = measurement.data, measurement.time, measurement.module
    return {name: getattr(measurement, name) for name in _LISTED} | {
        "time": time.isoformat() if time else None,
        "points": np.size(data.voltage if isinstance(data, IVCurve) else data.frequency),
        "irradiance": data.conditions.irradiance,
        "temperature": data.conditions.temperature,
        "module_name": module.name if module else "",
    }


def result_cells(result: Result | None) -> Row:
    if result is None:
        return dict.fromkeys(RESULT_COLUMNS, b"")
    whole = _fields(result)
    listing = {name: whole[name] for name in _RESULT_LISTED}
    return {"result": _json.encode(whole), "result_listing": _json.encode(listing)}


def to_result(cell: bytes) -> Result | None:
    return Result(**_json.decode(cell)) if cell else None


def to_measurement(row: Row) -> Measurement:
    fields = _json.decode(row["description"])
    sweep = fields.pop("sweep")
    for name in ("conditions", "conditions_end"):
        sweep[name] = Conditions(**sweep[name])
    fields["data"] = {"iv": _curve, "spectrum": _spectrum}[fields.pop("kind")](row, sweep)
    fields["time"] = _time(fields["time"], fields.pop("time_zone"))
    if fields["module"] is not None:
        fields["module"] = ModuleType(**_nan_for_null(fields["module"], _MODULE_NUMBERS))
    return Measurement(**fields)


def _curve(row: Row, sweep: Document) -> IVCurve:
    return IVCurve(_array(row["voltage"]), _array(row["current"]), **sweep)


def _spectrum(row: Row, sweep: Document) -> Spectrum:
    impedance = _array(row["impedance_real"]).astype(np.complex128)
    impedance.imag = _array(row["impedance_imag"])
    voltage, current = _array(row["waveform_voltage"]), _array(row["waveform_current"])
    waveforms = []
    stop = 0
    for fields in _json.decode(row["waveforms"] or b"[]"):
        start, stop = stop, stop + fields.pop("samples")
        if not start <= stop <= len(voltage):
            raise ValueError("a waveform lies outside its samples")
        for name in ("voltage_limits", "current_limits"):
            if fields[name] is not None:
                low, high = fields[name]
                fields[name] = (
                    -math.inf if low is None else low,
                    math.inf if high is None else high,
                )
        fields = _nan_for_null(fields, ("frequency", "sample_rate"))
        waveforms.append(
            Waveform(voltage=voltage[start:stop], current=current[start:stop], **fields)
        )
    return Spectrum(_array(row["frequency"]), impedance, waveforms=tuple(waveforms), **sweep)


def _time(text: str | None, zone: str | None) -> datetime | None:
    if text is None:
        return None
    time = datetime.fromisoformat(text)
    try:
        named = time.astimezone(ZoneInfo(zone)) if zone else time
    except (KeyError, ValueError, OSError, OverflowError):
        return time
    # The stored offset is the fact; this machine's rules for the zone may differ.
    return named if named.utcoffset() == time.utcoffset() else time


def _identity(measurement: Measurement, raw: Row) -> bytes:
    """The same for two imports of one file, wherever it lay. It is computed once, on adding."""
    time = measurement.time.isoformat() if measurement.time else None
    labels = [measurement.name, measurement.position, measurement.serial_number, time]
    digest = hashlib.sha256(_json.encode(labels))
    for name in RAW_COLUMNS:
        digest.update(raw.get(name, b""))
    return digest.hexdigest()[:32].encode()


def _check_pair(measurement: Measurement, what: str, first: ArrayLike, second: ArrayLike) -> None:
    if np.ndim(first) != 1 or np.shape(first) != np.shape(second):
        raise PvdiagError(
            f"Measurement {measurement.name!r} cannot be stored: its {what} have the shapes "
            f"{np.shape(first)} and {np.shape(second)}. Give two lists of the same length."
        )


@functools.cache
def _names(record: type) -> tuple[str, ...]:
    return tuple(f.name for f in dataclasses.fields(record) if f.name not in _NOT_DESCRIBED)


def _fields(record: object, *, omit: Sequence[str] = ()) -> dict[str, Any]:
    kind: type = type(record)
    return {name: getattr(record, name) for name in _names(kind) if name not in omit}


def _nan_for_null(fields: Document, names: Sequence[str]) -> Document:
    """Undo JSON's `null` in fields that must be numbers."""
    return fields | {name: math.nan for name in names if fields.get(name, 0) is None}


def _bytes(values: ArrayLike) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def _array(cell: bytes) -> FloatArray:
    return np.frombuffer(cell, "<f8").astype(np.float64)
