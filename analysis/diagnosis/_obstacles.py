"""Why a curve cannot be judged. Each obstacle is a `reason` and a sentence."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.diagnosis._compare import (
    BELIEVABLE_IRRADIANCE,
    Departure,
    Observed,
    expect_one,
)
from analysis.diagnosis._disturbances import hump_of
from analysis.diagnosis._reference import Reference
from analysis.diagnosis._results import Fault, Finding
from analysis.diagnosis._shape import Shape
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis._wording import number
from analysis.iv import IVAnalysis, KeyPoints, SweepCondition
from analysis.records import IVCurve

Obstacle = tuple[str, str]

NO_CURVE = "no_curve", "The points do not form the curve of a lit module."
_REASONS = {"irradiance_change": "unstable_light", "saturation": "saturated"}
_MOST_RISE = 0.012  # of Isc
# No degradation takes this much of Voc and leaves the curve whole.
_LEAST_VOLTAGE_RATIO = 0.72
_COMMON_CELL_COUNTS = (36, 48, 54, 60, 72, 96)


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


def climbing(
    curve: IVCurve, analysis: IVAnalysis, key: KeyPoints, shape: Shape | None
) -> Obstacle | None:
    if not (rises(analysis) or (shape and shape.rise > _MOST_RISE)):
        return None
    if hump := hump_of(curve, analysis, key):
        return "fast_sweep", (
            f"The current swells by {100 * hump:.1f} % before the knee, as when the sweep is too "
            "fast for the cells' capacitance."
        )
    return "unstable_light", (
        "The current climbs on the way, as if the light changed. Under a clear sky, suspect "
        "ripple from an inverter or from mains cables near the leads."
    )


def rises(analysis: IVAnalysis) -> bool:
    return any(check.passed is False for check in analysis.checks if check.name == "monotonicity")


def unlike_the_type(seen: Observed, gap: Departure, thresholds: Thresholds) -> Obstacle | None:
    scaled = math.isfinite(gap.current_error)
    if seen.irradiance is None and gap.light < thresholds.min_irradiance:
        about = f"about {gap.light:.0f} W/m²" if scaled else "weak light"
        return "low_light", f"Isc is only {number(seen.key.i_sc)} A, which points to {about}."
    if seen.irradiance is None and scaled and gap.light > BELIEVABLE_IRRADIANCE:
        return "wrong_module", f"No daylight gives this module {number(seen.key.i_sc)} A."
    excess = max(thresholds.max_voltage_excess_percent / 100, 3 * min(gap.voltage_error, 0.03))
    if seen.shape and gap.current_ratio < 1:
        # Under a band of shade, Voc stays that of the full light.
        excess += gap.current_cost * gap.sound_knee / gap.sound_v_oc
    too_high = seen.key.v_oc > (1 + excess) * gap.working * gap.sound_v_oc
    if not too_high and gap.voltage_ratio >= _LEAST_VOLTAGE_RATIO:
        return None
    volts = f"Voc is {number(seen.key.v_oc)} V where {number(gap.sound_v_oc)} V is expected"
    if (modules := seen.key.v_oc / gap.sound_v_oc) > 1.85:
        return "wrong_module", (
            f"{volts}, as of a string of about {modules:.0f} such modules. A verdict needs one "
            "module, or a baseline of the same string."
        )
    where = "at any temperature" if seen.temperature is None else "or a likely fault"
    return "wrong_module", f"{volts}, which does not fit this module type {where}."


def smaller_type(
    seen: Observed, gap: Departure, reference: Reference, findings: Sequence[Finding]
) -> Obstacle | None:
    """A dozen cells seldom short without a trace on the rest, but types are often mixed up."""
    named = {item.fault for item in findings} - {Fault.LOW_CURRENT, Fault.BYPASS_SHORT}
    share = gap.voltage_ratio * gap.working
    if named != {Fault.LOW_VOLTAGE} or share > 0.86 or reference.measured_knee:
        return None
    # Fewer cells take their share of nNsVth with them, and recombination takes none.
    if seen.diode.nNsVth > math.sqrt(share) * gap.sound_knee:
        return None
    cells = share * (reference.cells_in_series or 0)
    count = next((count for count in _COMMON_CELL_COUNTS if abs(cells / count - 1) < 0.03), None)
    if count is None:
        return None
    return "wrong_module", (
        f"Voc and the knee are those of a sound module of {count} cells, and this type has "
        f"{reference.cells_in_series}. If the type is right, the other cells are shorted."
    )


def doubt_of_sensor(
    seen: Observed, gap: Departure, findings: Sequence[Finding], thresholds: Thresholds
) -> str:
    off = 100 * (gap.current_ratio - 1)
    if off > thresholds.max_current_excess_percent:
        return (
            f"Isc is {off:.0f} % above what this module gives at {seen.irradiance:.0f} W/m², so "
            "the irradiance reading or the module type is wrong."
        )
    unproven = max(thresholds.max_current_excess_percent, thresholds.min_current_loss_percent)
    if -off > unproven and not findings:
        return (
            f"Isc is {-off:.0f} % below its expected value, but irradiance is known only to "
            f"{100 * gap.current_error:.0f} % here, which is too rough to call that a fault."
        )
    return ""
