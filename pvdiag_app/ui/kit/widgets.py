"""Small widgets that every view uses. None of them reads a user's text as markup."""

import html
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from analysis.errors import PvdiagError
from pvdiag_app._preferences import recall, remember
from pvdiag_app._quantities import parse_number
from pvdiag_app.ui.kit._glossary import MEANINGS
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.theme import TOUCH_SIZE

STRETCH = None
_GUTTER = 12
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[%Ω°µ]|k?[VAW]\b)")
_Widget = TypeVar("_Widget", bound=QWidget)
_Part = QWidget | QLayout | None


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A plain-text label. Roles: heading, title, hint, error."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: action())
    return widget


def plain_tooltip(text: str) -> str:
    """Tooltips guess whether text is markup, so hand them markup that spells the text."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def with_units_joined(text: str) -> str:
    """No line ends between a number and its unit. It serves plain text and markup."""
    return _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def named(widget: _Widget, name: str) -> _Widget:
    """Give it the name that a screen reader speaks."""
    widget.setAccessibleName(name)
    return widget


def combo(name: str, titles: Mapping[Any, str]) -> QComboBox:
    """Each title has its key as its data."""
    box = named(QComboBox(), name)
    for key, title in titles.items():
        box.addItem(title, key)
    return box


def menu_button(text: str, menu: QMenu) -> QPushButton:
    widget = QPushButton(text)
    widget.setMenu(menu)
    return widget


def show_lines(widget: QLabel, lines: Iterable[str]) -> None:
    """A label with nothing to say takes no room."""
    widget.setText("\n".join(lines))
    widget.setVisible(bool(widget.text()))


def row(*parts: _Part, margin: int = 0, grow: Sequence[int] = ()) -> QBoxLayout:
    """The parts at the indices in `grow` share the spare room."""
    return _fill(QHBoxLayout(), parts, margin, grow)


def column(*parts: _Part, margin: int = 0, grow: Sequence[int] = ()) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, grow)


def _fill(box: QBoxLayout, parts: Sequence[_Part], margin: int, grow: Sequence[int]) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    for index, part in enumerate(parts):
        if part is STRETCH:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, int(index in grow))
        else:
            box.addWidget(part, int(index in grow))
    return box


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    return area


def split(orientation: Qt.Orientation, *panes: tuple[QWidget, int]) -> QSplitter:
    """Panes that the user can resize, each with its share of the room until the user does."""
    splitter = QSplitter(orientation)
    splitter.setChildrenCollapsible(False)
    for pane, _ in panes:
        splitter.addWidget(pane)
    name = "-".join(["panes", *(f"{type(pane).__name__}{share}" for pane, share in panes)])
    sizes: list[int] = recall(name, [])
    usable = len(sizes) == len(panes) and all(type(n) is int and 0 < n < 1 << 16 for n in sizes)
    splitter.setSizes(sizes if usable else [share for _, share in panes])
    dropped = QTimer(splitter, singleShot=True, interval=300)
    dropped.timeout.connect(lambda: remember(name, splitter.sizes()))
    splitter.splitterMoved.connect(lambda: dropped.start())
    return splitter


def open_dialog(dialog: QDialog) -> None:
    """Show a dialog without a nested event loop, and free it once closed.

    The buttons of its last row are made large enough for a finger.
    """
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    layout = dialog.layout()
    last = layout.itemAt(layout.count() - 1) if layout else None
    if last and (footer := last.layout()):
        for item in map(footer.itemAt, range(footer.count())):
            if item and isinstance(widget := item.widget(), QPushButton):
                widget.setMinimumHeight(TOUCH_SIZE)
    dialog.open()


class NumberEdit(QLineEdit):
    """An optional number, typed with either decimal mark. Empty means unknown."""

    committed = Signal()

    def __init__(
        self, name: str, low: float, high: float, *, placeholder: str = "", width: int = 70
    ) -> None:
        super().__init__()
        self._name, self._low, self._high = name, low, high
        self.setAccessibleName(name)
        self.setPlaceholderText(placeholder)
        self.setFixedWidth(width)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.textChanged.connect(self._mark)
        self.editingFinished.connect(self._commit)
        self.editingFinished.connect(self._explain)

    def value(self) -> float | None:
        """The number, or `PvdiagError` saying what to type."""
        if not self.text().strip():
            return None
        number = parse_number(self.text())
        if not self._low <= number <= self._high:
            raise PvdiagError(
                tr(
                    "{name} {self} is out of range. Type a value from {low:g} to {high:g}, or "
                    "leave it empty."
                ).format(name=self._name, self=self.text().strip(), low=self._low, high=self._high)
            )
        return number

    def set_value(self, value: float | None) -> None:
        self.setText("" if value is None else f"{value:.6g}")
        self.setCursorPosition(0)

    def show_value(self, value: float | None) -> None:
        """Like `set_value`, but a result that arrives while the user types does not wipe that."""
        if not (self.hasFocus() and self.isModified()):
            self.set_value(value)

    def _mark(self) -> None:
        try:
            self.value()
            problem = ""
        except PvdiagError as error:
            problem = str(error)
        self.setToolTip(plain_tooltip(problem))
        self.setAccessibleDescription(problem)
        restyle(self, "invalid", bool(problem))

    def _explain(self) -> None:
        """Red alone does not say what is wrong, and a tooltip waits for a mouse."""
        if self.property("invalid") and self.isVisible():
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), self.toolTip())

    def _commit(self) -> None:
        if self.isModified() and not self.property("invalid"):
            self.setModified(False)
            self.committed.emit()


class TextTable(QTableWidget):
    """A small read-only table of text, which copies to the clipboard."""

    def __init__(self, *titles: str, name: str = "") -> None:
        super().__init__(0, len(titles))
        self.setHorizontalHeaderLabels(titles)
        self.setAccessibleName(name or ", ".join(filter(None, titles)))
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.rows: list[Sequence[str]] = []
        self._needed: list[int] = []

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.rows = list(rows)
        self.clearContents()
        self.setRowCount(len(rows))
        for line, cells in enumerate(rows):
            for place, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setToolTip(plain_tooltip(text if len(text) > 30 else MEANINGS.get(text, "")))
                self.setItem(line, place, item)
        header = self.horizontalHeader()
        self._needed = [
            max(self.sizeHintForColumn(place), header.sectionSizeHint(place))
            for place in range(self.columnCount())
        ]
        self._space_columns()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._space_columns()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            chosen = sorted({index.row() for index in self.selectedIndexes()})
            lines = ["\t".join(self.rows[line]) for line in chosen]
            QGuiApplication.clipboard().setText("\n".join(lines))
        else:
            super().keyPressEvent(event)

    def _space_columns(self) -> None:
        """Columns stand apart as far as there is room, or where they must scroll anyway."""
        spare = self.viewport().width() - sum(self._needed)
        gaps = max(1, len(self._needed) - 1)
        gutter = _GUTTER if spare < -_GUTTER * gaps else min(_GUTTER, max(0, spare) // gaps)
        header = self.horizontalHeader()
        header.setStretchLastSection(False)
        for place, width in enumerate(self._needed, 1):
            self.setColumnWidth(place - 1, width + gutter * (place < len(self._needed)))
        header.setStretchLastSection(True)
