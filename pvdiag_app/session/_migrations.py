"""Bringing the contents of an older file, and of its journal, up to today's format.

To change what is stored:

1. Raise `VERSION` in `_layout.py`, and give new columns that version as `since`. They read as
   empty in older files, and a new field of a record takes its default.
2. If old cells need rewriting, add a step to `STEPS`.
3. Write a sample of the new version beside the old ones in the tests, and keep those as they are.

A migration happens in memory. The file keeps its version until the user changes something.
"""

from collections.abc import Callable

from pvdiag_app.session._contents import Contents, Rows, View

STEPS: dict[int, Callable[[View], Rows]] = {}
"""For a format version, the cells to set so that its contents become those of the next.

Version 2 needs no step: its new fields have defaults, and a row without `edits` is undated.
"""


def migrate(contents: Contents, version: int) -> None:
    while contents.version < version:
        if step := STEPS.get(contents.version):
            contents.set_cells(step(contents.view()))
        contents.version += 1
