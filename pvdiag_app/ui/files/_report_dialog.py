"""What an import skipped and why, and what it assumed."""

import re
from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.formats import AmbiguousTable
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, button, column, label, row
from pvdiag_app.workflows.files.importing import Refusal

_MOST_ROWS = 2000
_FLAG_SENTENCE = re.compile(r"(?<=\.) (?:Give|Choose|Override|Say|See)\b[^.]* --[a-z][^.]*\.")


def without_flags(message: str) -> str:
    """A reader's message for the window, where pickers take the place of flags."""
    message = _FLAG_SENTENCE.sub("", message)
    return re.sub(r"(?<= )--([a-z-]+)", lambda flag: f"“{flag[1].replace('-', ' ')}”", message)


class ReportDialog(QDialog):
    """`settle` gets an ambiguous file, with the others of its layout."""

    def __init__(
        self,
        summary: str,
        refused: list[Refusal],
        notes: list[str],
        settle: Callable[[list[Refusal]], object],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Import report"))
        self._refused = sorted(refused, key=lambda item: not _layout(item))
        self._settle = settle
        self.skipped = TextTable(tr("Skipped file"), tr("Why"))
        self.skipped.setAccessibleName(tr("Skipped files"))
        self.skipped.setSelectionMode(TextTable.SelectionMode.SingleSelection)
        self.skipped.show_rows([_cells(item) for item in self._refused[:_MOST_ROWS]])
        self.skipped.setColumnWidth(0, min(self.skipped.columnWidth(0), 300))
        self.skipped.itemSelectionChanged.connect(self._show_choice)
        self.skipped.doubleClicked.connect(self._settle_chosen)
        self._reason = label(wrap=True)
        self.settle_button = button(tr("Choose &columns and units…"), self._settle_chosen)
        self.notes = QPlainTextEdit(_by_note(notes), readOnly=True, tabChangesFocus=True)
        self.notes.setAccessibleName(tr("Assumptions"))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = column(label(summary, "heading", wrap=True), margin=12)
        if refused:
            settling = row(self.settle_button, STRETCH)
            layout.addLayout(column(self.skipped, self._reason, settling), 2)
            self.skipped.selectRow(0)
        if notes:
            advice = tr(
                "If one is wrong, delete the measurement and use File > Import with choices."
            )
            heading = row(
                label(tr("Assumptions and notes"), "heading"), label(advice, "hint"), STRETCH
            )
            layout.addLayout(column(heading, self.notes), 3)
        layout.addWidget(buttons)
        self.setLayout(layout)
        self.resize(920, 560 if refused and notes else 380)

    def _show_choice(self) -> None:
        chosen = self._refused[self.skipped.currentRow()]
        self._reason.setText(without_flags(str(chosen.error))[:600])
        self.settle_button.setEnabled(bool(_layout(chosen)))

    def _settle_chosen(self) -> None:
        chosen = self._refused[self.skipped.currentRow()]
        if layout := _layout(chosen):
            alike = [own for own in self._refused if own is not chosen and _layout(own) == layout]
            self._settle([chosen, *alike])


def _layout(refusal: Refusal) -> str:
    return refusal.error.layout if isinstance(refusal.error, AmbiguousTable) else ""


def _cells(refusal: Refusal) -> tuple[str, str]:
    name = refusal.source.name
    reason = without_flags(str(refusal.error)).removeprefix(f"{name.rpartition('/')[2]}: ")
    if _layout(refusal):
        reason = tr("Needs your choice: {reason}").format(reason=reason)
    return name, reason


def _by_note(notes: list[str]) -> str:
    """Each note once, with the files that it is about; a folder repeats the same few."""
    files: dict[str, list[str]] = {}
    for note in notes:
        name, colon, text = without_flags(note).partition(": ")
        files.setdefault(text if colon else name, []).extend([name] if colon else [])
    lines = []
    for text, names in list(files.items())[:_MOST_ROWS]:
        more = (
            tr(" and {count}").format(count=counted(len(names) - 3, "other file"))
            if len(names) > 3
            else ""
        )
        lines.append(f"{', '.join(names[:3])}{more}: {text}" if names else text)
    return "\n".join(lines)
