"""STC values against time with the weather taken out, their rates, and lasting departures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.campaign._model import Coefficients
from analysis.campaign._sweeps import Rule, Sweeps
from analysis.diode.key_points import key_points
from analysis.errors import PvdiagError
from analysis.numerics.robust import robust_fit, robust_spread
from analysis.records import FloatArray

DAY = 86_400.0
YEAR = 365.25 * DAY
LEAST_DAYS = 10
_LASTING_DAYS = 5
_LONGEST_START = 30
_MOST_STRETCHES = 16
_STRETCH_GAIN = 0.8
_BRIGHT = 400.0
# The least change of the logarithm that is worth an alert; its sign is the harmful direction.
# I0 and n trade off from fit to fit, so Voc speaks for both.
_ALERT_CHANGE = {
    "p_mp": -0.02,
    "photocurrent": -0.02,
    "v_oc": -0.01,
    "resistance_series": 0.15,
    "resistance_shunt": -0.7,
}
# A fault may itself bend or step the curve, so power is followed on those curves too.
_POWER_IS_KNOWN = (
    Rule.KEPT,
    Rule.STEPS,
    Rule.POOR_FIT,
    Rule.SENSOR_MISMATCH,
    Rule.AFTER_SOUND_PERIOD,
)


@dataclass(frozen=True, slots=True)
class Rate:
    """Percent a year of the value at the `start` of the line, with its 95 % interval."""

    start: float
    percent_per_year: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Departure:
    """A run of days worse than the first ones. Times are in s; `until` is `None` if it lasts."""

    since: float
    until: float | None
    change_percent: float


@dataclass(frozen=True, slots=True, eq=False)
class Trend:
    """One quantity at STC: the median of each day, or of each hour in a campaign of a day or two.

    `rate` and `departure` need `LEAST_DAYS` days.
    """

    time: FloatArray
    value: FloatArray
    rate: Rate | None
    departure: Departure | None


def find_trends(model: Coefficients, sweeps: Sweeps) -> dict[str, Trend]:
    """Trends at STC of `p_mp` (W), `v_oc` (V) and the five parameters, in the units of `model`.

    Each of `sweeps` is divided by `model` (Malgaroli 2022, §4.3); the trend through the days'
    medians is pvdiag's own. Raises `PvdiagError` without times.
    """
    if len(np.unique(sweeps.time[np.isfinite(sweeps.time)])) < 2:
        raise PvdiagError("The curves have no timestamps, or all have the same one.")
    usable = np.isin(sweeps.rule, _POWER_IS_KNOWN) & np.isfinite(sweeps.time) & (sweeps.p_mp > 0)
    if not usable.any():
        raise PvdiagError("No curve with a timestamp passes the filters.")
    bright = min(_BRIGHT, float(np.median(sweeps.irradiance[usable])))
    sweeps = sweeps.rows(usable & (sweeps.irradiance >= bright))
    period, daily = _periods(sweeps.time)
    trends = {}
    for name, (at_stc, log_ratio) in _against_model(model, sweeps).items():
        known = np.isfinite(log_ratio)
        if not known.any():
            continue
        rows, ratio = sweeps.rows(known), log_ratio[known]
        long_enough = daily and len(np.unique(period[known])) >= LEAST_DAYS
        if long_enough:
            ratio = ratio - _weather_left(rows, period[known], ratio)
        time, level = _medians(period[known], rows.time), _medians(period[known], ratio)
        trends[name] = Trend(
            time,
            at_stc * np.exp(level),
            _rate(time, at_stc * np.exp(level), _inflation(rows)) if long_enough else None,
            _departure(time, level, _ALERT_CHANGE.get(name)) if long_enough else None,
        )
    return trends


def _against_model(model: Coefficients, sweeps: Sweeps) -> dict[str, tuple[float, FloatArray]]:
    """Each quantity's value at STC, and the logarithm of each curve's over the model's."""
    temp_cell, fitted, stc = sweeps.temperature, sweeps.arguments, model.at(1000.0, 25.0)
    by_sensor = model.at(sweeps.irradiance, temp_cell)
    # At the light on the cells, so that dirt does not show as lost voltage too.
    sound = model.at(model.light_on_cells(sweeps.i_sc, temp_cell), temp_cell)
    rated = key_points(stc)
    # A fit may put a loss at zero, which has no logarithm.
    series = 1 + (fitted.resistance_series - sound.resistance_series) / stc.resistance_series
    ratios: dict[str, tuple[FloatArray | float, FloatArray]] = {
        "p_mp": (rated.p_mp, sweeps.p_mp / key_points(by_sensor).p_mp),
        "photocurrent": (stc.photocurrent, fitted.photocurrent / by_sensor.photocurrent),
        "v_oc": (rated.v_oc, sweeps.v_oc / key_points(sound).v_oc),
        "saturation_current": (
            model.saturation_current,
            np.exp(fitted.log_saturation - sound.log_saturation),
        ),
        "ideality": (model.ideality, fitted.nNsVth / sound.nNsVth),
        "resistance_series": (stc.resistance_series, np.maximum(series, 0.05)),
        "resistance_shunt": (
            model.resistance_shunt,
            1 / np.maximum(fitted.conductance / sound.conductance, 0.05),
        ),
    }
    return {name: (float(value), np.log(ratio)) for name, (value, ratio) in ratios.items()}


