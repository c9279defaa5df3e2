"""One page on a workbench, without the rest of the window, which takes long to build."""

from PySide6.QtWidgets import QWidget

from pvdiag_app.session import Session
from pvdiag_app.ui.kit.banner import Banner
from pvdiag_app.ui.kit.widgets import column
from pvdiag_app.ui.state.workbench import Workbench
from tests.pvdiag_app.ui.driving import settle


class Stage(QWidget):
    """Stands for the window in the functions of `driving`."""

    def __init__(self, qtbot):
        super().__init__()
        self.qtbot, self.workbench, self.banner = qtbot, Workbench(self), Banner()
        self.runners = self.workbench.analysis, self.workbench.storage
        self.workbench.told.connect(self.banner.show_message)
        self.setLayout(column(self.banner))

    def load(self, measurements, results=None):
        session = Session()
        session.add(measurements, results=results)
        self.workbench.adopt(session, session.entries())
        settle(self.qtbot, self)

    def put(self, make_page, height=600):
        page = make_page(self.workbench)
        self.layout().addWidget(page, 1)
        self.resize(1358, height)
        self.show()
        self.qtbot.waitExposed(self)
        settle(self.qtbot, self)
        return page
