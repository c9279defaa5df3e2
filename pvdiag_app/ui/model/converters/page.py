"""A converter's specification beside its design, which follows every change."""

from dataclasses import MISSING
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QTabWidget, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._problems import explain
from pvdiag_app.present.converters import design_table
from pvdiag_app.results.studies.converters import DesignResult
from pvdiag_app.ui.files.drafts import Draft
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    NumberEdit,
    TextTable,
    button,
    column,
    holding,
    label,
    restyle,
    row,
    scrolling,
    show_lines,
    split,
)
from pvdiag_app.ui.model.converters._plots import DesignPlots
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.modelling.converters import (
    CONVERTERS,
    design,
    read_specification,
    specification_fields,
    write_specification,
)


class ConvertersPage(QTabWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.setAccessibleName(tr("Converter"))
        self.designers = {name: _Designer(workbench, name) for name in CONVERTERS}
        for name, designer in self.designers.items():
            self.addTab(designer, CONVERTERS[name])


class _Designer(QWidget):
    def __init__(self, workbench: Workbench, converter: str) -> None:
        super().__init__()
        self._workbench, self._converter = workbench, converter
        self.edits: dict[str, NumberEdit] = {}
        title = tr("{converter} specification").format(converter=CONVERTERS[converter])
        self.draft = Draft(workbench, self, title, converter, self._values, write_specification)
        needed, optional = QFormLayout(), QFormLayout()
        for entry in specification_fields(converter):
            about, default = entry.metadata, entry.default
            hint = "" if default is MISSING else tr("sized") if default is None else f"{default:g}"
            low, high = about["range"]
            edit = NumberEdit(about["title"], low, high, placeholder=hint, width=85)
            edit.committed.connect(self.compute)
            caption = label(", ".join(filter(None, (about["title"], about["unit"]))))
            caption.setToolTip(entry.name)
            caption.setMinimumWidth(215)
            (needed if default is MISSING else optional).addRow(caption, edit)
            self.edits[entry.name] = edit
        optional.setContentsMargins(0, 0, 0, 0)
        folded = holding(optional)
        folded.hide()
        self.more = QCheckBox(tr("Show the optional values"))
        self.more.toggled.connect(folded.setVisible)
        files = row(
            button(tr("Open…"), self._choose_to_open),
            button(tr("Save…"), self.draft.choose_to_save),
            button(tr("Paper's example"), self.open),
        )
        form = scrolling(holding(column(needed, self.more, folded, STRETCH, margin=4)))
        self.table, self.notes = TextTable(name=tr("Design")), label(wrap=True)
        self.plots = DesignPlots(converter)
        panes = (
            (holding(column(files, form)), 375),
            (holding(column(self.notes, self.table)), 490),
            (self.plots, 470),
        )
        self.setLayout(column(split(Qt.Orientation.Horizontal, *panes), margin=6))
        self.open()

    def open(self, path: Path | None = None) -> None:
        def take(values: dict[str, float]) -> None:
            if not self.draft.may_drop():
                return
            for name, edit in self.edits.items():
                edit.set_value(values.get(name))
            self.draft.note_kept(self._values())
            self.compute()

        self._workbench.analysis.submit(
            "", lambda _: read_specification(self._converter, path), done=take, aside=True
        )

    def compute(self) -> None:
        try:
            values = self._values()
        except PvdiagError as error:
            self._refuse(error)
            return
        # Behind a long job, the last design would pass for this one.
        self.table.setEnabled(False)
        self._workbench.analysis.submit(
            tr("Designing"),
            lambda _: design(self._converter, values),
            done=self._show,
            failed=self._refuse,
            topic=self,
            aside=True,
        )

    def _values(self) -> dict[str, float]:
        values = {name: edit.value() for name, edit in self.edits.items()}
        for entry in specification_fields(self._converter):
            if entry.default is MISSING and values[entry.name] is None:
                raise PvdiagError(
                    tr("“{title}” is empty. Type a value.").format(title=entry.metadata["title"])
                )
        return {name: value for name, value in values.items() if value is not None}

    def _show(self, result: DesignResult) -> None:
        titles, rows = design_table(result)
        self.table.setColumnCount(len(titles))
        self.table.setHorizontalHeaderLabels(titles)
        self.table.show_rows(rows)
        self.table.setEnabled(True)
        self.plots.show_design(result)
        self._say("\n".join(result["notes"]), "")

    def _refuse(self, error: Exception) -> None:
        self.table.show_rows([])
        self.plots.show_design(None)
        text = explain(error)
        for entry in specification_fields(self._converter):
            if "_" in entry.name:
                text = text.replace(entry.name, f"“{entry.metadata['title']}”")
        self._say(text, "error")

    def _say(self, text: str, role: str) -> None:
        show_lines(self.notes, [text])
        restyle(self.notes, "role", role)

    def _choose_to_open(self) -> None:
        if path := choose_file(self, tr("Open a specification"), tr("Specifications (*.toml)")):
            self.open(path)
