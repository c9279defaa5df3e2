"""A diagnosis as JSON values."""

from typing import Annotated, NotRequired, TypedDict

from analysis.diagnosis import Diagnosis, Finding
from pvdiag_app.results.curve_values import DiodeValues
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.fields import Number, Quantity
from pvdiag_app.session import Document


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
    title: str
    evidence: list[str]
    figures: dict[str, Number]
    alternatives: list[str]
    causes: str
    next_check: str
    highlights: list[HighlightValues]


class ReferenceValues(TypedDict):
    """`modules` counts the neighbours that it was learnt from."""

    kind: str
    name: str | None
    modules: NotRequired[int]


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


class VerdictValues(TypedDict):
    verdict: str
    findings: list[FindingValues]
    diagnosis: DiagnosisValues


def verdict_values(diagnosis: Diagnosis, neighbours: int | None = None) -> Document:
    """Parts that would be empty are left out, which keeps a sound curve's result small."""
    expected, measured = diagnosis.expected_power, diagnosis.measured_power
    deviation = 100 * (measured / expected - 1) if expected and measured is not None else None
    details: Document = {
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
    for name in _OPTIONAL:
        if value := getattr(diagnosis, name):
            details[name] = plain(value)
    return {
        "verdict": diagnosis.verdict,
        "findings": [_finding_values(finding) for finding in diagnosis.findings],
        "diagnosis": details,
    }


_OPTIONAL = ("reason", "advice", "estimated", "not_checked", "notes", "conflicts", "expected_curve")


def _finding_values(finding: Finding) -> Document:
    return {
        "fault": finding.fault.value,
        "power_loss": finite(finding.power_loss),
        "confidence": finding.confidence,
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
