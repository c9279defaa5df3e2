"""Reading every file under a folder."""

import os
from dataclasses import replace
from pathlib import Path

from analysis.errors import Progress, PvdiagError
from pvdiag_app._ordering import natural
from pvdiag_app.formats._loading import IsSession
from pvdiag_app.formats._outcome import ImportedFolder, Skipped
from pvdiag_app.formats._read import read_file
from pvdiag_app.formats.options import AUTOMATIC, ReadOptions

_LITTER = {"thumbs.db", "desktop.ini", "__macosx"}


def read_folder(
    path: str | Path, options: ReadOptions = AUTOMATIC, *, progress: Progress | None = None
) -> ImportedFolder:
    """Read the files under `path` in natural order, leaving hidden ones and links to folders.

    A measurement's `source` is its file's path inside the folder. No file stops the others.
    """
    root = Path(path)
    if not root.is_dir():
        raise PvdiagError(f"{root}: there is no such folder. Check the path.")
    found = ImportedFolder([], [], [], [], [])
    files = _list_files(root, found.skipped)
    for done, file in enumerate(files):
        if progress:
            progress(done, len(files))
        try:
            imported = read_file(file, options)
        except IsSession:
            found.sessions.append(file)
        except PvdiagError as error:
            # Its traceback would keep the whole file in memory.
            error.__cause__ = error.__context__ = None
            found.skipped.append(Skipped(file, error.with_traceback(None)))
        else:
            source = file.relative_to(root).as_posix()
            found.read.append(file)
            found.measurements.extend(replace(m, source=source) for m in imported.measurements)
            found.notes.extend(f"{source}: {note}" for note in imported.notes)
    if progress:
        progress(len(files), len(files))
    return found


def _list_files(root: Path, skipped: list[Skipped]) -> list[Path]:
    def refused(error: OSError) -> None:
        reason = f"{error.filename}: the folder cannot be listed ({error.strerror})."
        skipped.append(Skipped(Path(error.filename), PvdiagError(reason)))

    files = []
    for folder, folders, names in os.walk(root, onerror=refused):
        folders[:] = filter(_is_shown, folders)
        files += [Path(folder, name) for name in filter(_is_shown, names)]
    return sorted(files, key=lambda file: [(natural(part), part) for part in file.parts])


def _is_shown(name: str) -> bool:
    return not name.startswith((".", "~$")) and name.lower() not in _LITTER
