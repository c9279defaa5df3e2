"""Sharing a report's blocks out among A4 pages.

Each block is a small text document of its own, since Qt lays out a large one in a single long step.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QSizeF, Qt
from PySide6.QtGui import QFont, QTextDocument, QTextOption

from analysis.errors import Progress
from pvdiag_app.report import Block, style_sheet
from pvdiag_app.ui.kit.widgets import with_units_joined
from pvdiag_app.workflows.survey import Image

# Lengths are in pixels of a web page, at 96 to the inch.
_PAPER = {False: QSizeF(794, 1123), True: QSizeF(1123, 794)}
SIDE, TOP, _BOTTOM = 57, 64, 60
PHOTO = QSizeF(330, 180)
# A block longer than a page is cut this much shorter, so that its heading fits above it.
HEADROOM = QSizeF(0, 110)


@dataclass(slots=True)
class Page:
    """Each of `placed` is a block, its top, and which page's worth of it goes there, if not all."""

    landscape: bool
    placed: list[tuple[Block, float, int | None]] = field(default_factory=list)
    filled: float = 0.0

    @property
    def room(self) -> QSizeF:
        return _PAPER[self.landscape] - QSizeF(2 * SIDE, TOP + _BOTTOM)

    def add(self, block: Block, height: float, part: int | None = None) -> None:
        self.placed.append((block, self.filled, part))
        self.filled += height


class Text(QTextDocument):
    def __init__(self, markup: str, width: float) -> None:
        super().__init__()
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setUseDesignMetrics(True)
        option.setTextDirection(Qt.LayoutDirection.LeftToRight)
        self.setDefaultTextOption(option)
        self.setDefaultFont(font_of(12))
        self.setDocumentMargin(0)
        self.setDefaultStyleSheet(style_sheet())
        self.setHtml(with_units_joined(markup))
        self.setTextWidth(width)

    def loadResource(self, kind: int, name: Any) -> None:
        """Nothing is ever fetched."""


def paginate(
    blocks: Sequence[Block], progress: Progress | None
) -> Generator[None, None, list[Page]]:
    """It pauses after each block, and returns the pages."""
    pages: list[Page] = []
    head: list[tuple[Block, float]] = []
    waiting: list[tuple[Block, float]] = []
    for done, block in enumerate(blocks):
        yield
        if progress:
            progress(done, len(blocks))
        if block.kind in ("portrait", "landscape"):
            pages.append(Page(block.kind == "landscape"))
            continue
        room = pages[-1].room
        waiting.append((block, _height(block, room.width())))
        if block.kind == "head":
            head = waiting[-1:]
        if block.kind in ("keep", "head"):
            continue
        if sum(height for _, height in waiting) > room.height() - pages[-1].filled:
            if pages[-1].placed:
                pages.append(Page(pages[-1].landscape))
            if block.kind == "row" and len(waiting) == 1:
                waiting = head + waiting
        for one, height in waiting:
            _place(pages, one, height)
        waiting = []
    return pages


def _place(pages: list[Page], block: Block, height: float) -> None:
    room = pages[-1].room
    whole = height <= (room - HEADROOM).height()
    needed = height if whole else (room - HEADROOM).height()
    if needed > room.height() - pages[-1].filled and pages[-1].placed:
        pages.append(Page(pages[-1].landscape))
    if whole:
        pages[-1].add(block, height)
        return
    text = Text(block.html, room.width())
    text.setPageSize(room - HEADROOM)
    for part in range(text.pageCount()):
        if part:
            pages.append(Page(pages[-1].landscape))
        pages[-1].add(block, room.height(), part)


def _height(block: Block, width: float) -> float:
    if block.kind == "logo":
        return 0.0
    if not block.pictures:
        return Text(block.html, width).size().height()
    first = block.pictures[0]
    return PHOTO.height() + 8 if isinstance(first, Image) else first.height


def font_of(pixels: int) -> QFont:
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setPixelSize(pixels)
    return font
