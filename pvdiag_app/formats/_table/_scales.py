"""The factors that bring columns to SI, from options, titles and what else the file states."""

import math

import numpy as np

from analysis.records import FloatArray
from pvdiag_app.formats._table._describe import Describer, Place
from pvdiag_app.formats._table._vocabulary import DIMENSIONS
from pvdiag_app.formats._table.units import Unit, parse_unit
from pvdiag_app.formats.options import flag

_OPTIONS = {"density": "current", "real": "impedance", "imaginary": "impedance"}
_OPTIONS |= {"modulus": "impedance"}
_USUAL = {"voltage": "V", "current": "A", "frequency": "Hz", "impedance": "ohm", "phase": "deg"}
_HIGHEST_VOLTAGE = 2000.0
# No single cell gives more than about 20 A, and no string more than about 40 A.
_HIGHEST_CELL_CURRENT = 25.0
_HIGHEST_CURRENT = 200.0


def stated_unit(describer: Describer, column: int) -> Unit | None:
    """The unit that the options or the title give a column."""
    block, reading = describer.block, describer.reading
    title = block.titles[column]
    quantity = _OPTIONS.get(title.role, title.role)
    option = f"{quantity}_unit"
    if chosen := getattr(reading.options, option):
        return parse_unit(chosen)
    unit = title.unit
    if quantity == "current" and reading.options.current_scale and not _fits(unit, title.role):
        return parse_unit("A")
    if unit and (math.isnan(unit.scale) or not _fits(unit, title.role)):
        doubt = "could mean milli or mega" if _fits(unit, title.role) else f"is no {quantity}"
        probe = ", and a probe's amperes per volt with --current-scale" * (quantity == "current")
        raise reading.question(
            block,
            f'the unit "{unit.name}" of {block.describe(column)} {doubt}. '
            f"Give the unit with {flag(option)}{probe}.",
            **{option: _USUAL[quantity]},
        )
    return unit


def usual_unit(describer: Describer, column: int) -> Unit:
    """The stated unit, or else the SI one with a note."""
    if unit := stated_unit(describer, column):
        return unit
    role = describer.block.titles[column].role
    quantity = _OPTIONS.get(role, role)
    name = _USUAL[quantity]
    describer.reading.note(
        f"the {quantity} has no unit and was taken as {name}. Give another with --{quantity}-unit."
    )
    return Unit(name, quantity, math.pi / 180 if quantity == "phase" else 1.0)


def area_for(describer: Describer, place: Place, column: int) -> float:
    """The area in cm² that a column of densities needs."""
    if area := describer.area(place):
        if not describer.reading.options.area:
            describer.reading.note("values per cm² were converted with the area in the file.")
        return area
    raise describer.reading.question(
        describer.block,
        f"{describer.block.describe(column)} is given per area, and the file does not state "
        "one area for it. Give the cell's area in cm² with --area.",
        area=1.0,
    )


def voltage_unit(describer: Describer, column: int, voltage: FloatArray) -> Unit:
    """The unit of `voltage`, the values of `column`."""
    if (
        not stated_unit(describer, column)
        and (highest := _typical_peak(voltage)) > _HIGHEST_VOLTAGE
    ):
        raise describer.reading.question(
            describer.block,
            f"{describer.block.describe(column)} has no unit and reaches {highest:g}, too much "
            "for volts. Give the unit with --voltage-unit.",
            voltage_unit="mV",
        )
    return usual_unit(describer, column)


def current_unit(
    describer: Describer, place: Place, column: int, volts: FloatArray, current: FloatArray
) -> Unit:
    """The unit of `current`, the values of `column`: a current's or a current density's."""
    block, reading = describer.block, describer.reading
    if unit := stated_unit(describer, column):
        return unit
    if unit := _from_results(describer, place, column, volts, current):
        reading.note(
            f"{block.describe(column)} has no unit and was taken as {unit.name}, to agree with "
            "the results in the file. Give another with --current-unit."
        )
        return unit
    if block.titles[column].role == "density":
        raise reading.question(
            block,
            f"{block.describe(column)} is a current density without a unit. Give it with "
            "--current-unit, and the cell's area in cm² with --area.",
            current_unit="mA/cm2",
            area=describer.area(place) or 1.0,
        )
    highest = _typical_peak(current)
    if highest > (_HIGHEST_CELL_CURRENT if _typical_peak(volts) < 3 else _HIGHEST_CURRENT):
        raise reading.question(
            block,
            f"{block.describe(column)} has no unit and reaches {highest:g}, too much for "
            "amperes. Give the unit with --current-unit.",
            current_unit="mA",
        )
    return usual_unit(describer, column)


def _from_results(
    describer: Describer, place: Place, column: int, volts: FloatArray, current: FloatArray
) -> Unit | None:
    """The unit under which a column agrees with a stated Isc, or with a density and its area."""
    block = describer.block
    j_sc = describer.quantity(place, "j_sc")
    if block.titles[column].role == "density":
        return j_sc[1] if j_sc and _fits(j_sc[1], "j_sc") else None
    known = np.isfinite(volts + current)
    if not known.any():
        return None
    area = describer.area(place)
    amperes, reads = 0.0, float(current[known][np.argmin(np.abs(volts[known]))])
    for other, title in enumerate(block.titles):
        unit = title.unit or (j_sc[1] if j_sc else None)
        if title.role == "density" and unit and area:
            amperes = _typical_peak(block.numbers(other)) * unit.scale * area
            reads = _typical_peak(current)
            break
    else:
        if (i_sc := describer.quantity(place, "i_sc")) and i_sc[1]:
            amperes = i_sc[0] * i_sc[1].scale
        elif j_sc and j_sc[1] and area:
            amperes = j_sc[0] * j_sc[1].scale * area
    for unit in filter(None, map(parse_unit, ("A", "mA", "µA"))):
        if amperes and 0.5 < abs(reads * unit.scale / amperes) < 2:
            return unit
    return None


def _fits(unit: Unit | None, role: str) -> bool:
    return unit is not None and unit.dimension in DIMENSIONS[role]


def _typical_peak(values: FloatArray) -> float:
    sizes = np.abs(values[np.isfinite(values)])
    rank = int(0.95 * (len(sizes) - 1))
    return float(np.partition(sizes, rank)[rank]) if len(sizes) else 0.0
