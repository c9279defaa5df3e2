"""What a user can choose about a campaign."""

from dataclasses import dataclass

from analysis.checks import TEMPERATURE_RANGE, check_number
from analysis.errors import PvdiagError

SHUNT_LAWS = ("auto", "inverse", "constant")
_LIMITS = {
    "min_irradiance": (1.0, 2000.0),
    "max_irradiance": (1.0, 2000.0),
    "min_temperature": TEMPERATURE_RANGE,
    "max_temperature": TEMPERATURE_RANGE,
    "max_sensor_mismatch_percent": (0.1, 1000.0),
    "max_gap_minutes": (0.01, 1440.0),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class CampaignSettings:
    """Limits in W/m² and °C for the curves to learn from, and how to learn.

    - `max_sensor_mismatch_percent` bounds how far Isc over irradiance may be from its usual value.
    - `shunt_law` is "inverse" (to irradiance), "constant", or "auto" for whichever the data show.
    - `refine` fits all coefficients together on the curves, after the five regressions.
    - Energy leaves out intervals longer than `max_gap_minutes`; `None` follows the logger's pace.
    """

    min_irradiance: float = 100.0
    max_irradiance: float = 1500.0
    min_temperature: float = -40.0
    max_temperature: float = 90.0
    max_sensor_mismatch_percent: float = 10.0
    shunt_law: str = "auto"
    refine: bool = True
    max_gap_minutes: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None or name != "max_gap_minutes":
                check_number(f"The campaign setting {name}", value, low, high)
        for name in ("irradiance", "temperature"):
            if getattr(self, f"min_{name}") >= getattr(self, f"max_{name}"):
                raise PvdiagError(f"The lowest {name} is not below the highest. Swap the limits.")
        if self.shunt_law not in SHUNT_LAWS:
            raise PvdiagError(
                f"There is no shunt law {self.shunt_law!r}. Choose from {', '.join(SHUNT_LAWS)}."
            )


DEFAULT_SETTINGS = CampaignSettings()
