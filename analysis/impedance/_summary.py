"""From fitted parameters to what a user reads: intervals, arcs and the limiting resistances."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.impedance._circuit import (
    Circuit,
    Element,
    Parallel,
    bare_leads,
    elements,
    evaluate,
    evaluate_with_slopes,
    parameter_units,
    series_parts,
)
from analysis.impedance._elements import EXPONENT
from analysis.impedance._fit import Values, limits, max_exponent
from analysis.impedance._points import Points, as_real, hertz
from analysis.impedance._results import Arc, CircuitFit, Estimate, SpectrumSettings
from analysis.records import ComplexArray, FloatArray

# The largest relative standard errors of a determined value. Diagnosis rests on the limiting
# resistances, so they are held to more.
_PARAMETER_ERROR = 0.25
_RESISTANCE_ERROR = 0.10
_POOR_FIT = 0.05
_FAR = 1e60

Rival = tuple[float, float, float]
"""Another circuit's plausibility from 0 to 1, and its series and DC resistances."""


def _student_95(freedom: int) -> float:
    """Student's two-sided 95 % factor, to 0.2 %, without the second that importing SciPy takes."""
    if freedom <= 3:
        return (12.706, 4.303, 3.182)[max(freedom, 1) - 1]
    return 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 2.98 / freedom**3


def _error_directions(
    slopes: ComplexArray, misfit: ComplexArray, points: Points, freedom: int
) -> FloatArray:
    """A matrix D, one row for each parameter, whose D·Dᵀ is their covariance."""
    jacobian = as_real(slopes * points.weight)
    norm = np.sqrt((jacobian**2).sum(axis=1)) + 1e-150
    left, singular, right = np.linalg.svd(jacobian / norm[:, None], full_matrices=False)
    directions = left / np.maximum(singular, 1e-12) / norm[:, None]

    # Noise is taken to grow with |Z| whatever the weights, as it does in any ranging instrument.
    relative = (misfit / np.abs(points.impedance))[np.argsort(points.omega)]
    squares = float(np.vdot(relative, relative).real) + 1e-24
    # A misfit that runs along the spectrum is a fault of the circuit, and does not average out.
    count = len(relative)
    run = np.vdot(relative[1:], relative[:-1]).real / squares
    inflation = min((1 + run) / (1 - run), count) if run > 1.5 / math.sqrt(count) else 1.0
    size = np.repeat(np.abs(points.impedance) * points.weight, 2)
    mixing = np.linalg.qr((right * size).T).R.T
    return np.asarray(directions @ mixing * math.sqrt(squares / freedom * inflation))


def _lead_inductors(circuit: Circuit, values: Values, points: Points) -> list[Element]:
    """Inductors in series with all else, bare or with a loss that shows only at the top end."""
    middle = math.sqrt(points.omega.min() * points.omega.max())
    leads = []
    for part in series_parts(circuit):
        members = {element.kind: element for element in elements(part)}
        if isinstance(part, Element) and part.kind in ("L", "La"):
            leads.append(part)
        elif set(members) == {"L", "R"} and (
            middle * values[members["L"].name] < values[members["R"].name]
        ):
            leads.append(members["L"])
    return leads


def _ends(
    circuit: Circuit, values: Mapping[str, Any], leads: Sequence[Element], points: Points
) -> Any:
    """Without the leads: Re Z far above the range, at its top, at its bottom, and far below."""
    top, bottom = points.omega.max(), points.omega.min()
    s = 1j * np.array([top * _FAR, top, bottom, bottom / _FAR, bottom / _FAR**2])
    shorted = {**values, **{lead.parameters[0]: np.float64(0) for lead in leads}}
    z = evaluate(circuit, shorted, s)
    z = np.where(np.abs(z.real) < 1e-9 * np.abs(points.impedance).min(), 1j * z.imag, z)
    blocked = ~(np.abs(z[..., 4:]) <= 1.001 * np.abs(z[..., 3:4]))
    return np.concatenate([z[..., :3].real, np.where(blocked, np.inf, z[..., 4:].real)], axis=-1)


