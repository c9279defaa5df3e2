"""From weighed explanations to the faults that are reported, each with its probability."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from analysis.diagnosis._results import Account, Cause, Fault, Rival

# Laplace's evidence is too sure, and more so where even the best model misses the curve. Scores
# are divided by the first number, and by one more for each such misfit.
_TEMPERING, _MISFIT_PER_TEMPERING = 1.2, 0.005
_SUREST = 0.99
# With such a misfit, or such a disturbance in percent of Isc, a fault is as likely wrong as right.
_EVEN_MISFIT, _EVEN_DISTURBANCE = 0.018, 30.0
_DISTURBING = ("light_change_percent", "charging_percent", "ripple_percent")
# Probabilities of a fault: from which a measurement is faulty, and up to which it is healthy.
FAULTY, HEALTHY = 0.6, 0.45
# No verdict is healthy at or beyond this shortfall of power.
CLEARLY_SHORT = 0.095
_LEAST_FURTHER, _LEAST_ALTERNATIVE = 0.75, 0.08
# Some things draw exactly the curve of a fault: a sensor that is out of plane, a wrong count in the
# module type, or light that faded unseen. This is the chance of none.
_NO_SLIP = 0.88
_NOT_MORE_OF_THE_SAME = 0.65

_Account = TypeVar("_Account", bound=Account)


class Ranked(NamedTuple):
    """One fault. Its `causes` come largest first, and `rivals` could have imitated it."""

    fault: Fault
    probability: float
    causes: tuple[Cause, ...]
    alternatives: tuple[Fault, ...]
    rivals: tuple[Cause, ...]

    @property
    def power_loss(self) -> float:
        return sum(cause.power_loss for cause in self.causes)


class Ranking(NamedTuple, Generic[_Account]):
    """`faulty` is the probability of any fault. `faults` are those of `explanation`, which is the
    best with a fault, and `sound` is the best without."""

    faulty: float
    faults: tuple[Ranked, ...]
    explanation: _Account | None
    sound: _Account | None


Matters = Callable[[Fault, Sequence[Cause], Account], bool]
_Faults = dict[Fault, list[Cause]]


def family(kind: Fault | Rival) -> Fault | None:
    """The fault under which a cause is reported.

    No curve parts shade from weak cells. Nor does one part a loss of voltage from cells that are
    hotter than the reading, and that is too costly a fault to pass over in silence.
    """
    if kind is Rival.WRONG_TEMPERATURE:
        return Fault.LOW_VOLTAGE
    if isinstance(kind, Rival):
        return None
    return Fault.PARTIAL_SHADING if kind is Fault.CELL_MISMATCH else kind


def rank(
    explanations: Sequence[_Account],
    matters: Matters,
    *,
    steady: bool = True,
    natural_misfit: float = 0.0,
) -> Ranking[_Account]:
    """`matters` says whether the causes of one fault are large enough to report.

    The light is `steady` if it is known not to have changed during the sweep. A misfit up to
    `natural_misfit` comes from the sound unit's own steps, and casts no doubt on the weights.
    """
    best = max(explanations, key=lambda explanation: explanation.score)
    tempering = _TEMPERING + max(best.misfit - natural_misfit, 0.0) / _MISFIT_PER_TEMPERING
    weights = [math.exp((each.score - best.score) / tempering) for each in explanations]
    total = sum(weights)
    weighed = sorted(
        (
            (weight / total, explanation, _faults_of(explanation, matters))
            for weight, explanation in zip(weights, explanations, strict=True)
        ),
        key=lambda item: -item[0],
    )
    sound = next((explanation for _, explanation, faults in weighed if not faults), None)
    chances: dict[Fault, float] = defaultdict(float)
    for weight, _, faults in weighed:
        for fault in faults:
            chances[fault] += weight
    if not chances:
        return Ranking(0.0, (), None, sound)
    likeliest = max(chances, key=lambda fault: chances[fault])
    named = {likeliest} | {fault for fault, chance in chances.items() if chance >= _LEAST_FURTHER}
    _, chosen, own = min(
        (item for item in weighed if likeliest in item[2]),
        key=lambda item: (len(named - item[2].keys()), -item[0]),
    )
    # A fault that costs more than the named ones cannot be left out for being the less sure one.
    named.add(max(own, key=lambda fault: sum(cause.power_loss for cause in own[fault])))
    trust = _trust(chosen)
    ranked = tuple(
        each._replace(probability=min(trust * each.probability, _SUREST))
        for each in (_ranked(fault, own, named, weighed, steady) for fault in own if fault in named)
    )
    return Ranking(sum(weight for weight, _, faults in weighed if faults), ranked, chosen, sound)


def _trust(account: Account) -> float:
    """The chance that the true cause is among the hypotheses, by how much this one strains."""
    disturbed = sum(
        abs(cause.figures.get(name, 0.0)) for cause in account.causes for name in _DISTURBING
    )
    return 1.0 / (1.0 + (account.misfit / _EVEN_MISFIT) ** 2 + (disturbed / _EVEN_DISTURBANCE) ** 2)


def _faults_of(explanation: Account, matters: Matters) -> _Faults:
    found: _Faults = defaultdict(list)
    for cause in sorted(explanation.causes, key=lambda cause: -cause.power_loss):
        if fault := family(cause.kind):
            found[fault].append(cause)
    # Beside weak cells, a leak that cracks can imitate is more of the same cracks.
    leaks = found.get(Fault.SHUNT, [])
    weak = found.get(Fault.PARTIAL_SHADING)
    if (
        weak
        and leaks
        and leaks[0].figures.get("as_cracks")
        and matters(Fault.PARTIAL_SHADING, weak, explanation)
    ):
        weak += [replace(cause, kind=Fault.CELL_MISMATCH) for cause in found.pop(Fault.SHUNT)]
    return {fault: causes for fault, causes in found.items() if matters(fault, causes, explanation)}


def _more_of(fault: Fault, own: _Faults) -> Fault | None:
    """Another fault in the account whose few groups of cells may have left this one over."""
    if fault is Fault.LOW_CURRENT:
        # The same shade may lie, less deeply, on all the other substrings.
        return Fault.PARTIAL_SHADING
    uneven = any(cause.name == "uneven_shunt" for cause in own.get(Fault.SHUNT, ()))
    # Cells that PID has nearly shorted give no voltage, and are resistors.
    like_pid = Fault.SERIES_RESISTANCE, Fault.LOW_VOLTAGE, Fault.DEGRADATION
    return Fault.SHUNT if uneven and fault in like_pid else None


def _ranked(
    fault: Fault,
    own: _Faults,
    named: set[Fault],
    weighed: Sequence[tuple[float, Account, _Faults]],
    steady: bool,
) -> Ranked:
    real: dict[Fault | Rival, float] = defaultdict(float)
    others: dict[Fault | Rival, float] = defaultdict(float)
    rivals: dict[Fault | Rival, Cause] = {}
    for weight, explanation, faults in weighed:
        if fault in faults and isinstance(faults[fault][0].kind, Fault):
            real[faults[fault][0].kind] += weight
            continue
        for other in faults.keys() - named:
            others[other] += weight
        for cause in explanation.causes:
            if isinstance(cause.kind, Rival):
                others[cause.kind] += weight
                rivals.setdefault(cause.kind, cause)
    likely = [
        kind
        for kind in sorted(others, key=lambda kind: (-others[kind], kind))
        if others[kind] >= _LEAST_ALTERNATIVE
    ]
    tilted = own[fault][0].name == "even_shunt" and not steady
    may_slip = tilted or fault in (Fault.LOW_CURRENT, Fault.LOW_VOLTAGE, Fault.BYPASS_OPEN)
    probability = sum(real.values()) * (_NO_SLIP if may_slip else 1.0)
    if (larger := _more_of(fault, own)) and larger in named:
        probability *= _NOT_MORE_OF_THE_SAME
        likely.insert(0, larger)
    mismatch = any(cause.kind is Fault.CELL_MISMATCH for cause in own[fault][1:])
    mismatch |= real[Fault.CELL_MISMATCH] > real[Fault.PARTIAL_SHADING]
    return Ranked(
        Fault.CELL_MISMATCH if mismatch else fault,
        probability,
        tuple(own[fault]),
        tuple(kind for kind in likely if isinstance(kind, Fault)),
        tuple(rivals[kind] for kind in likely if isinstance(kind, Rival)),
    )
