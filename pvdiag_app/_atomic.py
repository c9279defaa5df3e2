"""Writing a file so that it is whole or absent, and an earlier one survives a failure."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from analysis.errors import PvdiagError

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def refuse_session_as_target(path: Path) -> None:
    start = b""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(len(HDF5_SIGNATURE))
    if start == HDF5_SIGNATURE:
        raise PvdiagError(f"{path} is a session, which pvdiag never replaces. Use another name.")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once all of it is on the disk."""
    refuse_session_as_target(path)
    scratch = path.with_name(f".pvdiag-{secrets.token_hex(4)}.tmp")
    try:
        with scratch.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        cause, way_out = error.strerror or error, "Choose another place."
        if isinstance(error, FileNotFoundError):
            cause, way_out = "there is no such folder", "Make it, or choose another place."
        elif isinstance(error, PermissionError) and os.path.lexists(path):
            way_out = "Close it in other programs, or choose another place."
        raise PvdiagError(f"{path}: it cannot be written ({cause}). {way_out}") from error
    except PvdiagError as error:
        raise PvdiagError(f"{path.name}: {error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
