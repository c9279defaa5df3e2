"""What is edited beside the session and kept in a file of its own, such as a scene."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Generic, TypeVar

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from analysis.errors import PvdiagError
from pvdiag_app.ui.kit.choosing import Choice, ask, choose_target
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.state.workbench import Workbench

_Content = TypeVar("_Content")


def choose_to_write(
    workbench: Workbench,
    parent: QWidget,
    stem: str,
    kinds: Mapping[str, str],
    write: Callable[[Path], object],
    *,
    then: Callable[[], object] = lambda: None,
) -> None:
    """Ask where, and write on the storage thread, which finishes even if the window closes."""
    if not (path := choose_target(parent, tr("Save as"), stem, kinds)):
        return

    def done(_: object) -> None:
        workbench.tell(tr("Saved {path}.").format(path=path))
        then()

    workbench.storage.submit(tr("Saving"), lambda _: write(path), done=done)


class Draft(QObject, Generic[_Content]):
    """Saves what `content` gives as TOML. The window asks each of its drafts before it closes.

    `essence` is the part of the content that is worth a question, or `None` if nothing is.
    """

    def __init__(
        self,
        workbench: Workbench,
        page: QWidget,
        title: str,
        stem: str,
        content: Callable[[], _Content],
        write: Callable[[Path, _Content], object],
        essence: Callable[[_Content], object] = lambda content: content,
    ) -> None:
        super().__init__(page)
        self._workbench, self._page, self._title, self._stem = workbench, page, title, stem
        self._content, self._write, self._essence = content, write, essence
        self._kept: list[object] = []

    @property
    def unsaved(self) -> bool:
        if not self._kept:
            return False
        try:
            return self._essence(self._content()) not in (None, *self._kept)
        except PvdiagError:
            return True

    def note_kept(self, content: _Content) -> None:
        """This content is in a file, or ships with pvdiag."""
        self._kept = [self._essence(content)]

    def choose_to_save(self) -> None:
        try:
            content = self._content()
        except PvdiagError as error:
            self._workbench.complain(str(error))
            return
        choose_to_write(
            self._workbench,
            self._page,
            self._stem,
            {".toml": self._title},
            lambda path: self._write(path, content),
            then=lambda: self.note_kept(content),
        )

    def may_drop(self) -> bool:
        """True unless there are changes that the user wants, and that are still not saved."""
        self._workbench.storage.wait()
        if not self.unsaved:
            return True
        question = tr("{title}: your changes in Model are not saved. Save them?")
        choices = Choice.Save | Choice.Discard | Choice.Cancel
        answer = ask(self._page, tr("Not saved"), question.format(title=self._title), choices)
        if answer == Choice.Save:
            self.choose_to_save()
            self._workbench.storage.wait()
        return answer == Choice.Discard or not self.unsaved
