"""From analysed curves to their diagnoses."""

import math
from collections.abc import Sequence
from dataclasses import replace

from analysis.diagnosis import _obstacles as obstacles
from analysis.diagnosis._compare import Departure, Observed, compare
from analysis.diagnosis._curve_findings import find_faults
from analysis.diagnosis._disturbances import ripple_of
from analysis.diagnosis._reference import NO_REFERENCE, Reference
from analysis.diagnosis._resistor import diagnose_resistor
from analysis.diagnosis._results import Diagnosis, Fault, Finding
from analysis.diagnosis._samples import misfit_of, readings
from analysis.diagnosis._shape import is_smooth, read_shape
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis._wording import against, faulty, inconclusive, signed
from analysis.errors import PvdiagError
from analysis.iv import DiodeParameters, IVAnalysis
from analysis.records import IVCurve

_BASIS = ("curve",)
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
        notes=(reference.caveat,) if reference.caveat else (),
    )
    pairs = zip(curves, analyses, strict=True)
    looks = [_observe(*pair, reference, base, thresholds) for pair in pairs]
    observed = [look for look in looks if isinstance(look, Observed)]
    departures = iter(compare(observed, reference, thresholds) if observed else ())
    return [
        _judge(look, next(departures), reference, base, thresholds, cloudy)
        if isinstance(look, Observed)
        else look
        for look, cloudy in zip(looks, cloud, strict=True)
    ]


def _observe(
    curve: IVCurve,
    analysis: IVAnalysis,
    reference: Reference,
    base: Diagnosis,
    thresholds: Thresholds,
) -> Observed | Diagnosis:
    """What there is to compare, or the diagnosis of a curve that cannot be compared."""
    key, fit = analysis.key_points, analysis.fit
    irradiance, temperature = readings(curve.conditions)
    obstacle = obstacles.weak_reading(irradiance, key, reference, thresholds)
    obstacle = obstacle or obstacles.bad_sweep(curve, analysis)
    if obstacle or key is None or fit is None:
        return inconclusive(base, *(obstacle or obstacles.NO_CURVE))
    if resistor := diagnose_resistor(curve, analysis, key, reference, base):
        return resistor
    misfit = misfit_of(curve, analysis)
    allowed = reference.most_misfit if reference.measured_knee else 0.0
    smooth = is_smooth(analysis, key, misfit, allowed)
    uneven = not smooth or misfit > reference.most_misfit or obstacles.rises(analysis)
    if ripple := ripple_of(curve, analysis, key) if uneven else 0.0:
        # The fit runs through the waves, which would pass for steps.
        misfit, shape = 0.0, None
    else:
        shape = None if smooth else read_shape(curve, analysis, key)
        if obstacle := obstacles.climbing(curve, analysis, key, shape):
            return inconclusive(base, *obstacle)
    steady = any(check.passed for check in analysis.checks if check.name == "irradiance_change")
    return Observed(irradiance, temperature, key, fit.parameters, misfit, shape, steady, ripple)


def _judge(
    seen: Observed,
    gap: Departure,
    reference: Reference,
    base: Diagnosis,
    thresholds: Thresholds,
    cloudy: bool,
) -> Diagnosis:
    if reference.expect and (obstacle := obstacles.unlike_the_type(seen, gap, thresholds)):
        return inconclusive(base, *obstacle)
    if not math.isfinite(gap.knee_cost + gap.current_cost):
        return inconclusive(base, *obstacles.NO_CURVE)
    findings = find_faults(seen, gap, reference, thresholds)
    if obstacle := obstacles.smaller_type(seen, gap, reference, findings):
        return inconclusive(base, *obstacle)
    if doubt := obstacles.doubt_of_sensor(seen, gap, findings, thresholds):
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
    notes = (doubt,) if doubt else _notes(seen, gap, reference, findings, thresholds)
    notes += base.notes
    if seen.ripple:
        notes += (
            f"The current has a ripple of ±{100 * seen.ripple:.1f} %, which hides small faults. "
            "Keep the leads away from inverters and mains cables.",
        )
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


def _notes(
    seen: Observed,
    gap: Departure,
    reference: Reference,
    findings: Sequence[Finding],
    thresholds: Thresholds,
) -> tuple[str, ...]:
    named = {item.fault for item in findings}
    both_ends = Fault.LOW_CURRENT in named and named & {Fault.LOW_VOLTAGE, Fault.BYPASS_SHORT}
    if both_ends and not reference.measured_knee:
        return ("Both Isc and Voc are low, as with a wrong module type. Check the type first.",)
    if findings:
        return ()
    off = 100 * (seen.key.p_mp / gap.expected_power - 1)
    if reference.expect and off > 1.25 * thresholds.min_current_loss_percent:
        return (
            f"The power is {off:.0f} % above its expected value, which could hide a loss. Check "
            "the irradiance sensor and the module type.",
        )
    if reference.expect and -off > thresholds.min_current_loss_percent:
        return (
            f"The power is {-off:.0f} % short, though no one cause passes its limit. Check the "
            "sensors, clean the glass and measure again.",
        )
    if not (seen.shape and seen.shape.steps):
        return ()
    depth = 100 * max(step.depth for step in seen.shape.steps)
    return (
        f"The curve has a step of {depth:.0f} %, which is within what a sound module may show.",
    )


def _could_be_cloud(finding: Finding) -> bool:
    return finding.fault in _LIKE_CLOUD or finding.confidence == "low"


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
