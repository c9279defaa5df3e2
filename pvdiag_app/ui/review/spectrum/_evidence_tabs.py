"""Why the result can be trusted: its validity, the rival circuits, and two other methods."""

import numpy as np
from PySide6.QtWidgets import QHeaderView

from analysis.records import Spectrum
from analysis.settings import declared
from pvdiag_app.present import spectrum as text
from pvdiag_app.results.settings import Section
from pvdiag_app.results.spectrum_extras import extraction_values, relaxation_values
from pvdiag_app.results.spectrum_settings import ExtraSettings
from pvdiag_app.results.spectrum_values import ExtractionValues, RelaxationValues, analysed_spectrum
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.fields import number_field
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, column, label, row
from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.plots.residual_plots import KramersKronigResiduals
from pvdiag_app.ui.plots.spectrum_axes import tick_logarithmically
from pvdiag_app.ui.review.spectrum.circuit_tab import choose_circuit
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.review.spectrum.tab import Tab, table, values_of
from pvdiag_app.ui.state.shown import Item


class ValidityTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self.checks = table(tr("Checks"), tr("Check"), tr("Outcome"), tr("Detail"))
        self.checks.setWordWrap(True)
        self.checks.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.residuals = KramersKronigResiduals()
        self._caption = label(role="hint", wrap=True)
        layout = column(self.checks, self._caption, self.residuals, margin=6)
        layout.setStretch(0, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        values = values_of(item)
        self.checks.show_rows(text.check_rows(values.get("checks", ())))
        self.residuals.show_spectrum(item)
        order = (
            tr(", order {order}").format(order=validity["order"])
            if (validity := values.get("validity"))
            else ""
        )
        self._caption.setText(
            tr("Kramers-Kronig residuals{order}. Noise scatters; drift runs along.").format(
                order=order
            )
        )


class EvidenceTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self.second_arc = label(wrap=True)
        self.candidates = table(
            tr("Candidate circuits"), tr("Circuit"), tr("Residual"), tr("Behind"), tr("Remark")
        )
        self.candidates.cellActivated.connect(self._use)
        self.use = button(tr("Use this circuit"), self._use)
        self.candidates.itemSelectionChanged.connect(self._enable)
        hint = label(tr("Behind is 2 ln(odds) against the best: over 6 is strong."), "hint")
        last = row(hint, STRETCH, self.use)
        self.setLayout(column(self.second_arc, self.candidates, last, margin=6))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        self.second_arc.setText(text.second_arc_line(values_of(item)))
        self.candidates.show_rows(text.candidate_rows(values_of(item)))
        self._enable()

    def _enable(self) -> None:
        self.use.setEnabled(bool(self.candidates.selectedItems()))

    def _use(self) -> None:
        if self.candidates.currentRow() >= 0:
            choose_circuit(self.editor, self.candidates.rows[self.candidates.currentRow()][0])


class ExtractionTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        about = tr(
            "One arc from three points and two from five, without a fit. Noise goes straight in."
        )
        self.values = table(
            tr("Extracted values"), tr("Parameter"), tr("Three points"), tr("Five points")
        )
        self.notes = label(wrap=True)
        self.setLayout(column(label(about, "hint", wrap=True), self.values, self.notes, margin=6))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        self.values.show_rows([])
        self.notes.setText(tr("Working…"))
        spectrum = analysed_spectrum(item.data, item.values)
        self.compute("", lambda _: extraction_values(spectrum, values_of(item)), self._show)

    def _show(self, extraction: ExtractionValues) -> None:
        self.values.show_rows(text.extraction_rows(extraction))
        self.notes.setText("\n".join(text.extraction_notes(extraction)))


class RelaxationTab(Tab):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        axes = (tr("Time constant τ"), "s"), (tr("dR/d ln τ"), "Ω")
        self.plot = Plot(tr("Distribution of relaxation times"), *axes, log_x=True)
        self.plot.legend.hide()
        tick_logarithmically(self.plot.item, "bottom")
        self.density = self.plot.line(theme.MEASURED)
        self.peaks = table(
            tr("Peaks"), tr("Peak at"), tr("Resistance"), tr("Capacitance"), tr("Remark")
        )
        self.peaks.setFixedHeight(5 * self.peaks.verticalHeader().defaultSectionSize() + 8)
        self.strength = number_field(declared(ExtraSettings)["regularization"], 90)
        self.strength.committed.connect(self._smooth)
        self.summary = label()
        last = row(label(tr("Regularisation")), self.strength, self.summary, STRETCH)
        self.setLayout(column(self.plot, self.peaks, last, margin=6))

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        strength = self.editor.choices.spectrum_extras.regularization
        self.strength.show_value(strength)
        self._show({"reason": tr("Working…")})
        spectrum, values = analysed_spectrum(item.data, item.values), values_of(item)
        self.compute(
            tr("Finding relaxation times"),
            lambda _: relaxation_values(spectrum, values, regularization=strength),
            self._show,
        )

    def _show(self, found: RelaxationValues) -> None:
        columns = (
            np.array(c, float) for c in (found.get("time_constant", []), found.get("density", []))
        )
        self.density.setData(*columns)
        self.plot.set_notice(found["reason"] or "")
        self.plot.reset_view()
        self.peaks.show_rows(text.peak_rows(found))
        self.summary.setText("" if found["reason"] else text.relaxation_line(found))

    def _smooth(self) -> None:
        values: Section = {"regularization": self.strength.value()}
        self.editor.change({"spectrum_extras": values}, tr("set the regularisation"))
