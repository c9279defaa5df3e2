"""A year of hourly weather from a PVGIS, EPW or TMY3 file, recognised by its content."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import PvdiagError
from analysis.records import FloatArray
from pvdiag_app.formats._decode import decode
from pvdiag_app.formats._loading import IsSession, load_bytes
from pvdiag_app.formats._rows import split_lines

_WAY_OUT = "Give a typical year from PVGIS (CSV, JSON or EPW), an EPW file or a TMY3 file."
# The formats mark a missing value by a number outside these bounds, such as 9999 or −9900.
_BOUNDS = {
    "ghi": (-10.0, 1600.0),
    "dni": (-10.0, 1600.0),
    "dhi": (-10.0, 1600.0),
    "temp_air": (-90.0, 70.0),
    "wind_speed": (0.0, 90.0),
}
_WORDS = {"ghi": "GHI", "dni": "DNI", "dhi": "DHI"}
_WORDS |= {"temp_air": "air temperature", "wind_speed": "wind speed"}
_MOST_MISSING = 0.1
_HOURS_OF_A_YEAR = (8760, 8784)


@dataclass(frozen=True, slots=True, eq=False)
class Weather:
    """One row an hour, without missing values.

    `times` are in UTC, and are the moments to take the sun's position at: the middle of the hour
    that a row averages. The months of a typical year come from different years, so the times need
    not rise. Irradiances are in W/m², `temp_air` in °C, `wind_speed` in m/s, `altitude` in m.
    """

    times: NDArray[np.datetime64]
    ghi: FloatArray
    dni: FloatArray
    dhi: FloatArray
    temp_air: FloatArray
    wind_speed: FloatArray
    latitude: float
    longitude: float
    altitude: float
    place: str
    file_format: str
    notes: tuple[str, ...] = ()


def read_weather(path: str | Path) -> Weather:
    """Read a PVGIS, EPW or TMY3 file, in W/m², °C and m/s. Any other raises `PvdiagError`."""
    path = Path(path)
    try:
        text, _ = decode(load_bytes(path), None)
        return _read_text("\n".join(split_lines(text)).lstrip())
    except IsSession:
        raise PvdiagError(f"{path.name}: it is not a weather file. {_WAY_OUT}") from None
    except PvdiagError as error:
        raise PvdiagError(f"{path.name or path}: {error}") from error


def _read_text(text: str) -> Weather:
    file_format = _recognise(text)
    try:
        with warnings.catch_warnings():
            # pandas warns of mixed types in columns that are not used.
            warnings.filterwarnings("ignore", message="Columns .* have mixed types")
            table, where, place, minutes = _parse(text, file_format)
        columns = {name: _numbers(table[name]) for name in _BOUNDS}
        stamps = table.index.tz_convert("UTC").tz_localize(None).to_numpy().astype("datetime64[s]")
        latitude, longitude, altitude = map(float, where)
        times = stamps + np.timedelta64(round(minutes * 60), "s")
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise PvdiagError(
            f"it looks like a {file_format} weather file, but is cut short or was changed. "
            "Download it again, and do not save it from a spreadsheet."
        ) from error
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -500 <= altitude <= 9000):
        raise PvdiagError("its latitude, longitude or altitude is impossible. Download it again.")
    if len(times) < 24 or np.median(np.diff(times).astype(np.float64)) != 3600:
        raise PvdiagError(f"it does not hold a day or more of hourly rows. {_WAY_OUT}")
    notes = _fill_gaps(columns)
    if len(times) not in _HOURS_OF_A_YEAR:
        notes.append(f"The file holds {len(times):,} hours, which is not one year.")
    if late := _clock_error(times, columns, latitude, longitude):
        times = times + np.timedelta64(late, "m")
        notes.append(f"The file's clock was moved by {late:+d} min to match the sun.")
    return Weather(
        times,
        **columns,
        latitude=latitude,
        longitude=longitude,
        altitude=altitude,
        place=place or f"{latitude:.2f}°, {longitude:.2f}°",
        file_format=file_format,
        notes=tuple(notes),
    )


def _recognise(text: str) -> str:
    head = text[:4000]
    if head.upper().startswith("LOCATION,"):
        return "EPW"
    if "Date (MM/DD/YYYY)" in head:
        return "TMY3"
    if (head.startswith("Latitude") and "time(UTC)" in head) or '"tmy_hourly"' in head:
        return "PVGIS"
    if head.startswith("Latitude") or ('"outputs"' in head and '"hourly"' in head):
        raise PvdiagError(
            "it is a PVGIS series for one plane, not a typical year. In PVGIS, download from the "
            "TMY tab."
        )
    raise PvdiagError(f"it is not a weather file of a known kind. {_WAY_OUT}")


def _parse(text: str, file_format: str) -> tuple[Any, list[Any], str, float]:
    """pvlib's table, the coordinates, the place, and the minutes from a stamp to its sun."""
    from pvlib import iotools

    # pvlib gets the text and never a name, since it would download a name that looks like a URL.
    if file_format == "PVGIS":
        if text.startswith("{"):
            table, facts = iotools.read_pvgis_tmy(io.StringIO(text), "json")[:2]
        else:
            table, facts = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), "csv")[:2]
        head = text[:4000].lower().replace("_", " ")
        where = [_stated(head, name) for name in ("latitude", "longitude", "elevation")]
        return table, where, "", 60 * float(_stated(head, "irradiance time offset") or 0)
    if file_format == "EPW":
        table, facts = iotools.read_epw(io.StringIO(text))
        place, minutes = facts["city"], 30.0
    else:
        table, facts = iotools.read_tmy3(io.StringIO(text), map_variables=True)
        place, minutes = facts["Name"], -30.0
    place = place.strip('" ')
    where = [facts[name] for name in ("latitude", "longitude", "altitude")]
    return table, where, "" if place in ("unknown", "-") else place, minutes


