"""Tests of a sweep as a whole (Malgaroli 2022, §4.1), and the spacing of its points."""

import math

import numpy as np

from analysis._signs import with_minus
from analysis.checks import QualityCheck, known
from analysis.iv._results import Spacing
from analysis.iv._rows import TINY, Points, dot
from analysis.iv._settings import CurveHints, IVSettings
from analysis.iv._steps import Profile
from analysis.iv._survey import Survey
from analysis.records import BoolArray, FloatArray, IVCurve

_NOT_MADE = {
    name: QualityCheck(name, None, message)
    for name, message in {
        "monotonicity": "Monotonicity was not checked: there is no lit curve.",
        "irradiance_change": "Steady light was not checked: it needs readings at both ends.",
        "wind": "Wind was not checked: its speed is unknown.",
        "low_light": "The light level was not checked: irradiance is unknown.",
        "expected_i_sc": "Isc was not checked: it needs a lit curve, the module and irradiance.",
        "saturation": "Saturation was not checked: the converters' ranges are unknown.",
    }.items()
}
_IN_RANGE = QualityCheck("saturation", True, "No point is at the end of a converter's range.", 0)


def monotonicity_index(profile: Profile) -> FloatArray:
    """Malgaroli's eq. 4-1 on the averaged points, where a rise within the noise counts as a fall.

    As printed, the index of a sound curve tends to zero as its flat branch gets flatter.
    """
    nodes = profile.nodes
    tolerance = np.maximum(4 * math.sqrt(2) * profile.current_noise, 0.01)[:, None]
    # Measured from the lowest current so far, so that a slow rise counts as well.
    above = nodes.i - np.minimum.accumulate(nodes.i, axis=1) > tolerance
    rises = above[:, 1:] & (np.diff(nodes.i, axis=1) > 0) & (nodes.v[:, 1:] < 0.9)
    return np.asarray(np.maximum(1 - 2 * rises.sum(axis=1) / np.maximum(nodes.count - 1, 1), 0.0))


def point_spacing(points: Points, found: Survey) -> list[Spacing]:
    """Neighbours are on a vertical branch if, scaled, they span more current than voltage."""
    dv, di = np.diff(points.v, axis=1), np.abs(np.diff(points.i, axis=1))
    pairs = points.valid[:, 1:].copy()
    # The first pair may span the gap between a lone short-circuit reading and the sweep.
    pairs[:, 0] &= dv[:, 0] < 2 * dv[:, 1]

    def statistics(step: FloatArray, where: BoolArray, unit: FloatArray) -> list[FloatArray]:
        count = where.sum(axis=1)
        mean = np.where(count >= 2, dot(step, where) / np.maximum(count, 1), np.nan)
        variance = dot((step - mean[:, None]) ** 2, where) / np.maximum(count - 1, 1)
        return [mean * unit, 100 * np.sqrt(variance) / (mean + TINY)]

    table = np.stack(
        statistics(dv, pairs & (dv > di), found.volts)
        + statistics(di, pairs & (dv < di), found.amperes),
        axis=1,
    )
    return [Spacing(*map(known, row)) for row in table.tolist()]


def check_sweep(
    curve: IVCurve,
    hints: CurveHints,
    settings: IVSettings,
    *,
    saturated: int,
    monotonicity: float | None = None,
    i_sc: float | None = None,
) -> tuple[QualityCheck, ...]:
    """Every check, always in the same order. `i_sc` comes from the sweep's own points."""
    return (
        _monotonicity(monotonicity, settings),
        _irradiance_change(curve, i_sc, settings),
        _wind(curve, settings),
        _low_irradiance(known(curve.conditions.irradiance), settings),
        _expected_i_sc(i_sc, known(hints.expected_i_sc), settings),
        _saturation(curve, saturated),
    )


def _monotonicity(index: float | None, settings: IVSettings) -> QualityCheck:
    if index is None:
        return _NOT_MADE["monotonicity"]
    passed = index >= settings.min_monotonicity
    finding = "Current falls steadily" if passed else "Current rises in places, as if light changed"
    message = f"{finding} (monotonicity {with_minus(index, 'z.2f')})."
    return QualityCheck("monotonicity", passed, message, index)


def _irradiance_change(curve: IVCurve, i_sc: float | None, settings: IVSettings) -> QualityCheck:
    start, end = known(curve.conditions.irradiance), known(curve.conditions_end.irradiance)
    reported = known(curve.reported_i_sc)
    limit = settings.max_irradiance_change_percent
    if start is not None and end is not None and start > 0:
        change = 100 * abs(end - start) / start
        message = f"Irradiance changed by {change:.1f} % during the sweep (limit {limit:g} %)."
        return QualityCheck("irradiance_change", change <= limit, message, change)
    # Agreement proves nothing, since the separate reading may be one of the sweep's own points.
    if reported and i_sc and (change := 100 * abs(i_sc / reported - 1)) > limit:
        message = (
            f"The sweep and the separate reading of Isc differ by {change:.1f} %, "
            f"as if the light changed (limit {limit:g} %)."
        )
        return QualityCheck("irradiance_change", False, message, change)
    return _NOT_MADE["irradiance_change"]


def _wind(curve: IVCurve, settings: IVSettings) -> QualityCheck:
    readings = known(curve.conditions.wind_speed), known(curve.conditions_end.wind_speed)
    if readings == (None, None):
        return _NOT_MADE["wind"]
    speed = max(reading for reading in readings if reading is not None)
    message = f"Wind speed was {speed:.1f} m/s (limit {settings.max_wind_speed:g} m/s)."
    return QualityCheck("wind", bool(speed <= settings.max_wind_speed), message, speed)


def _low_irradiance(irradiance: float | None, settings: IVSettings) -> QualityCheck:
    if irradiance is None:
        return _NOT_MADE["low_light"]
    least = settings.min_irradiance
    reading = with_minus(irradiance, "z.0f")
    message = f"Irradiance was {reading} W/m² (at least {least:g} W/m² is needed)."
    return QualityCheck("low_light", bool(irradiance >= least), message, irradiance)


def _expected_i_sc(
    i_sc: float | None, expected: float | None, settings: IVSettings
) -> QualityCheck:
    if i_sc is None or expected is None or expected <= 0:
        return _NOT_MADE["expected_i_sc"]
    deviation, limit = 100 * (i_sc / expected - 1), settings.max_i_sc_deviation_percent
    percent = with_minus(deviation, "+z.1f")
    message = f"Isc is {percent} % from its expected value (limit {limit:g} %)."
    return QualityCheck("expected_i_sc", bool(abs(deviation) <= limit), message, deviation)


def _saturation(curve: IVCurve, saturated: int) -> QualityCheck:
    if saturated:
        message = f"A converter is at the end of its range at {saturated} of the points."
        return QualityCheck("saturation", False, message, saturated)
    if curve.voltage_full_scale is None and curve.current_full_scale is None:
        return _NOT_MADE["saturation"]
    return _IN_RANGE
