"""A bifacial study in words and rows, the same in the window and on the command line."""

from collections.abc import Sequence

from pvdiag_app._quantities import decimals
from pvdiag_app.session import Document

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_FIGURES = (
    ("Front, W/m²", "moment", "front_irradiance", 0),
    ("Rear, W/m²", "moment", "rear_irradiance", 0),
    ("Power, W", "moment", "p_mp", 1),
    ("Mismatch, %", "moment", "mismatch_percent", 2),
    ("Day, kWh", "day", "energy_kwh", 3),
    ("Day's mismatch, %", "day", "mismatch_percent", 2),
    ("Year, kWh", "year", "energy_kwh", 1),
    ("Year's mismatch, %", "year", "mismatch_percent", 2),
)


def comparison_rows(mountings: Sequence[Document]) -> list[list[str]]:
    """A row a figure, and after its title a column a mounting."""
    return [
        [title, *(decimals((item[span] or {}).get(key), digits) for item in mountings)]
        for title, span, key, digits in _FIGURES
    ]


def month_rows(years: Sequence[Document]) -> list[list[str]]:
    def cell(month: Document) -> str:
        return f"{month['energy_kwh']:.1f} ({decimals(month['mismatch_percent'], 1)} %)"

    return [[name, *(cell(year["months"][n]) for year in years)] for n, name in enumerate(_MONTHS)]


def sky_text(weather: str | None) -> str:
    return f"Weather of {weather}." if weather else "Clear sky every day, so energy is at its most."