def limiting_resistances(circuit: Circuit, values: Values, points: Points) -> tuple[float, float]:
    """The series resistance and Z(0), which is infinite if the circuit blocks direct current."""
    numbers = {name: np.float64(value) for name, value in values.items()}
    ends = _ends(circuit, numbers, _lead_inductors(circuit, values, points), points)
    return float(ends[0]), float(ends[3])


def _arcs(circuit: Circuit, values: Mapping[str, Any]) -> Iterator[tuple[Any, Any, Any]]:
    """The resistance, time constant and exponent of each arc, however deep in the circuit."""
    if isinstance(circuit, Element):
        if circuit.kind in ("K", "Zarc"):
            resistance, time, *exponent = (values[name] for name in circuit.parameters)
            yield resistance, time, exponent[0] if exponent else np.ones_like(time)
        return
    if isinstance(circuit, Parallel):
        stores = [p for p in circuit.parts if isinstance(p, Element) and p.kind in ("C", "CPE")]
        paths = [
            [values[p.name] for p in series_parts(part) if isinstance(p, Element) and p.kind == "R"]
            for part in circuit.parts
        ]
        if len(stores) == 1 and any(paths):
            resistance = 1 / sum(1 / sum(path) for path in paths if path)
            size, *rest = (values[name] for name in stores[0].parameters)
            power = rest[0] if rest else np.ones_like(size)
            yield resistance, (resistance * size) ** (1 / power), power
    for part in circuit.parts:
        yield from _arcs(part, values)


class _Uncertainty:
    """Carries the parameters' covariance over to anything computed from `nudged`.

    Row 0 of each nudged value is the fit, and each further row has one free parameter moved.
    """

    def __init__(self, values: Values, free: list[str], directions: FloatArray, freedom: int):
        errors = np.sqrt((directions**2).sum(axis=1))
        steps = 1e-6 * np.array([values[n] or e for n, e in zip(free, errors, strict=True)])
        self.nudged = {name: np.full((len(free) + 1, 1), v) for name, v in values.items()}
        for row, name in enumerate(free):
            self.nudged[name][row + 1] += steps[row]
        self._directions = directions / steps[:, None]
        self._factor = _student_95(freedom)

    def estimate(
        self,
        samples: FloatArray,
        unit: str,
        *,
        within: tuple[float, float] = (0.0, math.inf),
        doubt: float = 0.0,
        tolerance: float = _PARAMETER_ERROR,
        linear: bool = False,
    ) -> Estimate:
        samples = samples.ravel()
        value, change = float(samples[0]) + 0.0, samples[1:] - samples[0]
        error = math.hypot(*(change @ self._directions), doubt)
        error = error if math.isfinite(error) else math.inf
        reach = self._factor * error
        if linear or unit == EXPONENT or value <= 0:
            low, high = value - reach, value + reach
        else:
            ratio = math.exp(reach / value) if reach < 30 * value else math.inf
            low, high = value / ratio, value * ratio
        return Estimate(
            value,
            error,
            min(max(low, within[0]), value),
            max(min(high, within[1]), value),
            "" if unit == EXPONENT else unit,
            determined=error <= tolerance * value,
            fixed=not change.any(),
        )


