"""The ways in which opening and saving fail."""

import errno
from collections.abc import Iterable
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.session import _layout


class SaveFailed(PvdiagError):
    """A change is in the session but not on disk. `Session.save_as` puts it somewhere else.

    `keys` are those of the measurements that the failed call added or changed.
    """

    def __init__(self, message: str, keys: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.keys = list(keys)


class Unusable(Exception):
    """Why a file cannot be used, as a clause. Whoever catches it names the file."""


def damaged(path: Path | None, reason: object) -> PvdiagError:
    return PvdiagError(
        f"{path or 'The session'} is damaged: {reason}. It was left as it is; open a backup copy."
    )


def newer(path: Path, version: int) -> PvdiagError:
    return PvdiagError(
        f"{path} was written by a newer pvdiag (format version {version}; this one reads up to "
        f"{_layout.VERSION}). It was left as it is; update pvdiag to open it."
    )


_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EFBIG: "the file is too large for this drive",
    errno.EROFS: "the drive is read-only",
    errno.EACCES: "permission was denied, or another program has the file open",
    errno.EPERM: "permission was denied",
    errno.ENOENT: "the file or its folder is not there, as when a drive is unplugged",
    errno.ENODEV: "the drive was unplugged",
    errno.EIO: "the drive failed or was unplugged",
}


def cause(error: BaseException) -> str:
    """What went wrong, as a clause for the user."""
    if isinstance(error, OSError):
        return _CAUSES.get(error.errno or 0) or error.strerror or str(error)
    return str(error)
