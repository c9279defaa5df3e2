"""pvdiag's own layout of exported points: a measurement as named values, and back."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

import numpy as np

from analysis.records import Conditions, FloatArray, IVCurve, ModuleType, Spectrum, Waveform
from pvdiag_app.formats._dates import parse_time
from pvdiag_app.formats._numbers import parse_number
from pvdiag_app.session import Measurement

POINTS = {
    "iv": ("voltage_V", "current_A"),
    "spectrum": ("frequency_Hz", "z_real_ohm", "z_imag_ohm"),
}
EVERY_ROW = ("name", "kind", "time", "irradiance_W_m2", "temperature_C", "simulated")
"""The values that a table repeats on each of a measurement's rows. The rest stand on its first."""

_START = ("irradiance_W_m2", "temperature_C", "wind_speed_m_s")
_END = ("irradiance_end_W_m2", "temperature_end_C", "wind_speed_end_m_s")
_READINGS = {
    "iv": {
        "reported_i_sc_A": "reported_i_sc",
        "reported_v_oc_V": "reported_v_oc",
        "voltage_full_scale_V": "voltage_full_scale",
        "current_full_scale_A": "current_full_scale",
    },
    "spectrum": {"bias_voltage_V": "bias_voltage", "bias_current_A": "bias_current"},
}
_TEXTS = ("position", "serial_number", "site", "operator", "notes", "group")
_DOCUMENTS = ("details", "instrument", "calibration", "settings")
_CASED = (*_START, *_END, *_READINGS["iv"], *_READINGS["spectrum"], *POINTS["iv"], "frequency_Hz")
_BY_LOWER_CASE = {title.lower(): title for title in _CASED}


def as_exported(title: str) -> str:
    """A column title as it was written, before any change of letter case or spacing."""
    plain = "_".join(title.lower().split())
    return _BY_LOWER_CASE.get(plain, plain)


def values_of(measurement: Measurement) -> dict[str, Any]:
    """All that is known of a measurement but its points, as numbers, text and None."""
    data = measurement.data
    values: dict[str, Any] = {
        "name": measurement.name,
        "kind": measurement.kind,
        "time": measurement.time.isoformat() if measurement.time else None,
        "simulated": measurement.simulated or None,
        "partial": measurement.partial or None,
        "source": measurement.source,
        "cells_in_series": measurement.cells_in_series,
        "module": _json(asdict(measurement.module)) if measurement.module else None,
    }
    for names, state in ((_START, data.conditions), (_END, data.conditions_end)):
        values.update(
            zip(names, (state.irradiance, state.temperature, state.wind_speed), strict=True)
        )
    values |= {title: getattr(data, name) for title, name in _READINGS[measurement.kind].items()}
    values |= {name: getattr(measurement, name) for name in _TEXTS}
    return values | {name: _json(dict(getattr(measurement, name))) for name in _DOCUMENTS}


def points_of(measurement: Measurement) -> dict[str, FloatArray]:
    """The measurement's columns of points."""
    data = measurement.data
    if isinstance(data, IVCurve):
        return dict(zip(POINTS["iv"], (data.voltage, data.current), strict=True))
    columns = (data.frequency, data.impedance.real, data.impedance.imag)
    return dict(zip(POINTS["spectrum"], columns, strict=True))


def waveform_values(waveform: Waveform) -> dict[str, Any]:
    """A waveform's fields, with an empty array for each unknown one."""
    values = {field.name: getattr(waveform, field.name) for field in fields(Waveform)}
    return {name: np.empty((0, 0)) if value is None else value for name, value in values.items()}


def restore(values: Mapping[str, Any], *, date_order: str | None = None) -> Measurement:
    """The measurement of `values` and points. Raises ValueError, TypeError or KeyError if unfit."""
    kind = _text(values, "kind")
    columns = [np.array(values[name], np.float64).ravel() for name in POINTS[kind]]
    if len(set(map(len, columns))) > 1:
        raise ValueError("its columns differ in length")
    states = [Conditions(*(_number(values, name) for name in names)) for names in (_START, _END)]
    readings: dict[str, Any] = {n: _number(values, title) for title, n in _READINGS[kind].items()}
    data: IVCurve | Spectrum
    if kind == "iv":
        data = IVCurve(columns[0], columns[1], states[0], states[1], **readings)
    else:
        impedance = columns[1].astype(np.complex128)
        impedance.imag = columns[2]
        stored = values.get("waveforms")
        readings["waveforms"] = tuple(map(_waveform, stored)) if isinstance(stored, list) else ()
        data = Spectrum(columns[0], impedance, states[0], states[1], **readings)
    cells, module = _number(values, "cells_in_series"), _document(values, "module")
    others: dict[str, Any] = {name: _text(values, name) for name in _TEXTS}
    others |= {name: _document(values, name) for name in _DOCUMENTS}
    others["details"] = {key: str(value) for key, value in others["details"].items()}
    return Measurement(
        data,
        name=_text(values, "name"),
        time=_time(_text(values, "time"), date_order),
        module=_module(module) if module else None,
        cells_in_series=int(cells) if cells else None,
        simulated=bool(_number(values, "simulated")),
        partial=bool(_number(values, "partial")),
        **others,
    )


def _json(document: dict[str, Any]) -> str:
    return json.dumps(document, ensure_ascii=False) if document else ""


def _text(values: Mapping[str, Any], name: str) -> str:
    value = values.get(name)
    return value if isinstance(value, str) else ""


def _number(values: Mapping[str, Any], name: str) -> float | None:
    value = values.get(name)
    if isinstance(value, np.ndarray):
        value = repr(value.item()) if value.size == 1 else None
    return parse_number(value) if isinstance(value, str) and value else None


def _document(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    text = _text(values, name)
    return dict(json.loads(text, parse_constant=lambda _: None)) if text else {}


def _module(document: dict[str, Any]) -> ModuleType:
    values: dict[str, Any] = {"low_light_efficiency_percent": None, "substrings": []} | document
    texts = [values.pop(key, "") for key in ("name", "technology")]
    rating, cells = values.pop("low_light_efficiency_percent"), values.pop("substrings")
    if not (
        all(isinstance(text, str) for text in texts)
        and all(isinstance(number, int | float) for number in values.values())
        and isinstance(rating, int | float | None)
        and isinstance(cells, list)
        and all(isinstance(count, int) for count in cells)
    ):
        raise ValueError("its module is not a datasheet")
    return ModuleType(**document)


def _time(text: str, order: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return parse_time(text, order=order)


def _waveform(values: dict[str, Any]) -> Waveform:
    def limits(name: str) -> tuple[float, float] | None:
        low, high = values[name] if np.size(values[name]) else (None, None)
        return None if low is None or high is None else (float(low), float(high))

    return Waveform(
        float(values["frequency"]),
        float(values["sample_rate"]),
        np.array(values["voltage"], np.float64, ndmin=1),
        np.array(values["current"], np.float64, ndmin=1),
        limits("voltage_limits"),
        limits("current_limits"),
        _number(values, "target_bias"),
        _number(values, "target_amplitude"),
        bool(_number(values, "potentiostatic")),
    )
