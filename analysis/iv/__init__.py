"""I-V curves: cleaning, key points, steps and diode fits."""

from analysis.checks import QualityCheck
from analysis.diode.solver import DiodeParameters, thermal_voltage
from analysis.iv._analyze import analyze_curves, score_parameters
from analysis.iv._results import (
    DiodeFit,
    Exclusion,
    Interval,
    IVAnalysis,
    KeyPoints,
    PowerPeak,
    Spacing,
    Step,
    SweepCondition,
)
from analysis.iv._settings import CurveHints, IVSettings

__all__ = [
    "CurveHints",
    "DiodeFit",
    "DiodeParameters",
    "Exclusion",
    "IVAnalysis",
    "IVSettings",
    "Interval",
    "KeyPoints",
    "PowerPeak",
    "QualityCheck",
    "Spacing",
    "Step",
    "SweepCondition",
    "analyze_curves",
    "score_parameters",
    "thermal_voltage",
]
