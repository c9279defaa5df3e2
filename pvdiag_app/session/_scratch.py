"""A private copy of a session's stored data.

Reading from a copy means that no handle stays open on the user's file: Windows lets it be
replaced, a reader is not disturbed when it is, and an unplugged drive takes nothing away.
"""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import IO

from pvdiag_app.session.errors import Unusable

SMALL = 8 * 2**20
"""Bytes up to which the copy is kept in memory rather than in the temporary folder."""

MEMORY_LIMIT = 150 * 2**20
"""Bytes kept in memory if the temporary folder is full. A checkpoint holds two copies."""

_NEAR = 2**20
"""Spans within this many bytes of each other are read in one go."""


class NoRoom(Unusable):
    """Neither the temporary folder nor the memory allowance holds the copy."""


class Scratch:
    """Bytes that one thread appends, and any thread then reads. Freed with the last reference."""

    def __init__(self, expected_size: int = 0) -> None:
        self.size = 0
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None
        self._file_size = 0
        self._use_disk = expected_size > SMALL
        self._rest = bytearray()

    def append(self, block: bytes) -> None:
        if self._use_disk:
            try:
                self._write(block)
            except OSError:
                self._use_disk = False
        if not self._use_disk:
            if len(self._rest) + len(block) > MEMORY_LIMIT:
                raise NoRoom("the temporary folder has no room for a working copy")
            self._rest += block
        self.size += len(block)

    def read(self, spans: Sequence[tuple[int, int]]) -> list[bytes]:
        """The bytes of each (start, stop)."""
        if len(spans) > 1:
            low, high = min(spans)[0], max(stop for _, stop in spans)
            if high - low <= _NEAR:
                (block,) = self.read([(low, high)])
                return [block[start - low : stop - low] for start, stop in spans]
        with self._lock:
            return [self._read(start, stop) if stop > start else b"" for start, stop in spans]

    def _write(self, block: bytes) -> None:
        if self._file is None:
            # The system removes this file even if the process is killed.
            self._file = tempfile.TemporaryFile(prefix="pvdiag-", buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        if self._file.write(block) != len(block):
            raise OSError("short write")
        self._file_size += len(block)

    def _read(self, start: int, stop: int) -> bytes:
        split = self._file_size
        data = b""
        if self._file is not None and start < split:
            self._file.seek(start)
            data = self._file.read(min(stop, split) - start)
        if stop > split:
            data += self._rest[max(start - split, 0) : stop - split]
        return data
