"""The window: puts the workspaces, bars and menus around one workbench."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabBar, QTabWidget, QWidget

from analysis.errors import PvdiagError
from pvdiag_app.present.reference import older_text
from pvdiag_app.ui.files.actions import FileActions
from pvdiag_app.ui.instruments.bar import InstrumentBar
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.instruments.type_offer import offer_type
from pvdiag_app.ui.kit.banner import Banner
from pvdiag_app.ui.kit.deferred import Deferred
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.pictures import PICTURE_SUFFIXES
from pvdiag_app.ui.kit.widgets import column, holding, row
from pvdiag_app.ui.measure.workspace import MeasureWorkspace
from pvdiag_app.ui.panels.circumstances_dialog import edit_circumstances
from pvdiag_app.ui.panels.overrule_dialog import overrule_selection
from pvdiag_app.ui.report.actions import ReportActions
from pvdiag_app.ui.shell._habits import Habits
from pvdiag_app.ui.shell._status_bar import StatusBar
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.ui.survey.view import SurveyView
from pvdiag_app.workflows.measuring.measure import MeasureRequest

if TYPE_CHECKING:
    from pvdiag_app.ui.model.workspace import ModelWorkspace

# By the title of a tab. Of those that show, the last one here is the most telling.
_HELP_TOPICS = {
    tr("Measure"): "operators-guide.md",
    tr("Review"): "review.md",
    tr("Model"): "modelling.md",
    tr("Campaign"): "campaigns.md",
    tr("Bifacial"): "bifacial.md",
    tr("Converters"): "converters.md",
}


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.workbench = workbench = Workbench(self)
        self.instruments = Instruments(workbench)
        self.files = FileActions(
            workbench, self, lambda: self.instruments.measuring, self._open_scene
        )
        self.bar = InstrumentBar(workbench, self.instruments)
        self.banner = Banner()
        self.runners = self.instruments.runner, workbench.analysis, workbench.storage
        self.status = StatusBar(workbench, self.runners)
        self.report = ReportActions(workbench, self)
        self.survey = SurveyView(
            workbench,
            self.instruments,
            self.bar,
            self.files,
            self,
            prepare=self._prepare,
            write_report=self.report.write_report,
        )
        self.measure_workspace = MeasureWorkspace(
            workbench, self.instruments, self.measure, self.survey
        )
        self.habits = Habits(self, self._help_topic)
        self._closed = False

        self._review = Deferred(tr("Loading Review…"), self._make_review)
        self._model = Deferred(tr("Loading Model…"), self._make_model)
        self._workspaces: dict[str, QWidget] = {
            tr("Measure"): self.measure_workspace,
            tr("Review"): self._review,
            tr("Model"): self._model,
        }
        self._stack = QStackedWidget()
        self._tabs = QTabBar(expanding=False, drawBase=False, usesScrollButtons=False)
        self._tabs.setAccessibleName(tr("Workspaces"))
        self._tabs.setProperty("role", "workspaces")
        for name, workspace in self._workspaces.items():
            self._tabs.addTab(name)
            self._stack.addWidget(workspace)
        self._tabs.currentChanged.connect(self._stack.setCurrentIndex)
        top = row(self._tabs, self.bar)
        top.setContentsMargins(4, 0, 8, 0)
        top.setSpacing(16)
        layout = column(top, self.banner, self._stack, grow=[2])
        layout.setSpacing(2)
        self.setCentralWidget(holding(layout))
        self.setStatusBar(self.status)
        self._fill_menus()
        self.setAcceptDrops(True)
        self.habits.restore_place()

        workbench.told.connect(self.banner.show_message)
        workbench.session_changed.connect(self.banner.hide)
        workbench.save_failed.connect(self._offer_another_place)
        workbench.saved.connect(self._show_title)
        workbench.reanalysis.older_found.connect(self._offer_to_reanalyse)
        self.instruments.reported.connect(self.status.show_instrument)
        picker = self.bar.module
        picker.picked.connect(lambda: offer_type(workbench, self.banner, picker.module))
        self.survey.wanted.connect(partial(self._go_to, tr("Measure")))
        self._show_title()
        self.survey.welcome.start.setFocus()

    def workspace(self, name: str) -> QWidget:
        """Go to a workspace, and build it now if it has not been shown yet."""
        self._go_to(name)
        workspace = self._workspaces[name]
        return workspace.content() if isinstance(workspace, Deferred) else workspace

    def measure(self) -> None:
        """Measure the survey's current module, or without a survey whatever is connected."""
        # From the simulator, F5 is for the scene that was sent to the emulated instruments.
        simulating = self._stack.currentWidget() is self._model
        if self.survey.active and not (simulating and self.survey.walk.emulated):
            self.workspace(tr("Measure"))
            self.survey.walk.measure()
        else:
            self._measure_alone()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if self.survey.active and all(path.suffix.lower() in PICTURE_SUFFIXES for path in paths):
            self.survey.attach(paths)
        else:
            self.files.drop(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        self.workbench.about_to_close.emit()
        if not self.files.may_leave_session():
            event.ignore()
            return
        self._closed = True
        self.habits.remember_place()
        self.hide()
        self.instruments.stop()
        self.workbench.stop()
        self.workbench.session.close(discard=True)

    def _prepare(self) -> MeasureRequest | None:
        """The request for a measurement, or else what stands in its way is put to the user."""
        if not self.instruments.connections:
            if not self.instruments.runner.busy:
                self.bar.choose_instruments()
            return None
        try:
            request = self.bar.request()
        except PvdiagError as error:
            self.workbench.complain(str(error))
            return None
        self.banner.hide()
        self.workspace(tr("Measure"))
        return request

    def _measure_alone(self) -> None:
        if request := self._prepare():
            self.instruments.measure(request)

    def _go_to(self, name: str, *_: object) -> None:
        self._tabs.setCurrentIndex(list(self._workspaces).index(name))

    def _help_topic(self) -> str:
        shown = [tabs for tabs in self._stack.findChildren(QTabWidget) if tabs.isVisible()]
        titles = [tabs.tabText(tabs.currentIndex()) for tabs in shown]
        titles.append(self._tabs.tabText(self._tabs.currentIndex()))
        return next(page for title, page in reversed(_HELP_TOPICS.items()) if title in titles)

    def _make_review(self) -> QWidget:
        from pvdiag_app.ui.review.workspace import ReviewWorkspace

        return ReviewWorkspace(self.workbench)

    def _open_scene(self, path: Path) -> None:
        cast("ModelWorkspace", self.workspace(tr("Model"))).open_scene(path)

    def _make_model(self) -> QWidget:
        from pvdiag_app.ui.model.workspace import ModelWorkspace

        return ModelWorkspace(self.workbench, self.instruments, self.bar)

    def _fill_menus(self) -> None:
        workbench, keys = self.workbench, QKeySequence.StandardKey
        file = self.menuBar().addMenu(tr("&File"))
        self.files.fill_menu(file)
        self.report.fill_menu(file)
        QShortcut(keys.Save, self).activated.connect(self._save)
        file.addSeparator()
        file.addAction(tr("&Quit"), "Ctrl+Q", self.close)

        edit = self.menuBar().addMenu(tr("&Edit"))
        undo, redo = (
            workbench.history.createUndoAction(self, tr("&Undo")),
            workbench.history.createRedoAction(self, tr("&Redo")),
        )
        undo.setShortcuts(keys.Undo)
        redo.setShortcuts(keys.Redo)
        edit.addActions([undo, redo])
        edit.addSeparator()
        edit.addAction(
            tr("&Module and conditions…"), "Ctrl+M", lambda: edit_circumstances(workbench, self)
        )
        edit.addAction(tr("&Delete"), "Del", lambda: workbench.delete(workbench.selected))

        measure = self.menuBar().addMenu(tr("&Measure"))
        measure.addAction(tr("&Measure"), "F5", self.measure).setAutoRepeat(False)
        measure.addAction(tr("Measure &outside the survey"), "Ctrl+F5", self._measure_alone)
        measure.addAction(tr("C&ancel"), "Esc", self.status.cancel)
        measure.addSeparator()
        self.bar.fill_menu(measure)

        self.survey.fill_menu(self.menuBar().addMenu(tr("&Survey")))

        analyse = self.menuBar().addMenu(tr("&Analyse"))
        analyse.addAction(
            tr("&Reanalyse"), "Ctrl+R", lambda: workbench.reanalyze(workbench.selected)
        )
        analyse.addAction(
            tr("Reanalyse &all"), "Ctrl+Shift+R", lambda: workbench.reanalyze(workbench.entries)
        )
        analyse.addAction(tr("&Overrule the verdict…"), lambda: overrule_selection(workbench, self))
        self.measure_workspace.fill_menu(analyse)

        view = self.menuBar().addMenu(tr("&View"))
        titles = tr("&Measure"), tr("&Review"), tr("M&odel")
        for number, (name, title) in enumerate(zip(self._workspaces, titles, strict=True), 1):
            view.addAction(title, f"Ctrl+{number}", partial(self._go_to, name))
        self.habits.fill_view_menu(view)
        self.habits.fill_help_menu(self.menuBar().addMenu(tr("&Help")))

    def _save(self) -> None:
        """Every change is saved as it is made, but people press Ctrl+S all the same."""
        session = self.workbench.session
        if session.path and not (session.unsaved or session.read_only):
            self.workbench.tell(
                tr("Every change is saved at once, in {path}.").format(path=session.path)
            )
        else:
            self.files.choose_to_save()

    def _offer_to_reanalyse(self, keys: list[int]) -> None:
        workbench = self.workbench
        text = older_text(workbench.entries[key] for key in keys if key in workbench.entries)
        # What opening had to say comes first, and the status bar makes the same offer.
        if text and self.banner.isHidden():
            self.banner.suggest(text, tr("Reanalyse"), lambda: workbench.catch_up(older_too=True))

    def _offer_another_place(self, problem: str) -> None:
        self.banner.offer(problem, tr("Save elsewhere…"), self.files.choose_to_save)

    def _show_title(self) -> None:
        path = self.workbench.session.path
        self.setWindowTitle(f"{path.name} – pvdiag" if path else "pvdiag")
