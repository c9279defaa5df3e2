"""Other ways to model a curve, beside the default single-diode fit."""

from analysis.iv.methods._annealing import fit_annealing
from analysis.iv.methods._double_diode import DoubleDiodeParameters
from analysis.iv.methods._double_fit import DoubleDiodeFit, fit_double_diode
from analysis.iv.methods._explicit import ExplicitFit, fit_explicit

__all__ = [
    "DoubleDiodeFit",
    "DoubleDiodeParameters",
    "ExplicitFit",
    "fit_annealing",
    "fit_double_diode",
    "fit_explicit",
]
