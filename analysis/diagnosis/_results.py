"""What a diagnosis says. Powers are in watts, at the conditions of the measurement."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from analysis.iv import DiodeParameters
from analysis.records import IVCurve

Verdict = Literal["healthy", "faulty", "inconclusive"]
Confidence = Literal["low", "medium", "high"]


class Fault(StrEnum):
    PARTIAL_SHADING = "partial_shading"
    CELL_MISMATCH = "cell_mismatch"
    SERIES_RESISTANCE = "series_resistance"
    SHUNT = "shunt"
    LOW_CURRENT = "low_current"
    LOW_VOLTAGE = "low_voltage"
    BYPASS_SHORT = "bypass_short"
    BYPASS_OPEN = "bypass_open"
    DEGRADATION = "degradation"
    OPEN_SUBSTRING = "open_substring"
    UNEXPLAINED = "unexplained"

    @property
    def label(self) -> str:
        """The fault's name in a sentence."""
        return _LABELS.get(self, self.value.replace("_", " "))


_LABELS = {
    Fault.SHUNT: "shunting",
    Fault.BYPASS_SHORT: "shorted bypass diode",
    Fault.BYPASS_OPEN: "open bypass diode",
    Fault.UNEXPLAINED: "unexplained loss",
}


WEAK_CELLS = (Fault.PARTIAL_SHADING, Fault.CELL_MISMATCH, Fault.BYPASS_OPEN)
"""The faults in which some cells have less current than the rest."""


class Rival(StrEnum):
    """An explanation that leaves the module sound."""

    CLOUD = "cloud"
    FADING_LIGHT = "fading_light"
    RIPPLE = "ripple"
    FAST_SWEEP = "fast_sweep"
    WRONG_TEMPERATURE = "wrong_temperature"
    WRONG_CELL_COUNT = "wrong_cell_count"
    ODD_RATINGS = "odd_ratings"


@dataclass(frozen=True, slots=True)
class Cause:
    """One hypothesis as fitted. `power_loss` is what undoing it in the model gives back."""

    name: str
    kind: Fault | Rival
    power_loss: float
    figures: Mapping[str, float]


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Account:
    """Causes that could lie behind a measurement, and the unit's `sound_power` without them.

    `score` is ln(probability), up to a constant that all accounts of that measurement share.
    `misfit` is by how much it misses a curve beyond the noise, as a share of Isc and Voc.
    """

    score: float
    causes: tuple[Cause, ...]
    sound_power: float
    misfit: float = 0.0


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Explanation(Account):
    """An account that was fitted to a curve, and draws this `curve`.

    `sound` is the unit without the causes, and `irradiance` (W/m²) and `temperature` (°C) are the
    conditions that it implies.
    """

    sound: DiodeParameters
    irradiance: float
    temperature: float
    curve: IVCurve


@dataclass(frozen=True, slots=True)
class Highlight:
    """Where evidence shows: a span of volts on the curve, or of hertz on the spectrum."""

    plot: Literal["curve", "spectrum"]
    low: float
    high: float
    label: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """One fault. `power_loss` is `None` where nothing tells the module's power.

    `figures` are the numbers behind the `evidence`, in SI units unless a name says percent.
    `alternatives` are faults that would look the same in these measurements. `probability` is
    that of the fault being there, where shade and weak cells count as one.
    """

    fault: Fault
    power_loss: float | None
    confidence: Confidence
    title: str
    evidence: tuple[str, ...]
    figures: Mapping[str, float] = field(default_factory=dict)
    alternatives: tuple[Fault, ...] = ()
    highlights: tuple[Highlight, ...] = ()
    causes: str
    next_check: str
    probability: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Diagnosis:
    """A verdict with its reasons. `findings` come largest loss first.

    `reason` is a short name for why the verdict is inconclusive, and `advice` says how to measure
    again. `estimated` holds the irradiance or temperature that was inferred for want of a reading,
    and `not_checked` says for each fault that could not be looked for why not. `conflicts` are
    disagreements between curve and spectrum. `expected_curve` is the sound unit's, and
    `fitted_curve` that of the model with the faults. `expected_arc` is where the sound unit's
    spectrum begins and ends (Ω). The last two are given with findings only, and so is the
    first where the reference is a datasheet.

    `explanations` are those that were weighed, and `conclude` judges again from others.
    """

    verdict: Verdict
    headline: str
    summary: str
    findings: tuple[Finding, ...] = ()
    basis: tuple[str, ...] = ()
    reference_kind: str = "none"
    reference_name: str = ""
    reason: str = ""
    advice: str = ""
    expected_power: float | None = None
    measured_power: float | None = None
    expected_curve: DiodeParameters | None = None
    estimated: Mapping[str, float] = field(default_factory=dict)
    not_checked: Mapping[Fault, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    fitted_curve: IVCurve | None = field(default=None, compare=False)
    expected_arc: tuple[float, float] | None = None
    explanations: tuple[Explanation, ...] = field(default=(), compare=False, repr=False)
    conclude: "Callable[[Sequence[Explanation]], Diagnosis] | None" = field(
        default=None, compare=False, repr=False
    )

    @property
    def remainder(self) -> float | None:
        """The part of the gap between expected and measured power that no finding explains."""
        if self.expected_power is None or self.measured_power is None:
            return None
        explained = sum(finding.power_loss or 0.0 for finding in self.findings)
        return self.expected_power - self.measured_power - explained


def by_loss(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: -(finding.power_loss or 0.0)))


def confidence_of(probability: float) -> Confidence:
    return "high" if probability >= 0.9 else "medium" if probability >= 0.65 else "low"
