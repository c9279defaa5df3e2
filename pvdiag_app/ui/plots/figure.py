"""Drawing measurements into a picture file without a window."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtWidgets import QWidget

from analysis.records import Spectrum
from pvdiag_app._quantities import counted
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.headless import start_without_display
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, holding, row
from pvdiag_app.ui.plots._picture import save_picture
from pvdiag_app.ui.plots.curve_plot import CurvePlot
from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.plots.spectrum_plots import SpectrumPlots
from pvdiag_app.ui.state.shown import Item
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve

_WIDTH, _HEIGHT = 720, 500
_SYMBOLS = ("o", "s", "t", "d", "t1", "p", "star")


def save_figure(found: Sequence[Found], plots: Sequence[str], path: Path) -> None:
    """Draw `plots` (iv, nyquist, bode) side by side: one measurement and its fit, or several."""
    if application := start_without_display():
        theme.apply_theme(application)
    owners: list[QWidget] = []
    columns = [_plots(name, found, owners) for name in plots]
    page = holding(row(*(column(*stack) for stack in columns)))
    for stack in columns:
        for plot in stack:
            plot.setFixedSize(_WIDTH, _HEIGHT // len(stack))
            plot.show()
    page.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    page.show()
    try:
        # The axes find their width only by being painted.
        for _ in range(2):
            page.grab()
            QCoreApplication.processEvents()
        views = [[plot.view for plot in stack] for stack in columns]
        save_picture(views, path, caption=_caption(found))
    finally:
        for widget in (page, *owners):
            widget.deleteLater()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _plots(name: str, found: Sequence[Found], owners: list[QWidget]) -> list[Plot]:
    own = [item for item in found if (item.measurement.kind == "iv") == (name == "iv")]
    data = [item.measurement.data for item in own]
    first: Item[Any] = Item(0, data[0], own[0].measurement, own[0].result)
    if name == "iv" and len(own) > 1:
        calibrated = [calibrated_curve(item.measurement) for item in own]
        curves = [(curve.voltage, curve.current) for curve in calibrated]
        return [
            _overlay(Plot(tr("I-V plot"), (tr("Voltage"), "V"), (tr("Current"), "A")), own, curves)
        ]
    if name == "iv":
        plot = CurvePlot()
        plot.show_curve(first)
        return [plot]
    tabs = SpectrumPlots()
    owners.append(tabs)
    if len(own) == 1:
        tabs.show_spectrum(first)
    else:
        spectra = [(each.frequency, each.impedance) for each in data if isinstance(each, Spectrum)]
        _overlay(tabs.nyquist, own, [(z.real, -z.imag) for _, z in spectra])
        _overlay(tabs.modulus, own, [(f, np.abs(z)) for f, z in spectra])
        _overlay(tabs.phase, own, [(f, np.angle(z, deg=True)) for f, z in spectra])
    return [tabs.nyquist] if name == "nyquist" else [tabs.modulus, tabs.phase]


def _overlay(plot: Plot, found: Sequence[Found], points: Sequence[tuple[Any, Any]]) -> Plot:
    """A few series get a symbol and a name each; many are thin lines in one colour."""
    plot.item.enableAutoRange()
    if len(points) > len(_SYMBOLS):
        x, y = (
            np.concatenate([np.append(pair[axis], np.nan) for pair in points]) for axis in (0, 1)
        )
        plot.line(theme.MEASURED, width=1).setData(x, y)
        plot.set_legend()
        return plot
    series = []
    for item, pair, colour, symbol in zip(found, points, cycle(theme.SERIES), _SYMBOLS):
        series.append(
            (
                plot.markers(colour, symbol=symbol, size=7, hollow=True),
                f"{item.id} {item.measurement.position}".strip(),
            )
        )
        series[-1][0].setData(*pair)
    plot.set_legend(*series)
    return plot


def _caption(found: Sequence[Found]) -> str:
    first = found[0].measurement
    parts = [tr("SIMULATED")] if any(item.measurement.simulated for item in found) else []
    if len({item.path for item in found}) == 1:
        parts.append(found[0].path.name)
    if len(found) > 1:
        return " · ".join([*parts, counted(len(found), "measurement")])
    conditions = first.data.conditions
    irradiance, temp_cell = conditions.irradiance, conditions.temperature
    parts.append(first.position or found[0].id)
    parts += [] if irradiance is None else [f"{irradiance:.0f} W/m²"]
    parts += [] if temp_cell is None else [f"{temp_cell:.1f} °C"]
    return " · ".join(parts)
