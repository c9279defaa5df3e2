"""A datasheet's values as people name them, the same in the window and on the command line."""

import re
from dataclasses import MISSING, fields
from typing import Any, NamedTuple

from analysis.errors import PvdiagError
from analysis.records import ModuleType
from pvdiag_app.library.layout import usual_bypass_diodes
from pvdiag_app.library.module_file import substrings_from, technology_from


class ModuleField(NamedTuple):
    name: str
    title: str
    unit: str


MODULE_FIELDS = (
    ModuleField("i_sc", "Isc", "A"),
    ModuleField("v_oc", "Voc", "V"),
    ModuleField("i_mp", "Imp", "A"),
    ModuleField("v_mp", "Vmp", "V"),
    ModuleField("cells_in_series", "Cells in series", ""),
    ModuleField("parallel_strings", "Parallel strings", ""),
    ModuleField("bypass_diodes", "Bypass diodes", ""),
    ModuleField("alpha_isc_percent_per_k", "Coefficient of Isc", "%/K"),
    ModuleField("beta_voc_percent_per_k", "Coefficient of Voc", "%/K"),
    ModuleField("gamma_pmp_percent_per_k", "Coefficient of Pmp", "%/K"),
    ModuleField("power_tolerance_percent", "Power tolerance", "%"),
    ModuleField("bifaciality", "Bifaciality, 0 to 1", ""),
    ModuleField("bifacial_gain_percent", "Bifacial gain", "%"),
    ModuleField("low_light_efficiency_percent", "Relative efficiency at 200 W/m²", "%"),
)
MODULE_DEFAULTS: dict[str, Any] = {
    field.name: field.default for field in fields(ModuleType) if field.default is not MISSING
}
_COUNTS = ("cells_in_series", "parallel_strings", "bypass_diodes")


def module_from(
    name: str, typed: dict[str, float | None], technology: str = "", substrings: str = ""
) -> ModuleType:
    """A type from the values typed; `None` takes the default. Saving it checks the physics."""
    values: dict[str, Any] = {key: value for key, value in typed.items() if value is not None}
    lacking = [f.title for f in MODULE_FIELDS if f.name not in values | MODULE_DEFAULTS]
    if lacking:
        raise PvdiagError(f"The module lacks {', '.join(lacking)}. Give the datasheet's values.")
    for key, title, _ in MODULE_FIELDS:
        if key in _COUNTS and key in values:
            if values[key] != round(values[key]):
                raise PvdiagError(f"{title} is {values[key]:g}. Give a whole number.")
            values[key] = round(values[key])
    cells = substrings_from(substrings)
    values.setdefault("bypass_diodes", len(cells) or usual_bypass_diodes(values["cells_in_series"]))
    return ModuleType(
        name.strip(), **values, technology=technology_from(technology), substrings=cells
    )


def substrings_text(module: ModuleType | None) -> str:
    return ", ".join(map(str, module.substrings)) if module else ""


def in_words(message: str) -> str:
    """A message about a module file's keys, with the titles that a form shows instead."""
    titles = {field.name: field.title for field in MODULE_FIELDS if "_" in field.name}
    return re.sub(r"\w+", lambda word: titles.get(word[0], word[0]), message)
