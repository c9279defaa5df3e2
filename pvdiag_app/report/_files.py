"""Where a report goes."""

import os
from itertools import count
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._atomic import refuse_session_as_target
from pvdiag_app._folders import sessions_folder
from pvdiag_app.session import Session

REPORT_KINDS = {".pdf": "PDF document", ".html": "Web page"}


def unused_report_path(session: Session) -> Path:
    """Beside the session, or where it would be saved, under a name that no file has."""
    path = session.path
    folder, stem = (path.parent, f"{path.stem}-report") if path else (sessions_folder(), "report")
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.pdf" for number in count(1))
    return next(folder / name for name in names if not os.path.lexists(folder / name))


def check_target(path: Path) -> None:
    """Refuse before the work, which can take a minute, what would fail after it."""
    if path.suffix.lower() not in REPORT_KINDS:
        raise PvdiagError(f"{path.name} is no name for a report. End it with .pdf or .html.")
    try:
        if path.parent == sessions_folder():
            path.parent.mkdir(parents=True, exist_ok=True)
        if not path.parent.is_dir():
            raise PvdiagError(f"There is no folder {path.parent}. Choose another place.")
        if path.is_dir():
            raise PvdiagError(f"{path} is a folder. Give the report another name.")
    except OSError as error:
        raise PvdiagError(
            f"{path} cannot be used ({error.strerror}). Choose another name or place."
        ) from error
    refuse_session_as_target(path)
