"""The journal: changes that the session file does not hold yet, each under a checksum.

A record names the state that it follows and the state that it leads to. A journal therefore fits
only the very file that it was written for, and no other copy or revision of it.
"""

import os
import struct
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pvdiag_app.session import _disk, _json
from pvdiag_app.session._contents import Change, Rows
from pvdiag_app.session.errors import Unusable

_MARK = b"PVDIAGJ1"
_FIELDS = struct.Struct("<8sQQI")
"""The mark, the sizes of the index and of the cells, and the CRC-32 of those two parts."""
_HEAD_SIZE = _FIELDS.size + 4


def journal_path(session: Path) -> Path:
    return _disk.beside(session, ".journal")


@dataclass(slots=True)
class Found:
    """What a journal holds. `size` leaves out a last record whose writing was interrupted."""

    changes: list[Change] = field(default_factory=list)
    size: int = 0
    damaged: bool = False

    def after(self, state: str) -> list[Change] | None:
        """The changes that a file in this state lacks, or `None` if they are not for it."""
        for place, change in enumerate(self.changes):
            if state in (change.parent, change.state):
                return self.changes[place + (state == change.state) :]
        if self.damaged and self.changes and self.changes[0].base == state:
            # The record that follows this state is the damaged one.
            return self.changes
        return None if self.changes or self.damaged else []


def read_journal(path: Path) -> Found | None:
    """Every sound record, including those that follow a damaged one."""
    if path.is_symlink() or not path.is_file():
        return None
    try:
        data = _disk.patiently(path.read_bytes)
    except FileNotFoundError:
        return None
    found = Found()
    while found.size < len(data):
        try:
            change, found.size = _parse(data, found.size)
            found.changes.append(change)
        except EOFError:
            break
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            found.damaged = True
            following = data.find(_MARK, found.size + 1)
            found.size = following if following > 0 else len(data)
    return found


def _parse(data: bytes, start: int) -> tuple[Change, int]:
    head = data[start : start + _HEAD_SIZE]
    if len(head) < _HEAD_SIZE and _MARK.startswith(head[: len(_MARK)]):
        raise EOFError
    if not head.startswith(_MARK) or head != _sealed(head[: _FIELDS.size]):
        raise ValueError("bad head")
    _, index_size, cells_size, checksum = _FIELDS.unpack_from(head)
    body = start + _HEAD_SIZE
    position, stop = body + index_size, body + index_size + cells_size
    if stop > len(data):
        raise EOFError
    if zlib.crc32(memoryview(data)[body:stop]) != checksum:
        raise ValueError("bad checksum")
    index = _json.decode(data[body:position])
    rows: Rows = {}
    for table, key, sizes in index["rows"]:
        row = rows.setdefault(table, {}).setdefault(int(key), {})
        for column, size in sizes.items():
            row[column] = data[position : position + size]
            position += size
    if position != stop:
        raise ValueError("bad index")
    states = index["base"], index["parent"], index["state"]
    return Change(*states, int(index["version"]), rows), stop


def _sealed(fields: bytes) -> bytes:
    return fields + zlib.crc32(fields).to_bytes(4, "little")


def _record(change: Change) -> list[bytes]:
    rows = [(table, *item) for table, by_key in change.rows.items() for item in by_key.items()]
    sizes = [(table, key, {name: len(row[name]) for name in row}) for table, key, row in rows]
    states = {"base": change.base, "parent": change.parent, "state": change.state}
    index = _json.encode({"version": change.version, **states, "rows": sizes})
    cells = [cell for _, _, row in rows for cell in row.values()]
    checksum = zlib.crc32(index)
    for cell in cells:
        checksum = zlib.crc32(cell, checksum)
    head = _sealed(_FIELDS.pack(_MARK, len(index), sum(map(len, cells)), checksum))
    return [head, index, *cells]


class Journal:
    """The writer's end. `size` counts the bytes that are ours, and no others are ever removed.

    The file is opened by name for each record, since writes through an old handle go on
    succeeding after the file is gone.
    """

    def __init__(self, session: Path) -> None:
        self.path = journal_path(session)
        self.size = 0

    def adopt(self, found: Found) -> None:
        """Carry on with the journal of an earlier run."""
        if found.size == 0:
            self.path.unlink(missing_ok=True)
        elif self.path.stat().st_size > found.size:
            os.truncate(self.path, found.size)
        self.size = found.size

    def append(self, change: Change) -> None:
        record = _record(change)
        if self.size == 0:
            self.set_aside()
            with _disk.new_file(self.path) as out:
                out.writelines(record)
        elif self.is_ours():
            self._extend(record)
        else:
            raise Unusable("its journal was removed or changed by another program")
        created, self.size = self.size == 0, self.size + sum(map(len, record))
        if created:
            _disk.sync_name(self.path)

    def drop_first(self, size: int) -> None:
        """Remove the first `size` bytes, whose changes the session file now holds."""
        if size == 0:
            return
        if not self.is_ours():
            self.size = 0
        elif size == self.size:
            _disk.patiently(self.path.unlink)
            self.size = 0
        else:
            shorter = _disk.beside(self.path, ".saving")
            with self.path.open("rb") as source, _disk.new_file(shorter) as out:
                source.seek(size)
                out.write(source.read())
            try:
                _disk.patiently(lambda: shorter.replace(self.path))
            finally:
                _disk.remove_quietly(shorter)
            self.size -= size
            _disk.sync_name(self.path)

    def set_aside(self) -> None:
        """Move a journal that is not ours out of the way."""
        if os.path.lexists(self.path):
            _disk.patiently(lambda: self.path.rename(_disk.unused_name(self.path, "-kept")))

    def is_ours(self) -> bool:
        try:
            return self.path.lstat().st_size == self.size
        except FileNotFoundError:
            return False

    def _extend(self, record: Iterable[bytes]) -> None:
        try:
            with self.path.open("r+b") as out:
                out.seek(self.size)
                out.writelines(record)
                out.flush()
                os.fsync(out.fileno())
        except BaseException:
            with suppress(OSError):
                os.truncate(self.path, self.size)
            raise
