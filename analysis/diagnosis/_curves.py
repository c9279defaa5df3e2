"""From analysed curves to their diagnoses."""

import math
from collections.abc import Sequence
from dataclasses import replace

from analysis.diagnosis._compare import (
    BELIEVABLE_IRRADIANCE,
    Departure,
    Observed,
    compare,
)
from analysis.diagnosis._curve_findings import find_faults
from analysis.diagnosis._reference import NO_REFERENCE, Reference
from analysis.diagnosis._results import Diagnosis, Fault, Finding
from analysis.diagnosis._samples import misfit_of, readings
from analysis.diagnosis._shape import is_smooth, read_shape
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis._wording import against, faulty, inconclusive, number, signed
from analysis.errors import PvdiagError
from analysis.iv import DiodeParameters, IVAnalysis, SweepCondition
from analysis.records import IVCurve

_BASIS = ("curve",)
_NO_CURVE = "The points do not form the curve of a lit module."
_REASONS = {
    "irradiance_change": "unstable_light",
    "monotonicity": "unstable_light",
    "saturation": "saturated",
}
_MOST_RISE = 0.012  # of Isc
# No degradation takes this much of Voc and leaves the curve whole.
_LEAST_VOLTAGE_RATIO = 0.72
_COMMON_CELL_COUNTS = (36, 48, 54, 60, 72, 96)
_UNAIDED = dict.fromkeys(
    (Fault.LOW_CURRENT, Fault.LOW_VOLTAGE, Fault.BYPASS_SHORT), "there is no reference curve"
)
_LIKE_CLOUD = {Fault.LOW_CURRENT, Fault.SHUNT, Fault.CELL_MISMATCH}


def diagnose_curves(
    curves: Sequence[IVCurve],
    analyses: Sequence[IVAnalysis],
    reference: Reference | None = None,
    *,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
    passing_cloud: Sequence[bool] | None = None,
) -> list[Diagnosis]:
    """Judge each curve against the reference, or by its shape alone. Batches are far cheaper.

    `passing_cloud` marks curves around which the light is known to have changed quickly.
    """
    cloud = [False] * len(curves) if passing_cloud is None else passing_cloud
    if not len(curves) == len(analyses) == len(cloud):
        raise PvdiagError(
            f"There are {len(curves)} I-V curves but {len(analyses)} analyses and {len(cloud)} "
            "marks of cloud. Give one for each curve."
        )
    reference = reference or NO_REFERENCE
    base = Diagnosis(
        verdict="inconclusive",
        headline="",
        summary="",
        basis=_BASIS,
        reference_kind=reference.kind if reference.expect else "none",
        reference_name=reference.name if reference.expect else "",
    )
    misfit = reference.most_misfit if reference.measured_knee else 0.0
    pairs = zip(curves, analyses, strict=True)
    looks = [_observe(*pair, base, thresholds, misfit) for pair in pairs]
    observed = [look for look in looks if isinstance(look, Observed)]
    departures = iter(compare(observed, reference, thresholds) if observed else ())
    return [
        _judge(look, next(departures), reference, base, thresholds, cloudy)
        if isinstance(look, Observed)
        else look
        for look, cloudy in zip(looks, cloud, strict=True)
    ]


def _observe(
    curve: IVCurve, analysis: IVAnalysis, base: Diagnosis, thresholds: Thresholds, misfit: float
) -> Observed | Diagnosis:
    """What there is to compare, or why there is nothing."""
    key, fit = analysis.key_points, analysis.fit
    irradiance, temperature = readings(curve.conditions)
    if irradiance is not None and irradiance < max(thresholds.min_irradiance, 1.0):
        summary = (
            f"The irradiance reading is {irradiance:z.0f} W/m², and a verdict needs "
            f"{thresholds.min_irradiance:g} W/m²."
        )
        return inconclusive(base, "low_light", summary)
    if analysis.condition is SweepCondition.TRUNCATED:
        return inconclusive(base, "truncated", analysis.condition.message)
    if key is None or fit is None:
        return inconclusive(base, "no_curve", analysis.condition.message)
    if not (key.i_sc > 0 and key.v_oc > 0 and 0 < key.p_mp < key.i_sc * key.v_oc):
        return inconclusive(base, "no_curve", _NO_CURVE)
    for check in analysis.checks:
        if check.passed is False and check.name in _REASONS:
            return inconclusive(base, _REASONS[check.name], check.message)
    shape = None if is_smooth(analysis, key, misfit) else read_shape(curve, analysis, key)
    if shape and shape.rise > _MOST_RISE:
        summary = f"The current climbs by {100 * shape.rise:.1f} % on the way, as if light changed."
        return inconclusive(base, "unstable_light", summary)
    return Observed(irradiance, temperature, key, fit.parameters, misfit_of(analysis), shape)


