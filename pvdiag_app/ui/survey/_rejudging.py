"""Telling the operator when new neighbours have changed the verdict on an earlier module."""

from PySide6.QtCore import QObject

from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.survey import ModuleStatus, changes_text


class Rejudging(QObject):
    """It is silent on what follows from an edit, whose cause the user knows."""

    def __init__(self, workbench: Workbench, instruments: Instruments, site: Site) -> None:
        super().__init__(workbench)
        self._workbench, self._site = workbench, site
        self._before: list[ModuleStatus] = []
        self._measured = False
        instruments.started.connect(self._note_measuring)
        site.opened.connect(self._forget)
        workbench.history.indexChanged.connect(self._forget)
        workbench.reanalysis.catching_up.connect(self._remember)
        workbench.reanalysis.caught_up.connect(self._tell)

    def _note_measuring(self) -> None:
        self._measured = True

    def _forget(self, *_: object) -> None:
        self._before, self._measured = [], False

    def _remember(self) -> None:
        self._before = list(self._site.status) if self._measured else []

    def _tell(self) -> None:
        if text := changes_text(self._before, self._site.status):
            self._workbench.tell(text)
