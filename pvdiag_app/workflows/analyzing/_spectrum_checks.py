"""All the checks of a spectrum, and which of them decide whether it is valid."""

from collections.abc import Sequence

import numpy as np

from analysis.impedance import SpectrumAnalysis
from analysis.impedance.signal import ImpedancePoint, check_spectrum
from analysis.records import IVCurve, Spectrum
from pvdiag_app.results.curve_values import kept_points
from pvdiag_app.results.documents import finite
from pvdiag_app.session import Document
from pvdiag_app.workflows.analyzing.examined import ExaminedCurve

# These say that the points are not one steady, linear system's. A spectrum that is away from
# maximum power, or at odds with its curve, is still true of the module at its own bias.
_INVALIDATING = ("irradiance", "temperature", "waveforms")


def spectrum_checks(
    uncorrected: Spectrum,
    corrected: Spectrum,
    analysis: SpectrumAnalysis,
    *,
    points: Sequence[ImpedancePoint | None],
    curve: ExaminedCurve | None,
    at_maximum_power: bool,
) -> Document:
    """The values "checks", "valid" and "advice"."""
    made = check_spectrum(
        uncorrected,
        resistance_dc=_resistance_with_leads(uncorrected, corrected, analysis),
        curve=_cleaned(curve) if curve else None,
        at_maximum_power=at_maximum_power,
        points=points,
    )
    invalidating = (*_INVALIDATING, "maximum_power") if at_maximum_power else _INVALIDATING
    checks = [_kramers_kronig(analysis)] + [
        {
            "name": check.name,
            "passed": check.passed,
            "message": check.message,
            "value": finite(check.value),
            "required": check.name in invalidating,
        }
        for check in made
    ]
    failed = [check for check in checks if check["required"] and check["passed"] is False]
    return {
        "valid": False if failed else checks[0]["passed"],
        "advice": " ".join(check["message"] for check in failed) or None,
        "checks": checks,
    }


def _kramers_kronig(analysis: SpectrumAnalysis) -> Document:
    check: Document = {"name": "kramers_kronig", "passed": None, "value": None, "required": True}
    validity = analysis.validity
    if validity is None:
        too_few = "The Kramers-Kronig test needs six frequencies. Measure more, or leave fewer out."
        return check | {"message": analysis.reason or too_few}
    consistent = f"The spectrum is consistent, with {100 * validity.noise:.2f} % noise."
    return check | {
        "passed": bool(validity.valid),
        "message": validity.advice or consistent,
        "value": finite(validity.noise),
    }


def _resistance_with_leads(
    uncorrected: Spectrum, corrected: Spectrum, analysis: SpectrumAnalysis
) -> float | None:
    """Z(0) as the instrument saw it, since the bias and the curve include the leads too."""
    estimate = analysis.fit.resistance_dc if analysis.fit else None
    if estimate is None or not estimate.determined:
        return None
    lowest = np.argmin(np.where(analysis.used, corrected.frequency, np.inf))
    return estimate.value + float(
        (uncorrected.impedance[lowest] - corrected.impedance[lowest]).real
    )


def _cleaned(curve: ExaminedCurve) -> IVCurve:
    kept = kept_points(curve.data, curve.values)
    return IVCurve(curve.data.voltage[kept], curve.data.current[kept])
