"""From fitted numbers to explanations: what each cause costs, and how hot its cells get."""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from analysis.diagnosis._results import Cause, Explanation, Fault, Rival
from analysis.diagnosis.hypotheses.hypothesis import Hypothesis
from analysis.diagnosis.hypotheses.unit import Unit
from analysis.diagnosis.inference.problem import Members, Problem, Rows, Trial
from analysis.diagnosis.inference.search import Fitted, Found
from analysis.iv import DiodeParameters
from analysis.records import FloatArray, IVCurve
from analysis.twin.batch import Points, weakest_cell

# In ln(odds). A spectrum can still bring an explanation back from this far behind.
_FARTHEST_BEHIND = 14.0
_OPEN_DIODE_OVERDRIVE = 1.03  # the cell's reverse voltage over its substring's Voc
_RATED_POWER_ERROR = 0.015
# A curve cannot tell one weak cell from this many, and then the least leaky one bears it all.
_FEW_CELLS = 4.0


def explain(problem: Problem, found: list[Found]) -> list[list[Explanation]]:
    """Each curve's likely explanations, the best first."""
    wanted: dict[Members, list[tuple[int, Fitted]]] = defaultdict(list)
    for row, fits in enumerate(found):
        least = max(fitted.score for fitted in fits.values()) - _FARTHEST_BEHIND
        for members, fitted in fits.items():
            if fitted.score >= least:
                wanted[members].append((row, fitted))
    explained: list[list[Explanation]] = [[] for _ in found]
    for members in sorted(wanted):
        rows, fitted_ones = zip(*wanted[members], strict=True)
        for row, explanation in zip(
            rows, _explanations(problem, members, np.array(rows), fitted_ones), strict=True
        ):
            explained[row].append(explanation)
    return [sorted(each, key=lambda explanation: -explanation.score) for each in explained]


def _explanations(
    problem: Problem, members: Members, rows: Rows, fits: tuple[Fitted, ...]
) -> list[Explanation]:
    numbers = np.array([fitted.numbers for fitted in fits])[:, None]
    places = tuple(range(len(members)))
    trials = {
        without: problem.trial(members, rows, numbers, without)
        for count in range(len(members) + 1)
        for without in combinations(places, count)
    }
    curves = {without: trial.unit.curve() for without, trial in trials.items()}
    powers = {without: np.prod(curve.peak(), axis=0).ravel() for without, curve in curves.items()}
    whole, curve, sound = trials[()], curves[()], trials[places].unit
    causes = []
    for place, member in enumerate(members):
        hypothesis = problem.hypotheses[member]
        figures = dict(whole.figures[place])
        if "depth_percent" in figures:
            figures |= _hot_spot(whole, place, curve)
        columns = {name: values.ravel().tolist() for name, values in figures.items()}
        causes.append(
            [
                _cause(hypothesis, loss, {name: values[row] for name, values in columns.items()})
                for row, loss in enumerate(_shapley(powers, place, places).tolist())
            ]
        )
    irradiance, temperature = _conditions(problem, rows, sound)
    return [
        Explanation(
            score=fitted.score - _off_rating([each[row] for each in causes], powers[places][row]),
            misfit=fitted.misfit,
            causes=tuple(each[row] for each in causes),
            sound=diode,
            sound_power=float(powers[places][row]),
            irradiance=float(irradiance[row]),
            temperature=float(temperature[row]),
            curve=IVCurve(curve.voltage[row, 0, ::-1], curve.current[row, 0, ::-1]),
        )
        for row, (fitted, diode) in enumerate(zip(fits, _diodes(sound), strict=True))
    ]


def _cause(hypothesis: Hypothesis, loss: float, figures: dict[str, float]) -> Cause:
    # While a working diode would not have conducted either, the curve is that of the shade alone.
    unproven = figures.pop("overdrive", math.inf) < _OPEN_DIODE_OVERDRIVE
    kind = (
        Fault.PARTIAL_SHADING
        if unproven and hypothesis.cause is Fault.BYPASS_OPEN
        else hypothesis.cause
    )
    return Cause(hypothesis.name, kind, loss, figures)


def _off_rating(causes: list[Cause], power: float) -> float:
    """Odd ratings explain a shape and no loss, which their straight-line change may not hold to."""
    lost = sum(cause.power_loss for cause in causes if cause.kind is Rival.ODD_RATINGS)
    return float(0.5 * (lost / power / _RATED_POWER_ERROR) ** 2)


def _shapley(powers: dict[Members, FloatArray], place: int, places: Members) -> FloatArray:
    """What undoing one cause gives back, averaged over the orders in which all could be undone.

    These are Shapley values, which add up to the whole loss.
    """
    total = np.zeros_like(powers[()])
    for undone, power in powers.items():
        if place not in undone:
            orders = len(places) * math.comb(len(places) - 1, len(undone))
            total += (powers[tuple(sorted((*undone, place)))] - power) / orders
    return np.maximum(total, 0.0)


def _hot_spot(trial: Trial, place: int, curve: Points) -> dict[str, FloatArray]:
    """The reverse voltage and the power of the weakest cell at short circuit, its worst case."""
    unit, first = trial.unit, trial.damage[place][0]
    cells = unit.damage[first].cells
    i_sc = curve.current_at(np.zeros_like(unit.ohms))
    current, voltage = weakest_cell(unit.substrings()[1 + first], i_sc)
    reverse = np.maximum(-voltage, 0.0)
    if cells is not None:
        reverse = reverse * np.where(cells < _FEW_CELLS, cells, 1.0)
    return {
        "reverse_voltage": reverse,
        "hot_spot_power": reverse * current / unit.layout.paths,
        "overdrive": reverse * unit.layout.substrings / unit.v_oc,
    }


def _conditions(problem: Problem, rows: Rows, sound: Unit) -> tuple[FloatArray, FloatArray]:
    """The irradiance and temperature that would give the fitted Isc and Voc."""
    prior = problem.prior
    slopes = np.stack([prior.per_light[rows, :2], prior.per_kelvin[rows, :2]], axis=-1)
    moved = sound.sound[:, 0, :2] - prior.mean[rows, :2]
    folds, kelvin = np.linalg.solve(slopes, moved[..., None])[..., 0].T
    return prior.irradiance[rows] * np.exp(folds), prior.temperature[rows] + kelvin


def _diodes(sound: Unit) -> list[DiodeParameters]:
    cell, cells = sound.cell(), sound.layout.cells
    series = np.maximum(cell.resistance_series, 0.0) * cells
    columns = cell.photocurrent, np.exp(cell.log_saturation), series, cells / cell.conductance
    table = np.concatenate([*columns, cell.nVth * cells], axis=-1)[:, 0]
    return [DiodeParameters(*row) for row in table.tolist()]
