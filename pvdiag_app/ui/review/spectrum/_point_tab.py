"""One point: its waveforms with the fitted sines, its quality, and whether it is used."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSpinBox

from analysis.impedance.signal.sines import Channel
from analysis.records import Spectrum
from pvdiag_app._quantities import quantity
from pvdiag_app.present.spectrum import QUALITY_TITLES, quality_cells, tracking_line
from pvdiag_app.results.settings import Section
from pvdiag_app.results.spectrum_extras import quality_values
from pvdiag_app.results.spectrum_values import PointQuality, analysed_spectrum
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, column, label, row
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.tab import Tab, check_box, table, values_of
from pvdiag_app.ui.state.shown import Item
from pvdiag_app.workflows.analyzing.waveforms import channels, demodulated

_CYCLES_SHOWN = 12
_MOST_DOTS = 1500
_Found = tuple[PointQuality, tuple[Channel, Channel]]


class _WaveformPlot(Plot):
    def __init__(self, name: str, unit: str) -> None:
        super().__init__(tr("{name} waveform").format(name=name), (tr("Time"), "s"), (name, unit))
        lift_legend(self, rows=1, columns=2)
        self.samples = self.line(theme.MEASURED, width=1)
        self.samples.setDownsampling(auto=True, method="peak")
        self.dots = self.markers(theme.MEASURED, size=4)
        self.sine = self.line(theme.POWER, width=1.5)

    def show_channel(self, channel: Channel | None, *, period: float = 0, notice: str = "") -> None:
        self.set_notice(notice)
        for part in (self.samples, self.dots):
            part.setData([], [])
        if channel:
            known = np.isfinite(channel.samples)
            part = self.dots if known.sum() <= _MOST_DOTS else self.samples
            part.setData(channel.time[known], channel.samples[known])
        self.sine.setData(*((channel.sine_time, channel.sine) if channel else ([], [])))
        self.set_legend(
            (self.dots, tr("Samples")),
            (self.samples, tr("Samples")),
            (self.sine, tr("Fitted sine")),
        )
        if channel and np.isfinite(channel.samples).any():
            low, high = np.nanmin(channel.samples), np.nanmax(channel.samples)
            end = min(channel.time[-1], _CYCLES_SHOWN * period)
            self.set_home((0, end), (low, high))


class PointTab(Tab):
    """`chosen` says that `index` has changed."""

    chosen = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self.number = QSpinBox(minimum=1)
        self.number.setKeyboardTracking(False)
        self.number.setAccessibleName(tr("Point number"))
        self.number.valueChanged.connect(lambda: self.chosen.emit())
        self.impedance = label(role="heading")
        self.leave_out = check_box(tr("Leave out"), lambda _: editor.toggle_point(self.index))
        self.drop_lower = button(tr("Leave out lower"), lambda: self._limit("frequency_min"))
        self.drop_higher = button(tr("Leave out higher"), lambda: self._limit("frequency_max"))
        self.status = label(role="hint", wrap=True)
        self.figures = table(tr("Quality of the point"), *QUALITY_TITLES)
        self.figures.setFixedHeight(2 * self.figures.verticalHeader().defaultSectionSize() + 12)
        self.voltage, self.current = (
            _WaveformPlot(tr("Voltage"), "V"),
            _WaveformPlot(tr("Current"), "A"),
        )
        actions = (self.leave_out, self.drop_lower, self.drop_higher)
        first = row(label(tr("Point")), self.number, self.impedance, STRETCH, *actions)
        layout = column(first, row(self.voltage, self.current), self.figures, self.status, margin=6)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    @property
    def index(self) -> int:
        return self.number.value() - 1

    def set_point(self, index: int, count: int) -> None:
        self.number.blockSignals(True)
        self.number.setMaximum(max(count, 1))
        self.number.setValue(index + 1)
        self.number.blockSignals(False)

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        data, index = analysed_spectrum(item.data, item.values), self.index
        self.setEnabled(index < len(data.frequency))
        if index >= len(data.frequency):
            return
        z = data.impedance[index]
        parts = (
            f"{quantity(z.real, 'Ω')} {'−' if z.imag < 0 else '+'} j {quantity(abs(z.imag), 'Ω')}"
        )
        self.impedance.setText(f"{quantity(data.frequency[index], 'Hz')}: {parts}")
        self.leave_out.setChecked(index in self.editor.choices.spectrum.left_out)
        self.status.setText(self._use_of(item))
        self.figures.show_rows([])
        stored = len(data.waveforms) == len(data.frequency)
        self.figures.setVisible(stored)
        self.current.setVisible(stored)
        absent = tr(
            "This spectrum comes without its waveforms. Measure with them, or open a capture."
        )
        for plot in (self.voltage, self.current):
            plot.show_channel(None, notice=tr("Working…") if stored else absent)
        if stored:
            self._find_sines(item)

    def _find_sines(self, item: Item[Spectrum]) -> None:
        index, method = self.index, self.editor.choices.signal.demodulation or "sine_fit"
        waveform = item.data.waveforms[index]

        def work(job: Job) -> _Found:
            quality = quality_values(demodulated(item.data, method, progress=job.progress), method)
            assert quality is not None
            return quality, channels(waveform, quality["points"][index])

        def show(found: _Found) -> None:
            quality, both = found
            period = 1 / waveform.frequency if waveform.frequency > 0 else np.inf
            for plot, channel in zip((self.voltage, self.current), both, strict=True):
                plot.show_channel(channel, period=period)
            self.figures.show_rows([quality_cells(quality["points"][index])])
            self.status.setText(f"{self._use_of(item)} {tracking_line(quality)}")

        self.compute(tr("Fitting sines"), work, show)

    def _use_of(self, item: Item[Spectrum]) -> str:
        values = values_of(item)
        if self.index not in values.get("left_out", ()):
            return tr("The fit uses this point.")
        if (validity := values.get("validity")) and self.index in validity["outliers"]:
            return tr("Left out as an outlier. To fit it, keep outliers under Settings.")
        return tr("The fit leaves this point out.")

    def _limit(self, name: str) -> None:
        if item := self.editor.item:
            values: Section = {name: float(item.data.frequency[self.index])}
            self.editor.change({"spectrum": values}, tr("set the frequency range"))
