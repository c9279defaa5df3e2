"""The site map: a tile for each module, string by string."""

import re
from collections import defaultdict
from collections.abc import Callable

from PySide6.QtCore import QEvent, QPoint, QRect, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QScroller, QToolTip

from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import plain_tooltip
from pvdiag_app.ui.state.site import Site
from pvdiag_app.ui.survey._map_layout import MapLayout, Room, lay_out
from pvdiag_app.ui.survey._marks import LABELLED_SIZE, LOOK_NAMES, ink_of, look_of, tile
from pvdiag_app.workflows.survey import ModuleStatus

_MARGIN = 4
_FADED = 0.5
_WIDEST_SHORT_TITLE = 70
_Key, _Align = Qt.Key, Qt.AlignmentFlag


def _describe(site: Site, module: ModuleStatus) -> str:
    position = module.position
    lines = (
        f"{position.name}: {LOOK_NAMES[look_of(module)]}",
        module.headline,
        tr("Out of date") if site.out_of_date(module) else "",
        module.overrule.sentence if module.overrule else "",
        tr("Serial number {serial_number}").format(serial_number=position.serial_number)
        if position.serial_number
        else "",
        position.remark,
    )
    return "\n".join(filter(None, lines))


class SiteMap(QAbstractScrollArea):
    """A heavy frame marks the module to measure next, and a dashed one the module in view.

    A tile whose verdict is out of date is faded.
    """

    def __init__(self, site: Site, choose: Callable[[str], object]) -> None:
        super().__init__()
        self._site, self._choose = site, choose
        self._names: list[str] = []
        self._followed: str | None = None
        self.tiles = MapLayout(1, 0, {}, [], False)
        self.setAccessibleName(tr("Site map"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        QScroller.grabGesture(self.viewport(), QScroller.ScrollerGestureType.TouchGesture)
        site.changed.connect(self._follow)
        site.marked.connect(self._repaint)

    def rect_of(self, place: int) -> QRect:
        """Where a module's tile is in the viewport."""
        x, y = self.tiles.corners[place]
        return QRect(x, y, self.tiles.size, self.tiles.size).translated(self._origin())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        self._reveal()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, site, size = QPainter(self.viewport()), self._site, self.tiles.size
        if len(site.status) != len(self._names):
            return
        origin = self._origin()
        top, bottom = -origin.y() - size, self.viewport().height() - origin.y()
        self._paint_titles(painter, top, bottom)
        painter.setFont(self._small_font(max(11, size // 4)))
        pixmaps: dict[str, QPixmap] = {}
        for place, (x, y) in self.tiles.corners.items():
            if top < y < bottom:
                module = site.status[place]
                if (look := look_of(module)) not in pixmaps:
                    pixmaps[look] = tile(look, size, self.devicePixelRatioF())
                painter.setOpacity(_FADED if site.out_of_date(module) else 1.0)
                painter.drawPixmap(x + origin.x(), y + origin.y(), pixmaps[look])
                painter.setOpacity(1.0)
                if size >= LABELLED_SIZE:
                    self._paint_name(painter, module, self.rect_of(place))
        for name, pen in (
            (site.in_view, QPen(QColor(theme.INK), 2, Qt.PenStyle.DashLine)),
            (site.current, QPen(QColor(theme.ACCENT), 4 if size > 20 else 3)),
        ):
            if (marked := site.place(name)) is not None:
                pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
                painter.setPen(pen)
                painter.drawRect(self.rect_of(marked))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (
            module := self._at(event.position().toPoint())
        ):
            self._choose(module.position.name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        site, last = self._site, len(self._names) - 1
        now = site.place(site.current or site.in_view) or 0
        moves: dict[int, Callable[[], int]] = {
            _Key.Key_Left: lambda: max(now - 1, 0),
            _Key.Key_Right: lambda: min(now + 1, last),
            _Key.Key_Up: lambda: self._nearest(now, -1),
            _Key.Key_Down: lambda: self._nearest(now, 1),
            _Key.Key_Home: lambda: 0,
            _Key.Key_End: lambda: last,
        }
        if self._names and event.key() in moves:
            self._choose(self._names[moves[event.key()]()])
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            module = self._at(event.pos())
            QToolTip.showText(
                event.globalPos(), plain_tooltip(_describe(self._site, module) if module else "")
            )
            return True
        return super().viewportEvent(event)

    def _repaint(self) -> None:
        self.viewport().update()

    def _follow(self) -> None:
        site = self._site
        names = [one.position.name for one in site.status]
        if names != self._names:
            self._names, self._followed = names, None
            self._arrange()
        if site.current != self._followed:
            self._followed = site.current
            self._reveal()
        module = site.module(site.current or site.in_view)
        self.setAccessibleDescription(_describe(self._site, module) if module else "")
        self.viewport().update()

    def _arrange(self) -> None:
        strings = defaultdict(list)
        for place, name in enumerate(self._names):
            strings[name.rpartition("/")[0]].append(place)
        whole, short = self.fontMetrics(), QFontMetrics(self._small_font(10))
        longest = max(strings, key=len, default="")
        beside = min(short.horizontalAdvance(_short(longest)) + 6, _WIDEST_SHORT_TITLE)
        whole_width = whole.horizontalAdvance(longest) + 8
        line = whole.height() + 2 if longest else 0
        # Measured without the scroll bar, so that its coming does not change the layout again.
        room, bar = self.maximumViewportSize(), self.verticalScrollBar()
        width, height = room.width() - 2 * _MARGIN, room.height() - 2 * _MARGIN
        for spare in (0, bar.sizeHint().width()):
            self.tiles = lay_out(strings, Room(width - spare, height, line, whole_width, beside))
            if (beyond := self.tiles.height - height) <= 0:
                break
        bar.setRange(0, max(0, beyond))
        bar.setPageStep(room.height())
        bar.setSingleStep(self.tiles.size)

    def _reveal(self) -> None:
        if (place := self._site.place(self._site.current)) in self.tiles.corners:
            rect, bar, room = self.rect_of(place), self.verticalScrollBar(), self.viewport().rect()
            if not room.contains(rect):
                bar.setValue(bar.value() + rect.center().y() - room.center().y())

    def _origin(self) -> QPoint:
        return QPoint(_MARGIN, _MARGIN - self.verticalScrollBar().value())

    def _at(self, point: QPoint) -> ModuleStatus | None:
        point, size = point - self._origin(), self.tiles.size
        for place, (x, y) in self.tiles.corners.items():
            if 0 <= point.x() - x < size and 0 <= point.y() - y < size:
                return self._site.module(self._names[place])
        return None

    def _nearest(self, now: int, direction: int) -> int:
        """The tile above or below."""
        corners = self.tiles.corners
        x, y = corners[now]
        ahead = [place for place, corner in corners.items() if (corner[1] - y) * direction > 0]
        return min(
            ahead, key=lambda p: 9 * abs(corners[p][1] - y) + abs(corners[p][0] - x), default=now
        )

    def _small_font(self, pixels: int) -> QFont:
        font = self.font()
        font.setPixelSize(pixels)
        return font

    def _paint_titles(self, painter: QPainter, top: int, bottom: int) -> None:
        beside = self.tiles.beside
        painter.setFont(self._small_font(10) if beside else self.font())
        painter.setPen(QColor(theme.INK))
        side = _Align.AlignRight if beside else _Align.AlignLeft
        for name, rect in self.tiles.titles:
            if top - rect.height() < rect.y() < bottom:
                text = painter.fontMetrics().elidedText(
                    _short(name) if beside else name, Qt.TextElideMode.ElideMiddle, rect.width()
                )
                painter.drawText(rect.translated(self._origin()), side | _Align.AlignVCenter, text)

    def _paint_name(self, painter: QPainter, module: ModuleStatus, rect: QRect) -> None:
        rect = rect.adjusted(3, 3, -3, -4)
        name = painter.fontMetrics().elidedText(
            module.position.label, Qt.TextElideMode.ElideLeft, rect.width()
        )
        painter.setPen(ink_of(look_of(module)))
        painter.drawText(rect, _Align.AlignHCenter | _Align.AlignBottom, name)
        if module.overrule:
            painter.drawText(rect.adjusted(0, 0, -2, 0), _Align.AlignRight | _Align.AlignTop, "*")


def _short(title: str) -> str:
    """Such as "I2 S14" for "Inverter 2 String 14", and "14" for "String 14"."""
    return re.sub(r"([^\W\d_])[^\W\d_]{2,} (?=\w)", r"\1", title.removeprefix("String "))
