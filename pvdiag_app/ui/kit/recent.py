"""The sessions and tables that were open lately."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from pvdiag_app._preferences import recall, remember
from pvdiag_app.ui.kit.language import tr

_NAME = "recent_files"
_MOST = 9


def note_recent(path: Path) -> None:
    name = str(path.absolute())
    remember(_NAME, [name, *(other for other in recent_files() if other != name)][:_MOST])


def fill_recent(menu: QMenu, open_files: Callable[[list[Path]], object]) -> None:
    """A file that is missing stays listed, since its drive may only be unplugged."""

    def reopen(name: str, *_: object) -> None:
        open_files([Path(name)])

    menu.clear()
    for number, name in enumerate(recent_files(), 1):
        menu.addAction(f"&{number}  {name.replace('&', '&&')}", partial(reopen, name))
    if menu.isEmpty():
        menu.addAction(tr("No file has been opened yet")).setEnabled(False)
    else:
        menu.addSeparator()
        menu.addAction(tr("&Clear the list"), lambda: remember(_NAME, []))


def recent_files() -> list[str]:
    return [name for name in recall(_NAME, list[object]()) if isinstance(name, str)]
