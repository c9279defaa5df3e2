"""A measurement on its way from raw data to a verdict."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from analysis.impedance import SpectrumAnalysis
from analysis.iv import IVAnalysis
from analysis.records import IVCurve, Spectrum
from pvdiag_app.session import Document, Measurement

_Data = TypeVar("_Data")
_Analysis = TypeVar("_Analysis")


@dataclass(frozen=True, slots=True, eq=False)
class Examined(Generic[_Data, _Analysis]):
    """`data` is what was analysed, after corrections. `values` and `settings` go in the result."""

    measurement: Measurement
    data: _Data
    analysis: _Analysis
    values: Document
    settings: Document


ExaminedCurve = Examined[IVCurve, IVAnalysis]
ExaminedSpectrum = Examined[Spectrum, SpectrumAnalysis]
