"""The whole result of a measurement: its entry in `pvdiag analyze --json`."""

from typing import NotRequired, TypedDict, TypeGuard, cast

from analysis.records import IVCurve
from pvdiag_app import __version__
from pvdiag_app._quantities import quantity
from pvdiag_app.results.curve_values import CurveAnalysisValues
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import Readings
from pvdiag_app.results.settings import Settings
from pvdiag_app.results.spectrum_values import SpectrumAnalysisValues
from pvdiag_app.results.verdict_values import VerdictValues
from pvdiag_app.session import Measurement, Result


class OverruleValues(TypedDict):
    verdict: str
    reason: str
    operator: str | None
    time: str


class CircumstanceValues(Readings):
    kind: str
    points: int
    source: str | None
    time: str | None
    position: str | None
    module: str | None
    simulated: bool
    partial: bool


class ResultValues(CircumstanceValues, VerdictValues):
    """Only output has `id`, `overrule` and `out_of_date`. Stored results never hold them."""

    id: NotRequired[str]
    overrule: NotRequired[OverruleValues]
    out_of_date: NotRequired[bool]


class CurveValues(ResultValues, CurveAnalysisValues):
    pass


class SpectrumValues(ResultValues, SpectrumAnalysisValues):
    pass


def _circumstances(measurement: Measurement) -> CircumstanceValues:
    data = measurement.data
    return {
        "kind": measurement.kind,
        "points": len(data.voltage if isinstance(data, IVCurve) else data.frequency),
        "source": measurement.source or None,
        "time": measurement.time.isoformat() if measurement.time else None,
        "position": measurement.position or None,
        "module": measurement.module.name if measurement.module else None,
        "irradiance": finite(data.conditions.irradiance),
        "temperature": finite(data.conditions.temperature),
        "simulated": measurement.simulated,
        "partial": measurement.partial,
    }


def make_result(
    measurement: Measurement,
    values: CurveAnalysisValues | SpectrumAnalysisValues,
    verdict: VerdictValues,
    headline: str,
    settings: Settings,
) -> Result:
    whole = {**_circumstances(measurement), **values, **verdict}
    typed, p_mp = cast(ResultValues, whole), None
    if is_curve(typed):
        p_mp = typed["key_points"]["p_mp"]
    elif is_spectrum(typed) and typed["verdict"] == "inconclusive":
        resistance = typed["fit"]["resistance_dc"]
        headline = (
            headline if resistance is None else f"R(0) {quantity(resistance, 'Ω')}. {headline}"
        )
    return Result(whole, settings, __version__, typed["verdict"], headline, p_mp)


# A session keeps plain JSON. These three are where it gets its types back.
def values_of(result: Result) -> ResultValues:
    return cast(ResultValues, result.values)


def curve_of(result: Result | None) -> CurveValues | None:
    return cast(CurveValues, result.values) if result else None


def spectrum_of(result: Result | None) -> SpectrumValues | None:
    return cast(SpectrumValues, result.values) if result else None


def is_curve(values: ResultValues) -> TypeGuard[CurveValues]:
    return values["kind"] == "iv"


def is_spectrum(values: ResultValues) -> TypeGuard[SpectrumValues]:
    return values["kind"] == "spectrum"
