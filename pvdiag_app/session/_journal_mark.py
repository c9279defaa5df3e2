"""The mark that a session file carries while its journal holds changes that the file lacks.

It is a line after the end of the HDF5 data, where no HDF5 reader looks. So it is set without
rewriting the file, goes along with every copy, and is gone after a checkpoint.
"""

import os
from pathlib import Path
from typing import BinaryIO

from pvdiag_app.session import _json

_START = b"\nPVDIAG-NEEDS-JOURNAL "
_LONGEST = 4096


def set_mark(path: Path, state: str, journal: Path) -> None:
    with path.open("r+b") as out:
        out.seek(0, os.SEEK_END)
        out.write(_START + _json.encode({"state": state, "journal": journal.name}) + b"\n")
        out.flush()
        os.fsync(out.fileno())


def needed_journal(source: BinaryIO, state: str | None = None) -> str:
    """The name that the journal had when the file was marked, or nothing if it is not.

    With a `state`, the mark of any other counts as none.
    """
    source.seek(max(0, source.seek(0, os.SEEK_END) - _LONGEST))
    _, found, line = source.read().rpartition(_START)
    try:
        mark = _json.decode(line) if found else None
        return str(mark["journal"]) if mark and state in (None, mark["state"]) else ""
    except (ValueError, KeyError, TypeError, RecursionError):
        return ""
