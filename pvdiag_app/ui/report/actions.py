"""The menu entries that write the report."""

from pathlib import Path

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from pvdiag_app._problems import explain
from pvdiag_app.ui.files.exports import WRITING
from pvdiag_app.ui.kit.banner import Banner
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import open_dialog
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import Cover, load_cover


class ReportActions(QObject):
    """The report's own modules are imported when first wanted, which keeps the start quick."""

    def __init__(self, workbench: Workbench, window: QWidget) -> None:
        super().__init__(window)
        self._workbench, self._window = workbench, window

    def fill_menu(self, menu: QMenu) -> None:
        menu.addAction(tr("&Write the report"), "Ctrl+P", self.write_report).setAutoRepeat(False)
        menu.addAction(tr("Write the report as…"), "Ctrl+Shift+P", self.choose_and_write)

    def write_report(self) -> None:
        """Write a PDF beside the session, under a name that no file has."""
        if self._ready():
            self._write(None, None, complete=False)

    def choose_and_write(self) -> None:
        from pvdiag_app.report import unused_report_path
        from pvdiag_app.ui.report._dialog import ReportDialog

        if not self._ready():
            return
        session = self._workbench.session

        def ask(found: tuple[Cover, Path]) -> None:
            def chosen(cover: Cover, path: Path, complete: bool) -> None:
                if cover != found[0] and not session.read_only:
                    site = self._workbench.findChild(Site)
                    assert site is not None
                    site.store_cover(cover)
                self._write(path, cover, complete=complete)

            if session is self._workbench.session:
                dialog = ReportDialog(self._workbench, *found, self._window)
                dialog.chosen.connect(chosen)
                open_dialog(dialog)

        self._workbench.storage.submit(
            "",
            lambda _: (load_cover(session), unused_report_path(session)),
            done=ask,
            topic=self,
        )

    def _ready(self) -> bool:
        workbench = self._workbench
        if any(j.title == WRITING and not j.cancelled.is_set() for j in workbench.analysis.jobs):
            workbench.tell(tr("The report is being written. Wait for it, or cancel it."))
            return False
        # A note that is still being typed belongs in the report.
        workbench.about_to_close.emit()
        workbench.storage.wait()
        if not workbench.entries:
            workbench.tell(tr("There is nothing to report. Measure a module or open a file first."))
        return bool(workbench.entries)

    def _write(self, path: Path | None, cover: Cover | None, *, complete: bool) -> None:
        workbench, session = self._workbench, self._workbench.session
        workbench.catch_up(older_too=True)

        def work(job: Job) -> tuple[Path, list[str]]:
            from pvdiag_app import report as reports
            from pvdiag_app.ui.report.pdf import write_pdf

            target = path or reports.unused_report_path(session)
            reports.check_target(target)
            report = reports.gather_report(
                session, cover=cover, complete=complete, progress=job.progress
            )
            if target.suffix.lower() == ".pdf":
                return target, write_pdf(report, target, progress=job.progress, on_gui=job.on_gui)
            reports.write_html(report, target)
            return target, []

        # It waits its turn behind the fits whose results it needs.
        workbench.analysis.submit(WRITING, work, done=self._offer, failed=self._offer_another_place)

    def _offer(self, outcome: tuple[Path, list[str]]) -> None:
        path, warnings = outcome
        message = " ".join([tr("The report is in {path}.").format(path=path), *warnings])
        self._banner.suggest(message, tr("Open the report"), lambda: self._open(path))

    def _offer_another_place(self, error: Exception) -> None:
        self._banner.suggest(
            explain(error), tr("Write elsewhere…"), self.choose_and_write, severe=True
        )

    def _open(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self._workbench.complain(
                tr("No program opens {path}. Install a viewer for such files.").format(path=path)
            )

    @property
    def _banner(self) -> Banner:
        banner = self._window.findChild(Banner)
        assert banner is not None
        return banner
