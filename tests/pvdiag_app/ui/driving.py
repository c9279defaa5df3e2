"""Using the window in tests the way a person does."""

from PySide6.QtCore import QCoreApplication, Qt

from pvdiag_app.ui.kit.turns import turns

WAIT_MS = 120_000


def settle(qtbot, window):
    """Wait until no job runs or is queued, and the plots have caught up."""

    def idle():
        return not (turns().busy or any(runner.busy for runner in window.runners))

    qtbot.waitUntil(idle, timeout=WAIT_MS)
    # What is still to be built waits until it has been painted.
    QCoreApplication.processEvents()
    qtbot.waitUntil(idle, timeout=WAIT_MS)


def click(qtbot, widget):
    assert widget.isVisible()
    assert widget.isEnabled()
    qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)


def type_into(qtbot, edit, text):
    edit.selectAll()
    qtbot.keyClick(edit, Qt.Key.Key_Backspace)
    qtbot.keyClicks(edit, text)


def choose(window, *path):
    """Trigger a menu entry, such as ("File", "Open…")."""
    menu = window.menuBar()
    for title in path:
        (action,) = [item for item in menu.actions() if item.text().replace("&", "") == title]
        menu = action.menu()
    assert action.isEnabled()
    action.trigger()


def dialog_of(window, kind):
    (dialog,) = [child for child in window.findChildren(kind) if child.isVisible()]
    return dialog


def open_files(qtbot, window, *paths):
    window.files.open(list(paths))
    settle(qtbot, window)


def banner(window):
    return window.banner.message.text() if window.banner.isVisible() else ""
