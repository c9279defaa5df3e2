"""Describing a site: who and where, the module type, and its size or a list."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QRadioButton, QSpinBox, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._preferences import remember
from pvdiag_app._quantities import counted
from pvdiag_app.ui.kit.choosing import choose_files
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, TextTable, button, column, label, row
from pvdiag_app.ui.panels.cover_dialog import CoverDialog
from pvdiag_app.ui.panels.module_picker import ModulePicker
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import (
    MOST_POSITIONS,
    Cover,
    Image,
    Position,
    Survey,
    grid_positions,
    listed_positions,
    replanned,
)

OPERATOR = "operator"
"""The preference that holds the last operator's name."""

_LISTS = tr("Lists (*.csv *.tsv *.txt *.xlsx);;All files (*)")
_PREVIEW_ROWS = 100
_Button = QDialogButtonBox.StandardButton


class SiteDialog(CoverDialog):
    """Starts from `survey`. `apply` gets the new survey and logo, and says if it took them."""

    def __init__(
        self,
        workbench: Workbench,
        survey: Survey,
        logo: Image | None,
        apply: Callable[[Survey, Image | None], bool],
        parent: QWidget,
    ) -> None:
        super().__init__(workbench, Cover.of(survey, logo), parent)
        self._survey, self._apply = survey, apply
        self._listed: tuple[Position, ...] = ()
        self._list_notes = ""
        self.module = ModulePicker(workbench)
        self.module.set_module(survey.module)
        self.keep = QRadioButton(
            tr("&Keep the {count}").format(count=counted(len(survey.positions), "module"))
        )
        self.by_size, self.from_list = (
            QRadioButton(tr("By si&ze")),
            QRadioButton(tr("From a &list")),
        )
        self.strings, self.modules = (
            _count(tr("Strings"), 1),
            _count(tr("Modules in each string"), 12),
        )
        self.list_button = button(tr("Choose a &file…"), self._choose_list)
        self.preview = TextTable(tr("Position"), tr("Serial number"), tr("Remark"))
        self.preview.setAccessibleName(tr("Modules of the site"))
        self.summary = label(role="hint", wrap=True)
        self._warned = False
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.button(_Button.Ok).setText(tr("Save") if survey.positions else tr("Start"))
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        self._add_rows()
        parts = self.form, self.preview, self.summary, self.problem, buttons
        self.setLayout(column(*parts, margin=12))
        self.setWindowTitle(tr("The site") if survey.positions else tr("Start a survey"))
        self.resize(620, 600)
        self.list_button.setAutoDefault(False)
        self.keep.setVisible(bool(survey.positions))
        (self.keep if survey.positions else self.by_size).setChecked(True)
        for choice in (self.keep, self.by_size, self.from_list):
            choice.toggled.connect(self._show_plan)
        for count in (self.strings, self.modules):
            count.valueChanged.connect(self._choose_size)
        self._show_plan()

    def read_list(self, path: Path) -> None:
        def take(found: tuple[tuple[Position, ...], list[str]]) -> None:
            self._listed, notes = found
            self._list_notes = " ".join([tr("From {name}.").format(name=path.name), *notes])
            self.from_list.setChecked(True)
            self._show_plan()

        self.read(lambda: listed_positions(path), take)

    def _add_rows(self) -> None:
        form = self.form
        self.module.setAccessibleName(tr("Module type"))
        form.addRow(tr("Module &type"), self.module)
        form.addRow(self.keep)
        size = self.strings, label(tr("strings of")), self.modules, label(tr("modules")), STRETCH
        hint = label(tr("CSV, xlsx or text, such as a drone's suspects"), "hint")
        for choice, line in (
            (self.by_size, row(*size)),
            (self.from_list, row(self.list_button, hint, STRETCH)),
        ):
            # A form sets its labels at the top of a row.
            choice.setMinimumHeight(self.list_button.sizeHint().height())
            form.addRow(choice, line)

    def _choose_size(self) -> None:
        self.by_size.setChecked(True)
        self._show_plan()

    def _choose_list(self) -> None:
        if paths := choose_files(self, tr("List of modules"), _LISTS):
            self.read_list(paths[0])

    def _positions(self) -> tuple[Position, ...]:
        if self.by_size.isChecked():
            return grid_positions(self.strings.value(), self.modules.value())
        if self.keep.isChecked():
            return self._survey.positions
        if not self._listed:
            raise PvdiagError(tr("Choose the file that lists the modules."))
        return self._listed

    def _show_plan(self) -> None:
        try:
            positions, problem = self._positions(), ""
        except PvdiagError as error:
            positions, problem = (), str(error)
        self.problem.setText(problem)
        rows = [(one.name, one.serial_number, one.remark) for one in positions[:_PREVIEW_ROWS]]
        self.preview.show_rows(rows)
        shown = ""
        if len(positions) > _PREVIEW_ROWS:
            shown = tr("; the first {count} are shown").format(count=_PREVIEW_ROWS)
        notes = self._list_notes if self.from_list.isChecked() else ""
        count = tr("{count}, in the order of the walk{shown}.").format(
            count=counted(len(positions), "module"), shown=shown
        )
        self.summary.setText(f"{count} {notes}".strip() if positions else "")

    def _finish(self) -> None:
        # A type that was just typed is still being looked up.
        self._workbench.storage.wait()
        try:
            positions = self._positions()
        except PvdiagError as error:
            self.problem.setText(str(error))
            return
        if self.module.module is None and not self._warned:
            self._warned = True
            self.problem.setText(
                tr(
                    "Without a module type, most verdicts are inconclusive. Choose one, or "
                    "press the button again to go on without."
                )
            )
            self.module.setFocus()
            return
        cover = self.cover
        survey = replace(cover.onto(replanned(self._survey, positions)), module=self.module.module)
        if self._apply(survey, cover.logo):
            remember(OPERATOR, survey.operator)
            self.accept()


def _count(name: str, value: int) -> QSpinBox:
    box = QSpinBox(minimum=1, maximum=MOST_POSITIONS, value=value)
    box.setAccessibleName(name)
    return box
