"""What the fits leave unexplained."""

import numpy as np

from analysis.records import ComplexArray, FloatArray, IVCurve, Spectrum
from pvdiag_app.results.curve_values import fitted_diode, kept_points
from pvdiag_app.results.spectrum_values import analysed_spectrum, fitted_impedance, used_points
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots.crowded import lift_legend
from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.plots.spectrum_axes import tick_logarithmically
from pvdiag_app.ui.state.shown import Item


class CurveResiduals(Plot):
    def __init__(self) -> None:
        super().__init__(
            tr("Residuals of the diode fit"), (tr("Voltage"), "V"), (tr("I − fit"), "A")
        )
        self.legend.hide()
        self.item.addLine(y=0, pen=theme.MUTED)
        self.residuals = self.markers(theme.MEASURED, size=5)

    def show_curve(self, item: Item[IVCurve] | None) -> None:
        diode = fitted_diode(item.values) if item and item.values else None
        self.set_notice("" if diode else tr("No fitted curve"))
        self.residuals.setData([], [])
        if item and diode:
            kept = kept_points(item.data, item.values)
            voltage = item.data.voltage[kept]
            self.residuals.setData(voltage, item.data.current[kept] - diode.current_at(voltage))
        self.reset_view()


class _RelativeResiduals(Plot):
    """The real and imaginary parts of ΔZ/|Z| against frequency."""

    def __init__(self, name: str) -> None:
        super().__init__(name, (tr("Frequency"), "Hz"), ("ΔZ/|Z|", "%"), log_x=True)
        tick_logarithmically(self.item, "bottom")
        self.item.addLine(y=0, pen=theme.MUTED)
        lift_legend(self, rows=1, columns=2)
        self.real = self.markers(theme.MEASURED, size=5)
        self.imaginary = self.markers(theme.POWER, symbol="t1", size=6)

    def _draw(self, frequency: FloatArray, relative: ComplexArray, notice: str) -> None:
        known = np.isfinite(relative) & (frequency > 0)
        self.set_notice("" if known.any() else notice)
        self.real.setData(frequency[known], 100 * relative.real[known])
        self.imaginary.setData(frequency[known], 100 * relative.imag[known])
        self.set_legend((self.real, "Re"), (self.imaginary, "Im"))
        if known.any():
            decades = np.log10(frequency[known])
            reach = max(100 * np.abs([relative.real[known], relative.imag[known]]).max(), 1e-6)
            self.set_home((decades.min(), decades.max()), (-reach, reach))


class SpectrumResiduals(_RelativeResiduals):
    def __init__(self) -> None:
        super().__init__(tr("Residuals of the circuit fit"))

    def show_spectrum(self, item: Item[Spectrum] | None) -> None:
        frequency, relative = np.empty(0), np.empty(0, complex)
        if item and item.values:
            data = analysed_spectrum(item.data, item.values)
            used = used_points(data, item.values)
            fitted = fitted_impedance(item.values, data.frequency[used])
            if fitted is not None:
                frequency, measured = data.frequency[used], data.impedance[used]
                relative = (measured - fitted) / np.abs(measured)
        self._draw(frequency, relative, tr("No fitted spectrum"))


class KramersKronigResiduals(_RelativeResiduals):
    def __init__(self) -> None:
        super().__init__(tr("Residuals of the Kramers-Kronig test"))

    def show_spectrum(self, item: Item[Spectrum] | None) -> None:
        frequency, relative = np.empty(0), np.empty(0, complex)
        if item and item.values and (validity := item.values.get("validity")):
            parts = np.array([validity["residual_real"], validity["residual_imag"]], float)
            frequency, relative = item.data.frequency, parts[0] + 1j * parts[1]
        self._draw(frequency, relative, tr("The Kramers-Kronig test needs six frequencies"))
