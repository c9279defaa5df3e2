"""What is wrong with a module, what that costs, how sure it is, and what to do."""

from typing import TYPE_CHECKING

from analysis.diagnosis._results import Diagnosis, Fault, Finding, Highlight
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.reference.baseline import learn_reference
from analysis.diagnosis.reference.expectation import Expectation, Reference, datasheet_reference
from analysis.diagnosis.reference.samples import (
    CurveSample,
    SpectrumSample,
    curve_sample,
    spectrum_sample,
)
from analysis.lazy import on_first_use

if TYPE_CHECKING:
    from analysis.diagnosis._curves import diagnose_curves
    from analysis.diagnosis._curves import diagnose_each as diagnose_each
    from analysis.diagnosis.spectrum.alone import diagnose_spectrum
    from analysis.diagnosis.spectrum.joint import diagnose_together
else:
    # Whoever only shows or stores verdicts need not load the hypotheses and their solver.
    __getattr__ = on_first_use(
        __name__,
        {
            "_curves": ["diagnose_curves", "diagnose_each"],
            "spectrum.alone": ["diagnose_spectrum"],
            "spectrum.joint": ["diagnose_together"],
        },
    )

__all__ = [
    "CurveSample",
    "Diagnosis",
    "Expectation",
    "Fault",
    "Finding",
    "Highlight",
    "Reference",
    "SpectrumSample",
    "Thresholds",
    "curve_sample",
    "datasheet_reference",
    "diagnose_curves",
    "diagnose_spectrum",
    "diagnose_together",
    "learn_reference",
    "spectrum_sample",
]
