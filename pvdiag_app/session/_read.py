"""Reading a session file that nobody vouches for.

The HDF5 library only says where each dataset lies. It is never asked for their values, so it has
no occasion to load a filter or to open another file.
"""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from analysis.errors import PvdiagError
from pvdiag_app._atomic import HDF5_SIGNATURE
from pvdiag_app.session import _layout
from pvdiag_app.session._contents import BLOCK, IntArray, Stored
from pvdiag_app.session._disk import patiently
from pvdiag_app.session._journal_mark import needed_journal
from pvdiag_app.session._scratch import Scratch
from pvdiag_app.session.errors import Unusable, damaged, newer

_LARGEST_KEY = 2**53


@dataclass(frozen=True, slots=True)
class _Extent:
    name: str
    start: int
    size: int
    checksum: int


def is_session_file(path: str | os.PathLike[str]) -> bool:
    """Whether the file is HDF5, whatever its name. `Session.open` tells whose, and how sound."""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as source:
            return source.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    except (OSError, ValueError):
        return False


def read_file(path: Path) -> Stored:
    """Check the whole file, and copy its cells to a scratch area without decoding them."""
    with patiently(lambda: path.open("rb")) as source:
        size = os.fstat(source.fileno()).st_size
        with _hdf5(path, source) as file:
            version, state = _header(path, file)
            extents, extras = _survey(file, version)
        journal = needed_journal(source, state)
        stored = Stored(
            state, version, scratch=Scratch(size), extras=extras, needed_journal=journal
        )
        try:
            if max(sum(e.size for e in extents.values()), *_ends(extents)) > size:
                raise ValueError("it declares more data than it holds")
            for table, columns in _layout.tables_of(version).items():
                _copy_table(source, extents, table, columns, stored)
            _check_pairs(stored)
        except ValueError as error:
            raise damaged(path, error) from None
    return stored


@contextmanager
def _hdf5(path: Path, source: BinaryIO) -> Iterator[Any]:
    import h5py

    start = source.read(len(HDF5_SIGNATURE))
    if start != HDF5_SIGNATURE:
        if HDF5_SIGNATURE.startswith(start):
            raise damaged(path, "it is cut short" if start else "it is empty")
        raise _foreign(path, "it is not an HDF5 file, or its start is damaged")
    try:
        with h5py.File(source, "r") as file:
            yield file.id
    except Unusable as error:
        raise damaged(path, error) from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        if isinstance(error, OSError) and error.errno == errno.EIO:
            raise
        cut = "truncated" in str(error)
        reason = "it is cut short" if cut else "its HDF5 structure cannot be read"
        raise damaged(path, reason) from error


def _foreign(path: Path, reason: str) -> PvdiagError:
    return PvdiagError(
        f"{path} is not a pvdiag session: {reason}. It was left as it is; choose another file."
    )


def _header(path: Path, file: Any) -> tuple[int, str]:
    if _attribute(file, "format", "S") != _layout.FORMAT.encode():
        raise _foreign(path, "it is an HDF5 file of another program")
    version = _attribute(file, "format_version", "iu")
    state = _attribute(file, "state", "S")
    if version is None or version < 1:
        raise Unusable("it has no valid format version")
    if version > _layout.VERSION:
        raise newer(path, version)
    if not state:
        raise Unusable("its attribute 'state' is missing")
    return version, state.decode("ascii")


def _attribute(item: Any, name: str, kinds: str) -> Any:
    """A single number or short string, or `None` if the attribute is anything else."""
    from h5py import h5a

    if not h5a.exists(item, name.encode()):
        return None
    found = h5a.open(item, name.encode())
    dtype = found.dtype
    if found.shape != () or dtype.kind not in kinds or dtype.itemsize > 256:
        return None
    value = np.zeros((), dtype)
    found.read(value)
    return value.item()


def _survey(file: Any, version: int) -> tuple[dict[str, _Extent], tuple[str, ...]]:
    """Where each dataset lies, and the names of things that are no part of the format."""
    from h5py import h5g

    tables = _layout.tables_of(version)
    extents: dict[str, _Extent] = {}
    extras = _members(file, "") - tables.keys()
    for table, columns in tables.items():
        group = _open(file, table, h5g.GroupID)
        types = {f"{table}/{column.name}": column.dtype for column in columns}
        types |= {f"{table}/{c.name}_offsets": "<i8" for c in columns if not c.scalar}
        extras |= _members(group, f"{table}/") - types.keys()
        extents |= {name: _extent(group, name, dtype) for name, dtype in types.items()}
    return extents, tuple(sorted(extras))


