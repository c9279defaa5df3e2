"""A report as a PDF."""

import html
import operator
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QByteArray, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFontMetrics,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgRenderer

from analysis.errors import Progress
from pvdiag_app import __version__
from pvdiag_app._atomic import replacing
from pvdiag_app.report import Block, Report, printable_text, report_blocks
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.pictures import decoded
from pvdiag_app.ui.report._layout import HEADROOM, PHOTO, SIDE, TOP, Page, Text, font_of, paginate
from pvdiag_app.workflows.survey import Image

_LOGO = QSizeF(190, 64)
_PICTURE_DETAIL = 4
_SLICE = 0.015  # s
# Paper is white whatever the window's theme.
_INK, _MUTED, _WARNING = "#14202b", "#55626e", "#b3261e"
_Steps = Iterator[Callable[[], object] | None]
"""Short steps. A function among them is slow work for any thread, to be done before the next."""


def write_pdf(
    report: Report,
    path: Path,
    *,
    progress: Progress | None = None,
    on_gui: Callable[[Callable[[], Any]], Any] = operator.call,
) -> list[str]:
    """Returns what the user should know before passing the file on.

    A worker must give `on_gui`, which calls a function on the GUI thread. Text documents connect
    signals, and doing that on a worker can deadlock with the window.
    """
    blocks, data = report_blocks(report), bytearray()
    steps = _paint(report, blocks, data, progress)
    while work := on_gui(partial(_take_some, steps)):
        work()
    with replacing(path) as file:
        file.write(data)
    letters = {letter for block in blocks for letter in html.unescape(block.html)}
    return list(on_gui(partial(_lacking, letters)))


def _take_some(steps: _Steps) -> Callable[[], object] | None:
    """What to do before going on, or `None` at the end."""
    until = time.monotonic() + _SLICE
    for work in steps:
        if work or time.monotonic() > until:
            return work or (lambda: None)
    return None


def _paint(
    report: Report, blocks: Sequence[Block], data: bytearray, progress: Progress | None
) -> _Steps:
    pages = yield from paginate(blocks, progress)
    numbers = {
        heading: number
        for number, page in enumerate(pages, 1)
        for block, _, _ in page.placed
        for heading in block.headings
    }
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(96)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(_title(report))
    writer.setCreator(f"pvdiag {__version__}")
    with QPainter(writer) as painter:
        for number, page in enumerate(pages, 1):
            if progress:
                progress(number - 1, len(pages))
            if number > 1:
                turned = QPageLayout.Orientation
                writer.setPageOrientation(turned.Landscape if page.landscape else turned.Portrait)
                writer.newPage()
            _paint_margins(painter, report, page, number, len(pages))
            for block, top, part in page.placed:
                painter.save()
                painter.setFont(font_of(12))
                painter.translate(SIDE, TOP + top)
                if block.pictures:
                    yield from _paint_pictures(painter, block, page.room.width())
                else:
                    _paint_text(painter, block.with_page_numbers(numbers), page.room, part)
                painter.restore()
                yield None
    data.extend(buffer.data().data())


def _paint_text(painter: QPainter, block: Block, room: QSizeF, part: int | None) -> None:
    text = Text(block.html, room.width())
    context: Any = QAbstractTextDocumentLayout.PaintContext()
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.Text, QColor(_INK))
    context.palette = palette
    if part is not None:
        room = room - HEADROOM
        text.setPageSize(room)
        context.clip = QRectF(0, part * room.height(), room.width(), room.height())
        painter.translate(0, -part * room.height())
        painter.setClipRect(context.clip)
    text.documentLayout().draw(painter, context)


def _paint_pictures(painter: QPainter, block: Block, width: float) -> _Steps:
    for place, picture in enumerate(block.pictures):
        if not isinstance(picture, Image):
            area = QRectF(place * picture.width, 0, picture.width, picture.height)
            QSvgRenderer(QByteArray(picture.data)).render(painter, area)
            continue
        logo = block.kind == "logo"
        room = _LOGO if logo else PHOTO
        decode = cache(partial(decoded, picture, (room * _PICTURE_DETAIL).toSize()))
        yield decode
        image = decode()
        size = QSizeF(image.size()).scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
        left = width - size.width() if logo else place * width / 2
        top = 0 if logo else 6 + room.height() - size.height()
        area = QRectF(left, top, size.width(), size.height())
        if image.isNull():
            painter.setFont(font_of(10))
            painter.drawText(area, Qt.AlignmentFlag.AlignBottom, "The picture is damaged.")
        else:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering, logo)
            painter.drawImage(area, image)


def _paint_margins(painter: QPainter, report: Report, page: Page, number: int, last: int) -> None:
    width, side = page.room.width(), Qt.AlignmentFlag
    above = QRectF(SIDE, TOP - 32, width, 16)
    below = QRectF(SIDE, TOP + page.room.height() + 16, width, 16)
    painter.setFont(font_of(10))
    painter.setPen(QColor(_MUTED))
    if number > 1:
        fitting = QFontMetrics(font_of(10)).elidedText
        title = fitting(_title(report), Qt.TextElideMode.ElideRight, round(0.55 * width))
        painter.drawText(above, side.AlignLeft, title)
    written = f"Written on {report.written} with pvdiag {__version__}"
    painter.drawText(below, side.AlignLeft, written)
    painter.drawText(below, side.AlignRight, f"Page {number} of {last}")
    if report.simulated:
        bold = font_of(11)
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(QColor(_WARNING))
        painter.drawText(above, side.AlignRight, "CONTAINS SIMULATED DATA")


def _title(report: Report) -> str:
    site = " ".join(printable_text(report.cover.site).split())
    return f"PV module test report: {site}" if site else "PV module test report"


def _lacking(letters: set[str]) -> list[str]:
    metrics = QFontMetrics(font_of(12))
    lacking = [
        letter
        for letter in sorted(letters)
        if unicodedata.category(letter)[0] in "LNS" and not metrics.inFontUcs4(ord(letter))
    ]
    if not lacking:
        return []
    return [
        tr(
            "No font on this computer has {letters}, so the PDF shows boxes in their place. "
            "Install a font for that script, or write the report as HTML."
        ).format(letters=" ".join(lacking[:5]))
    ]
