"""A faulty module's page: its plots, with the evidence marked."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import PvdiagError
from analysis.records import Spectrum
from pvdiag_app._quantities import UNKNOWN, quantity, signed_percent
from pvdiag_app.present.evidence import DATASHEET, Line, faulty_curve, sound_arc, sound_curve
from pvdiag_app.present.verdict import caveats, reference_text, watts
from pvdiag_app.report._axes import Axes, badge, span_of
from pvdiag_app.report._record import Take
from pvdiag_app.report._subjects import Subject
from pvdiag_app.report._svg import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    WIDTH,
    Drawing,
    drawing,
    line,
    shape,
    text,
)
from pvdiag_app.results.curve_expected import expected_band, rated_as_measured
from pvdiag_app.results.curve_values import kept_points, unknown_key_points
from pvdiag_app.results.measurement_values import curve_of, spectrum_of
from pvdiag_app.results.spectrum_values import analysed_spectrum, fitted_impedance, used_points
from pvdiag_app.results.verdict_values import HighlightValues
from pvdiag_app.session import Measurement, Result
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve

_KEY, _KEY_ROW, _TOP, _HEIGHT, _MARGIN = 9, 13, 34, 178, 46
_HALF, _WHOLE_HEIGHT = WIDTH // 2, _TOP + _HEIGHT + 35
_DASHES, _SOLID = "5 3", "none"
_HALO = "#f7dfa8"
_Marks = Sequence[tuple[int, HighlightValues]]


@dataclass(frozen=True, slots=True)
class FaultPage:
    subject: Subject
    plots: list[Drawing]
    caption: str

    @property
    def figures(self) -> list[tuple[str, str, str]]:
        diagnosis = self.subject.diagnosis
        expected, measured = diagnosis.get("expected_power"), diagnosis.get("measured_power")
        if not expected or measured is None:
            return []
        return [
            (watts(measured, whole=expected), "Measured", ""),
            (watts(expected, whole=expected), "Expected at the time", ""),
            (signed_percent(diagnosis["deviation_percent"]), "Difference", ""),
            (self.subject.loss_text or UNKNOWN, "Lost to faults", ""),
        ]

    @property
    def summary(self) -> str:
        return self.subject.diagnosis.get("summary", "")

    @property
    def basis(self) -> str:
        diagnosis = self.subject.diagnosis
        lines = reference_text(diagnosis), *diagnosis.get("conflicts", ()), *caveats(diagnosis)
        return "\n".join(filter(None, lines))


def fault_page(subject: Subject, take: Take) -> FaultPage:
    """A curve is drawn beside its first spectrum, or else beside its power."""
    marks = [
        (number, mark)
        for number, finding in enumerate(subject.findings, 1)
        for mark in finding.get("highlights", ())
    ]
    curve = next((pair for pair in take if pair[0].kind == "iv"), None)
    spectrum = next((pair for pair in take if pair[0].kind != "iv"), None)
    on = {name: [one for one in marks if one[1]["plot"] == name] for name in ("curve", "spectrum")}
    plots = []
    # The curve's calibration may be damaged. The page then goes without it.
    with suppress(PvdiagError):
        if curve:
            plots.append(_curve_plot(*curve, on["curve"], power=False))
        if curve and not spectrum:
            plots.append(_curve_plot(*curve, on["curve"], power=True))
    if spectrum:
        plots.append(_nyquist_plot(*spectrum, on["spectrum"], _HALF if plots else WIDTH))
    caption = " and ".join(plot.description for plot in plots) + ", as measured."
    drawn = {"curve": curve, "spectrum": spectrum}
    if marked := [f"({n})\u00a0{mark['label']}" for n, mark in marks if drawn[mark["plot"]]]:
        caption += f" Marked, with the finding's number: {'; '.join(marked)}."
    return FaultPage(subject, plots, caption[0].upper() + caption[1:])


def _curve_plot(
    measurement: Measurement, result: Result | None, marks: _Marks, *, power: bool
) -> Drawing:
    curve, values = calibrated_curve(measurement), curve_of(result)
    kept = kept_points(curve, values)
    order = np.argsort(curve.voltage[kept])
    x, y = curve.voltage[kept][order], curve.current[kept][order]
    sound, faulty = sound_curve(values) or _datasheet_curve(measurement), faulty_curve(values)
    # A laboratory sweep far into forward bias would flatten the part that generates.
    if len(y) and y.max() > 0:
        x, y = x[y > -0.2 * y.max()], y[y > -0.2 * y.max()]
    if power:
        y = x * y
        sound, faulty = (one and replace(one, y=one.x * one.y) for one in (sound, faulty))
    spans = (
        span_of(x, sound.x if sound else x, room=0.04),
        span_of(y, sound.y if sound else y, room=0.12),
    )
    axes = Axes(_MARGIN, _TOP, _HALF - _MARGIN - 12, _HEIGHT, *spans)
    parts = [axes.frame(("Voltage", "V"), ("Power", "W") if power else ("Current", "A"))]
    bands = [axes.band(mark["low"], mark["high"], number) for number, mark in marks]
    parts += [shade for shade, _ in bands]
    parts += [
        axes.dots(x, y, BLUE, radius=2.1),
        _lines(axes, [(sound, GREEN, _DASHES), (faulty, INK, _SOLID)]),
    ]
    parts += [number for _, number in bands]
    points = values["key_points"] if values else unknown_key_points()
    v_mp, height = points["v_mp"], points["p_mp"] if power else points["i_mp"]
    if v_mp is not None and height is not None:
        peak = axes.place(v_mp, height)
        for a, b in (peak, (axes.left + 3, _KEY + _KEY_ROW)):
            parts.append(shape("circle", cx=a, cy=b, r=4.5, fill="none", stroke=INK))
        parts.append(
            text(
                f"Pmp {quantity(points['p_mp'], 'W')}", axes.left + 10, _KEY + _KEY_ROW + 4, size=10
            )
        )
    return drawing(parts, _HALF, _WHOLE_HEIGHT, "power curve" if power else "I-V curve")


def _datasheet_curve(measurement: Measurement) -> Line | None:
    module = rated_as_measured(measurement.module, measurement.cells_in_series)
    if not (band := expected_band(module, measurement.data.conditions)):
        return None
    until = band.voltage <= band.v_oc
    return Line(DATASHEET, band.voltage[until], band.current[until])


def _nyquist_plot(
    measurement: Measurement, result: Result | None, marks: _Marks, room: int
) -> Drawing:
    assert isinstance(measurement.data, Spectrum)
    values = spectrum_of(result)
    spectrum = analysed_spectrum(measurement.data, values)
    used = used_points(spectrum, values) & (np.abs(spectrum.impedance) < 1e30)
    used &= spectrum.frequency > 0
    order = np.argsort(spectrum.frequency[used])
    frequency, impedance = spectrum.frequency[used][order], spectrum.impedance[used][order]
    x, y = impedance.real, -impedance.imag
    width = room - _MARGIN - 12
    sound = sound_arc(values)
    x_low, x_high = span_of(x, sound.x if sound else x)
    y_low, y_high = span_of(y, sound.y if sound else y, room=0.15)
    # An ohm is as long on both axes, so that an arc looks like one.
    ohms = max((x_high - x_low) / width, 1.05 * (y_high - y_low) / _HEIGHT)
    y_low -= 0.04 * ohms * _HEIGHT
    spans = (x_low, x_low + ohms * width), (y_low, y_low + ohms * _HEIGHT)
    axes = Axes(_MARGIN, _TOP, width, _HEIGHT, *spans)
    parts, badges = [axes.frame(("Re Z", "Ω"), ("−Im Z", "Ω"))], []
    for place, (number, mark) in enumerate(marks):
        inside = (frequency >= mark["low"]) & (frequency <= mark["high"])
        if inside.any():
            parts.append(axes.dots(x[inside], y[inside], _HALO, radius=6))
            a, b = axes.place(x[inside][inside.sum() // 2], y[inside][inside.sum() // 2])
            a += (16 + 17 * place) * (1 if a < axes.left + width / 2 else -1)
            badges.append(badge(number, a, min(b + 8, _TOP + _HEIGHT - 9)))
    fitted = None
    if len(frequency) and values:
        fitted = fitted_impedance(values, np.geomspace(frequency[0], frequency[-1], 200))
        top = int(np.argmax(y))
        a, b = axes.place(x[top], y[top])
        a = min(max(a, axes.left + 26), axes.left + width - 22)
        name = quantity(frequency[top], "Hz", digits=3)
        badges.append(text(name, a, b - 8, anchor="middle", size=10, fill=MUTED))
    circuit = None if fitted is None else Line("Fitted circuit", fitted.real, -fitted.imag)
    parts.append(_lines(axes, [(sound, GREEN, _DASHES), (circuit, MUTED, _SOLID)]))
    parts += [axes.dots(x, y, BLUE), *badges]
    return drawing(parts, room, _WHOLE_HEIGHT, "impedance spectrum (Nyquist plot)")


def _lines(axes: Axes, lines: Sequence[tuple[Line | None, str, str]]) -> str:
    """Each line with its colour and dashes, and above the frame their key with the points'."""
    parts = [
        shape("circle", cx=axes.left + 3, cy=_KEY, r=2.2, fill=BLUE),
        text("Measured", axes.left + 10, _KEY + 4, size=10),
    ]
    height = _KEY
    for one, colour, dashes in lines:
        if one:
            ends = [(axes.left + 100, height), (axes.left + 120, height)]
            parts += [
                axes.line(one.x, one.y, colour, stroke_dasharray=dashes),
                line(ends, colour, stroke_width=1.5, stroke_dasharray=dashes),
                text(one.name, axes.left + 124, height + 4, size=10),
            ]
            height += _KEY_ROW
    return "".join(parts)
