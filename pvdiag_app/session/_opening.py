"""Opening a session: the lock, the file, and recovery from the journal."""

import itertools
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.session import _disk, _layout
from pvdiag_app.session._contents import Change, Contents, Row, Stored
from pvdiag_app.session._file import SessionFile
from pvdiag_app.session._journal import Found, journal_path, read_journal
from pvdiag_app.session._journal_mark import needed_journal
from pvdiag_app.session._migrations import migrate
from pvdiag_app.session._read import read_file
from pvdiag_app.session.errors import SaveFailed, Unusable, cause, newer


@dataclass(slots=True)
class Opened:
    """`file` is `None` unless the session may be written. `obstacle` says why not, as a clause."""

    contents: Contents = field(default_factory=lambda: Contents(Stored()))
    path: Path | None = None
    file: SessionFile | None = None
    obstacle: str = ""
    notices: list[str] = field(default_factory=list)
    missing_journal: str = ""


def real_path(path: Path) -> Path:
    """Where links lead, so that every name of a file shares one lock and one journal."""
    return Path(os.path.realpath(path))


def open_session(path: Path, *, create: bool, read_only: bool) -> Opened:
    opened = Opened(path=path)
    real = real_path(path)
    try:
        if real.exists() and not real.is_file():
            raise PvdiagError(f"{path} is a folder or a device. Choose a session file.")
        if read_only:
            opened.obstacle = "it was opened for reading"
        else:
            _claim(opened, real)
        if opened.file:
            _finish_replace(opened.file, opened.notices)
        if create and not read_only and _is_vacant(real):
            _create(opened)
        else:
            _load(opened, real)
    except BaseException as error:
        if opened.file:
            opened.file.lock.release()
        if isinstance(error, FileNotFoundError):
            raise PvdiagError(f"{path} does not exist. Check the name and the drive.") from None
        if isinstance(error, OSError | Unusable):
            raise PvdiagError(
                f"{path} cannot be opened: {cause(error)}. Put that right and try again."
            ) from error
        raise
    return opened


def _claim(opened: Opened, path: Path) -> None:
    if path.exists() and not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        opened.obstacle = "the file is write-protected"
    elif path.parent.is_dir() and not os.access(path.parent, os.W_OK):
        opened.obstacle = "its folder cannot be written"
    else:
        try:
            opened.file = SessionFile(path)
        except _disk.InUse as error:
            opened.obstacle = str(error)
        except OSError as error:
            opened.obstacle = f"its folder cannot be written ({cause(error)})"


def _finish_replace(file: SessionFile, notices: list[str]) -> None:
    """On FAT a replace has two steps, and a drive pulled between them holds only the draft."""
    if file.draft.is_file() and not file.draft.is_symlink() and not file.path.exists():
        with suppress(PvdiagError):
            file.publish_draft(read_file(file.draft).state)
            notices.append(f"{file.path.name} was restored from a save that was interrupted.")


def _is_vacant(path: Path) -> bool:
    """An empty file is only a reserved name, unless a journal shows that it once held data."""
    return not path.exists() or (path.stat().st_size == 0 and not journal_path(path).exists())


def _create(opened: Opened) -> None:
    try:
        if opened.file is None:
            raise Unusable(opened.obstacle)
        opened.file.start(opened.contents.view())
    except (OSError, Unusable) as error:
        raise SaveFailed(
            f"{opened.path} cannot be created: {cause(error)}. Choose another place."
        ) from error
    if opened.file.journal.path.exists():
        opened.notices.append(_stale_notice(opened.file.path))


