"""Choosing a circuit by evidence, and weighing the case for a second arc.

Circuits are compared by the Bayesian information criterion, under weights that even out the noise
whatever weighting the final fit has.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.impedance._chain import Chain, ChainSearch, Shape, Term
from analysis.impedance._circuit import Circuit, parse_circuit
from analysis.impedance._fit import Values, chain_values, fit_circuit
from analysis.impedance._points import Points
from analysis.impedance._results import Candidate, SecondArc, SpectrumSettings, Strength
from analysis.impedance._summary import Rival, limiting_resistances

# However quiet the instrument, no circuit describes a real device better than this, so an arc is
# counted only if it would also stand out from noise of this size (relative, in each part of Z).
_MODEL_ERROR = 0.004
# The same for finer choices, such as a capacitance against a constant-phase element.
_RESOLUTION = 0.001
# A further arc may sit at any time constant, which gives noise many chances to mimic one.
_ARC_PENALTY = 4.0
_SMALLEST_TERM = 0.02
_CLOSEST_ARCS = 2.0
_MAX_ARCS = 3
# Stray capacitance, or a delay between the channels, lags the top end by a few degrees (in
# radians here), just as the foot of an arc above the range does.
_STRAY_LAG = 0.15
_NEARLY_IDEAL = 0.99
_FLATTEST_TAIL = 0.3
_SLIGHT_TAIL = "the tail is too slight to matter"
_UNSEEN_LOSS = "the leads would have a large loss, yet Re Z does not rise at the top end"
_STRAY = "the faster lies above the measured range, and may be stray capacitance"

_ONE_ARC: list[Shape] = [(Term.RC,), (Term.CPE,)]
_TWO_ARCS: list[Shape] = [(Term.RC, Term.RC), (Term.CPE, Term.RC), (Term.CPE, Term.CPE)]


@dataclass(frozen=True, slots=True, eq=False)
class Selection:
    """The circuit chosen, what it was compared with, and what the plausible others would say."""

    circuit: Circuit
    candidates: tuple[Candidate, ...]
    second_arc: SecondArc | None
    rivals: tuple[Rival, ...]


@dataclass(frozen=True, slots=True, eq=False)
class _Entry:
    circuit: Circuit
    values: Values
    chain: Chain
    cost: float
    residual: float
    score: float
    practical_score: float
    objection: str


def _notation(shape: Shape) -> str:
    arcs = sorted((term for term in shape if term.is_arc), reverse=True)
    parts = ["L0-R0"] + [
        f"p(R{number},{'C' if term == Term.RC else 'CPE'}{number})"
        for number, term in enumerate(arcs, start=1)
    ]
    others = {Term.TAIL: "CPE9", Term.WARBURG: "W9", Term.LOSSY_INDUCTOR: "p(R8,L8)"}
    return "-".join(parts + [others[term] for term in reversed(shape) if not term.is_arc])


def _deviance(cost: float, count: int, floor: float) -> float:
    """−2 ln likelihood of `count` residuals whose deviation is unknown, but at least `floor`."""
    variance = max(cost / count, floor**2)
    return count * math.log(variance) + cost / variance


def _objection(chain: Chain, points: Points) -> str:
    """Why one of the chain's terms is not worth believing in, however well it fits."""
    top, bottom = np.argmax(points.omega), np.argmin(points.omega)
    for term, resistance, time, exponent in chain.terms:
        power = (1j * points.omega * time) ** exponent
        z = resistance / (float(not term.blocks) + power) / np.abs(points.impedance)
        # A tail that is nearly flat only imitates the breadth of an arc.
        if term.blocks and (-z[bottom].imag < _SMALLEST_TERM or exponent < _FLATTEST_TAIL):
            return _SLIGHT_TAIL
        if term == Term.LOSSY_INDUCTOR and time == min(other for _, _, other, _ in chain.terms):
            # Such a loss only cancels part of an arc, at the cost of the series resistance.
            loss = z[top].real * abs(points.impedance[top])
            rise = points.impedance[top].real - points.impedance.real.min()
            if loss > max(0.3 * chain.x[0], 4 * rise):
                return _UNSEEN_LOSS
        if term.is_arc and chain.arcs > 1:
            if points.omega[top] * time < 0.7 and -z[top].imag < _STRAY_LAG:
                return _STRAY
            # At the top of a semicircle, this is its resistance over |Z|.
            if np.abs(2 * z * power / (1 + power)).max() < _SMALLEST_TERM:
                return f"one is under {100 * _SMALLEST_TERM:.0f} % of the impedance around it"
    log_times = np.sort([math.log(time) for term, _, time, _ in chain.terms if term.is_arc])
    if (np.diff(log_times) < math.log(_CLOSEST_ARCS)).any():
        return "their time constants are nearly the same"
    return ""


