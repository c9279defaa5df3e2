"""The user's answers about ambiguous tables, remembered for files that are laid out alike."""

from collections.abc import Callable
from dataclasses import asdict

from analysis.errors import PvdiagError
from pvdiag_app._preferences import recall, remember
from pvdiag_app.formats import AmbiguousTable, Imported, ReadOptions

Reader = Callable[[ReadOptions], Imported]
_NAME = "table_layouts"


def remember_layout(layout: str, options: ReadOptions) -> None:
    remember(_NAME, recall(_NAME, dict[str, object]()) | {layout: _chosen(options)})


def count_layouts() -> int:
    return len(recall(_NAME, {}))


def forget_layouts() -> None:
    remember(_NAME, {})


def read_as_remembered(read: Reader, question: AmbiguousTable) -> Imported:
    """Answer `question` as the user did before, and note that. Raises it if that does not do."""
    try:
        options = ReadOptions(**recall(_NAME, dict[str, dict[str, object]]())[question.layout])  # type: ignore[arg-type]
        imported = read(options)
    except (KeyError, TypeError, PvdiagError):
        raise question from None
    listed = ", ".join(f"{name.replace('_', ' ')} {own}" for name, own in _chosen(options).items())
    note = f"It was read with the choices remembered for its layout: {listed}."
    return Imported(imported.measurements, [note, *imported.notes])


def look_at_table(read: Reader) -> AmbiguousTable:
    """The columns and first rows of a table, even of one that raises no question."""
    try:
        # Asking for a column that no table has makes the reader list those that it has.
        read(ReadOptions(marker_column="\0"))
    except AmbiguousTable as listing:
        return AmbiguousTable("", columns=listing.columns, rows=listing.rows)
    raise PvdiagError(
        "This file says itself what its columns are, so there is nothing to choose. "
        "Use File > Import files."
    )


def _chosen(options: ReadOptions) -> dict[str, object]:
    return {name: value for name, value in asdict(options).items() if value is not None}
