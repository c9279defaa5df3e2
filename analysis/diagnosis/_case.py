"""One usable curve, with all that its diagnosis starts from."""

from typing import NamedTuple

from analysis.diagnosis._results import Diagnosis
from analysis.diagnosis._thresholds import Thresholds
from analysis.diagnosis.hypotheses.hypothesis import Known
from analysis.diagnosis.reference.expectation import Reference
from analysis.diagnosis.reference.layout import Layout
from analysis.diagnosis.reference.prior import SoundPrior
from analysis.iv import IVAnalysis, KeyPoints
from analysis.records import IVCurve


class Readings(NamedTuple):
    """Those that can be believed, in W/m² and °C, and the one row of the prior that follows.

    `doubt` is a sentence on why the irradiance reading was set aside. `blind` says for current
    and for voltage that the reference has no readings of its own. `sound_v_oc` is in V.
    """

    irradiance: float | None
    temperature: float | None
    doubt: str
    blind: tuple[bool, bool]
    known: Known
    sound_v_oc: float
    prior: SoundPrior


class Case(NamedTuple):
    """One usable curve. `blank` says what it is judged against."""

    curve: IVCurve
    analysis: IVAnalysis
    readings: Readings
    reference: Reference
    layout: Layout
    thresholds: Thresholds
    blank: Diagnosis

    @property
    def key(self) -> KeyPoints:
        assert self.analysis.key_points is not None
        return self.analysis.key_points
