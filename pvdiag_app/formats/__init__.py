"""Other people's files: reading curves and spectra, and exporting points and results."""

from pvdiag_app.formats._export import export_points, export_table
from pvdiag_app.formats._folder import read_folder
from pvdiag_app.formats._outcome import AmbiguousTable, Imported, ImportedFolder, Skipped
from pvdiag_app.formats._read import read_file, read_text
from pvdiag_app.formats._three_points import read_three_points
from pvdiag_app.formats._weather import Weather, read_weather
from pvdiag_app.formats.options import ReadOptions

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
