"""Taking irradiance and temperature from a logger's table."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from analysis.errors import PvdiagError
from pvdiag_app.formats import ReadOptions
from pvdiag_app.ui.instruments._task_dialog import TaskDialog
from pvdiag_app.ui.kit.choosing import choose_file
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, column, combo, holding, label, named, row
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.logger import LONGEST_GAP, Logger

_COLUMNS = ("time", "irradiance", "temperature")
_ORDERS = {
    None: tr("automatic"),
    "dmy": tr("day first"),
    "mdy": tr("month first"),
    "ymd": tr("year first"),
}
_HINT = tr(
    "A table with the time and the irradiance, the module temperature or both. It may "
    "still be growing. Values typed in the top bar come first."
)


class LoggerDialog(TaskDialog):
    """`use` gets the logger for new measurements, or `None`."""

    def __init__(
        self,
        workbench: Workbench,
        logger: Logger | None,
        use: Callable[[Logger | None], object],
        parent: QWidget,
    ) -> None:
        super().__init__(tr("Conditions from a logger"), parent)
        self._workbench, self._use = workbench, use
        self.file = named(QLineEdit(), tr("Logger's file"))
        self.zone = named(QLineEdit(), tr("Time zone of the logger's clock"))
        self.zone.setPlaceholderText(tr("this computer's; or UTC, +01:00, Europe/Rome"))
        self.gap = NumberEdit(tr("Longest gap"), 0, 10**6, placeholder=f"{LONGEST_GAP:g}")
        self.columns = {
            name: named(
                QLineEdit(placeholderText=tr("title or number")),
                tr("Column of {name}").format(name=name),
            )
            for name in _COLUMNS
        }
        self.order = combo(tr("Date order"), _ORDERS)
        form, more = QFormLayout(), QFormLayout()
        form.addRow(tr("File"), row(self.file, self.action(tr("&Browse…"), self._browse)))
        form.addRow(tr("Time &zone"), self.zone)
        form.addRow(tr("Longest &gap to bridge, s"), self.gap)
        more.setContentsMargins(0, 0, 0, 0)
        for name, edit in self.columns.items():
            more.addRow(tr("Column of {name}").format(name=name), edit)
        more.addRow(tr("Date order"), self.order)
        expert, unfold = holding(more), QCheckBox(tr("Name the &columns and date order"))
        expert.hide()
        unfold.toggled.connect(expert.setVisible)
        self.summary = label(wrap=True)
        self.new_button = self.action(tr("Use for &new measurements"), self._use_for_new)
        self.new_button.setDefault(True)
        selected = workbench.with_groups(workbench.selected)
        self.selected_button = self.action(tr("Apply to &selected"), lambda: self._apply(selected))
        self.all_button = self.action(
            tr("Apply to &all"), lambda: self._apply(list(workbench.entries))
        )
        self.selected_button.setEnabled(bool(selected))
        self.all_button.setEnabled(bool(workbench.entries))
        stop = self.action(tr("S&top using"), self._stop)
        stop.setEnabled(logger is not None)
        taken = row(label(tr("Already measured:")), self.selected_button, self.all_button, STRETCH)
        buttons = row(stop, self.activity, STRETCH, self.new_button, self.close_button())
        parts = label(_HINT, "hint", wrap=True), form, unfold, expert, taken, self.summary
        self.setLayout(column(*parts, self.problem, STRETCH, buttons, margin=12))
        self.setMinimumWidth(620)
        if logger:
            self._show(logger)

    def _show(self, logger: Logger) -> None:
        self.file.setText(str(logger.path))
        self.zone.setText(logger.zone)
        self.gap.set_value(logger.longest_gap)
        for name, edit in self.columns.items():
            edit.setText(getattr(logger.options, f"{name}_column") or "")
        self.order.setCurrentIndex(list(_ORDERS).index(logger.options.date_order))

    def _browse(self) -> None:
        if path := choose_file(self, tr("Logger's table")):
            self.file.setText(str(path))

    def _logger(self) -> Logger:
        if not self.file.text().strip():
            raise PvdiagError(tr("No file is named. Choose the logger's table."))
        columns: dict[str, Any] = {
            f"{name}_column": e.text().strip() or None for name, e in self.columns.items()
        }
        gap = self.gap.value()
        return Logger(
            Path(self.file.text().strip()).expanduser(),
            self.zone.text(),
            LONGEST_GAP if gap is None else gap,
            ReadOptions(date_order=self.order.currentData(), **columns),
        )

    def _use_for_new(self) -> None:
        logger = self._logger()

        def work(job: Job) -> str:
            return " ".join([*logger.table().notes, logger.span()])

        def done(notes: str) -> None:
            self._use(logger)
            self._workbench.tell(
                tr("New measurements take conditions from {name}. {notes}").format(
                    name=logger.path.name, notes=notes
                )
            )
            self.accept()

        self.run(self._workbench.analysis.submit, tr("Reading"), work, done)

    def _apply(self, keys: list[int]) -> None:
        logger, workbench = self._logger(), self._workbench
        entries = [workbench.entries[key] for key in keys]

        def done(outcome: tuple[list[int], str]) -> None:
            matched, summary = outcome
            self.summary.setText(" ".join([summary, *logger.table().notes]))
            if matched:
                workbench.edit(matched, logger.apply, tr("take conditions from a logger"))

        self.run(workbench.analysis.submit, tr("Matching"), lambda _: logger.match(entries), done)

    def _stop(self) -> None:
        self._use(None)
        self.accept()
