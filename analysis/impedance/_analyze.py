"""One call from a spectrum to its validity, its circuit and the case for a second arc."""

import math
from dataclasses import replace

import numpy as np

from analysis.errors import PvdiagError
from analysis.impedance._chain import ChainSearch
from analysis.impedance._circuit import Circuit, parameter_units, parse_circuit
from analysis.impedance._fit import fit_circuit, limits, max_exponent
from analysis.impedance._points import Points, usable_points
from analysis.impedance._results import (
    DEFAULT_SETTINGS,
    CircuitFit,
    SpectrumAnalysis,
    SpectrumSettings,
    Validity,
)
from analysis.impedance._selection import Selection, select_circuit
from analysis.impedance._summary import Rival, summarize
from analysis.impedance._validity import MIN_FREQUENCIES, check_validity
from analysis.records import Spectrum

_MIN_FREQUENCIES_TO_CHOOSE = 3


def _check(settings: SpectrumSettings) -> Circuit | None:
    """The circuit asked for, once the settings are found to make sense."""
    circuit = parse_circuit(settings.circuit) if settings.circuit else None
    if circuit is None:
        known = list(parameter_units(parse_circuit("rc-rc")))
        known += [n for n in parameter_units(parse_circuit("cpe-cpe")) if n not in known]
    else:
        known = list(parameter_units(circuit))
    for name in (*settings.fixed, *settings.bounds):
        if name not in known:
            raise PvdiagError(
                f"{name} cannot be fixed or bounded, because {circuit or 'the family of circuits'} "
                f"has no such parameter. Use one of {', '.join(known)}."
            )
    for name, value in settings.fixed.items():
        if not (isinstance(value, int | float) and 0 <= value < math.inf):
            raise PvdiagError(f"{name} cannot be fixed at {value}. Give a number, zero or more.")
    for name, pair in settings.bounds.items():
        ends = [
            default if b is None else b for b, default in zip(pair, (0, math.inf), strict=False)
        ]
        if len(pair) != 2 or not (ends[0] <= ends[1] >= 0 and ends[0] < math.inf):
            raise PvdiagError(
                f"The bounds of {name} leave it no positive value. Give the lower, then the upper."
            )
    return circuit


def _shortage(
    points: Points, total: int, circuit: Circuit | None, settings: SpectrumSettings
) -> str:
    needed = _MIN_FREQUENCIES_TO_CHOOSE
    if circuit is not None:
        needed = sum(low < high for low, high in limits(circuit, settings).values()) // 2 + 1
    if points.distinct >= needed:
        return ""
    return (
        f"Fitting {circuit or 'a circuit'} takes at least {needed} different frequencies, and the "
        f"spectrum has {points.distinct} that can be used, in {total} points. "
        "Measure more frequencies, or leave fewer out."
    )


def analyze_spectrum(
    spectrum: Spectrum, settings: SpectrumSettings = DEFAULT_SETTINGS
) -> SpectrumAnalysis:
    """Test a spectrum's validity and fit a circuit to it, with no starting guess.

    `spectrum` is in Hz and Ω, with Im Z negative where capacitive. The test is Boukamp's (1995)
    linear Kramers-Kronig test. Bad data give a result with no fit and a `reason`. Only settings
    that make no sense, such as an unreadable circuit, raise `PvdiagError`.
    """
    circuit = _check(settings)
    with np.errstate(all="ignore"):
        try:
            used = usable_points(spectrum, settings)
        except PvdiagError as error:
            return SpectrumAnalysis(np.zeros(np.size(spectrum.frequency), bool), reason=str(error))
        result = SpectrumAnalysis(used)
        points = evened = Points.of(spectrum, used)
        misfit = None
        try:
            if points.distinct >= MIN_FREQUENCIES:
                keep = settings.keep_outliers or settings.weighting == "none"
                validity, evened, noise = check_validity(points, used, keep_outliers=keep)
                misfit = _unavoidable_misfit(validity, noise)
                if not keep and validity.outliers:
                    used[list(validity.outliers)] = False
                    points = Points.of(spectrum, used)
                if np.array_equal(evened.weight, points.weight):
                    points = evened
                result = SpectrumAnalysis(used, validity)
            if reason := _shortage(points, len(used), circuit, settings):
                return replace(result, reason=reason)
            search = ChainSearch(evened, max_exponent=max_exponent(settings))
            rivals: tuple[Rival, ...] = ()
            if evened.distinct >= _MIN_FREQUENCIES_TO_CHOOSE:
                selection = select_circuit(
                    search, DEFAULT_SETTINGS if circuit else settings, noise=misfit
                )
                result = _with_selection(result, selection, circuit)
                if circuit is None:
                    circuit, rivals = selection.circuit, selection.rivals
            assert circuit is not None
            return replace(result, fit=_fit(circuit, points, settings, search, rivals))
        except (np.linalg.LinAlgError, OverflowError):
            return replace(
                result,
                reason="The values are too far apart to be one device's impedance. Check that "
                "the columns are frequency, Re Z and Im Z.",
            )


def _unavoidable_misfit(validity: Validity, noise: float) -> float | None:
    """What even the right circuit would leave, in each part of Z; `None` if there is no telling."""
    if validity.cause == "sign":
        return None
    if validity.cause in ("drift", "inconsistent"):
        # Further terms would soak up the fault, so only a gross misfit should call for them.
        return max(noise, 0.015)
    return noise


def _with_selection(
    result: SpectrumAnalysis, selection: Selection, asked_for: Circuit | None
) -> SpectrumAnalysis:
    candidates, second_arc = selection.candidates, selection.second_arc
    if asked_for is not None:
        candidates = tuple(replace(c, chosen=c.circuit == str(asked_for)) for c in candidates)
    if second_arc and second_arc.present and result.validity and not result.validity.valid:
        summary = (
            "Two arcs fit better, but the spectrum is invalid, which alone can imitate an arc."
        )
        second_arc = replace(second_arc, strength="weak", summary=summary)
    return replace(result, candidates=candidates, second_arc=second_arc)


def _fit(
    circuit: Circuit,
    points: Points,
    settings: SpectrumSettings,
    search: ChainSearch | None = None,
    rivals: tuple[Rival, ...] = (),
) -> CircuitFit:
    if settings.weighting == "none":
        points = points.unweighted()
    values, _ = fit_circuit(circuit, points, settings, search=search)
    return summarize(circuit, values, points, settings, rivals=rivals)


def fit_spectrum(spectrum: Spectrum, settings: SpectrumSettings = DEFAULT_SETTINGS) -> CircuitFit:
    """Only the fit of `analyze_spectrum`, by complex least squares, in SI units. With a circuit
    named, this skips the validity test and the comparison of circuits, and so keeps outliers.
    Raises `PvdiagError` if there can be no fit."""
    circuit = _check(settings)
    if circuit is None:
        result = analyze_spectrum(spectrum, settings)
        if result.fit is None:
            raise PvdiagError(result.reason)
        return result.fit
    with np.errstate(all="ignore"):
        used = usable_points(spectrum, settings)
        points = Points.of(spectrum, used)
        if reason := _shortage(points, len(used), circuit, settings):
            raise PvdiagError(reason)
        return _fit(circuit, points, settings)
