"""A diagnosis as JSON values."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, NotRequired, TypedDict, TypeVar, cast

from analysis.diagnosis import Diagnosis, Finding
from analysis.records import FloatArray
from pvdiag_app.results.curve_values import DiodeValues
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.fields import Number, Quantity

_Judged = TypeVar("_Judged")


class HighlightValues(TypedDict):
    """A span of the "curve" in volts, or of the "spectrum" in hertz."""

    plot: str
    low: float
    high: float
    label: str


class FindingValues(TypedDict):
    fault: str
    power_loss: Annotated[Number, Quantity("Loss", "W")]
    confidence: str
    probability: NotRequired[Number]
    title: str
    evidence: list[str]
    figures: dict[str, Number]
    alternatives: list[str]
    causes: str
    next_check: str
    highlights: list[HighlightValues]


class FittedCurveValues(TypedDict):
    """The model with the faults, in V and A from short circuit to open circuit."""

    voltage: list[float]
    current: list[float]


class SoundArcValues(TypedDict):
    """Where the sound unit's spectrum begins and ends on the real axis, in Ω."""

    resistance_series: float
    resistance_dc: float


class ReferenceValues(TypedDict):
    """`modules` counts the neighbours that it was learnt from. `warnings` are sentences on it."""

    kind: str
    name: str | None
    modules: NotRequired[int]
    warnings: NotRequired[list[str]]


class SiteFindingValues(TypedDict):
    """How far all the neighbours of one module type fall short of their datasheet's power."""

    module: str
    modules: int
    shortfall_percent: float


class DiagnosisValues(TypedDict, total=False):
    """From `reason` on, a part that would be empty is left out, to keep a sound result small."""

    summary: str
    basis: list[str]
    reference: ReferenceValues
    expected_power: Number
    measured_power: Number
    deviation_percent: Number
    remainder: Annotated[Number, Quantity("Remainder", "W")]
    reason: str
    advice: str
    estimated: dict[str, Number]
    not_checked: dict[str, str]
    notes: list[str]
    conflicts: list[str]
    expected_curve: DiodeValues
    fitted_curve: FittedCurveValues
    expected_arc: SoundArcValues
    site_finding: SiteFindingValues


class VerdictValues(TypedDict):
    verdict: str
    findings: list[FindingValues]
    diagnosis: DiagnosisValues


def verdict_values(
    diagnosis: Diagnosis,
    neighbours: int | None = None,
    warnings: Sequence[str] = (),
    site: SiteFindingValues | None = None,
) -> VerdictValues:
    expected, measured = diagnosis.expected_power, diagnosis.measured_power
    deviation = 100 * (measured / expected - 1) if expected and measured is not None else None
    details: DiagnosisValues = {
        "summary": diagnosis.summary,
        "basis": list(diagnosis.basis),
        "reference": {"kind": diagnosis.reference_kind, "name": diagnosis.reference_name or None},
        "expected_power": finite(expected),
        "measured_power": finite(measured),
        "deviation_percent": finite(deviation),
        "remainder": finite(diagnosis.remainder),
    }
    if neighbours:
        details["reference"]["modules"] = neighbours
    if warnings:
        details["reference"]["warnings"] = list(warnings)
    if site:
        details["site_finding"] = site.copy()
    optional: DiagnosisValues = {
        "reason": diagnosis.reason,
        "advice": diagnosis.advice,
        "estimated": plain(diagnosis.estimated),
        "not_checked": plain(diagnosis.not_checked),
        "notes": list(diagnosis.notes),
        "conflicts": list(diagnosis.conflicts),
        "expected_curve": plain(diagnosis.expected_curve),
    }
    details |= cast(DiagnosisValues, {name: part for name, part in optional.items() if part})
    if curve := diagnosis.fitted_curve:
        details["fitted_curve"] = {
            "voltage": _short(curve.voltage),
            "current": _short(curve.current),
        }
    if arc := diagnosis.expected_arc:
        details["expected_arc"] = {"resistance_series": arc[0], "resistance_dc": arc[1]}
    return {
        "verdict": diagnosis.verdict,
        "findings": [_finding_values(finding) for finding in diagnosis.findings],
        "diagnosis": details,
    }


def site_findings(diagnoses: Iterable[DiagnosisValues]) -> list[SiteFindingValues]:
    """Each different one among these."""
    found = (own["site_finding"] for own in diagnoses if "site_finding" in own)
    return list({tuple(one.values()): one for one in found}.values())


def speaker(take: Sequence[_Judged], verdict_of: Callable[[_Judged], str]) -> _Judged:
    """Of what was measured together, the curve first, the one that speaks for the module.

    That is the curve, unless only a spectrum can tell.
    """
    return next((one for one in take if verdict_of(one) in ("healthy", "faulty")), take[0])


def _short(values: FloatArray) -> list[float]:
    """With the digits that a plot can show."""
    return [float(f"{value:.5g}") for value in values]


def _finding_values(finding: Finding) -> FindingValues:
    return {
        "fault": finding.fault.value,
        "power_loss": finite(finding.power_loss),
        "confidence": finding.confidence,
        "probability": finding.probability,
        "title": finding.title,
        "evidence": list(finding.evidence),
        "figures": {name: finite(value) for name, value in finding.figures.items()},
        "alternatives": [fault.value for fault in finding.alternatives],
        "causes": finding.causes,
        "next_check": finding.next_check,
        "highlights": [
            {"plot": mark.plot, "low": mark.low, "high": mark.high, "label": mark.label}
            for mark in finding.highlights
        ],
    }
