"""The choices that settle what a table leaves open."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from analysis.errors import PvdiagError


def _option(text: str, *choices: str, value_type: type = str) -> Any:
    return field(
        default=None, metadata={"help": text, "choices": choices or None, "type": value_type}
    )


def _column(what: str) -> Any:
    return _option(f"the column of {what}")


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """How to read a table. Whatever is None is worked out from the content.

    Each field's metadata hold its `help`, its `choices` (or None) and its `type`.
    """

    kind: str | None = _option("what the table holds", "iv", "spectrum", "capture")
    sheet: str | None = _option("the workbook's sheet: its name, or its number counting from 1")
    encoding: str | None = _option("the text encoding, such as cp1250")
    separator: str | None = _option(
        "what separates the columns", "comma", "semicolon", "tab", "space", "bar"
    )
    decimal: str | None = _option("the decimal mark", "point", "comma")
    date_order: str | None = _option("the order of day, month and year", "dmy", "mdy", "ymd")
    voltage_column: str | None = _column("voltage (several: 1,3,5)")
    current_column: str | None = _column("current (several: 2,4,6)")
    curve_column: str | None = _column("the labels that tell stacked curves apart")
    time_column: str | None = _column("time")
    irradiance_column: str | None = _column("irradiance")
    temperature_column: str | None = _column("cell temperature")
    frequency_column: str | None = _column("frequency")
    real_column: str | None = _column("Re Z")
    imaginary_column: str | None = _column("Im Z or -Im Z")
    modulus_column: str | None = _column("|Z|")
    phase_column: str | None = _column("the phase of Z")
    marker_column: str | None = _column("an oscilloscope capture's sync marker")
    voltage_unit: str | None = _option("the unit of voltage", "V", "mV", "kV")
    current_unit: str | None = _option(
        "the unit of current", "A", "mA", "uA", "nA", "mA/cm2", "A/cm2", "A/m2"
    )
    frequency_unit: str | None = _option("the unit of frequency", "Hz", "kHz", "MHz", "rad/s")
    impedance_unit: str | None = _option(
        "the unit of impedance", "ohm", "milliohm", "kiloohm", "megaohm", "ohm.cm2"
    )
    phase_unit: str | None = _option("the unit of phase", "deg", "rad")
    area: float | None = _option("the cell area in cm², for current densities", value_type=float)
    current_scale: float | None = _option(
        "a factor for the current, such as a probe's amperes per volt", value_type=float
    )
    voltage_sign: str | None = _option(
        "whether the leads were on the right way round", "normal", "reversed"
    )
    current_sign: str | None = _option(
        "whether generated current is positive (generator) or negative (load)", "generator", "load"
    )
    imaginary_sign: str | None = _option(
        "the sign that Im Z or the phase has in the file where capacitive", "negative", "positive"
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata["choices"]
            if value is not None and choices and value not in choices:
                raise PvdiagError(
                    f"{flag(option.name)} cannot be {value!r}. Choose from {', '.join(choices)}."
                )
            if value is not None and option.metadata["type"] is float and not 0 < value < math.inf:
                raise PvdiagError(f"{flag(option.name)} cannot be {value}. Give a positive number.")


AUTOMATIC = ReadOptions()


def flag(option: str) -> str:
    """The command line's spelling of a field of `ReadOptions`."""
    return "--" + option.replace("_", "-")
