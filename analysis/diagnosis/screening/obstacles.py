"""Why a curve cannot be judged. Each obstacle is a `reason` and a sentence."""

import math

import numpy as np

from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.reference.expectation import Reference
from analysis.diagnosis.reference.prior import expect_one
from analysis.diagnosis.wording.sentences import number
from analysis.iv import IVAnalysis, KeyPoints, SweepCondition
from analysis.records import IVCurve

Obstacle = tuple[str, str]

NO_CURVE = "no_curve", "The points do not form the curve of a lit module."
BELIEVABLE_IRRADIANCE = 1500.0
COLDEST = -25.0  # °C
_MOST_RISE = 0.012  # of Isc
_REASONS = {"irradiance_change": "unstable_light", "saturation": "saturated"}


def weak_reading(
    irradiance: float | None, key: KeyPoints | None, reference: Reference, thresholds: Thresholds
) -> Obstacle | None:
    least = max(thresholds.min_irradiance, 1.0)
    if irradiance is None or irradiance >= least:
        return None
    reading = f"The irradiance reading is {irradiance:z.{1 if 0 < irradiance < 2 else 0}f} W/m²"
    if key and reference.expect:
        sound = expect_one(reference.expect, 1000.0, None)
        light = 1000 * key.i_sc / float(sound.i_sc[0])
        if math.isfinite(sound.current_error[0]) and light > max(1.5 * least, 2 * irradiance):
            in_kilowatts = abs(1000 * irradiance / light - 1) < 0.25
            return "wrong_irradiance", (
                f"{reading}, but an Isc of {number(key.i_sc)} A takes about {light:.0f} W/m². "
                + ("The reading may be in kW/m²." if in_kilowatts else "Is the sensor covered?")
            )
    return "low_light", f"{reading}, and a verdict needs {thresholds.min_irradiance:g} W/m²."


def bad_sweep(curve: IVCurve, analysis: IVAnalysis) -> Obstacle | None:
    key = analysis.key_points
    if analysis.condition is SweepCondition.TRUNCATED:
        return "truncated", _missing_end(curve, analysis)
    if key is None or analysis.fit is None:
        return "no_curve", analysis.condition.message
    if not (key.i_sc > 0 and key.v_oc > 0 and 0 < key.p_mp < key.i_sc * key.v_oc):
        return NO_CURVE
    for check in analysis.checks:
        if check.passed is False and check.name in _REASONS:
            return _REASONS[check.name], check.message
    return _clipped(curve, analysis, key)


def _missing_end(curve: IVCurve, analysis: IVAnalysis) -> str:
    voltage, current = curve.voltage[analysis.kept], curve.current[analysis.kept]
    ends = []
    if len(voltage) and voltage.min() > 0.15 * voltage.max():
        ends.append(f"has no point below {number(voltage.min())} V, so Isc is missing")
    if len(current) and current.min() > 0.15 * current.max():
        ends.append(f"has no point below {number(current.min())} A, so Voc is missing")
    what = ", and ".join(ends) or "has too few points at its ends or around maximum power"
    return f"The sweep {what}."


def _clipped(curve: IVCurve, analysis: IVAnalysis, key: KeyPoints) -> Obstacle | None:
    """A coarse converter repeats its readings too, but then the curve leaves them gently."""
    voltage, current = curve.voltage[analysis.kept], curve.current[analysis.kept]
    top = float(current.max())
    level = voltage[current == top]
    end = float(level.max())
    if end < 0.7 * key.v_oc or len(level) < max(0.9 * np.count_nonzero(voltage <= end), 5):
        return None
    beyond = current[(voltage > end) & (voltage < end + 0.03 * key.v_oc)]
    if beyond.min(initial=top) > 0.95 * top - 7 * (analysis.current_noise or 0.0):
        return None
    return "saturated", (
        f"The current stays at exactly {number(top)} A up to {number(end)} V and then falls at a "
        "corner, as when it is beyond the tracer's range."
    )


def too_high_a_voltage(
    key: KeyPoints, sound_v_oc: float, error: float, read: bool, thresholds: Thresholds
) -> Obstacle | None:
    """`sound_v_oc` holds at the temperature that was `read`, or else at the coldest."""
    excess = max(thresholds.max_voltage_excess_percent / 100, 3 * min(error, 0.03))
    if key.v_oc <= (1 + excess) * sound_v_oc:
        return None
    volts = f"Voc is {number(key.v_oc)} V where {number(sound_v_oc)} V is expected"
    if (modules := key.v_oc / sound_v_oc) > 1.85:
        return "wrong_module", (
            f"{volts}, as of a string of about {modules:.0f} such modules. A verdict needs one "
            "module, or a baseline of the same string."
        )
    where = "or a likely fault" if read else "at any temperature"
    return "wrong_module", f"{volts}, which does not fit this module type {where}."


def unlikely_light(
    key: KeyPoints, irradiance: float, rated: bool, thresholds: Thresholds
) -> Obstacle | None:
    """For want of a reading, `irradiance` is what the curve implies; truly so if `rated`."""
    if irradiance < thresholds.min_irradiance:
        about = f"about {irradiance:.0f} W/m²" if rated else "weak light"
        return "low_light", f"Isc is only {number(key.i_sc)} A, which points to {about}."
    if rated and irradiance > BELIEVABLE_IRRADIANCE:
        return "wrong_module", f"No daylight gives this module {number(key.i_sc)} A."
    return None


def climbing(curve: IVCurve, analysis: IVAnalysis) -> Obstacle | None:
    """For a curve that no explanation reproduces: no fault makes the current rise."""
    key, kept = analysis.key_points, analysis.kept
    assert key is not None
    voltage, current = curve.voltage[kept], curve.current[kept]
    order = voltage.argsort(kind="stable")
    voltage, current = voltage[order], current[order]
    # On a step's flank, noise in the voltage puts points out of order.
    before = voltage - 6 * (analysis.voltage_noise or 0.0) - 0.01 * key.v_oc
    rise = current - np.interp(before, voltage, np.minimum.accumulate(current))
    if rise.max() - 6 * (analysis.current_noise or 0.0) < _MOST_RISE * key.i_sc:
        return None
    return hump(curve, analysis) or (
        "unstable_light",
        (
            "The current climbs on the way, as if the light changed. Under a clear sky, suspect a "
            "loose lead, or ripple from an inverter."
        ),
    )


def hump(curve: IVCurve, analysis: IVAnalysis) -> Obstacle | None:
    """When the voltage falls quickly, cells give up their stored charge just before the knee."""
    key, kept = analysis.key_points, analysis.kept
    assert key is not None
    voltage, current = curve.voltage[kept], curve.current[kept]
    early = current[voltage < 0.5 * key.v_oc]
    if voltage[-1] > voltage[0] or len(early) < 5 or voltage[current.argmax()] < 0.65 * key.v_oc:
        return None
    swell = float(current.max() - np.median(early))
    if swell <= 6 * early.std():
        return None
    return "fast_sweep", (
        f"The current swells by {100 * swell / key.i_sc:.1f} % before the knee, as when the sweep "
        "is too fast for the cells' capacitance."
    )
