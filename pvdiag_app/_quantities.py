"""Numbers as people read and type them, the same in the window and on the command line."""

import math

from analysis import checks
from analysis.errors import PvdiagError

UNKNOWN = "–"
IRRADIANCE_RANGE = (0.0, 2000.0)
TEMPERATURE_RANGE = checks.TEMPERATURE_RANGE
_PREFIXES = dict(zip(range(-15, 13, 3), [*"fpnµm", "", *"kMGT"], strict=True))
_PREFIXED_UNITS = {"V", "A", "W", "Ω", "F", "H", "Hz", "s"}


def quantity(value: float | None, unit: str = "", *, digits: int = 4) -> str:
    """`value` to `digits` significant digits, with an SI prefix where the unit takes one."""
    if value is None or math.isnan(value):
        return UNKNOWN
    if math.isinf(value):
        return f"{'−' if value < 0 else ''}∞ {unit}".strip()
    rounded = float(f"{value:.{digits}g}")
    exponent = _prefix_exponent(rounded, unit)
    number = f"{rounded / 10**exponent:#.{digits}g}".rstrip(".") if rounded else "0"
    if "e+" in number and abs(rounded / 10**exponent) < 1e6:
        number = f"{rounded / 10**exponent:.0f}"
    return f"{number.replace('-', '−')} {_PREFIXES[exponent]}{unit}".strip()


def _prefix_exponent(value: float, unit: str) -> int:
    # 0.35 Ω and 0.62 V are how the field writes them, not 350 mΩ and 620 mV.
    if unit not in _PREFIXED_UNITS or value == 0 or 0.1 <= abs(value) < 1000:
        return 0
    exponent = 3 * math.floor(math.log10(abs(value)) / 3)
    return exponent if exponent in _PREFIXES else 0


def decimals(value: float | None, places: int) -> str:
    return UNKNOWN if value is None else f"{value:z.{places}f}".replace("-", "−")


def signed_percent(value: float | None, *, places: int = 1) -> str:
    return UNKNOWN if value is None else f"{value:+z.{places}f} %".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def parse_number(text: str) -> float:
    """A finite number, typed with a decimal point or a decimal comma."""
    try:
        value = float(text.strip().replace("−", "-").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise PvdiagError(f"“{text}” is not a number. Type one such as 912 or 47.5.")
    return value
