"""A spectrum's analysis as JSON values, and its fit back from them."""

from dataclasses import replace

import numpy as np

from analysis.impedance import CircuitFit, Estimate, SpectrumAnalysis, circuit_impedance
from analysis.records import BoolArray, ComplexArray, FloatArray, Spectrum
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.session import Document


def unfitted_spectrum_values() -> Document:
    names = ("circuit", "arcs", "resistance_series", "resistance_dc", "residual")
    return {"valid": None, "fit": dict.fromkeys(names)}


def spectrum_values(spectrum: Spectrum, analysis: SpectrumAnalysis) -> Document:
    values = unfitted_spectrum_values()
    if analysis.fit:
        values["fit"] = _fit_values(analysis.fit)
    return values | {
        "bias": {
            "voltage": finite(spectrum.bias_voltage),
            "current": finite(spectrum.bias_current),
        },
        "validity": plain(analysis.validity),
        "second_arc": plain(analysis.second_arc),
        "candidates": plain(analysis.candidates),
        "reason": analysis.reason or None,
        "left_out": np.flatnonzero(~analysis.used).tolist(),
    }


def _fit_values(fit: CircuitFit) -> Document:
    return {
        "circuit": fit.circuit,
        "arcs": len(fit.arcs),
        "resistance_series": _value(fit.resistance_series),
        "resistance_dc": _value(fit.resistance_dc),
        "inductance": _value(fit.inductance),
        "residual": finite(fit.residual),
        "chi_square": finite(fit.chi_square),
        "parameters": plain(fit.parameters),
        "derived": {
            "resistance_series": plain(fit.resistance_series),
            "resistance_dc": plain(fit.resistance_dc),
        },
        "arc_details": plain(fit.arcs),
        "notes": list(fit.notes),
    }


def _value(estimate: Estimate | None) -> float | None:
    return finite(estimate.value) if estimate else None


def corrected_values(spectrum: Spectrum) -> Document:
    impedance = spectrum.impedance
    columns = {"frequency": spectrum.frequency, "real": impedance.real, "imaginary": impedance.imag}
    return {name: plain(column) for name, column in columns.items()}


def analysed_spectrum(raw: Spectrum, values: Document | None) -> Spectrum:
    """The spectrum that a stored result describes: `raw`, after demodulation and corrections."""
    corrected = (values or {}).get("corrected")
    if not corrected:
        return raw
    real, imaginary = np.array([corrected["real"], corrected["imaginary"]], float)
    return replace(raw, impedance=real + 1j * imaginary)


def fitted_impedance(values: Document, frequency: FloatArray) -> ComplexArray | None:
    """The circuit in a spectrum's stored result, at these frequencies."""
    fit = values["fit"]
    numbers = {name: estimate["value"] for name, estimate in fit.get("parameters", {}).items()}
    if not numbers or None in numbers.values():
        return None
    return circuit_impedance(fit["circuit"], numbers, frequency)


def used_points(spectrum: Spectrum, values: Document | None) -> BoolArray:
    """The points that a stored result rests on, or all of them before there is a result."""
    used = np.ones(len(spectrum.frequency), dtype=bool)
    used[(values or {}).get("left_out", [])] = False
    return used
