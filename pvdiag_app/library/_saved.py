"""The user's own modules, one file each in the settings folder."""

import contextlib
import dataclasses
import hashlib
import logging
from functools import lru_cache
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.records import ModuleType
from pvdiag_app._atomic import replacing
from pvdiag_app._folders import settings_folder
from pvdiag_app.library._names import words
from pvdiag_app.library.module_file import check_entry, datasheet_values, read_module_file

_log = logging.getLogger(__name__)


def saved_modules() -> list[ModuleType]:
    """The user's modules, by name. A damaged file is logged and passed over."""
    return sorted(_saved().values(), key=lambda module: module.name.casefold())


def save_module(module: ModuleType) -> Path:
    """Keep a module for `find_module`, in place of a saved one of that name. Returns its file."""
    import tomli_w

    module = dataclasses.replace(module, name=module.name.strip())
    check_entry(module)
    path = next(iter(_files_of(module.name)), None) or file_for(module.name)
    # If the folder cannot be made, writing into it says so.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        tomli_w.dump(datasheet_values(module), file)
    _read.cache_clear()
    return path


def remove_module(name: str) -> None:
    """Forget a saved module. Sessions keep their own copy of it."""
    paths = _files_of(name)
    if not paths:
        raise PvdiagError(f"No saved module is called “{name}”. Only your own can be removed.")
    for path in paths:
        try:
            path.unlink()
        except OSError as error:
            raise PvdiagError(
                f"Cannot remove {path} ({error.strerror}). Check that its folder is writable."
            ) from error


def file_for(name: str) -> Path:
    """A file name that is legal everywhere; the digest keeps “X-300” and “X-300+” apart."""
    digest = hashlib.sha256(name.strip().casefold().encode(errors="replace")).hexdigest()[:8]
    return _folder() / f"{'-'.join(words(name))[:48]}-{digest}.toml"


def _folder() -> Path:
    return settings_folder() / "modules"


def _files_of(name: str) -> list[Path]:
    wanted = name.strip().casefold()
    return [path for path, module in _saved().items() if module.name.casefold() == wanted]


def _saved() -> dict[Path, ModuleType]:
    found = {}
    for path in sorted(_folder().glob("*.toml")):
        with contextlib.suppress(OSError):
            status = path.stat()
            if module := _read(path, status.st_mtime_ns, status.st_size):
                found[path] = module
    return found


@lru_cache(maxsize=4096)
def _read(path: Path, *_version: int) -> ModuleType | None:
    try:
        return read_module_file(path)
    except PvdiagError as error:
        _log.warning("A saved module is passed over. %s", error)
        return None
