"""A session's file as its one writer holds it: the lock, the journal and the atomic replace."""

import shutil
from contextlib import suppress
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.session import _disk
from pvdiag_app.session._contents import Change, Stored, View
from pvdiag_app.session._journal import Journal
from pvdiag_app.session._journal_mark import set_mark
from pvdiag_app.session._read import read_file
from pvdiag_app.session._scratch import NoRoom
from pvdiag_app.session._write import write_file
from pvdiag_app.session.errors import Unusable


class SessionFile:
    """Creating one takes the lock. Methods raise `OSError` or `Unusable`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.draft = _disk.beside(path, ".saving")
        self.journal = Journal(path)
        self.state = ""
        """What the file alone holds."""
        self.lacks_journal = False
        """Whether its journal is elsewhere. That one fits only the file as it is now."""
        self._marked = False
        self._stamp: tuple[int, ...] = ()
        self.lock = _disk.WriterLock(path)
        self.lock.acquire()

    def holds(self, state: str, *, marked: bool = False) -> None:
        self.state, self._marked, self._stamp = state, marked, ()
        with suppress(OSError):
            self._stamp = self._stat()

    def check(self) -> None:
        """Make sure that the path still leads to the file that the journal belongs to."""
        stamp = self._stat()
        if stamp == self._stamp:
            return
        # Backup programs and remounting change the stamp of a file that is still ours.
        try:
            found = read_file(self.path)
        except PvdiagError:
            found = None
        if found is None or found.state != self.state or found.extras:
            raise Unusable("another program has replaced or changed the file")
        self._stamp, self._marked = stamp, bool(found.needed_journal)

    def append(self, change: Change) -> None:
        self.check()
        self.journal.append(change)
        self.check()
        # After the record, so that a kill never leaves a mark without a journal.
        self.mark()

    def mark(self) -> None:
        """Let the file say that it needs its journal. The change is safe even if this fails."""
        if not self._marked:
            with suppress(OSError):
                set_mark(self.path, self.state, self.journal.path)
                self.holds(self.state, marked=True)

    def write_draft(self, view: View) -> Stored | None:
        """Write the next file beside this one and read it back, if there is room for that."""
        with _disk.new_file(self.draft) as out:
            write_file(view, out)
        try:
            return read_file(self.draft)
        except NoRoom:
            return None
        except PvdiagError as error:
            raise Unusable("the drive does not give back what was written to it") from error

    def publish_draft(self, state: str, *, behind: bool = False) -> None:
        """`behind` says that the journal has gained changes since the draft was begun."""
        if behind:
            set_mark(self.draft, state, self.journal.path)
        if self.lacks_journal:
            self._keep_for_its_journal()
        with suppress(OSError):  # FAT has no permissions, and a new file has none to copy.
            shutil.copymode(self.path, self.draft)
        _disk.patiently(lambda: self.draft.replace(self.path))
        self.holds(state, marked=behind)
        _disk.sync_name(self.path)

    def discard_drafts(self) -> None:
        """Remove unfinished files, unless a replace broke off and left nothing but the draft."""
        with suppress(OSError):
            if self.path.exists():
                self.draft.unlink(missing_ok=True)
                _disk.beside(self.journal.path, ".saving").unlink(missing_ok=True)

    def start(self, view: View) -> Stored | None:
        """Write the file for the first time."""
        try:
            stored = self.write_draft(view)
            self.publish_draft(view.state)
        finally:
            _disk.remove_quietly(self.draft)
        return stored

    def _keep_for_its_journal(self) -> None:
        kept = _disk.unused_name(self.path, ".kept")
        with self.path.open("rb") as source, _disk.new_file(kept) as out:
            shutil.copyfileobj(source, out)
        self.lacks_journal = False

    def _stat(self) -> tuple[int, ...]:
        found = self.path.stat()
        return found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns
