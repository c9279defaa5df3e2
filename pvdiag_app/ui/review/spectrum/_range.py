"""The range of frequencies that is fitted: typed, or dragged on the Bode plots."""

import math
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from analysis.impedance import SpectrumSettings
from analysis.records import Spectrum
from analysis.settings import declared
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.fields import number_field
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import NumberEdit, button, label, row
from pvdiag_app.ui.plots.plot import DASHED
from pvdiag_app.ui.plots.spectrum_plots import SpectrumPlots
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.state.shown import Item

_ENDS = declared(SpectrumSettings, "range")
_CLEAR_OF_POINTS = 0.06


class FrequencyRange(QWidget):
    def __init__(self, editor: Editor, plots: SpectrumPlots) -> None:
        super().__init__()
        self._editor = editor
        self._measured = dict.fromkeys(_ENDS, 0.0)
        self.edits: dict[str, NumberEdit] = {}
        self.handles: dict[str, list[Any]] = {name: [] for name in _ENDS}
        for name, setting in _ENDS.items():
            edit = self.edits[name] = number_field(setting)
            edit.setPlaceholderText(tr("any"))
            edit.setToolTip(tr("Or drag the dashed lines on the Bode plot."))
            edit.committed.connect(partial(self._type, name))
            for plot in (plots.modulus, plots.phase):
                pen = pg.mkPen(theme.ACCENT, width=2 * self.devicePixelRatioF(), style=DASHED)
                handle = pg.InfiniteLine(movable=True, pen=pen, hoverPen=pg.mkPen(theme.POWER))
                handle.sigPositionChangeFinished.connect(partial(self._drop, name))
                plot.item.addItem(handle, ignoreBounds=True)
                self.handles[name].append(handle)
        self.use_all = button(tr("Use all points"), self._use_all)
        low, high = self.edits.values()
        self.setLayout(
            row(label(tr("Fit from")), low, label(tr("to")), high, label("Hz"), self.use_all)
        )

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        settings, frequency = self._editor.choices.spectrum, item.data.frequency
        decades = np.log10(frequency[np.isfinite(frequency) & (frequency > 0)])
        if len(decades):
            self._measured = dict(zip(_ENDS, (decades.min(), decades.max()), strict=True))
        for name, outwards in zip(_ENDS, (-_CLEAR_OF_POINTS, _CLEAR_OF_POINTS), strict=True):
            limit = getattr(settings, name)
            self.edits[name].show_value(limit)
            for handle in self.handles[name]:
                handle.setValue(math.log10(limit) if limit else self._measured[name] + outwards)
        limited = settings.frequency_min or settings.frequency_max
        self.use_all.setEnabled(bool(limited or settings.left_out))

    def _type(self, name: str) -> None:
        self._set(name, self.edits[name].value())

    def _drop(self, name: str, handle: Any) -> None:
        place, end = handle.value(), self._measured[name]
        inside = place > end if name == "frequency_min" else place < end
        self._set(name, float(f"{10 ** min(place, 12):.3g}") if inside else None)

    def _set(self, name: str, limit: float | None) -> None:
        self._editor.change({"spectrum": {name: limit}}, tr("set the frequency range"))

    def _use_all(self) -> None:
        self._editor.change(
            {"spectrum": {"left_out": [], **dict.fromkeys(_ENDS)}}, tr("use all points")
        )
