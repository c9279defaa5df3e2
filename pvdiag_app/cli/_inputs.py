"""Reading the files that a command names, and telling the user how that went."""

import argparse
import glob
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._atomic import refuse_session_as_target
from pvdiag_app.cli.options.common import circumstances_from, read_options_from
from pvdiag_app.cli.output.console import progress_bar, some_of, tell
from pvdiag_app.workflows.files.sources import Found, Sources, read_sources
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances

_MOST_NAMED = 3


def read_inputs(
    paths: Sequence[Path], arguments: argparse.Namespace, *, with_results: bool = False
) -> Sources:
    """Needs the options of `add_module_options` and `add_read_options`."""
    given = circumstances_from(arguments)
    options = read_options_from(arguments)
    with progress_bar("Reading") as progress:
        sources = read_sources(
            _expanded(paths), options, progress=progress, with_results=with_results
        )
    for note in _grouped(sources.notes):
        tell(note)
    for reason in _grouped(str(skipped.error) for skipped in sources.skipped):
        tell(f"Skipped {reason}")
    for failed in sources.failed:
        hint = " A datasheet goes after --module." * (failed.path.suffix.lower() == ".toml")
        tell(f"pvdiag: {failed.error}{hint}")
    sources.found = [
        # A stored result does not hold under other circumstances.
        replace(found, measurement=with_circumstances(found.measurement, given), result=None)
        if given != Circumstances()
        else found
        for found in sources.found
    ]
    return sources


def refuse_input_as_target(out: Path, inputs: Sequence[Path]) -> None:
    """Raw data must not be written over by what is made from them."""
    refuse_session_as_target(out)
    for path in _expanded(inputs) if out.exists() else ():
        if path.is_dir():
            inside = any(out.samefile(file) for file in path.rglob("*") if file.is_file())
        else:
            inside = path.exists() and out.samefile(path)
        if inside:
            raise PvdiagError(f"{out} is one of the inputs, so it stays. Name another file.")


def _expanded(paths: Iterable[Path]) -> Iterator[Path]:
    """Windows' shells leave `*.csv` to the program."""
    for path in paths:
        pattern = not os.path.lexists(path) and any(mark in str(path) for mark in "*?")
        matches = sorted(glob.glob(str(path).replace("[", "[[]"))) if pattern else []  # noqa: PTH207
        yield from map(Path, matches) if matches else [path]


def _grouped(remarks: Iterable[str]) -> Iterator[str]:
    """Remarks of the form "file: text", with each text once."""
    files: defaultdict[str, list[str]] = defaultdict(list)
    for remark in remarks:
        name, colon, text = remark.partition(": ")
        files[text if colon else remark] += [name] * bool(colon)
    for text, names in files.items():
        yield f"{some_of(names, _MOST_NAMED)}: {text}" if names else text


def named(found: Sequence[Found], name: str, what: str) -> Found:
    """The one with this id. `what` is such as "curve"."""
    for item in found:
        if item.id == name:
            return item
    raise PvdiagError(f"There is no {what} “{name}”. Choose from {ids_of(found)}.")


def ids_of(found: Sequence[Found]) -> str:
    return some_of([item.id for item in found])
