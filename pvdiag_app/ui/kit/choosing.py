"""File dialogs that start where the user last was, and always give the right suffix."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from pvdiag_app._folders import sessions_folder
from pvdiag_app._preferences import recall, remember
from pvdiag_app.ui.kit.language import tr

Choice = QMessageBox.StandardButton
_LAST_FOLDER = "last_folder"


def _last_folder() -> str:
    """At first, where the sessions are: an installed program starts in no useful folder."""
    usual = sessions_folder()
    return str(recall(_LAST_FOLDER, str(usual) if usual.is_dir() else ""))


def choose_file(
    parent: QWidget, title: str, kinds: str = "", *, folder: Path | None = None
) -> Path | None:
    """With a `folder`, the dialog starts there instead."""
    start = str(folder or _last_folder())
    name, _ = QFileDialog.getOpenFileName(parent, title, start, _or_any(kinds))
    if name and not folder:
        remember(_LAST_FOLDER, str(Path(name).parent))
    return Path(name) if name else None


def choose_files(parent: QWidget, title: str, kinds: str = "") -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _last_folder(), _or_any(kinds))
    if names:
        remember(_LAST_FOLDER, str(Path(names[0]).parent))
    return [Path(name) for name in names]


def _or_any(kinds: str) -> str:
    return f"{kinds};;{tr('All files (*)')}" if kinds and "(*)" not in kinds else kinds


def choose_folder(parent: QWidget, title: str) -> list[Path]:
    name = QFileDialog.getExistingDirectory(parent, title, _last_folder())
    if name:
        remember(_LAST_FOLDER, str(Path(name).parent))
    return [Path(name)] if name else []


def choose_target(parent: QWidget, title: str, stem: str, kinds: Mapping[str, str]) -> Path | None:
    """Ask where to write. `kinds` maps each suffix to its description."""
    suffixes = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
    # Without a suffix in the name, choosing another file type is enough to change the format.
    start = Path(_last_folder(), stem + (next(iter(kinds)) if len(kinds) == 1 else ""))
    name, kind = QFileDialog.getSaveFileName(parent, title, str(start), ";;".join(suffixes))
    if not name:
        return None
    path = Path(name)
    if path.suffix.lower() not in kinds:
        # The dialog has only asked about replacing the name as it was typed.
        path = Path(name + suffixes.get(kind, next(iter(kinds))))
        question = tr("{name} exists. Replace it?").format(name=path.name)
        if path.exists() and ask(parent, title, question, Choice.Yes | Choice.Cancel) != Choice.Yes:
            return None
    remember(_LAST_FOLDER, str(path.parent))
    return path


def ask(parent: QWidget, title: str, text: str, choices: Choice) -> Choice:
    """Wait for an answer. Enter saves, if that is a choice, and else does no harm."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, choices, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(Choice.Save if choices & Choice.Save else Choice.Cancel)
    if discard := box.button(Choice.Discard):
        discard.setText(tr("&Discard"))
    answer = Choice(box.exec())
    box.deleteLater()
    return answer
