"""The sky over a scene, through its day and through a year."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from analysis.twin.bifacial import Mounting, Site, Sky, clear_sky, sky_of
from pvdiag_app.formats import Weather, read_weather
from pvdiag_app.scenes.bifacial import BifacialScene

STEP_MINUTES = 5
_MINUTES = np.arange(0, 24 * 60, STEP_MINUTES)
_SAME_PLACE = 0.5  # degrees
_CLEAR_DAYS_A_MONTH = 4
_TROPICS = 15.0  # degrees of latitude within which a module may well face either way


@dataclass(frozen=True, slots=True, eq=False)
class Climate:
    """`day` has a moment every `STEP_MINUTES` from midnight on the scene's clock."""

    site: Site
    utc_offset: float
    weather: Weather | None
    air_temperature: float
    day: Sky
    notes: tuple[str, ...]

    def step_at(self, time: dt.time) -> int:
        return min(round((60 * time.hour + time.minute) / STEP_MINUTES), len(self.day) - 1)

    def year(self) -> tuple[Sky, NDArray[np.int64]]:
        """Every hour, and its month counted from 0."""
        if weather := self.weather:
            times = weather.times
            columns = weather.dni, weather.dhi, weather.temp_air, weather.wind_speed
            sky = sky_of(self.site, times, *columns)
        else:
            times = np.datetime64("2025-01-01T00:30") + np.arange(8760) * np.timedelta64(60, "m")
            times -= _hours(self.utc_offset)
            sky = clear_sky(self.site, times, temp_air=self.air_temperature)
        local = times + _hours(self.utc_offset)
        return sky, local.astype("datetime64[M]").astype(np.int64) % 12

    def year_in_brief(self) -> tuple[Sky, NDArray[np.int64], FloatArray]:
        """The same, with the hours that each stands for. One clear day is much like the next."""
        sky, month = self.year()
        if self.weather:
            return sky, month, np.ones(len(sky))
        length = np.bincount(month) // 24
        shares = (np.arange(_CLEAR_DAYS_A_MONTH) + 0.5) / _CLEAR_DAYS_A_MONTH
        days = (length.cumsum() - length)[:, None] + np.outer(length, shares).astype(np.intp)
        rows = (24 * days.reshape(-1, 1) + np.arange(24)).ravel()
        return sky.at(rows), month[rows], length[month[rows]] / _CLEAR_DAYS_A_MONTH


def climate_of(scene: BifacialScene) -> Climate:
    """Reads the weather file, if the scene has one."""
    weather = _weather(scene.weather) if scene.weather else None
    site, notes = scene.site, list[str]()
    if weather:
        notes += weather.notes
        apart = site and (site.latitude - weather.latitude, site.longitude - weather.longitude)
        if apart and np.hypot(*apart) > _SAME_PLACE:
            notes.append("The weather file is from another place, which replaces the site.")
        site = Site(
            latitude=weather.latitude, longitude=weather.longitude, altitude=weather.altitude
        )
    assert site is not None
    if not scene.module.bifaciality:
        notes.append("The module type has a bifaciality of 0, so its rear adds nothing.")
    if scene.size.frame_depth and not scene.size.frame_shadow:
        notes.append("The frame's shadow on the rear cells is left out.")
    if away := [item.label for item in scene.mountings if _faces_the_pole(item, site)]:
        equator = 0 if site.latitude < 0 else 180
        notes.append(f"{away[0]} faces away from the equator, which lies at azimuth {equator}.")
    offset = float(round(site.longitude / 15) if scene.utc_offset is None else scene.utc_offset)
    times = np.datetime64(scene.date, "m") + _MINUTES * np.timedelta64(1, "m") - _hours(offset)
    if weather:
        day = _recorded_day(weather, site, times, scene.date)
    else:
        day = clear_sky(site, times, temp_air=scene.air_temperature)
    return Climate(site, offset, weather, scene.air_temperature, day, tuple(notes))


def _faces_the_pole(mounting: Mounting, site: Site) -> bool:
    poleward = np.cos(np.radians(mounting.azimuth)) * np.sign(site.latitude)
    return bool(abs(site.latitude) > _TROPICS and 0 < mounting.tilt < 90 and poleward > 0.5)


def _hours(count: float) -> np.timedelta64:
    return np.timedelta64(round(60 * count), "m")


def _weather(path: Path) -> Weather:
    try:
        changed = path.stat().st_mtime_ns
    except (OSError, ValueError):
        changed = 0
    return _read_once(path, changed)


@lru_cache(maxsize=2)
def _read_once(path: Path, changed: int) -> Weather:
    return read_weather(path)


def _recorded_day(
    weather: Weather, site: Site, times: NDArray[np.datetime64], date: dt.date
) -> Sky:
    """The file's hours of that day of the year, whichever year they come from."""
    known, wanted = _hour_of_year(weather.times), _hour_of_year(times)
    if np.abs(known - wanted[len(wanted) // 2]).min() > 1.0:
        raise PvdiagError(f"The weather file has no hours on {date:%d %B}. Choose another date.")
    columns = weather.dni, weather.dhi, weather.temp_air, weather.wind_speed
    sky = sky_of(site, times, *(np.interp(wanted, known, part, period=8760) for part in columns))
    sky.dni[sky.solar_zenith >= 90] = 0.0
    return sky


def _hour_of_year(times: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Counted as in a year of 365 days."""
    month = times.astype("datetime64[M]")
    start = np.datetime64("2025-01") + (month - times.astype("datetime64[Y]"))
    since = start.astype("datetime64[m]") - np.datetime64("2025-01-01") + (times - month)
    return np.asarray(since / np.timedelta64(1, "h"))