def _stated(head: str, name: str) -> str | None:
    """PVGIS's facts are read here because pvlib moves them about between its versions."""
    found = re.search(name + r'[^:\n"]*"?:\s*(-?[\d.]+)', head)
    return found[1] if found else None


def _numbers(column: Any) -> FloatArray:
    from pandas import to_numeric

    return np.array(to_numeric(column, errors="coerce"), dtype=np.float64)


def _fill_gaps(columns: dict[str, FloatArray]) -> list[str]:
    """Fill missing values in place, and say which."""
    notes = []
    for name, values in columns.items():
        low, high = _BOUNDS[name]
        known = (values >= low) & (values <= high)
        missing = int((~known).sum())
        if name == "wind_speed" and not known.any():
            values[:] = 1.0
            notes.append("The file has no wind speed, so 1 m/s is assumed.")
        elif name != "wind_speed" and missing > _MOST_MISSING * len(values):
            raise PvdiagError(
                f"{_WORDS[name]} is missing in {missing:,} of {len(values):,} hours. "
                "Use a more complete file."
            )
        elif missing:
            hours = np.arange(len(values))
            values[:] = np.interp(hours, hours[known], values[known])
            notes.append(f"Hours of missing {_WORDS[name]} that were interpolated: {missing:,}.")
        if name != "temp_air":
            np.maximum(values, 0.0, out=values)
    return notes


def _clock_error(
    times: NDArray[np.datetime64], light: dict[str, FloatArray], latitude: float, longitude: float
) -> int:
    """The minutes to add to `times` so that GHI = DNI·cos(zenith) + DHI, or 0 if they are right.

    Converted files often state one time zone and are written in another.
    """
    from pvlib import solarposition

    day = (times - times.astype("datetime64[Y]")).astype(np.float64) / 86_400
    declination = solarposition.declination_spencer71(day + 1)
    noon_angle = longitude + solarposition.equation_of_time_spencer71(day + 1) / 4 - 180
    level = np.sin(np.radians(latitude)) * np.sin(declination)
    swing = np.cos(np.radians(latitude)) * np.cos(declination)

    def misfit(minutes: int) -> float:
        height = level + swing * np.cos(np.radians(360 * (day % 1) + noon_angle + minutes / 4))
        closed = light["dni"] * np.maximum(height, 0) + light["dhi"]
        return float(np.abs(closed - light["ghi"]).mean())

    best = min(range(-720, 720, 15), key=misfit)
    return best if abs(best) > 15 and misfit(best) < 0.5 * misfit(0) else 0
