"""A module's datasheet as a TOML file, whose keys are the fields of `ModuleType`."""

import dataclasses
import difflib
import re
from pathlib import Path
from typing import Any

from analysis.errors import PvdiagError
from analysis.iv.expected import validate_module
from analysis.records import TECHNOLOGIES, ModuleType
from pvdiag_app._toml import load_toml
from pvdiag_app.library._names import compact
from pvdiag_app.library.layout import usual_bypass_diodes

_TYPES = {field.name: field.type for field in dataclasses.fields(ModuleType)}
_KEYS = {compact(key): key for key in _TYPES}
_TECHNOLOGIES = {compact(name): name for name in TECHNOLOGIES} | {"": "", "unknown": ""}
_REQUIRED = ("cells_in_series", "i_sc", "v_oc", "i_mp", "v_mp")
_LEAST_WHOLE_CELL_VOLTS = 0.4


def read_module_file(path: Path) -> ModuleType:
    try:
        return module_from(load_toml(path, kind="module file", example="v_oc = 41.2"), path.stem)
    except PvdiagError as error:
        raise PvdiagError(f"{path}: {error}") from error


def module_from(table: dict[str, Any], name: str) -> ModuleType:
    """The module that a TOML table describes. `name` serves if the table gives none."""
    values = _values(table)
    values["name"] = values.get("name") or name
    diodes = len(values.get("substrings", ())) or usual_bypass_diodes(values["cells_in_series"])
    values.setdefault("bypass_diodes", diodes)
    module = ModuleType(**values)
    check_entry(module)
    return module


def datasheet_values(module: ModuleType) -> dict[str, Any]:
    """The reverse of `module_from`, in plain Python values. What is unknown is left out."""
    values: dict[str, Any] = {"name": str(module.name)}
    for key, value in dataclasses.asdict(module).items():
        if isinstance(value, str | tuple):
            if value:
                values[key] = str(value) if isinstance(value, str) else list(map(int, value))
        elif value is not None:
            values[key] = int(value) if _TYPES[key] is int else float(value)
    return values


def technology_from(written: object) -> str:
    """One of `TECHNOLOGIES`, whatever its case and punctuation, or empty for unknown."""
    technology = _TECHNOLOGIES.get(compact(str(written)))
    if technology is None:
        raise PvdiagError(
            f"The technology “{written}” is not known. Give one of {', '.join(TECHNOLOGIES)}, "
            "or unknown."
        )
    return technology


def substrings_from(written: object) -> tuple[int, ...]:
    """The cells under each bypass diode, from a list or from text such as “24, 48, 24”."""
    text = " ".join(map(str, written)) if isinstance(written, list | tuple) else str(written)
    counts = re.findall(r"[^\s,;/]+", text)
    if not all(re.fullmatch(r"[0-9]{1,5}", count) for count in counts):
        raise PvdiagError(
            f"The substrings are “{written}”. Give the cells under each bypass diode as whole "
            "numbers, such as 24, 48, 24."
        )
    return tuple(map(int, counts))


def check_entry(module: ModuleType) -> None:
    """Refuse an impossible datasheet, and the usual slips in typing one."""
    if not compact(module.name):
        raise PvdiagError("The module's name has no letter or digit. Give it a name.")
    validate_module(module)
    cells = module.cells_in_series
    if module.bypass_diodes > cells:
        raise PvdiagError(
            f"Module “{module.name}”: bypass_diodes ({module.bypass_diodes}) exceeds "
            f"cells_in_series ({cells}). Check the values against the datasheet."
        )
    if cells > 1 and module.v_oc / cells < _LEAST_WHOLE_CELL_VOLTS:
        raise PvdiagError(
            f"Module “{module.name}”: {cells} cells in series would give only "
            f"{module.v_oc / cells:.2f} V each. Count along one path: for {cells} half cells, "
            f"set cells_in_series = {cells // 2} and parallel_strings = 2."
        )


def _values(document: dict[str, Any]) -> dict[str, Any]:
    if len(document) == 1 and isinstance(table := next(iter(document.values())), dict):
        document = table
    values: dict[str, Any] = {}
    for written, value in document.items():
        key = _KEYS.get(compact(written))
        if key is None:
            raise PvdiagError(f"The key “{written}” is unknown. {_key_advice(written)}")
        if key in values:
            raise PvdiagError(f"{key} is given twice. Remove one.")
        values[key] = _value(key, value)
    if missing := [key for key in _REQUIRED if key not in values]:
        raise PvdiagError(f"It lacks {', '.join(missing)}. Add the datasheet's values at STC.")
    return values


def _key_advice(written: str) -> str:
    typed = compact(written)
    if typed in ("pmp", "pmax", "pmpp"):
        return "Remove it: the power is i_mp times v_mp."
    near = [key for key in _KEYS if len(typed) > 3 and key.startswith(typed)]
    near = near or difflib.get_close_matches(typed, _KEYS, n=1, cutoff=0.65)
    return f"Did you mean {_KEYS[near[0]]}?" if near else f"The keys are {', '.join(_TYPES)}."


def _value(key: str, value: object) -> object:
    if key == "name":
        return str(value).strip()
    if key == "technology":
        return technology_from(value)
    return substrings_from(value) if key == "substrings" else _number(key, value)


def _number(key: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        raise PvdiagError(
            f"{key} is “{value}”. Give a number, with a decimal point and no unit."
        ) from None
    if _TYPES[key] is not int:
        return number
    if not number.is_integer():
        raise PvdiagError(f"{key} is {value}. Give a whole number.")
    return int(number)