def _members(group: Any, prefix: str) -> set[str]:
    from h5py import h5l

    names = set()
    for link in group:
        name = prefix + link.decode(errors="replace")
        if group.links.get_info(link).type != h5l.TYPE_HARD:
            raise Unusable(f"{name!r} is a link, and pvdiag follows none")
        names.add(name)
    return names


def _open(parent: Any, name: str, kind: type) -> Any:
    from h5py import h5o

    link = name.rpartition("/")[2].encode()
    if not parent.links.exists(link) or not isinstance(item := h5o.open(parent, link), kind):
        raise Unusable(f"{name} is missing")
    return item


def _extent(group: Any, name: str, dtype: str) -> _Extent:
    from h5py import h5d

    item = _open(group, name, h5d.DatasetID)
    # This comes first: asking a virtual dataset for its shape can open its source files.
    properties = item.get_create_plist()
    if properties.get_layout() == h5d.VIRTUAL or properties.get_external_count():
        raise Unusable(f"{name} keeps its data in another file, and pvdiag opens none")
    if properties.get_layout() != h5d.CONTIGUOUS or properties.get_nfilters():
        raise Unusable(f"{name} is chunked or filtered, which pvdiag never writes")
    if item.rank != 1 or item.dtype != np.dtype(dtype):
        raise Unusable(f"{name} has the wrong type or shape")
    size = item.shape[0] * item.dtype.itemsize
    if item.get_storage_size() != size:
        raise Unusable(f"{name} declares more data than it holds")
    checksum = _attribute(item, "crc32", "iu")
    if checksum is None:
        raise Unusable(f"{name} has no checksum")
    return _Extent(name, item.get_offset() if size else 0, size, checksum)


def _ends(extents: dict[str, _Extent]) -> Iterator[int]:
    return (extent.start + extent.size for extent in extents.values())


def _blocks(source: BinaryIO, extent: _Extent) -> Iterator[bytes]:
    source.seek(extent.start)
    checksum = 0
    for done in range(0, extent.size, BLOCK):
        block = source.read(min(BLOCK, extent.size - done))
        checksum = zlib.crc32(block, checksum)
        yield block
    if checksum != extent.checksum:
        raise ValueError(f"{extent.name} does not match its checksum")


def _integers(source: BinaryIO, extent: _Extent, count: int) -> IntArray:
    if extent.size != 8 * count:
        raise ValueError(f"{extent.name} has the wrong number of rows")
    return np.frombuffer(b"".join(_blocks(source, extent)), "<i8")


def _copy_table(
    source: BinaryIO,
    extents: dict[str, _Extent],
    table: str,
    columns: list[_layout.Column],
    stored: Stored,
) -> None:
    count = extents[f"{table}/deleted"].size
    keys = stored.keys[table] = _integers(source, extents[f"{table}/key"], count)
    if np.any(keys[1:] <= keys[:-1]) or np.any((keys < 1) | (keys > _LARGEST_KEY)):
        raise ValueError(f"the keys of its {table} do not ascend from 1")
    for column in columns:
        extent = extents[f"{table}/{column.name}"]
        if column.scalar:
            offsets = np.arange(count + 1, dtype=np.int64)
        else:
            offsets = _integers(source, extents[f"{extent.name}_offsets"], count + 1)
        spans_data = offsets[0] == 0 and int(offsets[-1]) * column.itemsize == extent.size
        if not spans_data or np.any(offsets[1:] < offsets[:-1]):
            raise ValueError(f"the offsets of {extent.name} do not fit its data")
        stored.bounds[table, column.name] = stored.scratch.size + offsets * column.itemsize
        for block in _blocks(source, extent):
            stored.scratch.append(block)


def _check_pairs(stored: Stored) -> None:
    for pair in _layout.PAIRED:
        first, second = (np.diff(stored.bounds[_layout.MEASUREMENTS, name]) for name in pair)
        if not np.array_equal(first, second):
            raise ValueError(f"the offsets of {pair[0]} and {pair[1]} disagree")
