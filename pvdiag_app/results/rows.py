"""A result's nested JSON values as one row of a table, with units in the column titles."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from pvdiag_app.results.curve_values import (
    DiodeValues,
    MeasuredPointValues,
    PeakValues,
    SpacingValues,
)
from pvdiag_app.results.fields import Readings, quantities
from pvdiag_app.results.spectrum_values import CircuitValues, PointFigures, RelaxationPeakValues
from pvdiag_app.results.verdict_values import DiagnosisValues, FindingValues
from pvdiag_app.session import Document, Result

_SPELLING = str.maketrans({"Ω": "ohm", "·": "_", "^": "", "α": "a", "/": "_", "²": "2", "°": ""})
# A number whose key is, or ends in, the name of one of these fields has its unit.
_UNIT_OF = {
    name: field.unit.translate(_SPELLING)
    for kind in (
        Readings,
        MeasuredPointValues,
        DiodeValues,
        PeakValues,
        SpacingValues,
        CircuitValues,
        RelaxationPeakValues,
        PointFigures,
        FindingValues,
        DiagnosisValues,
    )
    for name, field in quantities(kind).items()
}
_FIRST = ("kind", "source", "time", "position", "module", "irradiance", "temperature", "simulated")
_NUMBERED = {"arc_details": "arc", "peaks": "peak", "bypass_steps": "step"}
_LEFT_OUT = ("candidates", "findings", "checks", "left_out", "overrule")


def result_row(name: str, result: Result | None) -> dict[str, object]:
    """What a person sorts and filters by comes first. Arrays stay in the JSON result."""
    row: dict[str, object] = {"id": name}
    if result is None:
        return row | {"summary": "Not analysed"}
    values = result.values
    row |= _cells({key: values[key] for key in _FIRST if key in values}, ())
    findings = values.get("findings") or []
    row |= {
        "verdict": values.get("verdict"),
        "out_of_date": values.get("out_of_date", False),
        **dict(_cells(values.get("overrule") or {}, ("overrule",))),
        "summary": result.headline,
        "faults": "; ".join(finding["fault"] for finding in findings),
    }
    for finding in findings:
        fault = finding["fault"]
        row[f"loss_{fault}_W"] = finding["power_loss"]
        row[f"confidence_{fault}"] = finding.get("confidence")
        row[f"probability_{fault}"] = finding.get("probability")
    checks = values.get("checks") or []
    row["failed_checks"] = "; ".join(check["name"] for check in checks if check["passed"] is False)
    row |= _cells({key: value for key, value in values.items() if key not in _LEFT_OUT}, ())
    row["summary"] = row.pop("diagnosis_summary", None) or result.headline
    return row | {"pvdiag_version": result.version}


def column_order(rows: list[dict[str, object]]) -> list[str]:
    """Every title in use. One that first appears in a later row goes beside its neighbours."""
    order: list[str] = []
    for titles in dict.fromkeys(map(tuple, rows)):
        place = len(order)
        for title in reversed(titles):
            if title in order:
                place = order.index(title)
            else:
                order.insert(place, title)
    return order


def _cells(values: Document, parents: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    for key, value in values.items():
        path = (*parents, key)
        if isinstance(value, dict) and value.keys() >= {"value", "unit"}:
            unit = str(value["unit"] or "").translate(_SPELLING)
            yield _title(path, unit), value["value"]
            yield from _bounds(path, unit, value.get("low"), value.get("high"))
        elif isinstance(value, dict):
            yield from _cells(value, path)
        elif isinstance(value, list | tuple):
            yield from _list_cells(value, path)
        elif value is not None or parents or key in _FIRST:
            yield _title(path, _unit(path) if _may_be_number(value) else ""), value


def _list_cells(items: Any, path: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    if path[-2:-1] == ("intervals",):
        yield from _bounds(("fit", path[-1]), _unit(path), *items)
    elif path[-1] in _NUMBERED:
        for number, item in enumerate(items, 1):
            yield from _cells(item, (f"{_NUMBERED[path[-1]]}{number}",))
    elif items and all(isinstance(item, str) for item in items):
        yield _title(path, ""), "; ".join(items)


def _bounds(
    path: tuple[str, ...], unit: str, low: object, high: object
) -> Iterator[tuple[str, object]]:
    yield _title((*path, "low"), unit), low
    yield _title((*path, "high"), unit), high


def _may_be_number(value: object) -> bool:
    return not isinstance(value, str | bool)


@cache
def _unit(path: tuple[str, ...]) -> str:
    if path == ("fit", "rmse"):
        return "A"
    words = path[-1].split("_")
    endings = ("_".join(words[start:]) for start in range(len(words)))
    return next((_UNIT_OF[ending] for ending in endings if ending in _UNIT_OF), "")


@cache
def _title(path: tuple[str, ...], unit: str) -> str:
    if path[0] == "key_points":
        path = path[1:]
    return "_".join(filter(None, [*(part for part in path if part != "parameters"), unit]))
