"""A measurement on its way from raw data to a verdict."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from analysis.impedance import SpectrumAnalysis
from analysis.iv import IVAnalysis
from analysis.records import IVCurve, Spectrum
from pvdiag_app.results.curve_values import CurveAnalysisValues
from pvdiag_app.results.settings import Settings
from pvdiag_app.results.spectrum_values import SpectrumAnalysisValues
from pvdiag_app.session import Measurement

_Data = TypeVar("_Data")
_Analysis = TypeVar("_Analysis")
_Values = TypeVar("_Values")


@dataclass(frozen=True, slots=True, eq=False)
class Examined(Generic[_Data, _Analysis, _Values]):
    """`data` is what was analysed, after corrections. `values` and `settings` go in the result."""

    measurement: Measurement
    data: _Data
    analysis: _Analysis
    values: _Values
    settings: Settings


ExaminedCurve = Examined[IVCurve, IVAnalysis, CurveAnalysisValues]
ExaminedSpectrum = Examined[Spectrum, SpectrumAnalysis, SpectrumAnalysisValues]
