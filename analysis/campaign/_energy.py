"""Energy over a campaign's own timestamps, and over a year of weather."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from analysis.campaign._model import LearnedModel
from analysis.errors import PvdiagError
from analysis.records import FloatArray

# The Sandia thermal model's sets of coefficients, under pvlib's names.
MOUNTINGS = {
    "open_rack": "open_rack_glass_polymer",
    "close_roof": "close_mount_glass_glass",
    "insulated": "insulated_back_glass_polymer",
}
_HOUR = 3600.0
_GAP_IN_INTERVALS = 3.5
_BRIDGED_AT_LEAST, _BRIDGED_AT_MOST = 600.0, 2 * _HOUR


@dataclass(frozen=True, slots=True, eq=False)
class TimeWeights:
    """`hours @ power` is the energy in Wh by the trapezoid rule, without the gaps."""

    hours: FloatArray
    gaps: int
    gap_hours: float
    max_gap_minutes: float


def time_weights(time: FloatArray, *, max_gap_minutes: float | None = None) -> TimeWeights:
    """The hours that each moment (s, in any order) stands for. Nothing is made up for a gap."""
    order = np.argsort(time, kind="stable")
    steps = np.diff(time[order])
    if not (steps > 0).any():
        raise PvdiagError("The curves have no timestamps, or all have the same one.")
    usual = float(np.median(steps[steps > 0]))
    longest = min(max(_GAP_IN_INTERVALS * usual, _BRIDGED_AT_LEAST), _BRIDGED_AT_MOST)
    longest = longest if max_gap_minutes is None else 60.0 * max_gap_minutes
    is_gap = steps > longest
    halves = np.where(is_gap, 0.0, steps) / (2 * _HOUR)
    if not halves.any():
        raise PvdiagError(
            f"The sweeps are {usual / 60:,.0f} min apart, and an interval over "
            f"{longest / 60:.3g} min counts as a gap."
        )
    hours = np.empty_like(time)
    hours[order] = np.append(halves, 0.0) + np.insert(halves, 0, 0.0)
    return TimeWeights(hours, int(is_gap.sum()), float(steps[is_gap].sum() / _HOUR), longest / 60.0)


class HourlyWeather(Protocol):
    """Times in UTC; W/m², °C, m/s, degrees and metres."""

    @property
    def times(self) -> NDArray[np.datetime64]: ...
    @property
    def ghi(self) -> FloatArray: ...
    @property
    def dni(self) -> FloatArray: ...
    @property
    def dhi(self) -> FloatArray: ...
    @property
    def temp_air(self) -> FloatArray: ...
    @property
    def wind_speed(self) -> FloatArray: ...
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def altitude(self) -> float: ...


@dataclass(frozen=True, slots=True, eq=False)
class YearlyEnergy:
    """DC energy at maximum power in each calendar month (kWh), and in-plane light (kWh/m²).

    `outside_percent` of the energy is made in conditions that the model has not seen.
    """

    model: FloatArray
    osterwald: FloatArray
    irradiation: float
    outside_percent: float


def yearly_energy(
    model: LearnedModel,
    weather: HourlyWeather,
    *,
    tilt: float,
    azimuth: float,
    mounting: str = "open_rack",
    albedo: float = 0.2,
) -> YearlyEnergy:
    """The DC energy (kWh) of a fixed, unshaded module in each month of `weather`.

    `tilt` and `azimuth` are in degrees, with 180 for south. `mounting` is one of `MOUNTINGS`, and
    `albedo` is from 0 to 1. The power is by Malgaroli (2022), §4.4. Hay and Davies's sky, Fresnel
    reflection and Sandia's cell temperature are pvlib's.
    """
    from pandas import DatetimeIndex
    from pvlib import iam, irradiance, solarposition, temperature

    if mounting not in MOUNTINGS:
        raise PvdiagError(f"There is no mounting {mounting!r}. Choose from {', '.join(MOUNTINGS)}.")
    times = DatetimeIndex(weather.times, tz="UTC")
    sun = solarposition.get_solarposition(
        times, weather.latitude, weather.longitude, weather.altitude
    )
    angles = tilt, azimuth, sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    plane = irradiance.get_total_irradiance(
        *angles,
        weather.dni,
        weather.ghi,
        weather.dhi,
        dni_extra=irradiance.get_extra_radiation(np.asarray(times.day_of_year)),
        albedo=albedo,
        model="haydavies",
    )
    effective = plane["poa_direct"] * iam.physical(irradiance.aoi(*angles)) + plane["poa_diffuse"]
    thermal = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][MOUNTINGS[mounting]]
    temp_cell = temperature.sapm_cell(
        plane["poa_global"], weather.temp_air, weather.wind_speed, **thermal
    )
    power = model.coefficients.key_points(effective, temp_cell).p_mp
    outside = model.seen.outside(effective, temp_cell)
    month = np.asarray(times.month) - 1
    return YearlyEnergy(
        np.bincount(month, power, 12) / 1000.0,
        np.bincount(month, model.osterwald.power(effective, temp_cell), 12) / 1000.0,
        float(plane["poa_global"].sum() / 1000.0),
        float(100 * power[outside].sum() / max(power.sum(), 1e-12)),
    )
