"""What merges have set aside, and letting it stand instead."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget
from shiboken6 import isValid

from pvdiag_app.present.merging import (
    SET_ASIDE_TITLES,
    recovered_text,
    set_aside_row,
    set_aside_values,
)
from pvdiag_app.results.review_values import SetAsideValues
from pvdiag_app.session import Session, SetAside
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import (
    STRETCH,
    button,
    column,
    label,
    open_dialog,
    plain_tooltip,
    row,
)
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.keeping.set_aside import all_set_aside, recover
from pvdiag_app.workflows.survey import reunite_evidence

_Listing = list[tuple[SetAside, SetAsideValues]]
_VALUE_COLUMNS = (2, 4)


class SetAsideDialog(QDialog):
    def __init__(self, workbench: Workbench, listing: _Listing, parent: QWidget) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self.setWindowTitle(tr("Set aside by merges"))
        self.list = QTreeWidget()
        self.list.setAccessibleName(tr("Values set aside"))
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderLabels(SET_ASIDE_TITLES)
        self.list.setStyleSheet("QTreeView::item { padding: 6px; }")
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for place in _VALUE_COLUMNS:
            header.setSectionResizeMode(place, QHeaderView.ResizeMode.Stretch)
        self.recover_button = button(tr("&Use the one set aside"), self._recover)
        self.recover_button.setAutoDefault(False)
        hint = tr(
            "Two copies changed the same thing. The later change stands, but of two undated ones "
            "it may be either. Using the other swaps the two, so neither is lost."
        )
        buttons = row(self.recover_button, STRETCH, button(tr("Close"), self.accept))
        self.setLayout(column(label(hint, "hint", wrap=True), self.list, buttons, margin=12))
        self.resize(1060, 420)
        self._show(listing)
        workbench.listed.connect(self._reload)

    def _reload(self) -> None:
        session = self._workbench.session
        self.recover_button.setEnabled(False)
        self._workbench.storage.submit("", lambda _: _listing(session), done=self._show_if_open)

    def _show_if_open(self, listing: _Listing) -> None:
        if isValid(self):
            self._show(listing)

    def _show(self, listing: _Listing) -> None:
        place, self._listing = max(self.list.currentIndex().row(), 0), listing
        self.list.clear()
        for _, values in listing:
            cells = set_aside_row(values)
            item = QTreeWidgetItem(self.list, [" ".join(cell.split()) for cell in cells])
            for own in _VALUE_COLUMNS:
                item.setToolTip(own, plain_tooltip(cells[own]))
        self.list.setCurrentIndex(self.list.model().index(min(place, len(listing) - 1), 0))
        self.recover_button.setEnabled(bool(listing))

    def _recover(self) -> None:
        item, values = self._listing[self.list.currentIndex().row()]
        workbench, back = self._workbench, replace(item, kept=item.other, other=item.kept)

        def swap(item: SetAside, session: Session) -> None:
            recover(session, item)
            reunite_evidence(session)

        self.recover_button.setEnabled(False)
        workbench.undoable(
            tr("use a value that was set aside"),
            lambda: workbench.write(partial(swap, item), then=workbench.refresh),
            lambda: workbench.write(partial(swap, back), then=workbench.refresh),
        )
        workbench.tell(recovered_text(values))


def show_set_aside(workbench: Workbench, window: QWidget) -> None:
    session = workbench.session

    def show(listing: _Listing) -> None:
        if not listing:
            workbench.tell(tr("No merge has set anything aside in this session."))
        elif session is workbench.session:
            open_dialog(SetAsideDialog(workbench, listing, window))

    workbench.storage.submit("", lambda _: _listing(session), done=show)


def _listing(session: Session) -> _Listing:
    items = all_set_aside(session)
    return list(zip(items, set_aside_values(session, items), strict=True))
