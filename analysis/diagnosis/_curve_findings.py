"""Naming the faults in one curve's departure from its reference."""

import math

from analysis.diagnosis._attribution import held_current, shape_costs
from analysis.diagnosis._compare import Departure, Observed
from analysis.diagnosis._open_diode import find_open_diode
from analysis.diagnosis._reference import Reference
from analysis.diagnosis._results import Fault, Finding, Highlight, confidence_of
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis._uneven import (
    band_finding,
    mismatch_finding,
    open_diode_finding,
    plunge_finding,
    ramp_finding,
    shunted_cells_finding,
    step_finding,
)
from analysis.diagnosis._wording import added_ohms, finding, number


def find_faults(
    seen: Observed, gap: Departure, reference: Reference, thresholds: Thresholds
) -> list[Finding]:
    # The logarithmic mean of the two powers turns costs into watts that add up to the gap.
    total = math.log(gap.expected_power / seen.key.p_mp)
    watts = (gap.expected_power - seen.key.p_mp) / total if abs(total) > 1e-9 else seen.key.p_mp
    sigmas = thresholds.sigmas
    limit = max(thresholds.min_loss_percent / 100, sigmas * gap.fill_error)
    current_limit = max(thresholds.min_current_loss_percent / 100, sigmas * gap.current_error)
    # With no reading, the temperature has been stretched as far as it can be to explain Voc.
    voltage_error = gap.voltage_error if math.isfinite(gap.voltage_error) else 0.02
    voltage_limit = max(thresholds.min_voltage_loss_percent / 100, sigmas * voltage_error)

    costs = shape_costs(seen, gap, reference, limit, thresholds)
    uneven = costs.keys() - {"series", "shunt"}
    if uneven and seen.shape and (diode := find_open_diode(seen, seen.shape, gap, reference)):
        # The weak cell may hold Isc down too, and its leak imitates both resistances.
        held, costs = max(gap.current_cost, 0.0) if diode.holds_i_sc else 0.0, {}
        findings = [open_diode_finding(seen, seen.shape, diode, watts * (gap.shape_cost + held))]
    else:
        held, findings = 0.0, []
        for feature, held in held_current(seen, gap, costs, current_limit).items():
            costs[feature] += held
        if costs.get("scatter", limit) < limit / 2:
            held = 0.0
            del costs["scatter"]
    shortfall = 1 - gap.current_ratio * math.exp(held)
    if shortfall > current_limit:
        loss = watts * (gap.current_cost - held)
        findings.append(_low_current(seen, gap, loss, current_limit, stepped="steps" in costs))
    if gap.working < 1:
        findings.append(_bypass_short(seen, gap, watts * gap.bypass_cost, reference))
    low_voltage = reference.expect is not None and 1 - gap.voltage_ratio > voltage_limit
    if low_voltage:
        # Saturation current and ideality bend the curve alike, so they make one voltage loss.
        loss = watts * (gap.voltage_cost + costs.pop("knee", 0.0))
        findings.append(_low_voltage(seen, gap, loss, voltage_limit))

    for part, cost in costs.items():
        loss, margin = watts * cost, cost / limit
        if part == "series":
            findings.append(_series(seen, gap, loss, cost, margin))
        elif part == "shunt":
            findings.append(_shunt(seen, gap, loss, margin))
        elif part == "steps" and seen.shape and held > current_limit:
            findings.append(band_finding(seen, seen.shape, gap, loss, reference))
        elif part == "steps" and seen.shape:
            findings.append(step_finding(seen, seen.shape, gap, loss, reference, thresholds))
        elif part == "ramp" and seen.shape and low_voltage:
            findings.append(shunted_cells_finding(seen, seen.shape, loss, margin))
        elif part == "ramp" and seen.shape:
            findings.append(ramp_finding(seen, seen.shape, gap, loss, margin, reference))
        elif part == "band" and seen.shape:
            findings.append(band_finding(seen, seen.shape, gap, loss, reference))
        elif part == "plunge" and seen.shape:
            findings.append(plunge_finding(seen, seen.shape, loss))
        else:
            findings.append(mismatch_finding(seen, gap, loss, margin, tilted=part == "scatter"))
    return findings