def _periods(time: FloatArray) -> tuple[NDArray[np.int64], bool]:
    """Days that turn at the site's night, whatever the clock's zone; or else hours."""
    noon = np.angle(np.exp(2j * np.pi * time / DAY).sum()) / (2 * np.pi)
    day = np.round(time / DAY - noon).astype(np.int64)
    return (day, True) if len(np.unique(day)) > 2 else ((time // 3600).astype(np.int64), False)


def _weather_left(sweeps: Sweeps, day: NDArray[np.int64], ratio: FloatArray) -> FloatArray:
    """What still follows the weather once time is allowed for.

    A model learned while the module aged takes part of the ageing for an effect of the season.
    A sudden fault would pass for one too, so each stretch of days gets a level of its own if
    that leaves clearly less scatter than one line does.
    """
    folds, temp_cell = np.log(sweeps.irradiance), sweeps.temperature
    folds, temp_cell = folds - folds.mean(), temp_cell - temp_cell.mean()
    years = (sweeps.time - sweeps.time.mean()) / YEAR
    days, rank = np.unique(day, return_inverse=True)
    count = min(len(days) // _LASTING_DAYS, _MOST_STRETCHES)
    levels = [(rank * count // len(days) == number).astype(float) for number in range(count)]

    def fit(offsets: list[FloatArray]) -> tuple[list[float], float]:
        terms = [folds, temp_cell, years, *offsets]
        found = robust_fit(terms, ratio)
        error = np.abs(ratio - np.dot(found, terms))
        return found, float(error.sum() / max(len(ratio) - len(terms), 1))

    (line, about_line), (stepped, about_steps) = fit([np.ones_like(years)]), fit(levels)
    per_fold, per_kelvin, *_ = stepped if about_steps < _STRETCH_GAIN * about_line else line
    return np.asarray(per_fold * folds + per_kelvin * temp_cell)


def _inflation(sweeps: Sweeps) -> float:
    """How much less sure a rate is because the weather, which is taken out, also follows time."""
    time = sweeps.time - sweeps.time.mean()
    weather = np.stack([np.ones_like(time), np.log(sweeps.irradiance), sweeps.temperature], axis=1)
    left = time - weather @ np.linalg.lstsq(weather, time)[0]
    return float(np.sqrt(time @ time / (left @ left + 1.0)))


def _medians(period: NDArray[np.int64], values: FloatArray) -> FloatArray:
    order = np.lexsort((values, period))
    _, first, count = np.unique(period[order], return_index=True, return_counts=True)
    ranked = values[order]
    return np.asarray((ranked[first + (count - 1) // 2] + ranked[first + count // 2]) / 2)


def _rate(time: FloatArray, value: FloatArray, inflation: float) -> Rate:
    """A straight line. Days that resemble the day before count as fewer."""
    from scipy.special import stdtrit

    years = (time - time.mean()) / YEAR
    level, slope = robust_fit([np.ones_like(years), years], value)
    error = value - level - slope * years
    likeness = float(error[1:] @ error[:-1] / (error @ error + 1e-300))
    # The estimate from a short series is too low by about this much.
    likeness = float(np.clip(likeness + (2 + 4 * likeness) / len(time), 0.0, 0.98))
    freedom = max(len(time) * (1 - likeness) / (1 + likeness) - 2, 2.0)
    half = inflation * stdtrit(freedom, 0.975) * np.sqrt(error @ error / freedom / (years @ years))
    start = max(level + slope * years[0], float(value.min()))
    rates = (float(100 * each / start) for each in (slope, slope - half, slope + half))
    return Rate(float(start), *rates)


def _departure(time: FloatArray, level: FloatArray, least: float | None) -> Departure | None:
    """The latest run of days that are worse than the first days by more than chance explains."""
    if least is None:
        return None
    first = int(np.clip(len(level) // 5, _LASTING_DAYS, _LONGEST_START))
    change = level - np.median(level[:first])
    noise = max(robust_spread(np.diff(level)) / np.sqrt(2), robust_spread(level[:first]))
    beyond = np.sign(least) * change > max(abs(least), 3 * noise)
    # One better day between two bad ones does not end a run, nor does the last day alone.
    beyond[1:] |= beyond[:-1] & np.append(beyond[2:], True)
    edges = np.flatnonzero(np.diff(beyond, prepend=False, append=False)).reshape(-1, 2)
    runs = edges[edges[:, 1] - edges[:, 0] >= _LASTING_DAYS]
    if not len(runs):
        return None
    start, stop = runs[-1]
    lasts = stop == len(level)
    size = np.median(change[stop - _LASTING_DAYS if lasts else start : stop])
    return Departure(
        float(time[start]), None if lasts else float(time[stop - 1]), float(100 * np.expm1(size))
    )
