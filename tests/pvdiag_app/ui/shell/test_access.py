"""One walk through the whole window, as a screen reader and a keyboard meet it."""

from collections import Counter
from functools import partial
from itertools import product

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QHeaderView,
    QLineEdit,
    QMenu,
    QMenuBar,
    QPlainTextEdit,
    QPushButton,
    QScrollBar,
    QTabBar,
    QTextEdit,
    QToolButton,
    QWidget,
)

from pvdiag_app.ui.plots.plot import LEGEND_GAP, Plot
from tests.pvdiag_app.bench import fake_scan
from tests.pvdiag_app.ui.answering import will_answer, will_pick
from tests.pvdiag_app.ui.driving import settle
from tests.pvdiag_app.ui.surveying import hurry_emulators
from tests.pvdiag_app.ui.touring import dialogs, pages

_WHOLES = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar, QMenuBar)
_CONTROLS = (*_WHOLES[:4], QAbstractButton, QAbstractSlider, QPlainTextEdit, QTextEdit, Plot)


def controls(root):
    for widget in root.findChildren(QWidget):
        own = type(widget).__module__.startswith("pvdiag") and widget.focusPolicy().value & 1
        wanted = isinstance(widget, _CONTROLS) and not isinstance(widget, QScrollBar | QHeaderView)
        wanted = wanted or (own and not widget.focusProxy())
        if wanted and widget.isVisible() and not isinstance(widget.parent(), _WHOLES):
            yield widget


def is_named(widget):
    if isinstance(widget, QComboBox):
        # On Linux, Qt gives a list's current choice as its name.
        relations = QAccessible.queryAccessibleInterface(widget).relations()
        return bool(widget.accessibleName() or relations)
    name = QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)
    return any(letter.isalpha() for letter in name)


def is_reachable(widget):
    if isinstance(widget, QToolButton) and widget.defaultAction():
        return not widget.defaultAction().shortcut().isEmpty() or widget.focusPolicy().value & 1
    # The arrow keys move within a group, of which Tab visits one.
    group = widget.group() if isinstance(widget, QAbstractButton) else None
    members = group.buttons() if group else [widget]
    return any(one.focusPolicy().value & Qt.FocusPolicy.TabFocus.value for one in members)


def keys_in_force(root):
    keys = [key for one in root.findChildren(QAction) for key in one.shortcuts()]
    for one in root.findChildren(QShortcut):
        if one.parent().isVisible() and one.parent().window() is root:
            keys += one.keys()
    for widget in root.findChildren(QWidget):
        buddy = getattr(widget, "buddy", None)
        if widget.isVisible() and (isinstance(widget, QAbstractButton) or (buddy and buddy())):
            keys.append(QKeySequence.mnemonic(widget.text()))
        elif isinstance(widget, QMenuBar):
            keys += [QKeySequence.mnemonic(one.text()) for one in widget.actions()]
    return keys


def repeated(keys):
    return [key for key, n in Counter(key.toString() for key in keys).items() if key and n > 1]


def faults_of(root):
    for widget in controls(root):
        owner = widget
        while not type(owner).__module__.startswith("pvdiag") or owner is widget:
            owner = owner.parent()
        what = f"{type(widget).__name__} {widget.accessibleName()} in {type(owner).__name__}"
        if not is_named(widget):
            yield f"no name: {what}"
        if not is_reachable(widget):
            yield f"not reached by Tab: {what}"
        if isinstance(widget, QAbstractItemView) and widget.tabKeyNavigation():
            yield f"keeps the Tab key: {what}"
        if isinstance(widget, QPlainTextEdit) and not (
            widget.tabChangesFocus() or widget.isReadOnly()
        ):
            yield f"keeps the Tab key: {what}"
    for key in repeated(keys_in_force(root)):
        yield f"{key} does two things"
    for menu in root.findChildren(QMenu):
        for key in repeated(QKeySequence.mnemonic(one.text()) for one in menu.actions()):
            yield f"{key} stands twice in the menu {menu.title()}"
    if isinstance(root, QDialog):
        buttons = [one for one in root.findChildren(QPushButton) if one.isVisible()]
        cancels = [one for one in buttons if one.text() in ("Cancel", "Close")]
        for one, cancel in product(buttons, cancels):
            if one.parent() is cancel.parent() and one.y() == cancel.y() and one.x() > cancel.x():
                yield f"{one.text()} stands after {cancel.text()}"
    for plot in root.findChildren(Plot):
        legend = plot.legend
        if plot.isVisible() and legend.isVisible() and legend.columnCount > 1:
            frame = plot.item.getViewBox().sceneBoundingRect()
            if legend.sceneBoundingRect().center().y() > frame.top():
                yield f"the legend lies over the data: {plot.accessibleName()}"
            if len(legend.items) > 1 and legend.layout.columnSpacing(1) < LEGEND_GAP:
                yield f"the legend's entries run together: {plot.accessibleName()}"
    least = root.minimumSizeHint()
    if least.width() > 1366 or least.height() > 728:
        yield f"needs {least.width()}×{least.height()} pixels"


def test_every_page_and_dialog_has_named_controls_within_the_keyboards_reach(
    qtbot, monkeypatch, make_window
):
    hurry_emulators(monkeypatch)
    fake_scan(monkeypatch)
    will_pick(monkeypatch)
    will_answer(monkeypatch)
    window, faults, seen = make_window(), {}, set()
    wait = partial(settle, qtbot, window)

    def inspect(places):
        for name, root in places:
            seen.add(name)
            for fault in faults_of(root):
                faults.setdefault(fault, name)

    inspect([("Welcome", window)])
    window.survey.actions.try_demo()
    wait()
    window.measure()
    wait()
    inspect(dialogs(window, wait))
    for key in window.workbench.entries:
        window.workbench.select([key])
        inspect(pages(window, wait))
    assert {"Review/Campaign/Trends", "Model/Converters", "Calibrate…", "Thresholds…"} <= seen
    assert not faults, "\n".join(f"{place}: {fault}" for fault, place in faults.items())
