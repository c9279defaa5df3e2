"""All the checks of a spectrum, and which of them decide whether it is valid."""

from collections.abc import Sequence

import numpy as np

from analysis.impedance import SpectrumAnalysis
from analysis.impedance.signal import ImpedancePoint, check_spectrum
from analysis.records import IVCurve, Spectrum
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import CheckValues
from pvdiag_app.results.spectrum_values import SpectrumAnalysisValues

# These say that the points are not one steady, linear system's. A spectrum that is away from
# maximum power, or at odds with its curve, is still true of the module at its own bias.
_INVALIDATING = ("irradiance", "temperature", "waveforms")


def spectrum_checks(
    uncorrected: Spectrum,
    corrected: Spectrum,
    analysis: SpectrumAnalysis,
    *,
    points: Sequence[ImpedancePoint | None],
    curve: IVCurve | None,
    at_maximum_power: bool,
) -> SpectrumAnalysisValues:
    """The values "checks", "valid" and "advice". `curve` has only the points kept."""
    made = check_spectrum(
        uncorrected,
        resistance_dc=_resistance_with_leads(uncorrected, corrected, analysis),
        curve=curve,
        at_maximum_power=at_maximum_power,
        points=points,
    )
    invalidating = (*_INVALIDATING, "maximum_power") if at_maximum_power else _INVALIDATING
    checks = [_kramers_kronig(analysis)]
    checks += [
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


def _kramers_kronig(analysis: SpectrumAnalysis) -> CheckValues:
    too_few = "The Kramers-Kronig test needs six frequencies. Measure more, or leave fewer out."
    passed, noise, message = None, None, analysis.reason or too_few
    if validity := analysis.validity:
        consistent = f"The spectrum is consistent, with {100 * validity.noise:.2f} % noise."
        passed, noise = bool(validity.valid), finite(validity.noise)
        message = validity.advice or consistent
    return {
        "name": "kramers_kronig",
        "passed": passed,
        "value": noise,
        "required": True,
        "message": message,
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
