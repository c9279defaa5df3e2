"""The Model workspace: a tab for each tool, built when it is first wanted."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol, cast

from PySide6.QtWidgets import QTabWidget, QWidget

from analysis.errors import PvdiagError
from pvdiag_app._toml import load_toml
from pvdiag_app.ui.instruments.bar import InstrumentBar
from pvdiag_app.ui.instruments.instruments import Instruments
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, holding
from pvdiag_app.ui.state.workbench import Workbench

_BIFACIAL_KEYS = {"site", "weather", "mountings"}


class _ScenePage(Protocol):
    def open(self, path: Path) -> None: ...


def _simulator(workbench: Workbench, instruments: Instruments, bar: InstrumentBar) -> QWidget:
    from pvdiag_app.ui.model._simulator import Simulator

    return Simulator(workbench, instruments, bar)


def _bifacial(workbench: Workbench, *_: object) -> QWidget:
    from pvdiag_app.ui.model.bifacial.page import BifacialPage

    return BifacialPage(workbench)


def _converters(workbench: Workbench, *_: object) -> QWidget:
    from pvdiag_app.ui.model.converters.page import ConvertersPage

    return ConvertersPage(workbench)


_PAGES: dict[str, Callable[[Workbench, Instruments, InstrumentBar], QWidget]] = {
    tr("Simulator"): _simulator,
    tr("Bifacial"): _bifacial,
    tr("Converters"): _converters,
}


class ModelWorkspace(QTabWidget):
    def __init__(self, workbench: Workbench, instruments: Instruments, bar: InstrumentBar) -> None:
        super().__init__()
        self._parts = workbench, instruments, bar
        self._pages: dict[str, QWidget] = {}
        self._frames = {name: column() for name in _PAGES}
        self.setDocumentMode(True)
        for name, frame in self._frames.items():
            self.addTab(holding(frame), name)
        names = list(_PAGES)
        self.currentChanged.connect(lambda index: index < 0 or self.page(names[index]))
        self.page(names[0])

    def page(self, name: str) -> QWidget:
        """Go to a page."""
        if name not in self._pages:
            self._pages[name] = _PAGES[name](*self._parts)
            self._frames[name].addWidget(self._pages[name])
        self.setCurrentIndex(list(_PAGES).index(name))
        return self._pages[name]

    def open_scene(self, path: Path) -> None:
        """Open a scene on the page that it is for, which also explains a file that is none."""

        def page_for(_: object) -> str:
            with suppress(PvdiagError):
                if _BIFACIAL_KEYS & load_toml(path, kind="scene", example="").keys():
                    return tr("Bifacial")
            return tr("Simulator")

        def show(name: str) -> None:
            cast(_ScenePage, self.page(name)).open(path)

        self._parts[0].analysis.submit(tr("Opening"), page_for, done=show, aside=True)