class _Contest:
    def __init__(self, search: ChainSearch, settings: SpectrumSettings) -> None:
        self.search, self.settings = search, settings
        self.count = 2 * len(search.points.omega)
        self.room = 2 * search.points.distinct
        self.entries: dict[str, _Entry] = {}

    def enter(self, shapes: list[Shape]) -> None:
        # Keep a third of the data spare, or the noise cannot be told from the circuit.
        shapes = [s for s in shapes if 1.5 * Chain(s, np.zeros(0), 0).free_parameters <= self.room]
        for chain in self.search.fit(s for s in shapes if _notation(s) not in self.entries):
            circuit = parse_circuit(_notation(chain.shape))
            self.record(circuit, chain, chain_values(circuit, chain), chain.cost)

    def enter_randles(self) -> None:
        circuit = parse_circuit("randles")
        values, cost = fit_circuit(circuit, self.search.points, self.settings, search=self.search)
        self.record(circuit, self.search.chains[Term.WARBURG, Term.RC], values, cost)

    def record(self, circuit: Circuit, chain: Chain, values: Values, cost: float) -> None:
        points = self.search.points
        if any(name in self.settings.fixed or name in self.settings.bounds for name in values):
            values, cost = fit_circuit(circuit, points, self.settings, search=self.search)
        size = sum(name not in self.settings.fixed for name in values)
        # The second term, from the corrected Akaike criterion, matters when points are few.
        penalty = size * math.log(self.count) + 2 * size * (size + 1) / max(
            self.count - size - 1, 1
        )
        penalty += _ARC_PENALTY * len(chain.shape)
        self.entries[str(circuit)] = _Entry(
            circuit,
            values,
            chain,
            cost,
            residual=points.residual(str(circuit), values),
            score=_deviance(cost, self.count, _RESOLUTION) + penalty,
            practical_score=_deviance(cost, self.count, _MODEL_ERROR) + penalty,
            objection=_objection(chain, points),
        )

    def winner(self) -> _Entry:
        """Practical size settles which terms there are, and statistics alone their exponents."""
        allowed = [entry for entry in self.entries.values() if not entry.objection]
        leader = min(allowed, key=lambda entry: entry.practical_score)
        alike = [
            entry
            for entry in allowed
            if entry.chain.arcs == leader.chain.arcs
            and len(entry.chain.shape) == len(leader.chain.shape)
            and not any(t == Term.CPE and _NEARLY_IDEAL < a <= 1 for t, *_, a in entry.chain.terms)
        ]
        return min([leader, *alike], key=lambda entry: entry.score)

    def widen(self) -> None:
        """Go beyond the family: tails, lossy leads and a third arc, then their simpler forms."""
        self.enter(
            [
                (*tail, *(Term.CPE,) * arcs, *lead)
                for tail in ((), (Term.TAIL,))
                for arcs in range(_MAX_ARCS + 1)
                for lead in ((), (Term.LOSSY_INDUCTOR,))
            ]
        )
        simpler = {Term.TAIL: Term.WARBURG, Term.CPE: Term.RC}
        tried: set[Shape] = set()
        while True:
            leaders = {self.winner().chain.shape}
            for arcs in (1, 2):
                group = [e for e in self.entries.values() if e.chain.arcs == arcs]
                if group:
                    leaders.add(min(group, key=lambda entry: entry.score).chain.shape)
            if leaders <= tried:
                break
            self.enter(
                [
                    tuple(sorted((*shape[:i], simpler[term], *shape[i + 1 :])))
                    for shape in sorted(leaders - tried)
                    for i, term in enumerate(shape)
                    if term in simpler
                ]
            )
            tried |= leaders
        if any(term.blocks for term in self.winner().chain.shape) and self.room >= 8:
            self.enter_randles()


def _family_falls_short(winner: _Entry, points: Points, noise: float) -> bool:
    variance = winner.cost / max(2 * len(points.omega) - winner.chain.free_parameters, 1)
    if variance > max(1.4 * noise**2, (_MODEL_ERROR / 2) ** 2):
        return True
    # A flat arc that never turns over is how the family imitates a diffusion tail.
    slowest = 1 / points.omega.min()
    return any(time > slowest and exponent < 0.75 for _, _, time, exponent in winner.chain.terms)