def _limiting_estimates(
    ends: FloatArray, uncertainty: _Uncertainty, rivals: Sequence[Rival], points: Points
) -> tuple[Estimate, Estimate | None, list[str]]:
    series, top, bottom, dc = ends[0].tolist()
    modulus = np.abs(points.impedance)
    notes = []

    # Whatever the circuit adds beyond the last point is trusted only so far: to a tenth of it at
    # the top, and at the bottom less and less as less of the arc is seen.
    doubt = max([0.1 * abs(top - series), *(p * abs(other - series) for p, other, _ in rivals)])
    resistance_series = uncertainty.estimate(
        ends[:, 0], "Ω", doubt=doubt, tolerance=_RESISTANCE_ERROR, linear=True
    )
    if resistance_series.fixed:
        resistance_series = uncertainty.estimate(ends[:, 0], "Ω")
    if not resistance_series.determined:
        notes.append(
            "The series resistance is not determined: measure to higher frequencies than "
            f"{hertz(points.omega.max() / (2 * np.pi))}, or with less noise."
        )
    if not math.isfinite(dc):
        notes.append("The spectrum ends in a tail that does not close, so it has no DC resistance.")
        return resistance_series, None, notes
    unseen = abs(dc - bottom)
    seen = float(modulus[np.argmin(points.omega)])
    differences = (p * min(abs(other - dc), dc) for p, _, other in rivals)
    doubt = max([0.1 * unseen * unseen / (unseen + 0.1 * seen) * max(1, dc / seen), *differences])
    resistance_dc = uncertainty.estimate(ends[:, 3], "Ω", doubt=doubt, tolerance=_RESISTANCE_ERROR)
    if not resistance_dc.determined:
        notes.append(
            "The DC resistance is not determined: measure to lower frequencies than "
            f"{hertz(points.omega.min() / (2 * np.pi))}, or with less noise."
        )
    return resistance_series, resistance_dc, notes


def summarize(
    circuit: Circuit,
    values: Values,
    points: Points,
    settings: SpectrumSettings,
    *,
    rivals: Sequence[Rival] = (),
) -> CircuitFit:
    """Describe a fit. `rivals` widen the limiting resistances by what other circuits would give."""
    units, bounds = parameter_units(circuit), limits(circuit, settings)
    free = [name for name, (low, high) in bounds.items() if low < high]
    numbers = {name: np.clip(value, 1e-60, 1e60) for name, value in values.items()}
    z, slopes = evaluate_with_slopes(circuit, numbers, 1j * points.omega)
    misfit = z - points.impedance
    freedom = max(2 * len(z) - len(free), 1)
    directions = np.zeros((0, 0))
    if free:
        varied = np.array([slope for n, slope in zip(units, slopes, strict=True) if n in free])
        directions = _error_directions(varied, misfit, points, freedom)
    uncertainty = _Uncertainty(values, free, directions, freedom)
    nudged, estimate = uncertainty.nudged, uncertainty.estimate

    bare = bare_leads(circuit)
    parameters = {
        name: estimate(nudged[name], unit, within=bounds[name], linear=name in bare)
        for name, unit in units.items()
    }
    arcs = [
        Arc(
            estimate(resistance, "Ω"),
            estimate(time, "s"),
            estimate(time / resistance, "F"),
            estimate(exponent, EXPONENT, within=(0.0, max_exponent(settings))),
            in_range=bool(points.omega.min() <= 1 / time[0, 0] <= points.omega.max()),
        )
        for resistance, time, exponent in _arcs(circuit, nudged)
        if 0 < time[0, 0] < np.inf
    ]
    leads = _lead_inductors(circuit, values, points)
    coils = [nudged[lead.name] for lead in leads if lead.kind == "L"]
    ends = np.broadcast_to(_ends(circuit, nudged, leads, points), (len(free) + 1, 4))
    series, dc, notes = _limiting_estimates(ends, uncertainty, rivals, points)

    residual = math.sqrt(np.mean(np.abs(misfit / points.impedance) ** 2))
    if residual > _POOR_FIT:
        notes.insert(0, f"The circuit misses the points by {100 * residual:.3g} % on average.")
    if residual > 3 * _POOR_FIT and settings.weighting == "modulus":
        series = replace(series, determined=False)
        dc = dc and replace(dc, determined=False)
    for name in free:
        if name in settings.bounds and any(math.isclose(values[name], b) for b in bounds[name]):
            notes.append(f"{name} rests on its bound.")
    weighted = settings.weighting == "modulus"
    return CircuitFit(
        circuit=str(circuit),
        parameters=parameters,
        arcs=tuple(sorted(arcs, key=lambda arc: arc.time_constant.value)),
        resistance_series=series,
        resistance_dc=dc,
        inductance=estimate(np.sum(coils, axis=0), "H", linear=True) if coils else None,
        residual=residual,
        chi_square=len(z) * residual**2 if weighted else float(np.sum(np.abs(misfit) ** 2)),
        notes=tuple(notes),
    )
