"""A table of the session's measurements that follows the workbench and its selection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from pvdiag_app.present.reference import age_text
from pvdiag_app.session import Entry
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import plain_tooltip
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.overrule import standing_verdict

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# Qt walks through every range of a selection for each cell that it paints.
_MOST_RANGES = 300
_MANY = 1000


@dataclass(frozen=True, slots=True)
class Column:
    """`width` is in characters, or 0 to take the room that is left."""

    title: str
    text: Callable[[Entry], str]
    width: int = 0
    numeric: bool = False
    coloured: bool = False


class _Model(QAbstractTableModel):
    def __init__(self, workbench: Workbench, columns: Sequence[Column], by_group: bool) -> None:
        super().__init__()
        self._workbench, self._columns, self._by_group = workbench, columns, by_group
        self.keys: list[int] = []
        self.row_of: dict[int, int] = {}
        self.arranged = False
        self.sorted_by = -1
        self.painted: set[int] = set()
        self._relist()
        workbench.listed.connect(self._relist)
        workbench.appended.connect(self._append)

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.keys)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self._columns)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        column = self._columns[section]
        if role == _Role.TextAlignmentRole and column.numeric:
            # On the right, the title would lie under the arrow of a sorted column.
            return Qt.AlignmentFlag.AlignCenter if section == self.sorted_by else _RIGHT
        return column.title if role == _Role.DisplayRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        entry = self._workbench.entries.get(self.keys[index.row()])
        column = self._columns[index.column()]
        if entry is None:
            return None
        if role == _Role.DisplayRole:
            return column.text(entry)
        stale = entry.key in self._workbench.reanalysis.out_of_date
        if role == _Role.ToolTipRole:
            overrule = self._workbench.overrules.get(entry.identity)
            age = age_text(entry.result_version) if stale else ""
            lines = column.text(entry), age, entry.headline, overrule.sentence if overrule else ""
            return plain_tooltip("\n".join(filter(None, dict.fromkeys(lines))))
        if entry.key in self.painted and role in (_Role.BackgroundRole, _Role.ForegroundRole):
            return QColor(theme.ACCENT if role == _Role.BackgroundRole else theme.PAPER)
        if role == _Role.ForegroundRole and column.coloured:
            verdict = standing_verdict(entry, self._workbench.overrules)
            return QColor(theme.MUTED if stale else theme.VERDICT_COLOURS.get(verdict, theme.MUTED))
        if role == _Role.TextAlignmentRole and column.numeric:
            return _RIGHT
        return None

    def row_key(self, key: int) -> int:
        """The key of the row that stands for this measurement."""
        return self._workbench.group_of(key)[0] if self._by_group else key

    def show(self, row_of: dict[int, int]) -> None:
        self.beginResetModel()
        self.keys, self.row_of = list(row_of), row_of
        self.endResetModel()

    def _relist(self) -> None:
        entries = self._workbench.entries
        if self.arranged:
            self.show(rows_for([key for key in self.keys if key in entries]))
        elif self._by_group:
            self.show(rows_for([key for key in entries if self.row_key(key) == key]))
        else:
            self.show(rows_for(list(entries)))

    def _append(self, keys: list[int]) -> None:
        if not self.arranged and (keys := [key for key in keys if self.row_key(key) == key]):
            first = len(self.keys)
            self.beginInsertRows(_ROOT, first, first + len(keys) - 1)
            self.keys += keys
            self.row_of.update((key, row) for row, key in enumerate(keys, first))
            self.endInsertRows()

    def rows_of(self, keys: Sequence[int]) -> list[int]:
        """The rows that stand for those of `keys` that are listed, from the top."""
        own = set(map(self.row_key, keys)) if self._by_group else keys
        return sorted([row for row in map(self.row_of.get, own) if row is not None])


def rows_for(keys: Sequence[int]) -> dict[int, int]:
    return dict(zip(keys, range(len(keys)), strict=True))


class EntryTable(QTableView):
    """With `by_group`, a curve and the spectra taken with it share one row."""

    def __init__(
        self, workbench: Workbench, columns: Sequence[Column], *, by_group: bool = False
    ) -> None:
        super().__init__()
        self._workbench, self._by_group = workbench, by_group
        self._model = _Model(workbench, columns, by_group)
        self._model.setParent(self)
        self._syncing = self._behind = False
        self.setModel(self._model)
        self.setAccessibleName(tr("Measurements"))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        # With the table's selection, each repaint would ask every row if its column is selected.
        header.setSelectionModel(QItemSelectionModel(self._model, self))
        for place, column in enumerate(columns):
            if column.width:
                header.resizeSection(
                    place, self.fontMetrics().horizontalAdvance("0" * column.width)
                )
            else:
                header.setSectionResizeMode(place, QHeaderView.ResizeMode.Stretch)
        self.selectionModel().selectionChanged.connect(self._announce)
        workbench.selection_changed.connect(self._follow)
        workbench.updated.connect(self._update)
        workbench.reanalysis.marked.connect(self._repaint)
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._behind:
            self._follow()

    def _repaint(self) -> None:
        self.viewport().update()

    def _update(self, keys: list[int]) -> None:
        """Only rows in sight are painted again. Qt asks for the others as they come into it."""
        model, top = self._model, max(self.rowAt(0), 0)
        room = self.viewport().height() // self.verticalHeader().defaultSectionSize() + 1
        if rows := [row for row in model.rows_of(keys) if top <= row <= top + room]:
            last = model.index(rows[-1], model.columnCount() - 1)
            model.dataChanged.emit(model.index(rows[0], 0), last)

    def _announce(self) -> None:
        if self._syncing:
            return
        self._paint(set())
        keys = self._model.keys
        selection = self.selectionModel().selection()
        spans = [selection.at(place) for place in range(selection.count())]
        chosen = sorted({key for span in spans for key in keys[span.top() : span.bottom() + 1]})
        current = keys[self.currentIndex().row()] if self.currentIndex().isValid() else None
        self._syncing = True
        try:
            self._workbench.select(
                self._workbench.with_groups(chosen) if self._by_group else chosen,
                shown=current if current in chosen else None,
            )
        finally:
            self._syncing = False

    def _follow(self) -> None:
        if self._syncing:
            return
        model, workbench = self._model, self._workbench
        self._behind = len(workbench.selected) > _MANY and not self.isVisible()
        if self._behind:
            return
        rows = np.array(model.rows_of(workbench.selected), int)
        first, last = rows[np.diff(rows, prepend=-2) > 1], rows[np.diff(rows, append=-1) != 1]
        scattered = len(first) > _MOST_RANGES
        self._paint(set(workbench.selected) if scattered else set())
        selection = QItemSelection()
        for top, bottom in () if scattered else zip(first.tolist(), last.tolist(), strict=True):
            selection.select(model.index(top, 0), model.index(bottom, model.columnCount() - 1))
        flag = QItemSelectionModel.SelectionFlag
        self._syncing = True
        for row in model.rows_of([workbench.shown.key] if workbench.shown.key else []):
            self.selectionModel().setCurrentIndex(model.index(row, 0), flag.NoUpdate)
            if scattered:
                selection.select(model.index(row, 0), model.index(row, model.columnCount() - 1))
        self.selectionModel().select(selection, flag.ClearAndSelect)
        self._syncing = False

    def _paint(self, keys: set[int]) -> None:
        """Show rows as selected without telling Qt."""
        if keys or self._model.painted:
            self._model.painted = keys
            self.viewport().update()
