"""The Review workspace: the session's table above, and views of what is chosen in it below."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QTabWidget, QWidget

from pvdiag_app._quantities import counted
from pvdiag_app.ui.files.exports import fill_export_menu
from pvdiag_app.ui.kit.deferred import Deferred
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import holding, label, row, split
from pvdiag_app.ui.panels.baseline_actions import BaselineActions
from pvdiag_app.ui.panels.circumstances_dialog import edit_circumstances
from pvdiag_app.ui.panels.overrule_dialog import overrule_selection
from pvdiag_app.ui.review._filter_bar import FilterBar
from pvdiag_app.ui.review._table import ReviewTable
from pvdiag_app.ui.review.curve.page import CurvePage
from pvdiag_app.ui.review.selection.history import HistoryView
from pvdiag_app.ui.review.selection.overlay import OverlayView
from pvdiag_app.ui.review.selection.reanalysis import ReanalysisView
from pvdiag_app.ui.review.selection.strings import StringsView
from pvdiag_app.ui.review.spectrum.page import SpectrumPage
from pvdiag_app.ui.state.workbench import Workbench


class _LazyTabs(QTabWidget):
    """Each page is built when it is first wanted."""

    def __init__(self, name: str, makers: dict[str, Callable[[], QWidget]]) -> None:
        super().__init__()
        self._pages = {title: Deferred(tr("Loading…"), make) for title, make in makers.items()}
        self.setAccessibleName(name)
        self.setDocumentMode(True)
        for title, page in self._pages.items():
            self.addTab(page, title)
        self.page(next(iter(makers)))

    def page(self, title: str) -> QWidget:
        """Go to a page."""
        self.setCurrentWidget(self._pages[title])
        return self._pages[title].content()


class ReviewWorkspace(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self.table, self.filters = ReviewTable(workbench), FilterBar(workbench)
        self.filters.changed.connect(self.table.set_filter)
        self._nothing = label(
            tr("Open a file, or measure, and choose a row to look into it."), "hint"
        )
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedWidget()
        self._curve = Deferred(tr("Loading the plots…"), lambda: CurvePage(workbench))
        self._spectrum = Deferred(tr("Loading the plots…"), lambda: SpectrumPage(workbench))
        for page in (self._nothing, self._curve, self._spectrum):
            self._pages.addWidget(page)
        self.views = _LazyTabs(
            tr("Views of the selection"),
            {
                tr("Details"): lambda: self._pages,
                tr("Overlay"): lambda: OverlayView(workbench, self.table),
                tr("Strings"): lambda: StringsView(workbench, self.table),
                tr("History"): lambda: HistoryView(workbench, self.table),
                tr("Reanalyse"): lambda: ReanalysisView(workbench, self.table),
            },
        )
        self.menu, self.count = QMenu(self), label(role="hint")
        self._baseline = BaselineActions(workbench, self)
        self._fill_menu()
        self._actions = QPushButton(tr("Actions"))
        self._actions.setMenu(self.menu)
        self.changes = QPushButton(flat=True)
        self.changes.clicked.connect(partial(self._go_to, tr("Reanalyse")))
        self.views.setCornerWidget(holding(row(self.changes, self.count, self._actions)))
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._pop_up)
        self.table.doubleClicked.connect(partial(self._go_to, tr("Details")))

        panes = split(Qt.Orientation.Vertical, (self.table, 150), (self.views, 465))
        panes.setCollapsible(1, True)
        self.tabs = _LazyTabs(
            tr("Review"), {tr("Measurements"): lambda: panes, tr("Campaign"): self._campaign}
        )
        self.tabs.setCornerWidget(self.filters)
        self.tabs.currentChanged.connect(lambda index: self.filters.setVisible(index == 0))
        layout = row(self.tabs)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self._find)
        self.filters.text.returnPressed.connect(self.table.setFocus)
        workbench.shown_changed.connect(self._show_page)
        workbench.selection_changed.connect(self._show_count)
        self.table.arranged.connect(self._show_count)
        self._show_page()
        self._show_count()

    @property
    def curve_page(self) -> CurvePage:
        return self._curve.content()

    def _campaign(self) -> QWidget:
        from pvdiag_app.ui.review.campaign.page import CampaignPage

        return CampaignPage(self._workbench)

    def _fill_menu(self) -> None:
        """Keys after a tab are only shown. The window's menus own them."""
        workbench, menu = self._workbench, self.menu
        menu.addAction(tr("O&verlay"), partial(self._go_to, tr("Overlay")))
        menu.addAction(tr("Histogram and outliers by s&tring"), partial(self._go_to, tr("Strings")))
        menu.addAction(tr("&History of this module"), partial(self._go_to, tr("History")))
        menu.addSeparator()
        menu.addAction(
            tr("&Correct module, conditions or position…\tCtrl+M"),
            lambda: edit_circumstances(workbench, self),
        )
        menu.addAction(tr("&Overrule the verdict…"), lambda: overrule_selection(workbench, self))
        menu.addAction(tr("Mark as &baseline\tCtrl+B"), self._baseline.mark)
        menu.addAction(tr("&Unmark as baseline\tCtrl+Shift+B"), self._baseline.unmark)
        menu.addAction(tr("&Reanalyse with other settings"), partial(self._go_to, tr("Reanalyse")))
        menu.addSeparator()
        menu.addAction(tr("Select &all listed\tCtrl+A"), self.table.selectAll)
        order, export = QMenu(tr("&Sort by"), menu), QMenu(tr("&Export"), menu)
        self.table.fill_sort_menu(order)
        fill_export_menu(export, workbench, self)
        menu.addMenu(order)
        menu.addMenu(export)
        menu.addAction(tr("&Delete\tDel"), lambda: workbench.delete(workbench.selected))

    def _pop_up(self, point: QPoint) -> None:
        if self._workbench.selected:
            self.menu.popup(self.table.viewport().mapToGlobal(point))

    def _go_to(self, title: str, *_: object) -> None:
        self.views.page(title)

    def _find(self) -> None:
        self.tabs.page(tr("Measurements"))
        self.filters.text.setFocus()
        self.filters.text.selectAll()

    def _show_page(self) -> None:
        entry = self._workbench.entries.get(self._workbench.shown.key or 0)
        if entry is None:
            self._pages.setCurrentWidget(self._nothing)
        else:
            self._pages.setCurrentWidget(self._curve if entry.kind == "iv" else self._spectrum)

    def _show_count(self) -> None:
        workbench, listed = self._workbench, len(self.table.keys)
        share = (
            tr("{listed:,} of ").format(listed=listed) if listed != len(workbench.entries) else ""
        )
        total = counted(len(workbench.entries), "measurement")
        hidden = (
            tr(" ({count:,} not listed)").format(count=count)
            if (count := self.table.hidden_selected)
            else ""
        )
        self.count.setText(
            tr("{share}{total}, {count:,} selected{hidden}").format(
                share=share, total=total, count=len(workbench.selected), hidden=hidden
            )
        )
        self._actions.setEnabled(bool(workbench.selected))
        changed = sum(key in workbench.entries for key in workbench.earlier)
        self.changes.setText(tr("{count} changed").format(count=counted(changed, "verdict")))
        self.changes.setVisible(changed > 0)
