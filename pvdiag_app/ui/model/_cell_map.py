"""One module's cells and diodes: shows their faults and heat, and takes the brush."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from analysis.twin import OperatingPoint, Scene
from pvdiag_app._quantities import quantity
from pvdiag_app.present.model import fault_words
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.model._brushes import REPAIR_BRUSH, BrushPanel
from pvdiag_app.ui.model._cell_drawing import CellLook, draw_cell, draw_diode
from pvdiag_app.ui.model._cell_layout import lay_out
from pvdiag_app.ui.model._state import SceneState
from pvdiag_app.workflows.modelling.scene_paint import (
    SOUND_CELL,
    bypass_states,
    cell_faults,
    set_bypass,
    substring_of,
)

_Key = Qt.Key
_ARROWS: dict[int, tuple[int, int]] = {
    _Key.Key_Up: (-1, 0),
    _Key.Key_Down: (1, 0),
    _Key.Key_Left: (0, -1),
    _Key.Key_Right: (0, 1),
}
_PAINT_KEYS = (_Key.Key_Space, _Key.Key_Return, _Key.Key_Enter)
_REPAIR_KEYS = (_Key.Key_Delete, _Key.Key_Backspace)
_NEXT_STATE: dict[str | None, Any] = {None: "open", "open": "short", "short": None}
_BRUSH_STATES: dict[str, Any] = {tr("Open diode"): "open", tr("Shorted diode"): "short"}
_TRAIL_STEP = 4.0
_HELP = tr("Drag to paint; the right button repairs. Keys: arrows, Space, Delete.")


class CellMap(QWidget):
    """`module` is the one shown, and `described` says what the mouse or the keys point at."""

    described = Signal(str)

    def __init__(self, state: SceneState, brushes: BrushPanel) -> None:
        super().__init__()
        self.module = 1
        self.cursor_cell = 1
        self._state, self._brushes = state, brushes
        self._mouse: QPointF | None = None
        self._stroke: set[int] | None = None
        self._by_keys = False
        self.places = lay_out(state.scene, QRectF(self.rect()))
        self._cell_looks: dict[int, CellLook] = {}
        self._diode_looks: dict[int, tuple[str | None, float]] = {}
        self.setAccessibleName(tr("Cells of the module"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 240)
        state.changed.connect(self._follow_scene)
        state.solved.connect(self._redraw)
        self._follow_scene()

    def show_module(self, module: int) -> None:
        self.module = module
        self._follow_scene()

    def paintEvent(self, event: QPaintEvent) -> None:
        places, stale = self.places, event.region()
        between = self._state.scene.parallel_strings == 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPointSizeF(0.85 * font.pointSizeF())
            painter.setFont(font)
            painter.fillRect(places.frame, QColor(theme.PAPER))
            painter.setPen(QPen(QColor(theme.RULE), 2))
            painter.drawRoundedRect(places.frame, 3, 3)
            for cell, box in places.cells.items():
                if stale.intersects(box.toAlignedRect()):
                    draw_cell(painter, box, cell, self._cell_looks[cell])
            for diode, box in places.diodes.items():
                draw_diode(painter, box, *self._diode_looks[diode], between=between)

    def resizeEvent(self, event: object) -> None:
        self._follow_scene()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._mouse, self._by_keys = event.position(), False
        repair = event.button() == Qt.MouseButton.RightButton
        if diode := self.places.diode_at(self._mouse):
            self._touch_diode(diode, repair=repair)
        else:
            self._stroke = set()
            self._drag(event.position(), repair=repair)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._stroke is not None and event.buttons():
            self._drag(event.position(), repair=bool(event.buttons() & Qt.MouseButton.RightButton))
        self._mouse, self._by_keys = event.position(), False
        self._redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._stroke = None

    def leaveEvent(self, event: object) -> None:
        self._mouse = None
        self._redraw()

    def focusInEvent(self, event: Any) -> None:
        self._by_keys = event.reason() in (
            Qt.FocusReason.TabFocusReason,
            Qt.FocusReason.BacktabFocusReason,
        )
        self._redraw()

    def focusOutEvent(self, event: object) -> None:
        self._by_keys = False
        self._redraw()

    def event(self, event: QEvent) -> bool:
        # Otherwise the window's Delete would remove a measurement.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.key() in _REPAIR_KEYS:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, cells = event.key(), [self.cursor_cell]
        self._by_keys = self._by_keys or key in (*_ARROWS, *_PAINT_KEYS, *_REPAIR_KEYS)
        if key in _ARROWS:
            self.cursor_cell = self.places.neighbour(self.cursor_cell, *_ARROWS[key])
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self._stroke = self._stroke or set()
                self._paint([*cells, self.cursor_cell], repair=False)
            else:
                self._stroke = None
        elif key in _PAINT_KEYS + _REPAIR_KEYS:
            self._stroke = set()
            self._paint(cells, repair=key in _REPAIR_KEYS)
            self._stroke = None
        else:
            super().keyPressEvent(event)
            return
        self._redraw()

    def _drag(self, to: QPointF, *, repair: bool) -> None:
        """A quick hand skips cells between two events, so follow the line that joins them."""
        start = self._mouse or to
        steps = int((to - start).manhattanLength() / _TRAIL_STEP) + 1
        trail = (start + (to - start) * (step / steps) for step in range(steps + 1))
        if cells := [cell for point in trail if (cell := self.places.cell_at(point))]:
            self.cursor_cell = cells[-1]
            self._paint(cells, repair=repair)

    def _paint(self, touched: Sequence[int], *, repair: bool) -> None:
        stroke, brushes, module = self._stroke, self._brushes, self.module
        if stroke is None:
            return
        scene = self._state.scene
        cells = sorted({own for cell in set(touched) for own in brushes.reached(scene, cell)})
        fresh = [cell for cell in cells if cell not in stroke]
        stroke.update(fresh)
        # The keys cannot reach a diode, so with them repairing a sound cell repairs its diode.
        sound = len(touched) == 1 and self._faults[touched[0]] == SOUND_CELL
        with_diodes = len(cells) > len(set(touched)) or (self._by_keys and sound)

        def painted(scene: Scene) -> Scene:
            if not repair and brushes.brush is not REPAIR_BRUSH:
                return brushes.brush.apply(scene, module, fresh, brushes.strength())
            repaired = REPAIR_BRUSH.apply(scene, module, fresh, 0.0)
            if with_diodes:
                for diode in {substring_of(scene, cell) for cell in fresh}:
                    repaired = set_bypass(repaired, module, diode, None)
            return repaired

        if fresh:
            self._state.edit(painted, gesture=stroke)

    def _touch_diode(self, diode: int, *, repair: bool) -> None:
        brush = self._brushes.brush
        state = _BRUSH_STATES.get(brush.name, _NEXT_STATE[self._diodes.get(diode)])
        state = None if repair or brush is REPAIR_BRUSH else state
        self._state.edit(partial(set_bypass, module=self.module, diode=diode, state=state))

    def _follow_scene(self) -> None:
        scene = self._state.scene
        self.module = min(self.module, scene.module_count)
        self.cursor_cell = min(self.cursor_cell, scene.cell_count)
        places = lay_out(scene, QRectF(self.rect()))
        if places != self.places:
            self.places = places
            self.update()
        self._faults = cell_faults(scene, self.module)
        self._diodes = bypass_states(scene, self.module)
        self._redraw()

    def _redraw(self) -> None:
        text = self._describe()
        if self._by_keys:
            self.setAccessibleDescription(text)
        self.described.emit(text)
        point, simulation, places = self._point(), self._state.simulation, self.places
        limit = max(simulation.hot_limit, 1e-12) if simulation else 1.0
        cell_watts, diode_watts = [0.0] * len(places.cells), [0.0] * len(places.diodes)
        if point:
            cell_watts = point.cell_dissipation[self.module - 1].tolist()
            diode_watts = point.bypass_dissipation[self.module - 1].tolist()
        pointed = self._pointed_cell()
        reached = set(self._brushes.reached(self._state.scene, pointed) if pointed else ())
        cells = {
            cell: CellLook(self._faults[cell], watts, watts / limit, cell in reached)
            for cell, watts in enumerate(cell_watts, 1)
        }
        diodes = {
            diode: (self._diodes.get(diode), round(watts, 1))
            for diode, watts in enumerate(diode_watts, 1)
        }
        self._update_changed(places.cells, self._cell_looks, cells)
        self._update_changed(places.diodes, self._diode_looks, diodes)
        self._cell_looks, self._diode_looks = cells, diodes

    def _update_changed(
        self, boxes: Mapping[int, QRectF], old: Mapping[int, object], new: Mapping[int, object]
    ) -> None:
        """Drawing every cell at every move of the mouse would cost more than solving them."""
        for number, look in new.items():
            if old.get(number) != look:
                self.update(boxes[number].toAlignedRect())

    def _point(self) -> OperatingPoint | None:
        """The newest solution, unless it is of a scene with other parts."""
        scene, simulation = self._state.scene, self._state.simulation
        if simulation is None or simulation.scene.bypass_diodes != scene.bypass_diodes:
            return None
        same = simulation.point.cell_voltage.shape == (scene.module_count, scene.cell_count)
        return simulation.point if same else None

    def _pointed_cell(self) -> int | None:
        if self._by_keys:
            return self.cursor_cell
        return self.places.cell_at(self._mouse) if self._mouse else None

    def _describe(self) -> str:
        point = self._point()
        if cell := self._pointed_cell():
            text = tr("Cell {cell}: {faults}.").format(
                cell=cell, faults=", ".join(fault_words(self._faults[cell])) or tr("sound")
            )
            if point is None:
                return text
            where = self.module - 1, cell - 1
            volts, amperes = float(point.cell_voltage[where]), float(point.cell_current[where])
            watts = quantity(abs(volts * amperes), "W", digits=3)
            verb = tr("takes") if volts * amperes < 0 else tr("gives")
            return tr("{text} At {volts:z.2f} V and {amperes:z.2f} A it {verb} {watts}.").format(
                text=text, volts=volts, amperes=amperes, verb=verb, watts=watts
            )
        if self._mouse and (diode := self.places.diode_at(self._mouse)):
            state = self._diodes.get(diode, "sound")
            amperes = float(point.bypass_current[self.module - 1, diode - 1]) if point else 0.0
            return tr(
                "Bypass diode {diode}: {state}, {amperes:z.2f} A. Click to change it."
            ).format(diode=diode, state=state, amperes=amperes)
        return _HELP
