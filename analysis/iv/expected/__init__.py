"""What a sound module should give, and measurements moved to other conditions."""

from analysis.diode.key_points import ExpectedPoints
from analysis.iv.expected._band import ExpectedCurve, expected_curve
from analysis.iv.expected._coefficients import translation_coefficients
from analysis.iv.expected._comparison import Comparison, compare_curves, mean_errors
from analysis.iv.expected._estimate import EstimatedConditions, estimate_conditions
from analysis.iv.expected._expected import arguments_at as arguments_at
from analysis.iv.expected._expected import (
    expected_key_points,
    expected_parameters,
    validate_module,
)
from analysis.iv.expected._procedures import TranslationCoefficients
from analysis.iv.expected._translation import Translation, translate_curves
from analysis.iv.expected._uncertainty import WeakLightUncertainty, weak_light_uncertainty

__all__ = [
    "Comparison",
    "EstimatedConditions",
    "ExpectedCurve",
    "ExpectedPoints",
    "Translation",
    "TranslationCoefficients",
    "WeakLightUncertainty",
    "compare_curves",
    "estimate_conditions",
    "expected_curve",
    "expected_key_points",
    "expected_parameters",
    "mean_errors",
    "translate_curves",
    "translation_coefficients",
    "validate_module",
    "weak_light_uncertainty",
]