def _load(opened: Opened, path: Path) -> None:
    # The journal is read first. If a writer checkpoints meanwhile, the file then holds it all.
    found = read_journal(journal_path(path))
    stored = read_file(path)
    changes = found.after(stored.state) if found else []
    missing = bool(stored.needed_journal) and not changes
    if missing and not opened.file:
        # A writer may have begun its journal since, and even have folded it in again.
        found = read_journal(journal_path(path))
        changes = found.after(stored.state) if found else []
        with _disk.patiently(lambda: path.open("rb")) as source:
            missing = not changes and bool(needed_journal(source, stored.state))
    contents = opened.contents = Contents(stored)
    for change in changes or []:
        _replay(path, contents, change)
    migrate(contents, _layout.VERSION)
    if stored.extras:
        opened.obstacle = f"saving would drop {stored.extras[0]!r}, which another program added"
        if opened.file:
            opened.file.lock.release()
            opened.file = None
    if opened.file:
        opened.file.holds(stored.state, marked=bool(stored.needed_journal))
        opened.file.lacks_journal = missing
        opened.file.discard_drafts()
    if missing:
        opened.missing_journal = _missing_notice(path, stored.needed_journal)
        opened.notices.append(opened.missing_journal)
    late = _late_notice(path, found) if found and changes is None else ""
    if not missing and (notice := kept_notice(path)):
        opened.missing_journal = notice
        opened.notices += [] if late else [notice]
    if found is None:
        return
    if changes is None:
        if opened.file or _is_still_there(path, found):
            opened.notices.append(late or _stale_notice(path))
        return
    if found.damaged:
        opened.notices.append(_keep_damaged(path, opened.file))
    if opened.file:
        opened.file.journal.adopt(found)
        if changes:
            opened.file.mark()
    if changes:
        table = _layout.MEASUREMENTS
        count = len(contents.keys[table]) - len(stored.keys[table])
        what = {0: "the last changes", 1: "1 measurement"}.get(count, f"{count:,} measurements")
        opened.notices.append(
            f"Recovered {what} from the journal of {path.name}, which was not closed properly."
            if opened.file
            else f"Read {what} from the journal of {path.name}; keep the two files together."
        )


def _replay(path: Path, contents: Contents, change: Change) -> None:
    if change.version > _layout.VERSION:
        raise newer(journal_path(path), change.version)
    migrate(contents, change.version)
    # An edit is of no use if the record that added its row was lost to damage.
    rows = {
        table: {
            key: row
            for key, row in by_key.items()
            if key in contents.keys[table] or (key >= contents.next_key(table) and _adds_a_row(row))
        }
        for table, by_key in change.rows.items()
    }
    contents.set_cells(rows)
    contents.state = change.state


def _adds_a_row(row: Row) -> bool:
    """Only the record that adds a measurement or a document has both its name and its flag."""
    return "deleted" in row and ("identity" in row or "name" in row)


def _is_still_there(path: Path, found: Found) -> bool:
    again = read_journal(journal_path(path))
    return again is not None and again.changes[:1] == found.changes[:1]


def _missing_notice(path: Path, name: str) -> str:
    wanted = journal_path(path).name
    renamed = f" as {wanted}" if name != wanted else ""
    return (
        f"{path.name} lacks its last measurements or changes: it was copied or moved without its "
        f"journal. Look for {name} where the file came from, put it beside this one{renamed}, and "
        f"open it again. If it is changed first, the file that the journal fits is kept as "
        f"{_disk.unused_name(path, '.kept').name}."
    )


def kept_notice(path: Path) -> str:
    """A change takes the mark off the file, but what its journal held is missing all the same."""
    for kept in _kept_files(path):
        with suppress(OSError), kept.open("rb") as source:
            if name := needed_journal(source):
                return (
                    f"{path.name} lacks measurements or changes: it was changed without its "
                    f"journal. Look for {name} where the file came from, put it beside this one as "
                    f"{journal_path(kept).name}, and merge {kept.name} into this session. If the "
                    f"journal is lost for good, delete {kept.name} to end this warning."
                )
    return ""


def _kept_files(path: Path) -> Iterator[Path]:
    names = (_disk.beside(path, f".kept-{number}") for number in itertools.count(1))
    return itertools.takewhile(os.path.isfile, names)


def _late_notice(path: Path, found: Found) -> str:
    """The way on, if the journal has turned up after the file was changed without it."""
    for kept in _kept_files(path):
        with suppress(PvdiagError, OSError):
            if found.after(read_file(kept).state):
                return (
                    f"{path.name} was changed while its journal was missing, so that no longer "
                    f"fits. Rename {journal_path(path).name} to {journal_path(kept).name}, and "
                    f"merge {kept.name} into this session."
                )
    return ""


def _stale_notice(path: Path) -> str:
    return (
        f"{journal_path(path).name} is damaged or belongs to another copy of {path.name}, so it "
        "was not applied. It is kept, with '-kept' added to its name once the session is changed."
    )


def _keep_damaged(path: Path, file: SessionFile | None) -> str:
    journal = journal_path(path)
    notice = f"Part of {journal.name} is damaged, so a recent change may be missing."
    if file:
        with suppress(OSError):
            copy = shutil.copyfile(journal, _disk.unused_name(journal, "-kept"))
            notice += f" A copy is kept as {copy.name}."
    return notice
