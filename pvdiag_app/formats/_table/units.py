"""Units as column titles and preambles spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from pvdiag_app.formats._numbers import parse_number


@dataclass(frozen=True, slots=True)
class Unit:
    """value × `scale` + `offset` is in SI, but for °C and areas in cm².

    `scale` is NaN where lost letter case leaves milli and mega open, as in "MHZ".
    """

    name: str
    dimension: str
    scale: float = 1.0
    offset: float = 0.0


_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "mega": 1e6, "м": 1e-3, "к": 1e3}
_PREFIXED = {
    "voltage": "v volt volts vdc voltdc в",
    "current": "a amp amps ampere amperes adc ampdc а",
    "density": "acm2 asqcm асм2",
    "frequency": "hz hertz гц",
    "impedance": "ohm ohms ом",
    "impedance_area": "ohmcm2 ohmscm2",
    "power": "w watt watts вт",
    "time": "s sec",
}
_OTHERS = [
    ("density", 1e-4, "am2"),
    ("density", 1e-7, "mam2"),
    ("density", 0.1, "mamm2"),
    ("frequency", 1 / math.tau, "rads rads1 radsec"),
    ("phase", math.pi / 180, "° deg degree degrees grad degres grados gradi"),
    ("phase", 1.0, "rad radian radians"),
    ("irradiance", 1.0, "wm2 wqm wsqm втм2"),
    ("irradiance", 10.0, "mwcm2"),
    ("irradiance", 1000.0, "kwm2 sun suns"),
    ("irradiance", 1e4, "wcm2"),
    ("temperature", 1.0, "°c c oc degc gradc celsius degreesc 'c °с"),
    ("area", 1.0, "cm2 sqcm"),
    ("area", 0.01, "mm2"),
    ("area", 1e4, "m2"),
    ("speed", 1.0, "ms1 mps"),
    ("speed", 1 / 3.6, "kmh kph"),
    ("speed", 0.44704, "mph"),
    ("time", 1.0, "second seconds"),
    ("time", 3600.0, "h hours"),
    ("other", 1.0, "% pct lux lx ppm ev"),
]
_UNITS = {
    prefix + name: (dimension, scale, 0.0)
    for dimension, names in _PREFIXED.items()
    for name in names.split()
    for prefix, scale in _PREFIXES.items()
}
_UNITS |= {name: (dim, scale, 0.0) for dim, scale, names in _OTHERS for name in names.split()}
_UNITS |= dict.fromkeys(("k", "°k", "kelvin"), ("temperature", 1.0, -273.15))
_UNITS |= dict.fromkeys(("°f", "f", "degf", "fahrenheit"), ("temperature", 5 / 9, -160 / 9))
# The last few undo text that was saved in the wrong encoding.
_RESPELLINGS = {"μ": "u", "ω": "ohm", "per": "", "î©": "ohm", "â": ""}
_RESPELLINGS |= {"m\ufffd": "m2", "m?": "m2", "\ufffdc": "°c", "?c": "°c"}
_QUANTITY = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,].{0,11})")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, with or without brackets, or None."""
    name = text.strip(" ()[]{}")
    key = unicodedata.normalize("NFKC", name).lower().removeprefix("in ")
    if key.replace(" ", "") in ("m/s", "m_s"):
        return Unit(name, "speed")
    for old, new in _RESPELLINGS.items():
        key = key.replace(old, new)
    key = re.sub(r"[\s^*·⋅×._/−{}()-]", "", key)
    if key not in _UNITS or name == "M2":
        return None
    dimension, scale, offset = _UNITS[key]
    if key.startswith(("mhz", "mohm")):
        if name[1:2].islower() or name[:3] in ("MHZ", "MOH"):
            scale = math.nan
        elif name[0] == "M":
            scale = 1e6
    return Unit(name, dimension, scale, offset)


def parse_quantity(text: str, *, decimal: str | None = None) -> tuple[float, Unit] | None:
    """The number and unit in a text such as "12.5 mA", or None."""
    if (found := _QUANTITY.fullmatch(text.strip())) and (unit := parse_unit(found[2])):
        value = parse_number(found[1], decimal=decimal)
        value = parse_number(found[1]) if value is None else value
        if value is not None:
            return value, unit
    return None
