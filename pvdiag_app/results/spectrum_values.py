"""A spectrum's analysis as JSON values, and its fit back from them."""

from dataclasses import replace
from typing import Annotated, Literal, NotRequired, TypedDict

import numpy as np

from analysis.impedance import CircuitFit, Estimate, SpectrumAnalysis, circuit_impedance
from analysis.records import BoolArray, ComplexArray, FloatArray, Spectrum
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.fields import Checked, Number, Quantity


class EstimateValues(TypedDict):
    """`error` is one standard error, and `low` to `high` the 95 % interval."""

    value: Number
    error: Number
    low: Number
    high: Number
    unit: str
    determined: bool
    fixed: bool


class ArcValues(TypedDict):
    resistance: EstimateValues
    time_constant: EstimateValues
    capacitance: EstimateValues
    exponent: EstimateValues
    in_range: bool


class CircuitValues(TypedDict, total=False):
    circuit: str | None
    arcs: int | None
    resistance_series: Annotated[Number, Quantity("Rs", "Ω")]
    resistance_dc: Annotated[Number, Quantity("R(0)", "Ω")]
    inductance: Annotated[Number, Quantity("L", "H")]
    residual: Number
    chi_square: Number
    parameters: dict[str, EstimateValues]
    derived: dict[str, EstimateValues | None]
    arc_details: list[ArcValues]
    notes: list[str]


class BiasValues(TypedDict):
    voltage: Number
    current: Number


class ValidityValues(TypedDict):
    valid: bool
    residual_real: list[Number]
    residual_imag: list[Number]
    noise: Number
    order: int
    cause: str
    advice: str
    drift: Number
    outliers: list[int]


class SecondArcValues(TypedDict):
    present: bool
    evidence: Number
    strength: str
    hidden_resistance: Number
    summary: str


class CandidateValues(TypedDict):
    circuit: str
    arcs: int
    residual: Number
    score: Number
    chosen: bool
    objection: str


class SpectrumPoints(TypedDict):
    frequency: list[Number]
    real: list[Number]
    imaginary: list[Number]


class CorrectionValues(TypedDict):
    kind: str
    gain: NotRequired[float]
    delay: NotRequired[float]
    source: str
    mean_vector_error: Number


class CorrectionAccount(TypedDict):
    applied: list[CorrectionValues]
    mean_vector_error: dict[Literal["before", "after"], Number] | None


class RelaxationPeakValues(TypedDict):
    time_constant: Annotated[Number, Quantity("Time constant", "s")]
    resistance: Annotated[Number, Quantity("Resistance", "Ω")]
    capacitance: Annotated[Number, Quantity("Capacitance", "F")]
    in_range: bool


class RelaxationValues(TypedDict, total=False):
    """With a `reason` there is nothing else."""

    reason: str | None
    time_constant: list[Number]
    density: list[Number]
    peaks: list[RelaxationPeakValues]
    resistance_series: Number
    inductance: Number
    regularization: float
    residual: Number


class ExtractedValues(TypedDict, total=False):
    """With a `reason` there is nothing else."""

    reason: str | None
    circuit: str
    values: dict[str, Number]
    indices: list[int]
    residual: Number
    frequency: list[Number]


class ExtractionValues(TypedDict):
    three_points: ExtractedValues
    five_points: ExtractedValues


class PointFigures(TypedDict):
    frequency: Annotated[Number, Quantity("Frequency", "Hz")]
    uncertainty: Number
    signal_to_noise_db: Number
    distortion: Number
    clipped: bool
    tracking_dc: Number
    tracking_ac: Number
    mean_voltage: Number
    mean_current: Number
    voltage_amplitude: Number
    current_amplitude: Number
    real: Number
    imaginary: Number


class PointQuality(TypedDict):
    demodulation: str
    tracking_dc: Number
    tracking_ac: Number
    points: list[PointFigures | None]


class SpectrumAnalysisValues(Checked, total=False):
    valid: bool | None
    fit: CircuitValues
    bias: BiasValues
    validity: ValidityValues | None
    second_arc: SecondArcValues | None
    candidates: list[CandidateValues]
    reason: str | None
    left_out: list[int]
    advice: str | None
    corrections: CorrectionAccount
    corrected: SpectrumPoints | None
    point_quality: PointQuality | None
    relaxation_times: RelaxationValues
    extraction: ExtractionValues


def unfitted_spectrum_values() -> SpectrumAnalysisValues:
    return {
        "valid": None,
        "fit": {
            "circuit": None,
            "arcs": None,
            "resistance_series": None,
            "resistance_dc": None,
            "residual": None,
        },
    }


def spectrum_values(spectrum: Spectrum, analysis: SpectrumAnalysis) -> SpectrumAnalysisValues:
    values = unfitted_spectrum_values()
    if analysis.fit:
        values["fit"] = _fit_values(analysis.fit)
    return {
        **values,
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


def _fit_values(fit: CircuitFit) -> CircuitValues:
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


def corrected_values(spectrum: Spectrum) -> SpectrumPoints:
    real, imaginary = plain(spectrum.impedance.real), plain(spectrum.impedance.imag)
    return {"frequency": plain(spectrum.frequency), "real": real, "imaginary": imaginary}


def analysed_spectrum(raw: Spectrum, values: SpectrumAnalysisValues | None) -> Spectrum:
    """The spectrum that a stored result describes: `raw`, after demodulation and corrections."""
    corrected = values.get("corrected") if values else None
    if not corrected:
        return raw
    real, imaginary = np.array([corrected["real"], corrected["imaginary"]], float)
    return replace(raw, impedance=real + 1j * imaginary)


def fitted_impedance(values: SpectrumAnalysisValues, frequency: FloatArray) -> ComplexArray | None:
    """The circuit in a spectrum's stored result, at these frequencies."""
    fit = values["fit"]
    estimates = fit.get("parameters", {})
    numbers = {name: one["value"] for name, one in estimates.items() if one["value"] is not None}
    if not (numbers and fit["circuit"]) or len(numbers) < len(estimates):
        return None
    return circuit_impedance(fit["circuit"], numbers, frequency)


def used_points(spectrum: Spectrum, values: SpectrumAnalysisValues | None) -> BoolArray:
    """The points that a stored result rests on, or all of them before there is a result."""
    used = np.ones(len(spectrum.frequency), dtype=bool)
    used[values.get("left_out", []) if values else []] = False
    return used
