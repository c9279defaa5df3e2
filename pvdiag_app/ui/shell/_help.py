"""The manual, read in the window with no network."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QFont,
    QKeySequence,
    QShortcut,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import button, column, holding, label, named, row, split

# The order of the contents: operators, analysts, methods, instrument builders, programmers.
_ORDER = (
    *("operators-guide.md", "verdicts.md", "measuring.md", "installing.md"),
    *("files.md", "review.md", "campaigns.md", "modelling.md", "bifacial.md", "command-line.md"),
    *("diagnosis.md", "iv-methods.md", "impedance-methods.md", "benchmarks.md"),
    *("instruments.md", "wire-protocol.md", "converters.md", "session-file.md", "architecture.md"),
)


def manual_folder() -> Path:
    """A wheel carries the pages among its resources, and a checkout has them in docs/."""
    resources = Path(str(files("resources")))
    return resources / "help" if (resources / "help").is_dir() else resources.parent / "docs"


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("pvdiag manual"))
        self._folder = manual_folder()
        texts = {path.name: path.read_text("utf-8") for path in self._folder.glob("*.md")}
        order = *_ORDER, *sorted(texts)
        self._texts = {name: texts[name] for name in order if name in texts}
        self.search = QLineEdit(placeholderText=tr("Search the manual"), clearButtonEnabled=True)
        self.search.setAccessibleName(tr("Search the manual"))
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setAccessibleName(tr("Contents"))
        self.contents.addItems(
            [text.partition("\n")[0].lstrip("# ") for text in self._texts.values()]
        )
        self._nothing = label(tr("No page has these words."), "hint")
        self._nothing.hide()
        self.page = named(QTextBrowser(openLinks=False), tr("Page"))
        self.page.document().setDocumentMargin(14)
        back, close = button(tr("Back"), self.page.backward), button(tr("Close"), self.close)
        for one in (back, close):
            one.setAutoDefault(False)
        back.setEnabled(False)
        side = holding(column(self.search, self._nothing, self.contents, row(back, close)))
        self.setLayout(
            row(split(Qt.Orientation.Horizontal, (side, 250), (self.page, 800)), margin=6)
        )
        self.resize(1060, 640)
        self.page.backwardAvailable.connect(back.setEnabled)
        self.page.anchorClicked.connect(self._follow)
        self.page.sourceChanged.connect(self._arrive)
        self.contents.currentRowChanged.connect(lambda n: self._load(list(self._texts)[n]))
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

    def show_page(self, name: str, heading: str = "") -> None:
        """Show a page from its top, or from the heading that a link's fragment names."""
        self._load(name)
        block, top = self.page.document().begin(), 0.0
        while heading and block.isValid():
            if block.blockFormat().headingLevel() and _letters(block.text()) == _letters(heading):
                top = self.page.document().documentLayout().blockBoundingRect(block).top()
                break
            block = block.next()
        self.page.verticalScrollBar().setValue(int(top))

    def _load(self, name: str) -> None:
        if name in self._texts and name != self.page.source().fileName():
            address = QUrl.fromLocalFile(self._folder / name)
            self.page.setSource(address, QTextDocument.ResourceType.MarkdownResource)

    def changeEvent(self, event: QEvent) -> None:
        # Links keep the colour that they had when the page was read.
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "page"):
            self.page.reload()
        super().changeEvent(event)

    def _arrive(self, address: QUrl) -> None:
        if address.fileName() in self._texts:
            self.contents.setCurrentRow(list(self._texts).index(address.fileName()))
        # Code does not wrap by itself, and one long command would widen the whole page.
        block = self.page.document().begin()
        while block.isValid():
            if (style := block.blockFormat()).nonBreakableLines():
                style.setNonBreakableLines(False)
                QTextCursor(block).setBlockFormat(style)
            block = block.next()
        for frame in self.page.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _tidy(frame)

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif link.fileName() in self._texts or not link.fileName():
            self.show_page(link.fileName(), link.fragment())

    def _filter(self, words: str) -> None:
        found = [words.casefold() in text.casefold() for text in self._texts.values()]
        for line, has in enumerate(found):
            self.contents.setRowHidden(line, not has)
        self._nothing.setVisible(not any(found))
        if any(found) and not found[self.contents.currentRow()]:
            self.contents.setCurrentRow(found.index(True))
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self.page.find(words)

    def _find_next(self) -> None:
        if not self.page.find(self.search.text()):
            self._filter(self.search.text())


def _tidy(table: QTextTable) -> None:
    style = table.format()
    style.setCellPadding(4)
    style.setTopMargin(8)
    table.setFormat(style)
    # After a block of code, Qt puts an empty line into the first cell and forgets its bold type.
    corner = table.cellAt(0, 0)
    cursor, bold = corner.firstCursorPosition(), QTextCharFormat()
    if cursor.atBlockEnd() and cursor != corner.lastCursorPosition():
        cursor.deleteChar()
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
    bold.setFontWeight(QFont.Weight.Bold)
    cursor.mergeCharFormat(bold)


def _letters(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.casefold()))
