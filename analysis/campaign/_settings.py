"""What a user can choose about a campaign."""

from dataclasses import dataclass

from analysis.checks import TEMPERATURE_RANGE
from analysis.errors import PvdiagError
from analysis.settings import N_, check_declared, choice, number, switch

_SHUNT_LAWS = {"auto": N_("As the data show"), "inverse": N_("As 1/G"), "constant": N_("Constant")}


@dataclass(frozen=True, slots=True, kw_only=True)
class CampaignSettings:
    """Which curves to learn from, and how to learn."""

    min_irradiance: float = number(100.0, "Least irradiance", "W/m²", 1, 2000)
    max_irradiance: float = number(1500.0, "Most irradiance", "W/m²", 1, 2000)
    min_temperature: float = number(-40.0, "Least cell temperature", "°C", *TEMPERATURE_RANGE)
    max_temperature: float = number(90.0, "Most cell temperature", "°C", *TEMPERATURE_RANGE)
    max_sensor_mismatch_percent: float = number(
        10.0,
        "Most Isc off the sensor",
        "%",
        0.1,
        1000,
        help="how far Isc over irradiance may be from its usual value",
    )
    shunt_law: str = choice("auto", "How Rsh follows irradiance", _SHUNT_LAWS)
    refine: bool = switch(
        True,
        "Refine on the curves",
        flag="--no-refine",
        help="keep the five regressions, without the joint fit on the curves",
    )
    max_gap_minutes: float | None = number(
        None,
        "Longest gap bridged",
        "min",
        0.01,
        1440,
        help="longest interval that energy bridges; by default 3.5 usual ones, from 10 to 120",
    )

    def __post_init__(self) -> None:
        check_declared(self)
        for name in ("irradiance", "temperature"):
            if getattr(self, f"min_{name}") >= getattr(self, f"max_{name}"):
                raise PvdiagError(f"The lowest {name} is not below the highest. Swap the limits.")


DEFAULT_SETTINGS = CampaignSettings()