def _hidden_resistance(contest: _Contest, single: _Entry, noise: float) -> float:
    """The arc that would be found nine times in ten, on the harder side of the main one."""
    points = contest.search.points
    main = max((r, time) for term, r, time, _ in single.chain.terms if term.is_arc)[1]
    ends = -np.log([points.omega.max(), points.omega.min()])
    log_times = math.log(main) + math.log(10) * np.array([-1.0, 1.0])
    inside = log_times[(log_times >= ends[0]) & (log_times <= ends[1])]
    log_times = inside if len(inside) else log_times.clip(*ends)
    columns = contest.search.columns(Term.RC, log_times)
    power, _ = contest.search.unexplained(single.chain, columns)
    threshold = math.sqrt(2 * math.log(contest.count) + _ARC_PENALTY + 1)
    statistical = max(threshold * _MODEL_ERROR, (threshold + 1.28) * noise) / np.sqrt(power)
    practical = _SMALLEST_TERM / np.abs(columns / (points.weight * points.impedance)).max(axis=1)
    return float(np.maximum(statistical, practical).max())


def _second_arc(contest: _Contest, winner: _Entry) -> SecondArc | None:
    def best(entries: list[_Entry]) -> _Entry:
        return min(entries, key=lambda entry: (bool(entry.objection), entry.practical_score))

    entries = contest.entries.values()
    singles = [entry for entry in entries if entry.chain.arcs == 1]
    doubles = [entry for entry in entries if entry.chain.arcs >= 2]
    if not singles or not doubles or winner.chain.arcs == 0:
        return None
    single, double = best(singles), best(doubles)
    evidence = single.practical_score - double.practical_score
    present = winner.chain.arcs >= 2
    noise = math.sqrt(winner.cost / (contest.count - winner.chain.free_parameters))
    hidden = _hidden_resistance(contest, single, noise)
    strength: Strength = "none"
    if present:
        strength = "decisive" if evidence > 20 else "strong" if evidence > 6 else "weak"
        before, after = 100 * single.residual, 100 * winner.residual
        summary = (
            f"The case for a second arc is {strength}: it takes the misfit from {before:.2f} % "
            f"to {after:.2f} %."
        )
    else:
        summary = f"No second arc shows. One below {hidden:.2g} Ω could be hidden."
        closest = min(doubles, key=lambda entry: entry.practical_score)
        if closest.objection and closest.practical_score < single.practical_score:
            summary += f" Two arcs fit better, but {closest.objection}."
        evidence = min(evidence, 0.0)
    return SecondArc(present, evidence, strength, hidden, summary)


def _rivals(contest: _Contest, winner: _Entry) -> tuple[Rival, ...]:
    rivals = []
    for entry in contest.entries.values():
        # The penalties guard against false arcs. An error bar must allow for real ones that fail
        # to pay them, so the odds are taken at a power of one half.
        plausibility = math.exp(min(0.0, (winner.practical_score - entry.practical_score) / 4))
        dismissed = entry.objection in (_STRAY, _SLIGHT_TAIL, _UNSEEN_LOSS)
        if entry is not winner and plausibility > 0.1 and not dismissed:
            ends = limiting_resistances(entry.circuit, entry.values, contest.search.points)
            rivals.append((plausibility, *ends))
    return tuple(rivals)


def select_circuit(
    search: ChainSearch, settings: SpectrumSettings, *, noise: float | None
) -> Selection:
    """Compare the family's circuits, and others if those leave more misfit than `noise`."""
    contest = _Contest(search, settings)
    contest.enter([(), *_ONE_ARC, *_TWO_ARCS])
    if contest.winner().chain.arcs == 2:
        # The skin effect in the leads bends the top end, which a small fast arc also takes up.
        contest.enter([(*shape, Term.LOSSY_INDUCTOR) for shape in _ONE_ARC])
    if noise is not None and _family_falls_short(contest.winner(), search.points, noise):
        contest.widen()
    winner = contest.winner()
    ranked = sorted(contest.entries.values(), key=lambda e: (e is not winner, e.practical_score))
    candidates = tuple(
        Candidate(
            circuit=str(entry.circuit),
            arcs=entry.chain.arcs,
            residual=entry.residual,
            score=entry.practical_score - winner.practical_score,
            chosen=entry is winner,
            objection=entry.objection,
        )
        for entry in ranked
    )
    return Selection(
        winner.circuit, candidates, _second_arc(contest, winner), _rivals(contest, winner)
    )
