"""The plots of the Measure workspace, and the tabs under them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.kit.widgets import column, split
from pvdiag_app.ui.measure._details import Details
from pvdiag_app.ui.plots.curve_plot import CurvePlot
from pvdiag_app.ui.plots.evidence import Evidence
from pvdiag_app.ui.plots.spectrum_plots import SpectrumPlots
from pvdiag_app.ui.state.shown import Item, Shown
from pvdiag_app.ui.state.workbench import Workbench

_JUDGEMENT = ("diagnosis", "findings", "verdict")
_LINES = ("expected_curve", "fitted_curve", "expected_arc")


class Results(QWidget):
    def __init__(self, workbench: Workbench, attachments: QWidget) -> None:
        super().__init__()
        # A smooth fit across a stepped curve would mislead an operator. Review still shows it.
        self.curve_plot = CurvePlot(only_physical_fit=True)
        self.spectrum_plots = SpectrumPlots()
        self.evidence = Evidence(self.curve_plot, self.spectrum_plots)
        self.details = Details(workbench, attachments)
        self._workbench = workbench
        self._drawn: dict[str, Item[Any] | None] = {}
        self._wanted, self._measuring = Shown(), False
        self._steps: Iterator[None] = iter(())
        plots = split(Qt.Orientation.Horizontal, (self.curve_plot, 460), (self.spectrum_plots, 370))
        self.setLayout(column(split(Qt.Orientation.Vertical, (plots, 420), (self.details, 215))))

    def draw(self, shown: Shown, *, measuring: bool) -> None:
        """Out of sight the plots wait. While work runs the parts take turns, to let keys in."""
        hurried = measuring or self._measuring or self._workbench.analysis.busy
        self._wanted, self._measuring = shown, measuring
        self._steps = self._draw_parts()
        if hurried:
            turns().soon(self, self._take_step)
        else:
            self._finish()

    def showEvent(self, event: QShowEvent) -> None:
        self._steps = self._draw_parts()
        self._finish()

    def _finish(self) -> None:
        for _ in self._steps:
            pass

    def _take_step(self) -> None:
        for _ in self._steps:
            turns().soon(self, self._take_step)
            break

    def _draw_parts(self) -> Iterator[None]:
        self.details.show_details(blank=not self._wanted.items)
        yield
        if not self.isVisible():
            return
        shown, measuring = self._wanted, self._measuring
        plots: dict[str, tuple[Item[Any] | None, Callable[[Any], None]]] = {
            "curve": (shown.curve, self.curve_plot.show_curve),
            "spectrum": (shown.spectrum, self.spectrum_plots.show_spectrum),
        }
        for name, (item, show) in plots.items():
            if measuring and item is None:
                # The live sweep has this plot.
                self._drawn.pop(name, None)
            elif name not in self._drawn or not _alike(self._drawn[name], item):
                self._drawn[name] = item
                show(item)
                yield
        self.evidence.show(shown)
        if not measuring:
            self.curve_plot.setVisible(bool(shown.curve or not shown.spectrum))
            self.spectrum_plots.setVisible(bool(shown.spectrum or not shown.curve))


def _alike(one: Item[Any] | None, other: Item[Any] | None) -> bool:
    """Whether both give the same plot. A module's results come in several steps."""
    if one is other or one is None or other is None:
        return one is other
    return bool(one.values) and _plotted(one) == _plotted(other)


def _plotted(item: Item[Any]) -> tuple[object, ...]:
    values = {name: part for name, part in (item.values or {}).items() if name not in _JUDGEMENT}
    diagnosis: Mapping[str, object] = item.values.get("diagnosis", {}) if item.values else {}
    lines = [diagnosis.get(name) for name in (*_LINES, "reference")]
    about = item.measurement
    return item.key, about.module, about.cells_in_series, item.data.conditions, values, lines
