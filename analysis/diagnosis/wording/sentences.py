"""The sentences that do not depend on how a fault was found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.diagnosis._results import (
    Diagnosis,
    Fault,
    Finding,
    Highlight,
    by_loss,
    confidence_of,
)

_SHADE_OR_CRACK = (
    "Look for shade and dirt, clear them and measure again, best at another hour. A step that "
    "stays is in the cells: find them with a thermal or electroluminescence image."
)
# Likely causes after De Riso (2025), §2.4.2, and the degradation thesis, §1.3.2.
_CAUSES_AND_CHECKS = {
    Fault.PARTIAL_SHADING: (
        "A shadow, leaves, droppings, snow or a band of dirt; or a cell with a piece broken off.",
        _SHADE_OR_CRACK,
    ),
    Fault.CELL_MISMATCH: (
        "A cracked or shunted cell, uneven dirt or browning, or a thin shadow.",
        _SHADE_OR_CRACK,
    ),
    Fault.SERIES_RESISTANCE: (
        "A corroded or loose connector, long test leads, or failing solder bonds and ribbons. A "
        "few badly shunted cells can imitate it.",
        "Reseat the connectors and test leads and measure again. If nothing changes, look for a "
        "warm junction box or ribbon under load.",
    ),
    Fault.SHUNT: (
        "Potential-induced degradation, damaged cells or moisture. Even dirt along an edge, and "
        "light that fades during the sweep, tilt the curve too.",
        "Measure again in steady light. If nothing changes, take an electroluminescence image and "
        "test the insulation.",
    ),
    Fault.LOW_CURRENT: (
        "Dirt, snow, browned or delaminated encapsulant, or shade on every substring. A sensor "
        "that sees more light than the module gives the same picture.",
        "Check that the sensor lies in the module's plane and light, clean the glass and measure "
        "again.",
    ),
    Fault.LOW_VOLTAGE: (
        "Potential- or light-induced degradation, or shorted cells. Cells hotter than the "
        "reading, or a type with fewer cells, give the same picture.",
        "Check the temperature probe and the module type, then compare the two ends of the "
        "string and take an electroluminescence image.",
    ),
    Fault.BYPASS_SHORT: (
        "A diode destroyed by a surge or by heat. A substring that is broken, or wholly dark, "
        "gives nearly the same picture.",
        "Make sure that nothing covers the module. Then isolate it and test the diodes in the "
        "junction box.",
    ),
    Fault.BYPASS_OPEN: (
        "A burnt-out or unsoldered diode, together with a shaded or broken cell.",
        "Clear the shade at once, since the cell can burn. Then isolate the module and test the "
        "diodes in the junction box.",
    ),
    Fault.DEGRADATION: (
        "Age: browned encapsulant, corroded contacts and light- or potential-induced degradation, "
        "each a little. Dirt together with a cold-reading probe gives a like picture.",
        "Clean the glass, check both sensors and measure again. If nothing changes, compare the "
        "loss with the warranty and take an electroluminescence image.",
    ),
    Fault.OPEN_SUBSTRING: (
        "A broken ribbon or a failed joint in the junction box, so that the bypass diode carries "
        "the current. A cell that is wholly covered gives nearly the same picture.",
        "Make sure that nothing covers a cell. Then isolate the module and look for a burnt joint: "
        "it can arc, and the diode runs hot all day.",
    ),
    Fault.UNEXPLAINED: (
        "Several faults at once, a loose contact, or a disturbed sweep.",
        "Reseat the leads and measure again in steady light. If the curve stays, look the module "
        "over with a thermal camera.",
    ),
}

NATURAL_ARC = "Some cell technologies have two arcs when sound. A baseline spectrum settles that."

_OBSTACLES = {
    "no_curve": ("No usable curve", "Check the leads and the light, and measure again."),
    "truncated": (
        "Sweep incomplete",
        "Measure again from short circuit to open circuit, with points all along the curve.",
    ),
    "saturated": ("Out of range", "Measure again with a range that covers this module."),
    "low_light": ("Low light", "Measure again in full sun, best above 600 W/m²."),
    "unstable_light": ("Unstable light", "Measure again when no cloud is near the sun."),
    "fast_sweep": ("Sweep too fast", "Sweep more slowly, best from short circuit upwards."),
    "wrong_irradiance": (
        "Check the irradiance",
        "Put the sensor in the module's plane and light, check the module type and measure again.",
    ),
    "wrong_module": (
        "Check the module type",
        "Compare the type with the module's label, check the temperature and analyse again.",
    ),
    "no_reference": (
        "No reference",
        "Give the module type, or a baseline measured on the sound module.",
    ),
    "invalid_spectrum": ("Invalid spectrum", "Measure the spectrum again in steady light."),
    "off_peak": ("Not at maximum power", "Measure the spectrum at the maximum power point."),
    "unexplained": (
        "Curve not explained",
        "Reseat the leads, check the module type and measure again in steady light.",
    ),
    "uncertain": (
        "Too close to call",
        "Check both sensors and measure again in full sun, or compare with neighbours.",
    ),
    "too_little": (
        "Too little to judge",
        "Measure a curve too, or give a baseline of spectra taken at maximum power.",
    ),
}


def number(value: float) -> str:
    """Three significant digits, without an exponent for the sizes that modules have."""
    return f"{value:.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def added_ohms(ohms: float) -> str:
    """The size of a series resistance, as it follows the fault's name."""
    return f" +{ohms:#.2g} Ω" if ohms < 10 else f" +{ohms:.0f} Ω"


