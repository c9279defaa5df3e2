"""The converters inside impedance analyzers: their sizing, their dynamics, and planning a scan."""

from analysis.converters._boost import design_boost
from analysis.converters._cuk import REFERENCE_ANALYZER
from analysis.converters._cuk_design import design_cuk
from analysis.converters._loop import REFERENCE_CONTROLLER, excitation
from analysis.converters._plan import ScanPlan, plan_scan
from analysis.converters._specifications import BoostSpecification, CukSpecification

__all__ = [
    "REFERENCE_ANALYZER",
    "REFERENCE_CONTROLLER",
    "BoostSpecification",
    "CukSpecification",
    "ScanPlan",
    "design_boost",
    "design_cuk",
    "excitation",
    "plan_scan",
]
