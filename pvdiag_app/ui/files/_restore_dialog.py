"""Bringing back deleted measurements, also those of an earlier day."""

from functools import partial

from PySide6.QtCore import QStringListModel
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListView, QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.session import Entry
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, label, open_dialog
from pvdiag_app.ui.state.shown import title_of
from pvdiag_app.ui.state.workbench import Workbench


class RestoreDialog(QDialog):
    def __init__(self, workbench: Workbench, lines: dict[int, str], parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench, self._keys = workbench, list(lines)
        self.setWindowTitle(tr("Restore deleted measurements"))
        self.list = QListView()
        self.list.setAccessibleName(tr("Deleted measurements"))
        self.list.setUniformItemSizes(True)
        self.list.setLayoutMode(QListView.LayoutMode.Batched)
        self.list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.list.setModel(QStringListModel(list(lines.values()), self))
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.restore_button = buttons.addButton(
            tr("&Restore"), QDialogButtonBox.ButtonRole.AcceptRole
        )
        buttons.accepted.connect(self._restore)
        buttons.rejected.connect(self.reject)
        hint = tr("{count} deleted. Ctrl+A selects all.").format(
            count=counted(len(lines), "measurement")
        )
        self.setLayout(column(label(hint, "hint"), self.list, buttons, margin=12))
        self.resize(720, 420)

    def _restore(self) -> None:
        selection, workbench = self.list.selectionModel().selection(), self._workbench
        spans = [selection.at(place) for place in range(selection.count())]
        keys = sorted(key for span in spans for key in self._keys[span.top() : span.bottom() + 1])
        if keys:
            text = tr("restore {count}").format(count=counted(len(keys), "measurement"))
            workbench.undoable(
                text, partial(workbench.restore, keys), partial(workbench.hide, keys)
            )
        self.accept()


def choose_to_restore(workbench: Workbench, window: QWidget) -> None:
    session = workbench.session

    def work(_: Job) -> dict[int, str]:
        return {entry.key: _line(entry) for entry in session.entries(session.deleted_keys())}

    def show(lines: dict[int, str]) -> None:
        if not lines:
            workbench.tell(tr("Nothing has been deleted from this session."))
        elif session is workbench.session:
            open_dialog(RestoreDialog(workbench, lines, window))

    workbench.storage.submit("", work, done=show)


def _line(entry: Entry) -> str:
    kind = tr("curve") if entry.kind == "iv" else tr("spectrum")
    time = f"{entry.time:%Y-%m-%d %H:%M}" if entry.time else ""
    return " · ".join(filter(None, [title_of(entry), kind, time, entry.headline]))
