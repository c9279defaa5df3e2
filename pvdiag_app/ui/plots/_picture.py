"""Plots as PNG and SVG pictures."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QGuiApplication,
    QImage,
    QImageWriter,
    QPaintDevice,
    QPainter,
    QPen,
)
from PySide6.QtSvg import QSvgGenerator

from analysis.errors import PvdiagError
from pvdiag_app._atomic import replacing
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.choosing import Choice, ask, choose_target
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.plots._recolour import recolour

PICTURE_KINDS = ("PNG", "SVG")
_PNG_SCALE = 2
_CAPTION_HEIGHT = 28
_MARGIN = 8

Columns = Sequence[Sequence[Any]]
"""pyqtgraph views: columns from left to right, each from top to bottom."""


def copy_picture(view: Any) -> None:
    QGuiApplication.clipboard().setImage(_image([[view]], ""))


def choose_to_save_picture(view: Any, name: str, kind: str) -> None:
    stem = re.sub(r"\W+", "-", name).strip("-") or "plot"
    kinds = {f".{kind.lower()}": tr("{kind} picture").format(kind=kind)}
    if path := choose_target(view.window(), tr("Save picture"), stem, kinds):
        try:
            save_picture([[view]], path)
        except PvdiagError as error:
            ask(view.window(), tr("Save picture"), str(error), Choice.Ok)


def save_picture(columns: Columns, path: Path, *, caption: str = "") -> None:
    """Write the views as they are zoomed now: as SVG if the name says so, and else as PNG."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        size = _size(columns, caption)
        # Version 1.1 has clipping, without which a zoomed curve runs over the axes.
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(columns[0][0].logicalDpiY())
        drawing.setSize(size)
        drawing.setViewBox(QRectF(0, 0, size.width(), size.height()))
        drawing.setTitle(path.stem)
        drawing.setDescription("Drawn by pvdiag")
        _paint(drawing, columns, caption)
    else:
        QImageWriter(buffer, b"png").write(_image(columns, caption))
    with replacing(path) as file:
        file.write(buffer.data().data())


def _image(columns: Columns, caption: str) -> QImage:
    image = QImage(_size(columns, caption) * _PNG_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PNG_SCALE)
    _paint(image, columns, caption, widen=_PNG_SCALE)
    return image


def _size(columns: Columns, caption: str) -> QSize:
    width = _MARGIN + sum(views[0].width() + _MARGIN for views in columns)
    height = max(sum(view.height() for view in views) for views in columns)
    return QSize(width, height + _MARGIN + _CAPTION_HEIGHT * bool(caption))


def _paint(device: QPaintDevice, columns: Columns, caption: str, *, widen: int = 1) -> None:
    size = _size(columns, caption)
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(
            0, 0, size.width(), size.height(), theme.in_theme(QColor(theme.PAPER), "sunlight")
        )
        if caption:
            painter.setPen(theme.in_theme(QColor(theme.INK), "sunlight"))
            room = size.width() - 16
            text = painter.fontMetrics().elidedText(caption, Qt.TextElideMode.ElideRight, room)
            painter.drawText(
                QRectF(8, 0, room, _CAPTION_HEIGHT), Qt.AlignmentFlag.AlignCenter, text
            )
        left = _MARGIN
        for views in columns:
            top = _CAPTION_HEIGHT * bool(caption)
            for view in views:
                _paint_view(painter, view, QRectF(left, top, view.width(), view.height()), widen)
                top += view.height()
            left += views[0].width() + _MARGIN


def _paint_view(painter: QPainter, view: Any, target: QRectF, widen: int) -> None:
    # In export mode markers are drawn as shapes, not copied from a bitmap made for the screen.
    items = [item for item in view.scene().items() if hasattr(item, "setExportMode")]
    for item in items:
        item.setExportMode(True, {"antialias": True})
    # A picture is bound for paper or a document, whatever the screen's theme.
    if theme.current != "sunlight":
        recolour(view, "sunlight")
    # The width of a line is in pixels, whatever the scale.
    pens = [(item, item.opts["pen"]) for item in items if isinstance(item, pg.PlotCurveItem)]
    try:
        for item, pen in pens:
            if pen is not None:
                wider = QPen(pen)
                wider.setWidthF(pen.widthF() * widen / view.devicePixelRatioF())
                item.setPen(wider)
        view.scene().prepareForPaint()
        view.scene().render(painter, target, view.mapToScene(view.rect()).boundingRect())
    finally:
        for item, pen in pens:
            item.setPen(pen)
        for item in items:
            item.setExportMode(False)
        if theme.current != "sunlight":
            recolour(view, theme.current)
