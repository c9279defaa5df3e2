"""What reading a file comes to: measurements, or a question for the user."""

from dataclasses import dataclass
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app.formats.options import AUTOMATIC, ReadOptions
from pvdiag_app.session import Measurement


@dataclass(frozen=True, slots=True)
class Imported:
    """Measurements in file order, and a sentence on each assumption made and thing skipped."""

    measurements: list[Measurement]
    notes: list[str]


class AmbiguousTable(PvdiagError):
    """A table that can be read in more than one way. The message names the flag that settles it.

    - `fields` are the fields of `ReadOptions` in question, and `guess` the likeliest options.
    - `columns` are the column titles ("" where there is none), and `rows` the first data rows.
    - `layout` is the same for files laid out alike: remember the user's choice under it.
    """

    def __init__(
        self,
        message: str,
        *,
        fields: tuple[str, ...] = (),
        guess: ReadOptions = AUTOMATIC,
        columns: tuple[str, ...] = (),
        rows: tuple[tuple[str, ...], ...] = (),
        layout: str = "",
    ) -> None:
        super().__init__(message)
        self.fields = fields
        self.guess = guess
        self.columns = columns
        self.rows = rows
        self.layout = layout


@dataclass(frozen=True, slots=True)
class Skipped:
    """A file that was not read. `error` names it and says why; it may be an `AmbiguousTable`."""

    path: Path
    error: PvdiagError


@dataclass(frozen=True, slots=True)
class ImportedFolder:
    """What a folder held. Each note starts with its file's name; `sessions` are HDF5 files."""

    measurements: list[Measurement]
    notes: list[str]
    read: list[Path]
    skipped: list[Skipped]
    sessions: list[Path]
