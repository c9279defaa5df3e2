"""What goes into the analysis of a spectrum, and what comes out. Units are SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from analysis.records import BoolArray, FloatArray
from analysis.settings import N_, check_declared, choice, number, switch

Cause = Literal["", "noise", "drift", "outliers", "sign", "inconsistent"]
Strength = Literal["none", "weak", "strong", "decisive"]


@dataclass(frozen=True, slots=True)
class SpectrumSettings:
    """The user's choices. `SpectrumSettings(**document)` restores them from JSON.

    - `circuit` is a family name or impedance.py's notation; `None` picks by evidence.
    - `weighting` "none" fits unweighted, and keeps outliers.
    - `frequency_min` and `frequency_max` (Hz) and the indices in `left_out` leave points out.
    - `fixed` gives values and `bounds` (low, high) pairs by parameter name; `None` is no bound.
    """

    circuit: str | None = None
    weighting: Literal["modulus", "none"] = choice(
        "modulus",
        "Weighting",
        {"modulus": N_("By modulus"), "none": N_("None")},
        flag="--circuit-weighting",
    )
    frequency_min: float | None = number(
        None, "Lowest frequency", "Hz", 0, 1e12, help="leave out lower frequencies", group="range"
    )
    frequency_max: float | None = number(
        None, "Highest frequency", "Hz", 0, 1e12, help="leave out higher frequencies", group="range"
    )
    left_out: Sequence[int] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    free_exponent: bool = switch(False, "Let CPE exponents rise above 1, up to 2")
    keep_outliers: bool = switch(False, "Keep outliers: fit even lone points that lie far off")

    def __post_init__(self) -> None:
        check_declared(self)


DEFAULT_SETTINGS = SpectrumSettings()


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value with its standard error and 95 % interval; `error` and `high` may be infinite.

    `determined` is false when the spectrum does not pin the value down. Do not judge by it then.
    """

    value: float
    error: float
    low: float
    high: float
    unit: str
    determined: bool = True
    fixed: bool = False


@dataclass(frozen=True, slots=True)
class Arc:
    """A resistance in parallel with a capacitance or a constant-phase element.

    In Ω, s and F; `capacitance` is the equivalent one, τ/R. `in_range` says that the arc's top, at
    1/(2πτ), lies among the frequencies fitted.
    """

    resistance: Estimate
    time_constant: Estimate
    capacitance: Estimate
    exponent: Estimate
    in_range: bool


@dataclass(frozen=True, slots=True)
class CircuitFit:
    """A fitted circuit, with its `arcs` from the fastest to the slowest.

    `resistance_series` is what remains at high frequency, the leads' inductance apart.
    `resistance_dc` is Z(0), and `None` if the circuit passes no direct current. `residual` is the
    RMS of |ΔZ|/|Z|, and `chi_square` the sum of squares under the weighting used. `notes` are
    sentences on what not to trust.
    """

    circuit: str
    parameters: Mapping[str, Estimate]
    arcs: tuple[Arc, ...]
    resistance_series: Estimate
    resistance_dc: Estimate | None
    inductance: Estimate | None
    residual: float
    chi_square: float
    notes: tuple[str, ...] = ()

    @property
    def values(self) -> dict[str, float]:
        """The parameters as `circuit_impedance` takes them."""
        return {name: estimate.value for name, estimate in self.parameters.items()}


@dataclass(frozen=True, slots=True)
class Candidate:
    """A circuit that was compared. `score` is how far it lies behind the best, as 2 ln(odds).

    `objection` says why it could not be chosen whatever its score, and is otherwise empty.
    """

    circuit: str
    arcs: int
    residual: float
    score: float
    chosen: bool
    objection: str = ""


@dataclass(frozen=True, slots=True)
class SecondArc:
    """The case for a second arc.

    `evidence` is 2 ln(odds) of two arcs against one. It is positive, and the arc `present`, only
    if the arc is also large and distinct enough to matter. An arc below `hidden_resistance` (Ω),
    with a time constant tenfold from the main arc's, could be lost in the noise.
    """

    present: bool
    evidence: float
    strength: Strength
    hidden_resistance: float
    summary: str


@dataclass(frozen=True, slots=True, eq=False)
class Validity:
    """The outcome of the linear Kramers-Kronig test.

    The residuals, (measured − consistent)/|Z|, have one value for each point of the spectrum, NaN
    where it was not tested. `noise` is their random part, as a standard deviation. `drift` is the
    relative change of resistance over the sweep, if one shows, even one too small to matter.
    `order` is the effective number of elements. `cause` and `advice` are empty if it is valid.
    """

    valid: bool
    residual_real: FloatArray
    residual_imag: FloatArray
    noise: float
    order: int
    cause: Cause = ""
    advice: str = ""
    drift: float | None = None
    outliers: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class SpectrumAnalysis:
    """All that one spectrum shows. `used` marks the points fitted.

    Without a `fit`, `reason` says why. `validity` and `second_arc` are `None` when there are too
    few points to tell. `candidates` come best first.
    """

    used: BoolArray
    validity: Validity | None = None
    fit: CircuitFit | None = None
    candidates: tuple[Candidate, ...] = ()
    second_arc: SecondArc | None = None
    reason: str = ""
