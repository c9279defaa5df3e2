"""The sun and the light that it sends, at many moments."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.records import FloatArray
from analysis.twin.bifacial._installation import Site

Times = NDArray[np.datetime64]


@dataclass(frozen=True, slots=True, eq=False)
class Sky:
    """The sun's zenith and azimuth (°), DNI and DHI (W/m²), the air (°C) and the wind (m/s)."""

    solar_zenith: FloatArray
    solar_azimuth: FloatArray
    dni: FloatArray
    dhi: FloatArray
    temp_air: FloatArray
    wind_speed: FloatArray

    def __len__(self) -> int:
        return len(self.solar_zenith)

    def at(self, moments: NDArray[np.intp] | list[int]) -> "Sky":
        return Sky(*(getattr(self, field.name)[moments] for field in fields(self)))

    def sun(self, facing: float) -> FloatArray:
        """Unit vectors to the sun, in the axes of a row whose front has the azimuth `facing`."""
        zenith, turn = np.radians(self.solar_zenith), np.radians(self.solar_azimuth - facing)
        level = -np.sin(zenith)
        return np.stack([level * np.sin(turn), level * np.cos(turn), np.cos(zenith)], axis=1)


def _sun(site: Site, times: Times) -> Any:
    from pandas import DatetimeIndex
    from pvlib.solarposition import get_solarposition

    index = DatetimeIndex(times, tz="UTC")
    return get_solarposition(index, site.latitude, site.longitude, site.altitude)


def _angles(sun: Any) -> tuple[FloatArray, FloatArray]:
    return sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()


def sky_of(
    site: Site,
    times: Times,
    dni: FloatArray,
    dhi: FloatArray,
    temp_air: FloatArray,
    wind_speed: FloatArray,
) -> Sky:
    """Recorded weather at UTC `times`, with the sun's position at `site` by pvlib.

    `dni` and `dhi` are in W/m², `temp_air` in °C and `wind_speed` in m/s.
    """
    return Sky(*_angles(_sun(site, times)), dni, dhi, temp_air, wind_speed)


def clear_sky(site: Site, times: Times, *, temp_air: float = 25.0) -> Sky:
    """Ineichen and Perez's cloudless sky at `site` and UTC `times`, as pvlib computes it.

    The Linke turbidity is the month's, `temp_air` is in °C, and the wind is 1 m/s.
    """
    from pvlib.irradiance import get_extra_radiation
    from pvlib.location import Location

    sun = _sun(site, times)
    place = Location(site.latitude, site.longitude, altitude=site.altitude)
    with np.errstate(divide="ignore", invalid="ignore"):
        irradiance = place.get_clearsky(
            sun.index,
            solar_position=sun,
            dni_extra=get_extra_radiation(np.asarray(sun.index.day_of_year)),
            interp_turbidity=False,
        ).fillna(0.0)
    ones = np.ones(len(times))
    dni, dhi = irradiance["dni"].to_numpy(), irradiance["dhi"].to_numpy()
    return Sky(*_angles(sun), dni, dhi, temp_air * ones, ones)
