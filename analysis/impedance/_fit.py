"""The least-squares fit of any circuit, with no starting guess."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.errors import PvdiagError
from analysis.impedance._chain import MIN_EXPONENT, Chain, ChainSearch, Shape, Term
from analysis.impedance._circuit import (
    Circuit,
    Element,
    Parallel,
    Series,
    bare_leads,
    elements,
    evaluate_with_slopes,
    parameter_units,
    series_parts,
)
from analysis.impedance._elements import ELEMENTS, EXPONENT
from analysis.impedance._points import Points
from analysis.impedance._results import SpectrumSettings
from analysis.impedance._solver import minimize
from analysis.records import ComplexArray, FloatArray

Values = dict[str, float]

_TERMS = {
    ("CPE",): Term.TAIL,
    ("W",): Term.WARBURG,
    ("C",): Term.CAPACITOR,
    ("CPE", "R"): Term.CPE,
    ("Zarc",): Term.CPE,
    ("C", "R"): Term.RC,
    ("K",): Term.RC,
    ("L", "R"): Term.LOSSY_INDUCTOR,
}
_LOG_LIMIT = 100.0


@dataclass(frozen=True, slots=True)
class _Layout:
    """A circuit seen as a chain: the elements of each term. Unless `exact`, it only resembles
    the chain, as Randles' circuit resembles an arc followed by a tail."""

    resistor: Element | None
    inductor: Element | None
    shape: Shape
    members: tuple[tuple[Element, ...], ...]
    exact: bool


def max_exponent(settings: SpectrumSettings) -> float:
    return 2.0 if settings.free_exponent else 1.0


def limits(circuit: Circuit, settings: SpectrumSettings) -> dict[str, tuple[float, float]]:
    """Each parameter's lowest and highest value, which are equal if it is fixed."""
    result = {}
    for name, unit in parameter_units(circuit).items():
        low, high = (MIN_EXPONENT, max_exponent(settings)) if unit == EXPONENT else (0.0, math.inf)
        if name in settings.fixed:
            low = high = settings.fixed[name]
        elif name in settings.bounds:
            own_low, own_high = settings.bounds[name]
            high = high if own_high is None or own_high == math.inf else own_high
            low = min(low, high) if own_low is None else max(own_low, 0.0)
            high = max(high, low)
        result[name] = (float(low), float(high))
    return result


def _layout(circuit: Circuit) -> _Layout | None:
    leads: dict[str, Element] = {}
    groups: list[tuple[Element, ...]] = []
    exact = True
    for part in series_parts(circuit):
        if isinstance(part, Element) and part.kind in ("R", "L") and part.kind not in leads:
            leads[part.kind] = part
        elif isinstance(part, Parallel) and any(isinstance(b, Series) for b in part.parts):
            tails = [e for e in elements(part) if e.kind == "W"]
            groups += [tuple(e for e in elements(part) if e.kind != "W"), tuple(tails)]
            exact = False
        else:
            groups.append(tuple(elements(part)))
    terms = []
    for group in groups:
        term = _TERMS.get(tuple(sorted(element.kind for element in group)))
        if term is None:
            return None
        terms.append((term, group))
    terms.sort(key=lambda pair: pair[0])
    shape, members = tuple(t for t, _ in terms), tuple(group for _, group in terms)
    return _Layout(leads.get("R"), leads.get("L"), shape, members, exact)


def _assignments(layout: _Layout, chain: Chain) -> Iterator[Values]:
    """The chain as the circuit's parameters: first with like terms from fastest to slowest, then
    in other orders, which matter once the user constrains one of them."""
    terms = sorted(chain.terms, key=lambda term: (term[0], term[2]))
    places = [
        [i for i, term in enumerate(layout.shape) if (term.is_arc, term.blocks) == sort]
        for sort in ((False, True), (True, False), (False, False))
    ]
    for orders in itertools.product(*(itertools.permutations(p[:3]) for p in places)):
        order = [i for head, p in zip(orders, places, strict=True) for i in (*head, *p[3:])]
        values = {}
        for lead, value in ((layout.resistor, chain.x[0]), (layout.inductor, chain.x[1])):
            if lead is not None:
                values[lead.name] = float(value)
        for group, i in zip(layout.members, order, strict=True):
            for element in group:
                typical = ELEMENTS[element.kind].typical(*terms[i][1:])
                values.update(zip(element.parameters, map(float, typical), strict=True))
        yield values


def chain_values(circuit: Circuit, chain: Chain) -> Values:
    """A fitted chain as the parameters of the circuit that spells it."""
    layout = _layout(circuit)
    assert layout is not None
    return next(_assignments(layout, chain))


