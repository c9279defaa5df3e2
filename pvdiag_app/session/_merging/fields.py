"""Cutting measurements and documents into the fields that two people can change independently.

A setting, a detail or a whole document is a list of one value, since there even 0 or false is a
choice and no blank.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from pvdiag_app.session import _cells, _json
from pvdiag_app.session._contents import DELETED, LIVE, Row
from pvdiag_app.session._measurement import Document
from pvdiag_app.session._merging.history import Fields

WHOLE = "whole"
ORDER = "order"
UNLISTED = (ORDER, "spectra", "source")
"""Fields that are nobody's work, so that a difference in them is not worth telling."""

_CONDITIONS = ("irradiance", "temperature", "wind_speed")
_OF_A_CONDITION = ("from", "replaced")
_MODULE_SINCE_VERSION_2 = ("technology", "low_light_efficiency_percent", "substrings")
_MARKS, _PLAN, _SETTINGS, _COVER = "baseline_marks", "survey", "analysis_settings", "report cover"


def measurement_fields(row: Row) -> Fields:
    """All but its group, whose name holds only within one session."""
    fields: Fields = _json.decode(row["description"])
    del fields["kind"], fields["group"]
    sweep, details = fields.pop("sweep"), fields.pop("details")
    start, end = sweep.pop("conditions"), sweep.pop("conditions_end")
    for name in _CONDITIONS:
        reading = {"start": start.get(name), "end": end.get(name)}
        reading |= {word: details.pop(f"{name} {word}", None) for word in _OF_A_CONDITION}
        fields[name] = {word: own for word, own in reading.items() if own is not None} or None
    fields["time"] = fields["time"] and [fields["time"], fields["time_zone"]]
    del fields["time_zone"]
    if module := fields["module"]:
        later = {name for name in _MODULE_SINCE_VERSION_2 if not module.get(name)}
        fields["module"] = {name: value for name, value in module.items() if name not in later}
    fields |= _setting_fields(fields.pop("settings"))
    fields |= {f"sweep {name}": value for name, value in sweep.items()}
    fields |= {f"detail {name}": [text] for name, text in details.items()}
    return fields | {"deleted": row["deleted"] == DELETED}


def replaced_readings(fields: Fields, other: Fields) -> list[str]:
    """The conditions in `fields` of which `other` notes that a logger's reading replaced them."""
    found = []
    for name in _CONDITIONS:
        own, later = fields[name] or {}, other[name] or {}
        if "start" in own and "from" not in own and later.get("replaced") == f"{own['start']:.6g}":
            found.append(name)
    return found


def measurement_cells(row: Row, fields: Fields) -> Row:
    """The cells that give these fields to a measurement, of which `row` has every column."""
    about = _json.decode(row["description"])
    about |= {name: fields[name] for name in about.keys() & fields.keys()}
    about["time"], about["time_zone"] = fields["time"] or (None, None)
    about["settings"] = _settings(fields)
    about["details"] = {name: text for name, (text,) in _part(fields, "detail").items()}
    about["sweep"] |= _part(fields, "sweep")
    for name in _CONDITIONS:
        reading = fields[name] or {}
        about["sweep"]["conditions"][name] = reading.get("start")
        about["sweep"]["conditions_end"][name] = reading.get("end")
        about["details"] |= {f"{name} {w}": reading[w] for w in _OF_A_CONDITION if w in reading}
    measurement = _cells.to_measurement(row | {"description": _json.encode(about)})
    deleted = DELETED if fields["deleted"] else LIVE
    return _cells.circumstance_cells(measurement) | {"deleted": deleted}


def document_fields(name: str, cell: bytes) -> Fields:
    """A document of an unknown kind, or a damaged one, is one field."""
    if not cell:
        return {}
    value = _json.decode(cell)
    if name == _MARKS and isinstance(value, list):
        return {f"mark {item}": True for item in value if isinstance(item, str)}
    if name == _SETTINGS and isinstance(value, dict):
        return _setting_fields(value)
    if name == _COVER and isinstance(value, dict):
        return dict(value)
    if name == _PLAN and _is_plan(value):
        return _plan_fields(value)
    return {WHOLE: [value]}


def document_cell(name: str, fields: Fields, orders: Sequence[Any] = ()) -> bytes:
    """`orders` are other orders of a plan, which place the positions that its own lacks."""
    parts = {field: value for field, value in fields.items() if field != WHOLE}
    if all(value is None for value in parts.values()):
        return _json.encode(fields[WHOLE][0]) if fields.get(WHOLE) else b""
    if name == _MARKS:
        return _json.encode(sorted(_part(parts, "mark")))
    if name == _SETTINGS:
        return _json.encode(_settings(parts))
    return _json.encode(_plan(parts, orders) if name == _PLAN else parts)


def _part(fields: Fields, kind: str) -> dict[str, Any]:
    start = f"{kind} "
    return {
        name.removeprefix(start): value
        for name, value in fields.items()
        if name.startswith(start) and value is not None
    }


def _setting_fields(settings: Mapping[str, Any]) -> Fields:
    fields: Fields = {}
    for section, values in settings.items():
        if isinstance(values, dict):
            fields |= {f"setting {section} {name}": [value] for name, value in values.items()}
        else:
            fields[f"setting {section}"] = [values]
    return fields


def _settings(fields: Fields) -> Document:
    settings: Document = {}
    for path, (value,) in sorted(_part(fields, "setting").items()):
        section, _, name = path.partition(" ")
        if name:
            settings.setdefault(section, {})[name] = value
        else:
            settings[section] = value
    return settings


def _is_plan(value: Any) -> bool:
    rows = value.get("positions") if isinstance(value, dict) else None
    return isinstance(rows, list) and all(
        isinstance(row, dict) and isinstance(row.get("position"), str) for row in rows
    )


def _plan_fields(plan: Document) -> Fields:
    fields = {name: value for name, value in plan.items() if name != "positions"}
    fields[ORDER] = [row["position"] for row in plan["positions"]]
    for row in plan["positions"]:
        for name, value in row.items():
            fields[f"place {name} {row['position']}"] = True if name == "position" else value
    return fields


def _plan(fields: Fields, orders: Sequence[Any]) -> Document:
    """A position that one copy took out stays if the other has since said something of it."""
    rows: dict[str, Document] = {}
    for path, value in sorted(_part(fields, "place").items()):
        name, _, position = path.partition(" ")
        row = rows.setdefault(position, {"position": position})
        if name != "position":
            row[name] = value
    walk = dict.fromkeys(
        position for order in (fields.get(ORDER), *orders, sorted(rows)) for position in order or ()
    )
    plan = {n: value for n, value in fields.items() if n != ORDER and not n.startswith("place ")}
    return plan | {"positions": [rows[position] for position in walk if position in rows]}
