"""A bifacial study in words and rows, the same in the window and on the command line."""

from collections.abc import Sequence

from pvdiag_app._quantities import decimals
from pvdiag_app.results.fields import number_at, quantities
from pvdiag_app.results.studies.bifacial import Moment, Periods, Totals, Year

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_AT_A_MOMENT = quantities(Moment)
_DECIMALS = {"W/m²": 0, "W": 1, "%": 2}


def comparison_rows(mountings: Sequence[Periods]) -> list[list[str]]:
    """A row a figure, and after its title a column a mounting."""
    figures = [
        (f"{title}, {unit}", _DECIMALS[unit], [number_at(one["moment"], key) for one in mountings])
        for key, (title, unit) in _AT_A_MOMENT.items()
    ]
    days, years = [one["day"] for one in mountings], [one["year"] for one in mountings]
    for span, digits, totals in (("Day", 3, days), ("Year", 1, years)):
        energies = [one["energy_kwh"] if one else None for one in totals]
        losses = [one["mismatch_percent"] if one else None for one in totals]
        figures += [(f"{span}, kWh", digits, energies), (f"{span}'s mismatch, %", 2, losses)]
    return [[title, *(decimals(one, digits) for one in row)] for title, digits, row in figures]


def month_rows(years: Sequence[Year]) -> list[list[str]]:
    def cell(month: Totals) -> str:
        return f"{month['energy_kwh']:.1f} ({decimals(month['mismatch_percent'], 1)} %)"

    return [[name, *(cell(year["months"][n]) for year in years)] for n, name in enumerate(_MONTHS)]


def sky_text(weather: str | None) -> str:
    return f"Weather of {weather}." if weather else "Clear sky every day, so energy is at its most."
