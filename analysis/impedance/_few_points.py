"""De Riso's extraction of a circuit from three or five points (2025, §3.4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance._circuit import parse_circuit
from analysis.impedance._points import Points, as_real, usable_points
from analysis.impedance._results import DEFAULT_SETTINGS, SpectrumSettings
from analysis.records import Spectrum


@dataclass(frozen=True, slots=True)
class PointExtraction:
    """A circuit and its `values`, found from the points of the spectrum at `indices` alone.

    `residual` is the RMS of |ΔZ|/|Z| over all usable points.
    """

    circuit: str
    values: Mapping[str, float]
    indices: tuple[int, ...]
    residual: float


def _ascending(
    spectrum: Spectrum, settings: SpectrumSettings, needed: int
) -> tuple[Points, list[int]]:
    """One point for each frequency, from the lowest up, and their indices in the spectrum."""
    used = usable_points(spectrum, settings)
    points = Points.of(spectrum, used)
    _, order = np.unique(points.omega, return_index=True)
    if len(order) < needed:
        raise PvdiagError(
            f"The {needed}-point extraction needs {needed} different frequencies, and the spectrum "
            f"has {len(order)} that can be used. Measure more, or leave fewer out."
        )
    ordered = Points(points.omega[order], points.impedance[order], points.weight[order])
    return ordered, np.flatnonzero(used)[order].tolist()


def _landmarks(points: Points) -> tuple[int, int]:
    """The top of the arc, and the point nearest to where the spectrum then crosses the real axis
    (the last point, if it never does)."""
    z = points.impedance
    top = int(np.argmin(z.imag))
    if z[top].imag >= 0 or top in (0, len(z) - 1):
        raise PvdiagError(
            "The spectrum does not show the top of an arc, which the extraction from a few points "
            "needs. Measure over a wider range, or fit a circuit instead."
        )
    inductive = top + np.flatnonzero(z[top:].imag >= 0)
    if not len(inductive):
        return top, len(z) - 1
    after = int(inductive[0])
    return top, after - 1 if after - 1 > top and -z[after - 1].imag < z[after].imag else after


def _result(
    name: str, values: dict[str, float], points: Points, indices: list[int]
) -> PointExtraction:
    residual = points.residual(name, values)
    values = {key: float(value) for key, value in values.items()}
    return PointExtraction(str(parse_circuit(name)), values, tuple(indices), residual)


def extract_three_points(
    spectrum: Spectrum, settings: SpectrumSettings = DEFAULT_SETTINGS
) -> PointExtraction:
    """L + Rs + R‖C from the lowest frequency, the arc's top and the crossing of the real axis (De
    Riso 2025, eq. 3.31 and 3.32), in H, Ω and F. Raises `PvdiagError` if the spectrum does not show
    them."""
    points, index = _ascending(spectrum, settings, 3)
    top, crossing = _landmarks(points)
    z, omega = points.impedance, points.omega
    series = z[crossing].real
    if not 0 <= series < min(z[top].real, z[0].real):
        raise PvdiagError(
            "The spectrum's real part does not fall along the arc, as the 3-point extraction "
            "needs. Leave out the points that stray, or fit a circuit instead."
        )
    parallel = z[0].real - series
    # No measured point is exactly the top or the crossing. The ratio here is 1 at the top, and
    # the imaginary part below is 0 at the crossing, which gives the equations as published.
    time = -z[top].imag / (z[top].real - series) / omega[top]
    inductance = parallel * time / (1 + (omega[crossing] * time) ** 2)
    inductance += z[crossing].imag / omega[crossing]
    values = {"L0": max(inductance, 0.0), "R0": series, "R1": parallel, "C1": time / parallel}
    return _result("rc", values, points, [index[i] for i in (0, top, crossing)])


def _five_places(points: Points) -> list[int]:
    """The three landmarks, and two more that divide the arc between them most evenly."""
    top, crossing = _landmarks(points)
    places = [0, top, crossing]
    log_omega = np.log(points.omega)
    rise = log_omega[crossing] - log_omega[top]
    for wanted in (log_omega[top] + min(rise / 2, 1.8), log_omega[top] - 1.2):
        distance = np.abs(log_omega - wanted)
        distance[places] = np.inf
        places.append(int(np.argmin(distance)))
    return sorted(places)


def extract_five_points(
    spectrum: Spectrum, settings: SpectrumSettings = DEFAULT_SETTINGS
) -> PointExtraction:
    """L + Rs + two R‖C from five points (De Riso 2025, §3.4.3), in H, Ω and F.

    The circuit is a cubic in jω over a quadratic, whose six coefficients follow from linear
    equations. Its partial fractions are the arcs. Raises `PvdiagError` if there are not two.
    """
    points, index = _ascending(spectrum, settings, 5)
    places = _five_places(points)
    unit = points.omega[_landmarks(points)[0]]
    s, z = 1j * points.omega[places] / unit, points.impedance[places]
    scale = np.abs(z).max()
    columns = np.array([s**0, s, s**2, s**3, -z / scale * s, -z / scale * s**2])
    denominator = np.array([1.0, 2.0, 1.0])
    for _ in range(4):  # multiplying through by the denominator skews the weights; this undoes it
        weight = 1 / np.abs(z / scale * np.polyval(denominator, s))
        solution = np.linalg.lstsq(as_real(columns * weight).T, as_real(z / scale * weight))[0]
        denominator = np.array([solution[5], solution[4], 1.0])
    numerator = solution[3::-1] * scale

    poles = np.sort(np.roots(denominator))
    if len(poles) == 2 and np.isreal(poles).all() and poles[0] < poles[1] < 0:
        resistance = -np.polyval(numerator, poles) / np.polyval(np.polyder(denominator), poles)
        resistance /= poles
        series = numerator[-1] - resistance.sum()
        if resistance.min() > 1e-6 * scale and series > -1e-9 * scale:
            capacitance = -1 / (poles * unit * resistance)
            values = {"L0": max(numerator[0] / denominator[0] / unit, 0.0), "R0": max(series, 0.0)}
            for number in (0, 1):
                values[f"R{number + 1}"] = resistance[number]
                values[f"C{number + 1}"] = capacitance[number]
            return _result("rc-rc", values, points, [index[i] for i in places])
    raise PvdiagError(
        "The five points do not describe two arcs with positive resistances. "
        "Use the 3-point extraction, or fit a circuit to all the points."
    )
