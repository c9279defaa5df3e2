"""A stored verdict in words, the same in the window and on the command line."""

import math
from collections import defaultdict
from dataclasses import dataclass

from analysis.diagnosis import Fault
from pvdiag_app.results.fields import READINGS
from pvdiag_app.results.verdict_values import DiagnosisValues, FindingValues, VerdictValues

_REFERENCES = {
    "baseline": "the baseline",
    "neighbours": "its neighbours",
    "datasheet": "the datasheet",
    "bifacial": "the datasheet with rear light",
}
_WEAK_CELLS = {Fault.PARTIAL_SHADING.value, Fault.CELL_MISMATCH.value}


def watts(value: float | None, *, whole: float | None = None) -> str:
    """To about a thousandth of the `whole` power, which tells a module from a laboratory cell."""
    if value is None:
        return "unknown cost"
    digits = 1 if not whole or whole <= 0 else min(max(2 - math.floor(math.log10(whole)), 1), 9)
    digits = 0 if abs(value) >= 99.95 else digits
    return f"{value:z.{digits}f} W".replace("-", "−")


def cause_name(finding: FindingValues) -> str:
    """For a list of causes, which must not name one of two that its finding could not part."""
    if _shade_or_crack(finding):
        return "Shaded or cracked cells"
    if finding["fault"] == Fault.CELL_MISMATCH:
        return "Cracked or weak cells"
    return Fault(finding["fault"]).label.capitalize()


def _shade_or_crack(finding: FindingValues) -> bool:
    named = {finding["fault"], *finding.get("alternatives", ())}
    return finding["fault"] in _WEAK_CELLS and named >= _WEAK_CELLS


def loss_parts(values: VerdictValues) -> list[tuple[str, float]]:
    """Watts by cause, then the remainder. They add up to expected less measured power."""
    remainder = values["diagnosis"].get("remainder")
    if remainder is None:
        return []
    parts = [(cause_name(finding), finding["power_loss"] or 0.0) for finding in values["findings"]]
    return [*parts, ("Remainder", remainder)]


@dataclass(frozen=True, slots=True)
class FindingText:
    """A finding as the terminal, the window and the report all tell it."""

    title: str
    loss: str
    loss_known: bool
    confidence: str
    probability: str
    evidence: list[str]
    alternatives: str
    causes: str
    next_check: str

    @property
    def certainty(self) -> str:
        """Results of earlier versions have no probability."""
        return ", ".join(filter(None, [f"{self.confidence} confidence", self.probability]))

    @property
    def why(self) -> str:
        return " ".join([*self.evidence, self.alternatives])


def finding_texts(values: VerdictValues) -> list[FindingText]:
    return [
        FindingText(
            title=finding["title"],
            loss=watts(finding["power_loss"], whole=values["diagnosis"].get("expected_power")),
            loss_known=finding["power_loss"] is not None,
            confidence=finding["confidence"],
            probability=_probability_text(finding.get("probability")),
            evidence=finding["evidence"],
            alternatives=_alternatives_text(finding),
            causes=finding["causes"],
            next_check=finding["next_check"],
        )
        for finding in values["findings"]
    ]


def _probability_text(probability: float | None) -> str:
    return "" if probability is None else f"{100 * probability:.0f} % likely"


def _alternatives_text(finding: FindingValues) -> str:
    both = _shade_or_crack(finding)
    others = [name for name in finding["alternatives"] if not (both and name in _WEAK_CELLS)]
    sentences = ["The measurement cannot tell shade from a crack."] if both else []
    if names := " or ".join(Fault(name).label for name in others):
        sentences.append(f"Cannot be told for sure from {names}.")
    return " ".join(sentences)


def reference_text(diagnosis: DiagnosisValues) -> str:
    if not diagnosis.get("basis"):
        return ""
    subject = " and ".join(diagnosis["basis"]).capitalize()
    kind, name = diagnosis["reference"]["kind"], diagnosis["reference"]["name"]
    if kind == "none":
        return f"{subject} judged by shape alone, with no reference."
    return f"{subject} against {_REFERENCES.get(kind, kind)}{f': {name}' if name else ''}."


def caveats(diagnosis: DiagnosisValues) -> list[str]:
    """Notes, estimates and the checks that were not made."""
    lines = list(diagnosis.get("notes", ()))
    estimated = diagnosis.get("estimated", {})
    if guesses := [
        f"{estimated[name]:z.0f} {unit}"
        for name, (_, unit) in READINGS.items()
        if estimated.get(name) is not None
    ]:
        lines.append(f"Estimated from the curve: {' and '.join(guesses)}.")
    by_reason = defaultdict(list)
    for fault, why in diagnosis.get("not_checked", {}).items():
        by_reason[why].append(Fault(fault).label)
    return lines + [f"Not checked: {', '.join(names)} ({why})." for why, names in by_reason.items()]
