"""Writing points and results to other formats."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from analysis.errors import Progress, PvdiagError
from pvdiag_app._atomic import replacing
from pvdiag_app.formats import export_points, export_table
from pvdiag_app.results.rows import column_order, result_row
from pvdiag_app.session import Result, Session
from pvdiag_app.workflows.analyzing.freshness import freshness, with_age
from pvdiag_app.workflows.files.sources import ids_by_key
from pvdiag_app.workflows.keeping.batches import in_batches
from pvdiag_app.workflows.keeping.overrule import overrules, with_overrule

TABLE_KINDS = {".csv": "CSV table", ".xlsx": "Excel workbook", ".mat": "MATLAB file"}
_BATCH = 256
_MATLAB_NAME_LENGTH = 63
_Loaded = TypeVar("_Loaded")


def export_session_points(
    session: Session, keys: Sequence[int], path: Path, *, progress: Progress | None = None
) -> None:
    export_points(_streamed(session.load_many, keys, progress), path, progress=progress)


def export_session_results(
    session: Session, keys: Sequence[int], path: Path, *, progress: Progress | None = None
) -> None:
    ids = ids_by_key(session)
    names = (ids.get(key, str(key)) for key in keys)
    decided = overrules(session)
    overruled = (decided.get(entry.identity) for entry in session.entries(keys))
    results = map(with_overrule, _streamed(session.results, keys, progress), overruled)
    stale, pairs = freshness(session).out_of_date, zip(keys, results, strict=True)
    aged = (with_age(result, out_of_date=key in stale) for key, result in pairs)
    export_results(zip(names, aged, strict=True), path)


def export_results(results: Iterable[tuple[str, Result | None]], path: Path) -> None:
    """Write a row for each (id, result) as .csv, .xlsx or .mat."""
    rows = [result_row(name, result) for name, result in results]
    if not rows:
        raise PvdiagError(f"{path.name}: there is nothing to export. Choose some measurements.")
    titles = column_order(rows)
    if path.suffix.lower() == ".mat":
        with replacing(path) as file:
            _write_matlab(file, titles, rows)
    else:
        export_table([dict.fromkeys(titles) | rows[0], *rows[1:]], path)


def _streamed(
    load: Callable[[Sequence[int]], list[_Loaded]], keys: Sequence[int], progress: Progress | None
) -> Iterator[_Loaded]:
    for batch in in_batches(keys, _BATCH, progress):
        yield from load(batch)


def _write_matlab(file: IO[bytes], titles: list[str], rows: list[dict[str, object]]) -> None:
    """A struct of columns, which `struct2table` takes as it is."""
    from scipy.io import savemat

    columns: dict[str, Any] = {}
    for title in titles:
        cells = [row.get(title) for row in rows]
        name = re.sub(r"\W", "_", title, flags=re.ASCII)[:_MATLAB_NAME_LENGTH]
        if any(isinstance(cell, str) for cell in cells):
            columns[name] = np.array(["" if cell is None else str(cell) for cell in cells], object)
        else:
            columns[name] = np.array(cells, float)
    savemat(
        file, {"results": columns}, oned_as="column", long_field_names=True, do_compression=True
    )
