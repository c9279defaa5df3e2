"""The verdict on the module shown: what is wrong, what it costs, why, and what to do."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from pvdiag_app._quantities import signed_percent
from pvdiag_app.present.reference import age_text, site_finding_text
from pvdiag_app.present.verdict import (
    caveats,
    finding_texts,
    loss_parts,
    reference_text,
    watts,
)
from pvdiag_app.results.measurement_values import ResultValues
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, column, label, row, with_units_joined
from pvdiag_app.ui.panels._loss_bar import LossBar
from pvdiag_app.ui.state.workbench import Workbench


class VerdictPanel(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self.verdict = label(role="title")
        self.deviation = label(role="title")
        self.summary = label(wrap=True)
        self.age, self.site = label(wrap=True), label(wrap=True)
        for text in (self.age, self.site):
            text.setStyleSheet(f"color: {theme.VERDICT_COLOURS['inconclusive']}; font-weight: 600")
        self.bar = LossBar()
        self.reasons = label(wrap=True)
        self.reasons.setTextFormat(Qt.TextFormat.RichText)
        self.reasons.setAccessibleName(tr("Findings"))
        self.basis = label(role="hint", wrap=True)
        for text in (self.summary, self.site, self.reasons, self.basis):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            # A long name without spaces must not widen the panel.
            text.setMinimumWidth(1)
        head = row(self.verdict, STRETCH, self.deviation)
        parts = self.age, self.summary, self.site, self.bar, self.reasons, self.basis
        self.setLayout(column(head, *parts, STRETCH))
        workbench.reanalysis.marked.connect(self._show_age)
        self.show_verdict()

    def show_waiting(self, text: str) -> None:
        """Hold the place of a verdict that is yet to come."""
        for part in (self.verdict, self.deviation, self.reasons, self.basis):
            part.clear()
        for hidden in (self.bar, self.age, self.site):
            hidden.hide()
        self.summary.setText(text)

    def show_verdict(self) -> None:
        shown = self._workbench.shown
        values = shown.judged
        if values is None:
            self.show_waiting(tr("No verdict yet.") if shown.items else "")
            return
        verdict, diagnosis = values["verdict"], values["diagnosis"]
        self.verdict.setText(f"{theme.VERDICT_SHAPES[verdict]} {verdict.upper()}")
        self.verdict.setStyleSheet(f"color: {theme.VERDICT_COLOURS[verdict]}")
        deviation = None if verdict == "inconclusive" else diagnosis.get("deviation_percent")
        self.deviation.setText("" if deviation is None else signed_percent(deviation))
        self.summary.setText(with_units_joined(diagnosis["summary"]))
        site = diagnosis.get("site_finding")
        self.site.setText(with_units_joined(f"▲ {site_finding_text(site)}") if site else "")
        self.site.setVisible(bool(site))
        self._show_age()
        parts = [] if verdict == "inconclusive" else loss_parts(values)
        self.bar.setVisible(bool(parts))
        self.bar.show_losses(diagnosis.get("measured_power") or 0.0, parts)
        self.reasons.setText(_reasons(values, parts))
        self.reasons.setVisible(bool(self.reasons.text()))
        basis = "\n\n".join([*caveats(diagnosis), reference_text(diagnosis)])
        self.basis.setText(with_units_joined(basis.strip()))

    def _show_age(self) -> None:
        stale, items = self._workbench.reanalysis.out_of_date, self._workbench.shown.items
        old = next((item.result for item in items if item.key in stale), None)
        self.age.setText(f"↻ {age_text(old.version)}" if old else "")
        self.age.setVisible(bool(old and self.verdict.text()))


def _reasons(values: ResultValues, parts: list[tuple[str, float]]) -> str:
    """The costs and the first thing to do come before the explanations, which may scroll."""
    findings, diagnosis = finding_texts(values), values["diagnosis"]
    whole = diagnosis.get("expected_power")
    blocks = [
        f"<p style='margin:0'><b>{number}. {_markup(item.title)}</b></p>"
        + f"<p style='margin:0'>{_markup(item.certainty.capitalize())}</p>"
        + _cost_line(tr("Loss"), item.loss)
        for number, item in enumerate(findings, 1)
    ]
    if blocks and parts:
        # Between rules, or it would read as a part of the last finding, or as the next one's title.
        remainder = _cost_line(tr("Remainder, cause unknown"), watts(parts[-1][1], whole=whole))
        blocks += ["<hr>", remainder, "<hr>"]
    blocks += [_paragraph(tr("▲ Conflict"), text) for text in diagnosis.get("conflicts", ())]
    if "advice" in diagnosis:
        blocks.append(_paragraph(tr("Next"), diagnosis["advice"]))
    for number, item in enumerate(findings, 1):
        which = f" ({number})" if len(findings) > 1 else ""
        blocks += [
            _paragraph(tr("Next{which}").format(which=which), item.next_check),
            _paragraph(tr("Why{which}").format(which=which), item.why),
            _paragraph(tr("Likely{which}").format(which=which), item.causes),
        ]
    return "".join(blocks)


def _cost_line(text: str, cost: str) -> str:
    cells = f"<td width='75%'>{_markup(text)}</td><td align='right'><b>{_markup(cost)}</b></td>"
    return f"<table width='100%' cellspacing='0'><tr>{cells}</tr></table>"


def _markup(text: str) -> str:
    return with_units_joined(escape(text))


def _paragraph(title: str, text: str) -> str:
    return f"<p style='margin-top:6px; margin-bottom:0'><b>{title}:</b> {_markup(text)}</p>"
