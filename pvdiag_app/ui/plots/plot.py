"""What all plots share: units, legend, cursor readout, zoom and reset."""

import html
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QFrame, QGraphicsView, QMenu, QWidget

from analysis.records import FloatArray
from pvdiag_app._quantities import quantity
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.turns import turns
from pvdiag_app.ui.kit.widgets import column, label
from pvdiag_app.ui.plots._picture import PICTURE_KINDS, choose_to_save_picture, copy_picture
from pvdiag_app.ui.plots._recolour import recolour

Axis = tuple[str, str]
"""A quantity's name and its unit."""

DASHED = Qt.PenStyle.DashLine
LEGEND_GAP = 16

_GROWTH = 1.25
_UpdateMode = QGraphicsView.ViewportUpdateMode
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}
_PAN_KEYS = {
    Qt.Key.Key_Left: (-0.1, 0.0),
    Qt.Key.Key_Right: (0.1, 0.0),
    Qt.Key.Key_Up: (0.0, 0.1),
    Qt.Key.Key_Down: (0.0, -0.1),
}


class Plot(QWidget):
    """`item` is the pyqtgraph plot, and `clicked` gives a position in scene coordinates."""

    clicked = Signal(QPointF)

    def __init__(self, name: str, x: Axis, y: Axis, *, log_x: bool = False) -> None:
        super().__init__()
        self._coloured_for = theme.current
        self._axes, self._log_x = (x, y), log_x
        self._home: tuple[tuple[float, float], tuple[float, float]] | None = None
        self.view = pg.PlotWidget(background=theme.PAPER, enableMenu=False)
        self.item = self.view.getPlotItem()
        self.item.hideButtons()
        self.item.layout.setContentsMargins(2, 8, 10, 2)
        self.item.showGrid(x=True, y=True, alpha=0.12)
        self.item.setLogMode(x=log_x)
        self.label_axis("bottom", x)
        self.label_axis("left", y)
        self.legend = self.item.addLegend(
            offset=(8, -8), labelTextColor=theme.INK, brush=translucent(theme.PAPER, 215)
        )
        self.legend.layout.setVerticalSpacing(-6)
        self._readout = label(role="readout")
        self._readout.setParent(self.view)
        self._readout.hide()
        self._readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._reason = ""
        self._listed: dict[Any, str] = {}
        self._notice = label(role="hint", wrap=True)
        self._notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._notice.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.view.setLayout(column(self._notice, margin=60))
        self.view.scene().sigMouseMoved.connect(self._follow_cursor)
        self.view.scene().sigMouseClicked.connect(self._click)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._focus_frame = QFrame(self.view)
        self._focus_frame.setProperty("role", "focus")
        self._focus_frame.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._focus_frame.hide()
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(name)
        self.setLayout(column(self.view))
        self.setMinimumSize(200, 90)

    def label_axis(self, side: str, axis: Axis, colour: str = "") -> None:
        (name, unit), colour = axis, colour or theme.INK
        ruler = self.item.getAxis(side)
        ruler.setPen(theme.MUTED)
        ruler.setTextPen(colour)
        ruler.setStyle(maxTextLevel=1)
        ruler.enableAutoSIPrefix(
            unit not in ("", "%", "°") and not (self._log_x and side == "bottom")
        )
        ruler.setLabel(name, units=unit or None, color=colour)

    def line(self, colour: str, *, width: float = 2.0, style: Any = Qt.PenStyle.SolidLine) -> Any:
        # pyqtgraph counts the screen's own pixels, of which a dense screen has more.
        pen = pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=style)
        return self.item.plot([], [], pen=pen, antialias=True, connect="finite")

    def markers(
        self, colour: str, *, symbol: str = "o", size: int = 6, hollow: bool = False
    ) -> Any:
        # Given colours, pyqtgraph would paint the symbol anew at each change of the data. With
        # a limit to their range, it would set the data again at each change of the view.
        return self.item.plot(
            [],
            [],
            pen=None,
            symbol=symbol,
            symbolSize=size,
            symbolPen=pg.mkPen(colour, width=self.devicePixelRatioF()),
            symbolBrush=pg.mkBrush(None if hollow else colour),
            dynamicRangeLimit=None,
        )

    def set_legend(self, *series: tuple[Any, str]) -> None:
        """List those of `series` that have points."""
        self._listed = dict(series)
        if not self._painting_apart:
            self._fill_legend()

    def _fill_legend(self) -> None:
        wanted = [
            (item, html.escape(name)) for item, name in self._listed.items() if _has_points(item)
        ]
        if [(sample.item, text.text) for sample, text in self.legend.items] != wanted:
            # pyqtgraph would lay the whole legend out again for each entry.
            self.legend.size = self.legend.geometry()
            self.legend.clear()
            for item, name in wanted:
                self.legend.addItem(item, name)
            self.legend.size = None
            # Or a sample would stand as near to the name before it as to its own.
            for place in range(1, self.legend.layout.columnCount() - 1, 2):
                self.legend.layout.setColumnSpacing(place, LEGEND_GAP)
            self.legend.updateSize()
        self.legend.setVisible(bool(wanted))

    def paint_apart(self) -> None:
        """Call it on drawing anew. In a turn, that takes long enough without the painting."""
        if turns().taking and self.isVisible():
            self.view.setViewportUpdateMode(_UpdateMode.NoViewportUpdate)
            turns().soon(self, self._prepare)

    def set_notice(self, text: str) -> None:
        """Say, in the middle of the plot, why it is empty."""
        self._reason = text
        if not self._painting_apart:
            self._notice.setText(text)

    def set_home(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Show this range, and return to it on reset."""
        self._home = (x, y)
        self.reset_view()

    def reset_view(self) -> None:
        if self._home:
            self.item.setRange(xRange=self._home[0], yRange=self._home[1], padding=0.04)
        else:
            self.item.enableAutoRange()

    def describe(self, x: float, y: float) -> str:
        return f"{quantity(x, self._axes[0][1])}   {quantity(y, self._axes[1][1])}"

    def fill_menu(self, menu: QMenu) -> None:
        """The context menu's entries. A plot with more of them extends this."""
        menu.addAction(tr("Reset zoom\tHome"), self.reset_view)
        menu.addAction(tr("Copy picture\tCtrl+C"), lambda: copy_picture(self.view))
        for kind in PICTURE_KINDS:
            # The menu is freed on closing, which must not happen under the file dialog's loop.
            save = partial(choose_to_save_picture, self.view, self.accessibleName(), kind)
            menu.addAction(
                tr("Save picture as {kind}…").format(kind=kind), partial(_soon, self, save)
            )

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu)
        menu.popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        box, key = self.item.getViewBox(), Qt.Key(event.key())
        if event.matches(QKeySequence.StandardKey.Copy):
            copy_picture(self.view)
        elif key == Qt.Key.Key_Home:
            self.reset_view()
        elif key in _ZOOM_KEYS:
            box.scaleBy((_ZOOM_KEYS[key], _ZOOM_KEYS[key]))
        elif key in _PAN_KEYS:
            (across, up), view = _PAN_KEYS[key], box.viewRect()
            box.translateBy(x=across * view.width(), y=up * view.height())
        else:
            super().keyPressEvent(event)
            return
        # Without a mouse, the middle of the plot is the cursor.
        self._follow_cursor(box.sceneBoundingRect().center())

    def focusInEvent(self, event: QFocusEvent) -> None:
        tabbed = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        self._focus_frame.setGeometry(self.view.rect())
        self._focus_frame.setVisible(event.reason() in tabbed)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._focus_frame.hide()
        self._readout.hide()

    def resizeEvent(self, event: Any) -> None:
        self._focus_frame.setGeometry(self.view.rect())

    def changeEvent(self, event: QEvent) -> None:
        if self._coloured_for != theme.current:
            self._coloured_for = theme.current
            recolour(self.view, theme.current)

    def leaveEvent(self, event: Any) -> None:
        self._readout.hide()

    @property
    def _painting_apart(self) -> bool:
        return bool(self.view.viewportUpdateMode() == _UpdateMode.NoViewportUpdate)

    def _prepare(self) -> None:
        self._fill_legend()
        self.view.scene().prepareForPaint()
        turns().soon(self, self._paint)

    def _paint(self) -> None:
        self._fill_legend()
        self._notice.setText(self._reason)
        self.view.viewport().repaint()
        self.view.setViewportUpdateMode(_UpdateMode.MinimalViewportUpdate)

    def _follow_cursor(self, position: QPointF) -> None:
        box = self.item.getViewBox()
        inside = box.sceneBoundingRect().contains(position)
        self._readout.setVisible(inside)
        if inside:
            point = box.mapSceneToView(position)
            x = 10 ** min(point.x(), 300.0) if self._log_x else point.x()
            self._readout.setText(self.describe(x, point.y()))
            self._readout.adjustSize()
            corner = box.sceneBoundingRect().topRight().toPoint()
            self._readout.move(corner.x() - self._readout.width() - 4, corner.y())

    def _click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if event.double():
            self.reset_view()
        else:
            self.clicked.emit(event.scenePos())


def with_room(limit: float) -> float:
    """`limit` rounded away from zero in coarse steps, so that a live plot's axes seldom move."""
    if not limit or not math.isfinite(limit):
        return limit
    return math.copysign(_GROWTH ** math.ceil(math.log(abs(limit), _GROWTH)), limit)


def set_points(series: Any, x: FloatArray, y: FloatArray) -> None:
    """Like `setData`, which takes its time even to leave a series empty."""
    if len(x) or _has_points(series):
        series.setData(x, y)


def _has_points(series: Any) -> bool:
    return series.xData is not None and len(series.xData) > 0


def _soon(owner: QWidget, action: Callable[[], object], *_: object) -> None:
    QTimer.singleShot(0, owner, action)


def translucent(colour: str, alpha: int) -> QColor:
    tint = QColor(colour)
    tint.setAlpha(alpha)
    return tint
