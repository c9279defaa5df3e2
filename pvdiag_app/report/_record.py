"""The test record: each module's values as measured and at standard test conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from analysis.errors import PvdiagError
from analysis.records import ModuleType
from pvdiag_app._quantities import UNKNOWN, decimals, quantity, signed_percent
from pvdiag_app.report._subjects import Subject
from pvdiag_app.results.curve_values import KEY_POINTS, WithKeyPoints, unfitted_curve_values
from pvdiag_app.results.documents import finite
from pvdiag_app.results.fields import number_at
from pvdiag_app.results.measurement_values import curve_of, spectrum_of
from pvdiag_app.results.settings import Settings
from pvdiag_app.results.spectrum_values import unfitted_spectrum_values
from pvdiag_app.session import Measurement, Result, Session
from pvdiag_app.workflows.analyzing.reanalyze import session_settings
from pvdiag_app.workflows.analyzing.translate import Translated
from pvdiag_app.workflows.review.figures import to_stc

Take = Sequence[tuple[Measurement, Result | None]]
"""Measurements taken together, the curve first, each with its result."""

_POINTS = {name: KEY_POINTS[name].unit for name in ("v_oc", "i_sc", "v_mp", "i_mp", "p_mp")}
POINT_TITLES = [KEY_POINTS[name] for name in _POINTS]


@dataclass(frozen=True, slots=True)
class Row:
    """Cells as text. Without values `at_stc`, `obstacle` says why.

    `powers` are Pmp at STC and its rating, in watts, if both are known.
    """

    time: datetime | None
    module: ModuleType | None
    conditions: list[str]
    measured: list[str]
    simulated: bool
    at_stc: list[str] = field(default_factory=list)
    obstacle: str = ""
    powers: tuple[float, float] | None = None

    @property
    def rated(self) -> list[str]:
        if not self.module:
            return []
        return [_figure(getattr(self.module, name), unit) for name, unit in _POINTS.items()]


@dataclass(slots=True)
class Record:
    """A take has a row among `spectra` only if it has no curve."""

    curves: dict[Subject, Row] = field(default_factory=dict)
    spectra: dict[Subject, Row] = field(default_factory=dict)

    @property
    def powers(self) -> list[tuple[float, float]]:
        return [row.powers for row in self.curves.values() if row.powers]

    def add(self, session: Session, batch: Sequence[tuple[Subject, Take]]) -> None:
        curves = [take[0][0] for _, take in batch if take[0][0].kind == "iv"]
        moved = iter(_at_stc(curves, session_settings(session)))
        for subject, take in batch:
            if take[0][0].kind == "iv":
                self.curves[subject] = _curve_row(*take[0], next(moved))
            else:
                self.spectra[subject] = _spectrum_row(*take[0])


def _at_stc(curves: Sequence[Measurement], settings: Settings) -> list[Translated | str]:
    try:
        return to_stc(curves, settings)
    except PvdiagError:
        if len(curves) == 1:
            return ["its analysis failed"]
    return [_at_stc([curve], settings)[0] for curve in curves]


def _curve_row(curve: Measurement, result: Result | None, moved: Translated | str) -> Row:
    values = curve_of(result) or unfitted_curve_values()
    fill_factor = values["key_points"].get("fill_factor")
    row = _row(curve, [*_points(values), quantity(fill_factor, digits=3)])
    if isinstance(moved, str):
        return replace(row, obstacle=moved)
    power, rated = moved.values["key_points"]["p_mp"], moved.values["expected_p_mp"]
    powers = (power, rated) if rated and power is not None else None
    deviation = signed_percent(100 * (powers[0] / powers[1] - 1) if powers else None)
    return replace(row, at_stc=[*_points(moved.values), deviation], powers=powers)


def _points(values: WithKeyPoints) -> list[str]:
    points, beyond = values["key_points"], values.get("extrapolated", ())
    return [
        _figure(number_at(points, name), unit)
        + "*" * (name in beyond and number_at(points, name) is not None)
        for name, unit in _POINTS.items()
    ]


def _figure(value: float | None, unit: str) -> str:
    """Bare in the column's unit, but a laboratory cell's small values bring their own."""
    return quantity(value, unit, digits=3) if value and abs(value) < 0.1 else quantity(value)


def _spectrum_row(spectrum: Measurement, result: Result | None) -> Row:
    values = spectrum_of(result) or unfitted_spectrum_values()
    fit, bias = values["fit"], values.get("bias")
    measured = [
        quantity(bias["voltage"] if bias else None, "V"),
        quantity(bias["current"] if bias else None, "A"),
        quantity(fit["resistance_series"], "Ω"),
        quantity(fit["resistance_dc"], "Ω"),
        {True: "passed", False: "failed", None: UNKNOWN}[values.get("valid")],
    ]
    return _row(spectrum, measured)


def _row(measurement: Measurement, measured: list[str]) -> Row:
    read = measurement.data.conditions
    conditions = [decimals(finite(read.irradiance), 0), decimals(finite(read.temperature), 1)]
    module = measurement.module and measurement.module.identity
    return Row(measurement.time, module, conditions, measured, measurement.simulated)
