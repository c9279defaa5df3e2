"""Every point of the curve in a list, so that the keyboard can leave one out too."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QTableView

from analysis.records import IVCurve
from pvdiag_app._quantities import quantity
from pvdiag_app.present.curve import left_out_text, reason_label
from pvdiag_app.results.curve_values import kept_points
from pvdiag_app.results.settings import point_list
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, column, label, row
from pvdiag_app.ui.review.curve._tab import NOT_ANALYSED, Tab
from pvdiag_app.ui.review.curve.settings import settings_in_force
from pvdiag_app.ui.state.shown import Item
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.curves import with_point, without_chosen_points

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_TITLES = (tr("Point"), tr("Voltage"), tr("Current"), tr("State"))


def toggle_point(workbench: Workbench, index: int) -> None:
    """Leave out a point of the shown curve, or put it back."""
    if not (item := workbench.shown.curve):
        return
    if settings_in_force(workbench).get("iv", {}).get("raw"):
        workbench.tell(
            tr("A raw fit takes every point. Turn Raw off under Filters to leave one out.")
        )
        return
    # The user's last choice may be newer than the result.
    chosen = partial(point_list, item.measurement.settings, "points")
    kept = index in chosen("included") or kept_points(item.data, item.values)[index]
    keep = index in chosen("excluded") or not kept
    workbench.edit(
        [item.key],
        lambda measurement: with_point(measurement, index, kept=keep),
        tr("put point {index} back").format(index=index + 1)
        if keep
        else tr("leave point {index} out").format(index=index + 1),
    )


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self._item: Item[IVCurve] | None = None
        self._states: dict[int, str] = {}

    def show(self, item: Item[IVCurve] | None) -> None:
        """The same curve again keeps the cursor where it is."""
        shapes = [each and (each.key, len(each.data.voltage)) for each in (item, self._item)]
        same = item is not None and shapes[0] == shapes[1]
        if not same:
            self.beginResetModel()
        self._item, self._states = item, {}
        if item:
            forced = point_list(item.measurement.settings, "points", "included")
            self._states = dict.fromkeys(forced, tr("kept by the user"))
            for reason, indices in item.values.get("left_out", {}).items() if item.values else ():
                self._states |= dict.fromkeys(indices, f"✕ {reason_label(reason)}")
        if same:
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, 3))
        else:
            self.endResetModel()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self._item.data.voltage) if self._item and not parent.isValid() else 0

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _TITLES[section] if wanted else None

    def data(self, index: _Index, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.DisplayRole or not self._item:
            return None
        point, curve = index.row(), self._item.data
        readings = quantity(curve.voltage[point], "V"), quantity(curve.current[point], "A")
        return (str(point + 1), *readings, self._states.get(point, tr("kept")))[index.column()]


class PointsTab(Tab):
    """`pointed` gives the index of the point under the cursor."""

    pointed = Signal(int)

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.table = table = QTableView()
        self._model = _Model(table)
        table.setModel(self._model)
        table.setAccessibleName(tr("Points of the curve"))
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.setTabKeyNavigation(False)
        table.setShowGrid(False)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(0)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        table.activated.connect(lambda index: toggle_point(workbench, index.row()))
        table.selectionModel().currentRowChanged.connect(lambda at, _: self.pointed.emit(at.row()))
        self.clear = button(tr("Clear my choices"), self._clear)
        hint = label(tr("Enter leaves a point out or puts it back."), "hint")
        self.setLayout(column(row(hint, STRETCH, self.clear), table, self.note, margin=6))

    def refresh(self) -> None:
        item = self.workbench.shown.curve
        self._model.show(item)
        self.clear.setEnabled(bool(item and item.measurement.settings.get("points")))
        self.note.setText(left_out_text(self.values) if self.values else NOT_ANALYSED)

    def _clear(self) -> None:
        if item := self.workbench.shown.curve:
            self.workbench.edit([item.key], without_chosen_points, tr("clear the choice of points"))
