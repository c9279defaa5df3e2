"""Questions to a learned model: its power, a year's energy, and what three-point readings say."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from analysis.campaign import Readings, detect, train_network, yearly_energy
from analysis.errors import Progress, PvdiagError
from pvdiag_app.formats import read_weather
from pvdiag_app.results.documents import plain
from pvdiag_app.results.studies.campaign import DetectionValues, Prediction, Year
from pvdiag_app.workflows.campaign._gather import Campaign
from pvdiag_app.workflows.campaign._learned import Learned

# Some dim hours lie outside any campaign's range; they are not worth a warning.
_MOST_OUTSIDE_PERCENT = 5.0
_STEEPEST_DEFAULT_TILT = 40.0


def predict(learned: Learned, irradiance: float, temperature: float) -> Prediction:
    """The sound module's key points at this irradiance (W/m²) and cell temperature (°C)."""
    model = learned.model
    return {
        "irradiance": irradiance,
        "temperature": temperature,
        "key_points": plain(model.coefficients.key_points(irradiance, temperature)),
        "p_mp_osterwald": float(model.osterwald.power(irradiance, temperature)),
        "warning": model.seen.warning(irradiance, temperature),
    }


def predict_year(
    learned: Learned,
    weather_file: Path,
    *,
    tilt: float | None = None,
    azimuth: float | None = None,
    mounting: str = "open_rack",
) -> Year:
    """Without angles, the module faces the equator, tilted by the latitude up to 40°."""
    weather = read_weather(weather_file)
    if tilt is None:
        tilt = float(round(min(abs(weather.latitude), _STEEPEST_DEFAULT_TILT)))
    if azimuth is None:
        azimuth = 180.0 if weather.latitude >= 0 else 0.0
    year = yearly_energy(learned.model, weather, tilt=tilt, azimuth=azimuth, mounting=mounting)
    warnings = list(weather.notes)
    if year.outside_percent > _MOST_OUTSIDE_PERCENT:
        warnings.append(
            f"{year.outside_percent:.0f} % of this energy is made outside the range that the model "
            f"has seen ({learned.model.seen}), and is extrapolated."
        )
    rating = float(learned.model.coefficients.key_points(1000.0, 25.0).p_mp)
    return {
        "weather_file": weather_file.name,
        "place": weather.place,
        "hours": len(weather.times),
        "tilt": tilt,
        "azimuth": azimuth,
        "mounting": mounting,
        "kwh": {"model": float(year.model.sum()), "osterwald": float(year.osterwald.sum())},
        "monthly_kwh": {"model": plain(year.model), "osterwald": plain(year.osterwald)},
        "kwh_per_kwp": float(1000 * year.model.sum() / rating),
        "irradiation_kwh_per_m2": year.irradiation,
        "outside_range_percent": year.outside_percent,
        "warnings": warnings,
    }


def with_network(
    learned: Learned, campaign: Campaign, *, seed: int = 0, progress: Progress | None = None
) -> Learned:
    return replace(learned, network=train_network(campaign.sweeps, seed=seed, progress=progress))


def judge_readings(
    learned: Learned, readings: Readings, source: str, *, last: int | None = None
) -> DetectionValues:
    """What the readings, or the `last` of them, say. `source` names their log."""
    if learned.network is None:
        raise PvdiagError("The model has no network yet. Train it on the campaign's curves first.")
    if last:
        readings = readings.rows(np.arange(len(readings))[-last:])
    try:
        detection = detect(learned.network, readings)
    except PvdiagError as error:
        raise PvdiagError(f"{source}: {error}") from error
    values: DetectionValues = plain({"source": source, **asdict(detection)})
    return values
