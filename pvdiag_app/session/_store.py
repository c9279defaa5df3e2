"""Keeping a session's contents durable while several threads use them.

Three locks, always taken in this order:

- `_rewriting` is held while a whole file is written, which takes long.
- `_changing` is held while a change is numbered and journalled, which takes one flush.
- `reading` guards the contents in memory, and is never held during a write to disk.
"""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.session import _layout
from pvdiag_app.session._contents import Change, Contents, Rows, Stored, View, new_state
from pvdiag_app.session._entry import Entry
from pvdiag_app.session._file import SessionFile
from pvdiag_app.session._opening import Opened, kept_notice, real_path
from pvdiag_app.session._timer import QuietTimer
from pvdiag_app.session.errors import SaveFailed, Unusable, cause

JOURNAL_LIMIT = 64 * 2**20
"""Bytes at which a checkpoint starts without waiting, since journalled cells stay in memory."""


class Store:
    def __init__(self, opened: Opened) -> None:
        self.contents = opened.contents
        self.path = opened.path
        self.obstacle = opened.obstacle
        self.notices = opened.notices
        self._missing_journal = opened.missing_journal
        self.entries: dict[int, Entry] = {}
        self.unsaved = False
        """Whether the file and its journal lack something. Only a whole new file mends that."""
        self.loss_reported = False
        self.closed = False
        self.reading = threading.Lock()
        self._changing = threading.RLock()
        self._rewriting = threading.RLock()
        self._file = self._first_file = opened.file
        self._timer = QuietTimer(self._try_checkpoint)
        if not self._try_checkpoint():
            self._timer.touch()

    @property
    def missing_journal(self) -> str:
        """Once the file is changed, the copy that was kept for the journal tells."""
        file = self._first_file
        if self._missing_journal and file and not file.lacks_journal:
            return kept_notice(file.path)
        return self._missing_journal

    @property
    def journal_advice(self) -> str:
        """A sentence to append to a failure, if saved changes are only in the journal."""
        file = self._file
        if not (file and file.journal.size and os.path.lexists(file.journal.path)):
            return ""
        return f" What was saved last is in {file.journal.path.name}; keep the two together."

    def commit(self, plan: Callable[[], Rows]) -> Rows:
        """Set the cells that `plan` returns, durably. Nothing else changes while it runs."""
        with self._changing:
            self.require_open()
            rows = {table: by_key for table, by_key in plan().items() if by_key}
            if not rows:
                return rows
            base = self._file.state if self._file else ""
            change = Change(base, self.contents.state, new_state(), _layout.VERSION, rows)
            journalled = self._apply(change)
            if self.path is None:
                return rows
            if self._file:
                self._timer.touch(urgent=self._file.journal.size > JOURNAL_LIMIT)
        if not journalled:
            try:
                self.checkpoint()
            except SaveFailed as error:
                self.loss_reported = True
                error.keys = list(rows.get(_layout.MEASUREMENTS, ()))
                raise
        return rows

    def checkpoint(self) -> None:
        """Make the file complete by itself. Changes go on meanwhile, into the journal."""
        with self._rewriting:
            try:
                if self._file:
                    self._rewrite(self._file)
                elif self.path and self.unsaved:
                    raise Unusable(self.obstacle or "the session was closed")
            except (OSError, Unusable) as error:
                raise SaveFailed(
                    f"{self.path} cannot be saved: {cause(error)}.{self.journal_advice} Nothing "
                    "is lost while the session is open; save it to another place."
                ) from error

    def save_as(self, path: Path, *, overwrite: bool) -> None:
        real = real_path(path)
        with self._rewriting:
            self.require_open()
            if self._file and real == self._file.path:
                try:
                    return self.checkpoint()
                except SaveFailed:
                    if not self.unsaved or (real.exists() and not overwrite):
                        raise
            elif not self.unsaved:
                # The file that is left behind should not depend on its journal.
                self._try_checkpoint()
            try:
                self._move(path, real, overwrite)
            except (OSError, Unusable) as error:
                raise SaveFailed(
                    f"The session cannot be saved as {path}: {cause(error)}. Choose another "
                    "name or place."
                ) from error
        return None

    def close(self, *, discard: bool) -> None:
        with self._rewriting, self._changing:
            if self.closed:
                return
            try:
                self.checkpoint()
            except SaveFailed as error:
                if self.unsaved and not discard:
                    raise
                if not self.unsaved:
                    self.notices.append(
                        f"The last changes to {self.path} are safe in its journal, but not in the "
                        f"file itself: {cause(error.__cause__ or error)}.{self.journal_advice}"
                    )
            self.closed = True
            if self._file:
                self._file.lock.release()
                self._file = None
            with self.reading:
                self.contents, self.entries = Contents(Stored()), {}
        self._timer.stop()

    def require_open(self) -> None:
        if self.closed:
            raise PvdiagError(f"{self.path or 'The session'} is closed. Open it again.")

    def _apply(self, change: Change) -> bool:
        """Make the change in memory in any case, and return whether the journal has it."""
        journalled = applied = False
        try:
            if self._file and not self.unsaved:
                with suppress(OSError, Unusable):
                    self._file.append(change)
                    journalled = True
            with self.reading:
                self.contents.set_cells(change.rows)
                self.contents.state = change.state
                for key in change.rows.get(_layout.MEASUREMENTS, ()):
                    self.entries.pop(key, None)
            applied = True
        finally:
            # After Ctrl+C the journal may hold a change that the contents lack.
            self.unsaved = not (journalled and applied)
        return journalled

    def _try_checkpoint(self) -> bool:
        try:
            self.checkpoint()
        except SaveFailed:
            return False
        return True

    def _rewrite(self, file: SessionFile) -> None:
        with self._changing:
            behind = self.unsaved or file.state != self.contents.state
            if not behind and not file.journal.size:
                return
            self._check(file)
            if behind and not file.journal.is_ours():
                self.unsaved = True
            if self.unsaved:
                file.lock.acquire()
            with self.reading:
                view = self.contents.view()
            journalled = file.journal.size
        try:
            stored = file.write_draft(view) if behind else None
            with self._changing:
                if behind:
                    self._check(file)
                    file.publish_draft(view.state, behind=file.journal.size > journalled)
                # A journal that stays does no harm: what the file holds is skipped on reading.
                with suppress(OSError):
                    file.journal.drop_first(journalled)
                if view.state == self.contents.state:
                    self.unsaved = self.loss_reported = False
                elif not file.journal.size:
                    self.unsaved = True
        except BaseException:
            file.discard_drafts()
            with self._changing, suppress(OSError, Unusable):
                self._check(file)
            raise
        self._rebase(stored, view)

    def _check(self, file: SessionFile) -> None:
        try:
            file.check()
        except (OSError, Unusable):
            self.unsaved = True
            raise

    def _move(self, path: Path, real: Path, overwrite: bool) -> None:
        if real.exists() and not real.is_file():
            raise Unusable("it is a folder or a device")
        superseded = None
        with self._changing:
            if self._file and real == self._file.path:
                self._file.lock.release()
                superseded = self._file.journal
            file = SessionFile(real)
            try:
                if real.exists() and real.stat().st_size and not overwrite:
                    raise Unusable("a file of that name exists")
                with self.reading:
                    view = self.contents.view()
                stored = file.start(view)
                if superseded:
                    superseded.drop_first(superseded.size)
                file.journal.set_aside()
            except BaseException:
                file.lock.release()
                raise
            if self._file:
                self._file.lock.release()
            self._file, self.path, self.obstacle = file, path, ""
            self.unsaved = self.loss_reported = False
        self._rebase(stored, view)

    def _rebase(self, stored: Stored | None, written: View) -> None:
        if stored:
            with self.reading:
                self.contents.rebase(stored, written)