def signed(percent: float) -> str:
    return f"{percent:+z.1f} %".replace("-", "−")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def finding(
    fault: Fault,
    power_loss: float | None,
    probability: float,
    size: str,
    *evidence: str,
    figures: Mapping[str, float] | None = None,
    alternatives: tuple[Fault, ...] = (),
    highlights: Sequence[Highlight] = (),
    name: str = "",
) -> Finding:
    """`size` follows the fault's label in the title, or the `name` that replaces it."""
    causes, next_check = _CAUSES_AND_CHECKS[fault]
    return Finding(
        fault=fault,
        power_loss=None if power_loss is None or math.isnan(power_loss) else max(power_loss, 0.0),
        confidence=confidence_of(round(probability, 2)),
        probability=round(probability, 2),
        title=capital(name or fault.label) + size,
        evidence=tuple(filter(None, evidence)),
        figures=figures or {},
        alternatives=alternatives,
        highlights=tuple(highlights),
        causes=causes,
        next_check=next_check,
    )


def inconclusive(base: Diagnosis, reason: str, summary: str, advice: str = "") -> Diagnosis:
    """`base` says what was judged, and against what."""
    headline, usual_advice = _OBSTACLES[reason]
    return replace(
        base,
        verdict="inconclusive",
        headline=headline,
        summary=summary,
        reason=reason,
        advice=advice or usual_advice,
    )


def faulty(base: Diagnosis, findings: Sequence[Finding]) -> Diagnosis:
    ranked = by_loss(findings)
    first, more = ranked[0], len(ranked) - 1
    *labels, last = (_name(item) for item in ranked)
    summary = capital(f"{', '.join(labels)} and {last}" if labels else last)
    if base.expected_power is not None and base.measured_power is not None:
        summary += f": {against(base.measured_power, base.expected_power)}"
    cost = f", {number(first.power_loss)} W" if first.power_loss else ""
    return replace(
        base,
        verdict="faulty",
        headline=first.title + cost + (f" (+{more} more)" if more else ""),
        summary=summary + ".",
        findings=ranked,
        reason="",
        advice="",
    )


def _name(item: Finding) -> str:
    """As in its title, where that names two causes."""
    both = item.title.partition(",")[0]
    return both[:1].lower() + both[1:] if " or " in both else item.fault.label


def against(measured: float, expected: float) -> str:
    return f"{number(measured)} W where {number(expected)} W is expected"
