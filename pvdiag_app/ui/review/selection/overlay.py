"""Curves and spectra drawn over each other, as measured or at STC."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QComboBox

from analysis.errors import Progress
from pvdiag_app.present.review import left_out_text
from pvdiag_app.session import Entry
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, row
from pvdiag_app.ui.review._table import ReviewTable, verdict_text
from pvdiag_app.ui.review.selection._overlay_plot import NyquistOverlay, OverlayPlot
from pvdiag_app.ui.review.selection._view import NOTHING_LISTED, SelectionView
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.review.figures import reasons_in
from pvdiag_app.workflows.review.traces import Trace, sample, traces

_MOST_NAMED = 6
_KINDS = {"iv": (tr("curve"), tr("curves")), "spectrum": (tr("spectrum"), tr("spectra"))}
_VOLTAGE = (tr("Voltage"), "V")


class OverlayView(SelectionView):
    def __init__(self, workbench: Workbench, table: ReviewTable) -> None:
        super().__init__(workbench, table)
        self._traces: dict[int, Trace | str] = {}
        self._drawn: object = None
        self.conditions = QComboBox()
        self.conditions.setAccessibleName(tr("Conditions of the curves"))
        self.conditions.addItems([tr("As measured"), tr("At STC")])
        self.conditions.currentIndexChanged.connect(lambda: self._forget(None))
        self.current = OverlayPlot(
            tr("I-V overlay"), _VOLTAGE, (tr("Current"), "A"), lambda t: (t.x, t.y)
        )
        self.power = OverlayPlot(
            tr("P-V overlay"), _VOLTAGE, (tr("Power"), "W"), lambda t: (t.x, t.x * t.y)
        )
        self.nyquist = NyquistOverlay()
        self.bode = OverlayPlot(
            tr("Bode overlay"),
            (tr("Frequency"), "Hz"),
            ("|Z|", "Ω"),
            lambda t: (t.x, np.abs(t.y)),
            log_x=True,
        )
        self._plots = {"iv": (self.current, self.power), "spectrum": (self.nyquist, self.bode)}
        plots = (self.current, self.power, self.nyquist, self.bode)
        for plot in plots:
            plot.picked.connect(self.point_at)
            plot.setVisible(plot is self.current)
        top = row(self.conditions, self.note)
        top.setStretch(1, 1)
        beside = row()
        for plot in plots:
            beside.addWidget(plot, 1)
        layout = column(top, beside, margin=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def forget(self, keys: list[int] | None) -> None:
        if keys is None or not self._traces.keys().isdisjoint(keys):
            self._traces, self._drawn = {}, None

    def refresh(self) -> None:
        session, entries, marks = self.workbench.session, self.entries(), self.listing.marks
        known, at_stc = self._traces, self.conditions.currentIndex() == 1
        shown = [item.key for item in self.workbench.shown.items]

        def work(progress: Progress) -> tuple[list[Entry], Counter[str], dict[int, Trace | str]]:
            kinds = ([entry for entry in entries if entry.kind == kind] for kind in _KINDS)
            chosen = [entry for own in kinds for entry in sample(own, marks)]
            keys = {entry.key for entry in chosen}.union(shown)
            new = traces(session, sorted(keys - known.keys()), at_stc=at_stc, progress=progress)
            totals = Counter(entry.kind for entry in entries)
            return chosen, totals, {key: new.get(key) or known[key] for key in keys}

        self.compute(tr("Overlaying"), work, lambda outcome: self._draw(*outcome))

    def _draw(
        self, chosen: list[Entry], totals: Counter[str], found: dict[int, Trace | str]
    ) -> None:
        self._traces = found
        drawn = [entry for entry in chosen if isinstance(found[entry.key], Trace)]
        shown = {item.measurement.kind: item.key for item in self.workbench.shown.items}
        for kind, plots in self._plots.items():
            series = self._series([entry for entry in drawn if entry.kind == kind])
            key = shown.get(kind, 0)
            trace, entry = found.get(key), self.workbench.entries.get(key)
            named = len(series) == sum(map(len, series.values())) and self.several_selected
            for plot in plots:
                if chosen != self._drawn:
                    plot.draw(series)
                lit = trace if isinstance(trace, Trace) and not named else None
                plot.highlight(lit, title_of(entry) if entry else "")
        arcs = map(found.get, (shown.get("spectrum", 0), *self.nyquist.points))
        self.nyquist.mark_frequencies(next((arc for arc in arcs if isinstance(arc, Trace)), None))
        self._drawn = chosen
        curves, spectra = totals["iv"] > 0, totals["spectrum"] > 0
        self.current.setVisible(curves or not spectra)
        self.power.setVisible(curves and not spectra)
        self.nyquist.setVisible(spectra)
        self.bode.setVisible(spectra and not curves)
        self.conditions.setEnabled(curves)
        empty = curves and not self.current.points
        advice = tr("No curve can be drawn. Press Ctrl+M to give the module type and conditions.")
        for plot in self._plots["iv"]:
            plot.set_notice(advice if empty else "" if totals else NOTHING_LISTED)
        self.note.setText(self._caption(chosen, totals) if totals else "")

    def _series(self, entries: Sequence[Entry]) -> dict[tuple[str, str], dict[int, Trace]]:
        """A few are named one by one, and many by their verdict."""
        marks, titles = self.listing.marks, Counter(map(title_of, entries))
        verdicts = Counter(map(marks.verdict, entries))
        series: dict[tuple[str, str], dict[int, Trace]] = {}
        for entry in entries:
            verdict, title = marks.verdict(entry), title_of(entry)
            if len(entries) > _MOST_NAMED:
                name = f"{verdict_text(verdict) or tr('not analysed')} ({verdicts[verdict]})"
                look = name, verdict or "none"
            else:
                look = f"{title} #{entry.key}" if titles[title] > 1 else title, ""
            if isinstance(trace := self._traces[entry.key], Trace):
                series.setdefault(look, {})[entry.key] = trace
        return series

    def _caption(self, chosen: list[Entry], totals: Counter[str]) -> str:
        taken, parts = Counter(entry.kind for entry in chosen), []
        for kind, total in totals.items():
            share = tr("{taken} of ").format(taken=taken[kind]) if taken[kind] < total else ""
            parts.append(f"{share}{total:,} {self.subject} {_KINDS[kind][total != 1]}")
        sampled = tr(", sampled so that rare verdicts show") if taken != totals else ""
        at_stc = self.conditions.currentIndex() == 1
        sentences = (
            f"{tr(' and ').join(parts)}{sampled}.",
            tr("Simulated data.") if any(entry.simulated for entry in chosen) else "",
            tr("Spectra stay as measured.") if at_stc and totals["spectrum"] else "",
            left_out_text(reasons_in(self._traces[entry.key] for entry in chosen)),
            tr("Click a line to find its row."),
        )
        return " ".join(filter(None, sentences))
