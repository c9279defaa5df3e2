"""Asking what goes on a report's cover, and where the report goes."""

import os
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from analysis.errors import PvdiagError
from pvdiag_app.report import REPORT_KINDS, check_target, may_be_sampled
from pvdiag_app.ui.kit.choosing import Choice, ask, choose_target
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, column, label
from pvdiag_app.ui.panels.cover_dialog import CoverDialog
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import Cover

_TITLE = tr("Write the report")


class ReportDialog(CoverDialog):
    """`chosen` carries the cover, the path, and whether a long series is listed in full."""

    chosen = Signal(object, object, bool)

    def __init__(self, workbench: Workbench, cover: Cover, path: Path, parent: QWidget) -> None:
        super().__init__(workbench, cover, parent)
        self.setWindowTitle(_TITLE)
        self._folder = path.parent
        self._confirmed: Path | None = None
        self.file = self.add_text(tr("&File"), path.name, button(tr("&Browse…"), self._browse))
        hint = tr("In {folder}. End the name with .pdf, or with .html for a web page.")
        self.form.addRow("", label(hint.format(folder=path.parent), "hint", wrap=True))
        self.complete = QCheckBox(tr("List &every measurement without a position, not a sample"))
        self.form.addRow("", self.complete)
        self.form.setRowVisible(self.complete, may_be_sampled(workbench.entries.values()))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(tr("&Write"), QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.form, self.problem, buttons, margin=12))
        self.setMinimumWidth(560)

    def accept(self) -> None:
        path = self._folder / os.path.expanduser(self.file.text().strip())  # noqa: PTH111
        try:
            check_target(path)
        except PvdiagError as error:
            self.problem.setText(str(error))
            self.file.setFocus()
            return
        if path.exists() and path != self._confirmed:
            question = tr("{name} exists. Replace it?").format(name=path.name)
            if ask(self, _TITLE, question, Choice.Yes | Choice.Cancel) != Choice.Yes:
                return
        self.chosen.emit(self.cover, path, self.complete.isChecked())
        super().accept()

    def _browse(self) -> None:
        if path := choose_target(self, _TITLE, Path(self.file.text()).stem, REPORT_KINDS):
            self._confirmed = path
            self.file.setText(str(path))
