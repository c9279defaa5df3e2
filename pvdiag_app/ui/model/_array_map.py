"""An array's modules at a glance: a row a string."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.ui.plots.plot import translucent

_ROW_HEIGHT = 16
_MOST_HEIGHT = 80


class ArrayMap(QWidget):
    """Hatches the modules with a fault, and marks those with a hot spot."""

    chosen = Signal(int)

    def __init__(self, state: SceneState) -> None:
        super().__init__()
        self._state = state
        self._shown = 1
        self.setAccessibleName(tr("Modules of the array"))
        self.setToolTip(tr("A row is a string. Click a module to see its cells."))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        state.changed.connect(self._follow_scene)
        state.solved.connect(self.update)
        self._follow_scene()

    def show_module(self, module: int) -> None:
        self._shown = module
        self.update()

    def box_of(self, module: int) -> QRectF:
        scene = self._state.scene
        string, place = divmod(module - 1, scene.modules_in_series)
        width = self.width() / scene.modules_in_series
        height = self.height() / scene.strings_in_parallel
        x, y = min(1.0, width / 8), min(1.0, height / 8)
        return QRectF(place * width, string * height, width, height).adjusted(x, y, -x, -y)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        scene, point = self._state.scene, event.position()
        place = int(point.x() / self.width() * scene.modules_in_series)
        string = int(point.y() / self.height() * scene.strings_in_parallel)
        self.chosen.emit(string * scene.modules_in_series + place + 1)

    def paintEvent(self, event: object) -> None:
        scene, simulation = self._state.scene, self._state.simulation
        modules = range(1, scene.module_count + 1)
        faulty = {fault.module for fault in scene.bypass_faults}
        for change in scene.changes:
            faulty.update(modules if change.modules is None else change.modules)
        hot: set[int] = set()
        if simulation and simulation.scene.module_count == scene.module_count:
            worst = simulation.point.cell_dissipation.max(axis=1)
            hot.update(((worst > simulation.hot_limit).nonzero()[0] + 1).tolist())
        hatching = QBrush(QColor(theme.INK), Qt.BrushStyle.BDiagPattern)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.PAPER))
            for module in modules:
                box = self.box_of(module)
                if module in hot:
                    painter.fillRect(box, QColor(theme.BAD))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "▲")
                    continue
                painter.fillRect(box, translucent(theme.MEASURED, 55))
                if module in faulty:
                    painter.fillRect(box, hatching)
            painter.setPen(QPen(QColor(theme.ACCENT), 2))
            painter.drawRect(self.box_of(min(self._shown, scene.module_count)))

    def _follow_scene(self) -> None:
        self.setFixedHeight(min(_ROW_HEIGHT * self._state.scene.strings_in_parallel, _MOST_HEIGHT))
        self.update()
