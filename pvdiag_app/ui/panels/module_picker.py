"""A box that finds a module type as its name is typed, with a menu for the user's own types."""

from functools import cached_property, partial

from PySide6.QtCore import QModelIndex, QPoint, QStringListModel, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QPainter, QPixmap
from PySide6.QtWidgets import QCompleter, QLineEdit, QMenu, QStyledItemDelegate

from analysis.records import ModuleType
from pvdiag_app.library import find_module, saved_modules, search_modules
from pvdiag_app.ui.kit import theme
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import open_dialog, plain_tooltip
from pvdiag_app.ui.state.workbench import Workbench

_MOST_IN_MENU = 20


def _arrow() -> QIcon:
    """In a grey that shows in either theme, which the style's own black arrow does not."""
    picture = QPixmap(48, 48)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.LEFT_OUT))
        painter.drawPolygon([QPoint(8, 16), QPoint(40, 16), QPoint(24, 34)])
    return QIcon(picture)


class ModulePicker(QLineEdit):
    """`module` is the type chosen, or `None`. Text that names no type reverts to it."""

    picked = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.module: ModuleType | None = None
        self._workbench = workbench
        self._offered: list[ModuleType] = []
        self._names = QStringListModel(self)
        self.setAccessibleName(tr("Module type"))
        self.setPlaceholderText(tr("Search maker or model…"))
        self.textEdited.connect(self._search)
        self.editingFinished.connect(self._settle)
        self.menu = QMenu(self)
        more = self.addAction(_arrow(), QLineEdit.ActionPosition.TrailingPosition)
        more.setText(tr("Your own module types"))
        more.setToolTip(tr("Enter, edit or load your own module type (F4)"))
        more.triggered.connect(self.open_menu)

    def set_module(self, module: ModuleType | None) -> None:
        self.module = module
        self.setText(module.name if module else "")
        self.setCursorPosition(0)
        self.setToolTip(plain_tooltip(_describe(module) if module else ""))

    def open_menu(self) -> None:
        self._workbench.storage.submit("", lambda _: saved_modules(), done=self._show_menu)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_F4 and not event.modifiers():
            self.open_menu()
        else:
            super().keyPressEvent(event)

    @cached_property
    def _completer(self) -> QCompleter:
        completer = QCompleter(self._names, self)
        completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        completer.setWidget(self)
        if popup := completer.popup():
            popup.setStyleSheet(
                f"QListView {{ border: 1px solid {theme.LEFT_OUT}; }}"
                "QListView::item { padding: 6px 2px; }"
            )
            popup.ensurePolished()
            popup.setItemDelegate(QStyledItemDelegate(popup))
        completer.activated[QModelIndex].connect(self._take)  # type: ignore[index]
        return completer

    def _show_menu(self, own: list[ModuleType]) -> None:
        self.menu.clear()
        for module in own[:_MOST_IN_MENU]:
            self.menu.addAction(module.name.replace("&", "&&"), partial(self._pick, module))
        self.menu.addSeparator()
        self.menu.addAction(tr("&New from a datasheet…"), lambda: self._edit(None, own))
        if chosen := self.module:
            title = (
                tr("&Edit or remove this type…")
                if chosen in own
                else tr("&Edit a copy of this type…")
            )
            self.menu.addAction(title, lambda: self._edit(chosen, own))
        self.menu.addAction(
            tr("&Load a TOML file…"), lambda: QTimer.singleShot(0, self, self._load)
        )
        self.menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _edit(self, module: ModuleType | None, own: list[ModuleType]) -> None:
        from pvdiag_app.ui.panels._module_editor import ModuleEditor

        editor = ModuleEditor(self._workbench, module, own, self)
        editor.chosen.connect(self._pick)
        open_dialog(editor)

    def _load(self) -> None:
        from pvdiag_app.ui.kit.choosing import choose_files

        if paths := choose_files(
            self.window(), tr("Load a module type"), tr("Module files (*.toml)")
        ):
            self._workbench.storage.submit("", lambda _: find_module(paths[0]), done=self._pick)

    def _search(self, text: str) -> None:
        if text.strip():
            runner = self._workbench.storage
            runner.submit("", lambda _: search_modules(text), done=self._offer, topic=self)

    def _offer(self, modules: list[ModuleType]) -> None:
        self._offered = modules
        self._names.setStringList([f"{item.name}  ({item.p_mp:.0f} W)" for item in modules])
        if self.hasFocus() and self.isModified() and (popup := self._completer.popup()):
            popup.setMinimumWidth(460)
            self._completer.complete()

    def _take(self, index: QModelIndex) -> None:
        self._pick(self._offered[index.row()])

    def _settle(self) -> None:
        popup = self._completer.popup()
        if not self.isModified() or (
            popup and popup.isVisible() and popup.currentIndex().isValid()
        ):
            return
        text = self.text().strip()
        if not text:
            self._pick(None)
            return
        self.set_module(self.module)
        self._workbench.storage.submit("", lambda _: find_module(text), done=self._pick, topic=self)

    def _pick(self, module: ModuleType | None, *_: object) -> None:
        self.set_module(module)
        self.picked.emit()


def _describe(module: ModuleType) -> str:
    gain = tr(", bifacial gain {bifacial_gain_percent:g} %").format(
        bifacial_gain_percent=module.bifacial_gain_percent
    ) * bool(module.bifacial_gain_percent)
    return tr(
        "{name}\n{p_mp:.0f} W, Voc {v_oc:g} V, Isc {i_sc:g} A, {cells_in_series} cells in "
        "series{gain}"
    ).format(
        name=module.name,
        p_mp=module.p_mp,
        v_oc=module.v_oc,
        i_sc=module.i_sc,
        cells_in_series=module.cells_in_series,
        gain=gain,
    )
