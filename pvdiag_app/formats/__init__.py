"""Other people's files: reading curves and spectra, and exporting points and results."""

from typing import TYPE_CHECKING

from analysis.lazy import on_first_use
from pvdiag_app.formats._export import export_points, export_table
from pvdiag_app.formats._outcome import AmbiguousTable, Imported, ImportedFolder, Skipped
from pvdiag_app.formats.options import ReadOptions

if TYPE_CHECKING:
    from pvdiag_app.formats._folder import read_folder
    from pvdiag_app.formats._read import read_file, read_text
    from pvdiag_app.formats._three_points import read_three_points
    from pvdiag_app.formats._weather import Weather, read_weather
else:
    # The readers and their patterns would add a tenth to the window's start.
    __getattr__ = on_first_use(
        __name__,
        {
            "_folder": ["read_folder"],
            "_read": ["read_file", "read_text"],
            "_three_points": ["read_three_points"],
            "_weather": ["Weather", "read_weather"],
        },
    )

__all__ = [
    "AmbiguousTable",
    "Imported",
    "ImportedFolder",
    "ReadOptions",
    "Skipped",
    "Weather",
    "export_points",
    "export_table",
    "read_file",
    "read_folder",
    "read_text",
    "read_three_points",
    "read_weather",
]