def _judge(
    seen: Observed,
    gap: Departure,
    reference: Reference,
    base: Diagnosis,
    thresholds: Thresholds,
    cloudy: bool,
) -> Diagnosis:
    if reference.expect and (obstacle := _obstacle(seen, gap, thresholds)):
        return inconclusive(base, *obstacle)
    if not math.isfinite(gap.knee_cost + gap.current_cost):
        return inconclusive(base, "no_curve", _NO_CURVE)
    findings = find_faults(seen, gap, reference, thresholds)
    if cells := _smaller_type(seen, gap, reference, findings):
        summary = (
            f"Voc and the knee are those of a sound module of {cells} cells, and this type has "
            f"{reference.cells_in_series}. If the type is right, the other cells are shorted."
        )
        return inconclusive(base, "wrong_module", summary)
    if doubt := _doubt_of_sensor(seen, gap, findings, thresholds):
        # The shape does not depend on the reading, but nothing can confirm the module type.
        power = gap.expected_power * math.exp(-gap.current_cost)
        gap = gap._replace(expected_power=power, current_cost=0.0, current_ratio=math.nan)
        findings = find_faults(seen, gap, reference, thresholds)
        if not any(item.fault is Fault.PARTIAL_SHADING for item in findings):
            return inconclusive(base, "unstable_light" if cloudy else "wrong_irradiance", doubt)
    if cloudy and findings and all(_could_be_cloud(item) for item in findings):
        summary = (
            "The light changed quickly around this sweep, which can imitate the "
            f"{findings[0].fault.label} that it shows."
        )
        return inconclusive(base, "unstable_light", summary)
    estimated, not_checked = _gaps(seen, gap) if reference.expect else ({}, dict(_UNAIDED))
    if doubt:
        estimated["irradiance"] = gap.light
        not_checked[Fault.LOW_CURRENT] = "the irradiance reading is in doubt"
    notes = (doubt,) if doubt else _notes(seen, reference, findings)
    if not findings and not reference.expect:
        summary = (
            f"The shape shows no fault (fill factor {seen.key.fill_factor:.2f}). Without a "
            "reference, lost current or voltage and a moderate resistance cannot be seen."
        )
        unaided = replace(base, not_checked=not_checked, notes=notes)
        return inconclusive(unaided, "no_reference", summary)
    power, expected = seen.key.p_mp, gap.expected_power
    deviation = signed(100 * (power / expected - 1))
    sound = Diagnosis(
        verdict="healthy",
        headline="Sound as far as checked" if not_checked else f"Sound, {deviation}",
        summary=f"No fault found: {against(power, expected)}.",
        basis=_BASIS,
        reference_kind=base.reference_kind,
        reference_name=base.reference_name,
        expected_power=expected,
        measured_power=power,
        expected_curve=_expected_curve(gap) if findings and not doubt else None,
        estimated=estimated,
        not_checked=not_checked,
        notes=notes,
    )
    return faulty(sound, findings) if findings else sound


def _doubt_of_sensor(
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


def _smaller_type(
    seen: Observed, gap: Departure, reference: Reference, findings: Sequence[Finding]
) -> int | None:
    """A dozen cells seldom short without a trace on the rest, but types are often mixed up."""
    named = {item.fault for item in findings} - {Fault.LOW_CURRENT}
    if named != {Fault.LOW_VOLTAGE} or gap.voltage_ratio > 0.86 or reference.measured_knee:
        return None
    if seen.diode.nNsVth > 1.15 * gap.voltage_ratio * gap.sound_knee:
        return None
    cells = gap.voltage_ratio * (reference.cells_in_series or 0)
    return next((count for count in _COMMON_CELL_COUNTS if abs(cells / count - 1) < 0.03), None)


def _notes(seen: Observed, reference: Reference, findings: Sequence[Finding]) -> tuple[str, ...]:
    named = {item.fault for item in findings}
    both_ends = Fault.LOW_CURRENT in named and named & {Fault.LOW_VOLTAGE, Fault.BYPASS_SHORT}
    if both_ends and not reference.measured_knee:
        return ("Both Isc and Voc are low, as with a wrong module type. Check the type first.",)
    if findings or not (seen.shape and seen.shape.steps):
        return ()
    depth = 100 * max(step.depth for step in seen.shape.steps)
    return (
        f"The curve has a step of {depth:.0f} %, which is within what a sound module may show.",
    )


def _could_be_cloud(finding: Finding) -> bool:
    return finding.fault in _LIKE_CLOUD or finding.confidence == "low"


def _obstacle(seen: Observed, gap: Departure, thresholds: Thresholds) -> tuple[str, str] | None:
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
    if too_high or not gap.voltage_ratio >= _LEAST_VOLTAGE_RATIO:
        where = "at any temperature" if seen.temperature is None else "or a likely fault"
        return "wrong_module", (
            f"Voc is {number(seen.key.v_oc)} V where {number(gap.sound_v_oc)} V is expected, "
            f"which does not fit this module type {where}."
        )
    return None


def _gaps(seen: Observed, gap: Departure) -> tuple[dict[str, float], dict[Fault, str]]:
    """The conditions that were estimated, and the checks that were therefore not made."""
    estimated, not_checked = {}, {}
    if math.isinf(gap.current_error):
        not_checked[Fault.LOW_CURRENT] = "the baseline has no irradiance readings"
    elif seen.irradiance is None:
        estimated["irradiance"] = gap.light
        not_checked[Fault.LOW_CURRENT] = "the irradiance is unknown"
    if math.isinf(gap.voltage_error):
        not_checked[Fault.LOW_VOLTAGE] = "the baseline has no temperature readings"
    elif seen.temperature is None:
        estimated["temperature"] = gap.heat
        not_checked[Fault.LOW_VOLTAGE] = "the temperature is unknown"
    return estimated, not_checked


def _expected_curve(gap: Departure) -> DiodeParameters:
    i_sc, v_oc, knee = gap.expected_i_sc, gap.expected_v_oc, gap.expected_knee
    series, conductance = max(gap.expected_series, 0.0), max(gap.expected_conductance, 1e-12)
    photocurrent = i_sc * (1 + series * conductance)
    saturation = max(photocurrent - conductance * v_oc, 0.01 * i_sc) * math.exp(-v_oc / knee)
    return DiodeParameters(photocurrent, saturation, series, 1 / conductance, knee)
