"""File operations that behave the same on Linux and Windows, and on FAT drives."""

import errno
import itertools
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from pvdiag_app.session.errors import Unusable

T = TypeVar("T")


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def unused_name(path: Path, suffix: str) -> Path:
    names = (beside(path, f"{suffix}-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """A file whose bytes are on the disk when the block ends, or which is removed."""
    path.unlink(missing_ok=True)
    try:
        with path.open("xb") as out:
            yield out
            out.flush()
            os.fsync(out.fileno())
    except BaseException:
        remove_quietly(path)
        raise


def remove_quietly(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def patiently(operation: Callable[[], T]) -> T:
    """Windows refuses to rename or remove an open file, and to open one that is being removed."""
    for pause in (0.01, 0.02, 0.05, 0.1, 0.2, 0.4):
        with suppress(PermissionError):
            return operation()
        time.sleep(pause)
    return operation()


def sync_name(path: Path) -> None:
    """Make the creation or the renaming of a file durable."""
    # Windows cannot open a folder, and flushes a file's entry in it along with the file.
    if sys.platform == "win32":
        # Opened as text, a file whose last byte is Ctrl+Z would lose that byte.
        target, mode = path, os.O_RDWR | getattr(os, "O_BINARY", 0)
    else:
        target, mode = path.parent, os.O_RDONLY
    try:
        descriptor = os.open(target, mode)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some network and user-space file systems do not offer it.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EACCES):
            raise


class InUse(Unusable):
    """Another instance holds the lock."""


class WriterLock:
    """The right to write a session, which the system takes back when its holder dies."""

    def __init__(self, session: Path) -> None:
        import filelock

        self._path = beside(session, ".lock")
        self._lock = filelock.FileLock(self._path, timeout=0, thread_local=False)

    def acquire(self) -> None:
        """Take the lock, or take it anew: one on a drive that was unplugged guards nothing."""
        import filelock

        with suppress(OSError):
            self._lock.release(force=True)
        # filelock would create a missing folder, perhaps where a drive belongs.
        self._path.parent.stat()
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InUse("it is open in another pvdiag") from None

    def release(self) -> None:
        if not self._lock.is_locked:
            return
        # The file is removed only under a fresh lock, so that it is never another holder's.
        # Windows refuses that, and there filelock removes it.
        with suppress(OSError, InUse):
            self.acquire()
            self._path.unlink()
        with suppress(OSError):
            self._lock.release(force=True)
