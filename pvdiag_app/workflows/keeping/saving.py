"""Sessions' files: opening those that the user names, and finding a place for one without."""

import os
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._folders import sessions_folder
from pvdiag_app.session import SaveFailed, Session, is_session_file


def save_in_default_place(session: Session, stem: str = "session") -> Path:
    """Give the session a new, dated file in the user's sessions folder."""
    folder = sessions_folder()
    stamp = datetime.now().astimezone().strftime("%Y-%m-%d-%H%M%S")
    names = (f"{stem}-{stamp}{f'-{number}' if number > 1 else ''}.h5" for number in count(1))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = next(folder / name for name in names if not (folder / name).exists())
    except OSError as error:
        raise SaveFailed(
            f"The folder {folder} cannot be used ({error.strerror}). Save to another place."
        ) from error
    session.save_as(path)
    return path


def names_a_session(path: Path) -> bool:
    """A missing `.h5` counts, since opening it may finish a save that was interrupted."""
    return is_session_file(path) or (path.suffix.lower() == ".h5" and not os.path.lexists(path))


def open_for_reading(path: Path) -> tuple[Session, list[str]]:
    """Open a session without locking it, and say what was recovered from a crash."""
    notices = []
    if not path.exists():
        with Session.open(path) as restored:
            notices = restored.notices
    session = Session.open(path, read_only=True)
    if session.notices:
        notices = session.notices
        # Opening for writing folds a crashed run's journal into the file.
        with suppress(PvdiagError), Session.open(path) as writable:
            notices = writable.notices
    return session, notices


def open_for_writing(path: Path, *, create: bool = True) -> Session:
    """Open a session to change, making it if need be."""
    session = Session.open(path, create=create)
    if reason := session.read_only_reason:
        session.close()
        raise PvdiagError(f"{reason.partition(';')[0]}. Put that right, or name another file.")
    return session