def _low_current(
    seen: Observed, gap: Departure, loss: float, limit: float, *, stepped: bool
) -> Finding:
    short = 100 * (1 - gap.current_ratio)
    margin = short / 100 / limit
    return finding(
        Fault.LOW_CURRENT,
        loss,
        # It rests on one sensor, which nothing in the curve can confirm.
        confidence_of(min(margin, 1.9)),
        f" −{short:.0f} %",
        f"Isc is {number(seen.key.i_sc)} A where {number(gap.expected_i_sc)} A is expected at "
        f"{seen.irradiance:.0f} W/m²: {short:.1f} % less, and up to {100 * limit:.1f} % is normal.",
        "The shade that makes the steps may dim every substring." if stepped else "",
        figures={"current_loss_percent": short},
        alternatives=(Fault.PARTIAL_SHADING,) if stepped or short > 30 else (),
        highlights=[Highlight("curve", 0.0, 0.12 * seen.key.v_oc, f"Isc −{short:.0f} %")],
    )


def _low_voltage(seen: Observed, gap: Departure, loss: float, limit: float) -> Finding:
    short, v_oc = 100 * (1 - gap.voltage_ratio), seen.key.v_oc
    expected = v_oc / gap.voltage_ratio
    heat = "even at" if seen.temperature is None else "at"
    return finding(
        Fault.LOW_VOLTAGE,
        loss,
        confidence_of(short / 100 / limit),
        f" −{short:.0f} %",
        f"Voc is {number(v_oc)} V where {number(expected)} V is expected at this current, {heat} "
        f"{gap.heat:.0f} °C: {short:.1f} % less, and up to {100 * limit:.1f} % is normal.",
        figures={"voltage_loss_percent": short},
        highlights=[Highlight("curve", v_oc, expected, f"Voc −{short:.0f} %")],
    )


def _bypass_short(seen: Observed, gap: Departure, loss: float, reference: Reference) -> Finding:
    counts = (reference.substrings or 3, 3, 2)
    count = next(n for n in counts if abs(n * gap.working - round(n * gap.working)) < 1e-6)
    lost, v_oc = round(count * (1 - gap.working)), seen.key.v_oc
    as_listed = count == counts[0]
    exact = abs(gap.voltage_ratio - 1) < 0.03 and seen.temperature is not None
    return finding(
        Fault.BYPASS_SHORT,
        loss,
        "high" if exact and as_listed else "medium",
        f", {lost} of {count}",
        f"Voc is {number(v_oc)} V where {number(gap.sound_v_oc)} V is expected: the voltage of "
        f"{lost} of {count} substrings is missing.",
        ""
        if as_listed or not reference.substrings
        else f"The module type lists {reference.substrings} bypass diodes, so check it too.",
        figures={"substrings": lost},
        alternatives=() if exact else (Fault.LOW_VOLTAGE,),
        highlights=[Highlight("curve", v_oc, gap.sound_v_oc, "Missing voltage")],
    )


def _series(seen: Observed, gap: Departure, loss: float, cost: float, margin: float) -> Finding:
    key = seen.key
    ohms = max(
        gap.added_series + (cost - gap.series_cost) * gap.ohms_per_cost, gap.added_series / 2
    )
    return finding(
        Fault.SERIES_RESISTANCE,
        loss,
        confidence_of(margin),
        added_ohms(ohms),
        f"The curve leans over towards open circuit, as with {number(ohms)} Ω more than the "
        f"expected {number(max(gap.sound_series * gap.working, 0.0))} Ω in series.",
        _fill_factor(seen, gap),
        figures={"added_resistance": ohms},
        highlights=[Highlight("curve", key.v_mp, key.v_oc, "Shallow slope")],
    )


def _shunt(seen: Observed, gap: Departure, loss: float, margin: float) -> Finding:
    key, ohms = seen.key, 1 / max(gap.conductance, 1e-12)
    fall, usual = (
        100 * conductance * key.v_mp / key.i_sc
        for conductance in (gap.conductance, gap.sound_conductance / gap.working)
    )
    return finding(
        Fault.SHUNT,
        loss,
        # Light that fades during the sweep tilts the plateau in the same way.
        confidence_of(margin if seen.steady else min(margin, 1.9)),
        f", {number(ohms)} Ω",
        f"The flat branch loses {fall:.1f} % of Isc up to maximum power, where {usual:.1f} % is "
        f"expected: {number(ohms)} Ω lie across the cells.",
        _fill_factor(seen, gap),
        figures={"resistance_shunt": ohms},
        alternatives=(Fault.CELL_MISMATCH,),
        highlights=[Highlight("curve", 0.0, 0.8 * key.v_mp, "Sloping plateau")],
    )


def _fill_factor(seen: Observed, gap: Departure) -> str:
    return f"The fill factor is {seen.key.fill_factor:.3f} against {gap.sound_fill_factor:.3f}."