def _scattered(circuit: Circuit, points: Points, count: int) -> FloatArray:
    """Starts in which each element matters somewhere in the measured range, or near it."""
    generator = np.random.default_rng(0)
    order = np.argsort(points.omega)
    log_omega, log_modulus = np.log(points.omega[order]), np.log(np.abs(points.impedance[order]))

    def draw(node: Circuit, log_time: FloatArray) -> list[FloatArray]:
        def anywhere() -> FloatArray:
            return -generator.uniform(log_omega[0] - 1.5, log_omega[-1] + 1.5, count)

        if isinstance(node, Series):
            return [column for part in node.parts for column in draw(part, anywhere())]
        if isinstance(node, Parallel):
            return [column for part in node.parts for column in draw(part, log_time)]
        log_r = np.interp(-log_time, log_omega, log_modulus) + generator.normal(-0.7, 1.0, count)
        exponent = generator.uniform(0.6, 1.0, count)
        return list(ELEMENTS[node.kind].typical(np.exp(log_r), np.exp(log_time), exponent))

    return np.array(draw(Series((circuit,)), log_omega)).T


def _descend(
    circuit: Circuit, points: Points, settings: SpectrumSettings, starts: FloatArray
) -> tuple[Values, float]:
    units = parameter_units(circuit)
    leads = bare_leads(circuit)
    # Logarithms span milliohms to gigaohms, but cannot reach the zero that leads may have.
    exponent = np.array([unit == EXPONENT for unit in units.values()])
    logarithmic = ~exponent & ~np.isin(list(units), leads)
    low, high = np.array(list(limits(circuit, settings).values())).T
    s = 1j * points.omega

    def encode(values: FloatArray) -> FloatArray:
        return np.where(logarithmic, np.log(values).clip(-_LOG_LIMIT, _LOG_LIMIT), values)

    def model(x: FloatArray, rows: NDArray[np.intp]) -> ComplexArray:
        values = np.where(logarithmic, np.exp(x), x)
        z, slopes = evaluate_with_slopes(
            circuit, dict(zip(units, values.T[:, :, None], strict=True)), s
        )
        out = np.stack([*slopes, z - points.impedance], axis=1) * points.weight
        out[:, :-1] *= np.where(logarithmic, values, 1)[:, :, None]
        return np.asarray(out)

    x = encode(starts)
    cost = np.zeros(len(x))
    max_step = np.where(logarithmic, 2.0, np.where(exponent, 0.3, np.inf))
    for survivors, tolerance, iterations in ((len(x), 1e-3, 25), (12, 1e-8, 200)):
        x, cost = minimize(
            model,
            x[np.argsort(cost, kind="stable")[:survivors]],
            encode(low),
            encode(high),
            max_step=max_step,
            tolerance=tolerance,
            iterations=iterations,
        )
    best = np.argmin(cost)
    values = np.where(logarithmic, np.exp(x[best]), x[best]).clip(low, high)
    return dict(zip(units, values.tolist(), strict=True)), float(cost[best])


def fit_circuit(
    circuit: Circuit,
    points: Points,
    settings: SpectrumSettings,
    *,
    search: ChainSearch | None = None,
) -> tuple[Values, float]:
    """The best parameters and their weighted sum of squares.

    `search` lends its chains, which have both leads, as starts. Its weights may differ.
    """
    names = list(parameter_units(circuit))
    constrained = any(name in settings.fixed or name in settings.bounds for name in names)
    layout = _layout(circuit)
    starts: list[FloatArray] = []
    if layout is not None:
        if search is None or layout.resistor is None or layout.inductor is None:
            search = ChainSearch(
                points,
                max_exponent=max_exponent(settings),
                resistor=layout.resistor is not None,
                inductor=layout.inductor is not None,
            )
        chain = search.polish(layout.shape)
        if layout.exact and not constrained and search.points is points:
            return next(_assignments(layout, chain)), chain.cost
        starts = [np.array([[v[n] for n in names]]) for v in _assignments(layout, chain)]
        if not constrained and layout.exact:
            starts = starts[:1]
    if layout is None or constrained or not layout.exact:
        count = 12 * len(names) if layout is None else 16
        # Memory and time grow with starts × parameters × points.
        affordable = max(4, 400_000 // (len(names) * len(points.omega)))
        starts.append(_scattered(circuit, points, min(count, affordable)))
    values, cost = _descend(circuit, points, settings, np.concatenate(starts))
    if not math.isfinite(cost):
        raise PvdiagError(
            f"The circuit {circuit} has no finite impedance with these fixed values and bounds. "
            "Change or remove them."
        )
    return values, cost
