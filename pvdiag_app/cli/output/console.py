"""Results go to standard output; messages and progress to standard error."""

import codecs
import io
import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import orjson

from analysis.errors import Progress
from pvdiag_app._quantities import UNKNOWN

_ASCII = bytes(range(128))
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PLAINER = {
    **{"−": "-", "–": "-", "“": '"', "”": '"', "…": "...", "±": "+-", "≥": ">=", "≤": "<="},
    **{"Ω": "ohm", "µ": "u", "°": "", "·": "*", "✓": "+", "▲": "!", "○": "o", "Δ": "d"},
    **{"α": "alpha", "β": "beta", "κ": "kappa", "λ": "lambda", "σ": "sigma", "χ": "chi"},
}


def tolerate_any_encoding() -> None:
    """Redirected output on Windows is in a code page, where a minus sign must not become "?"."""
    codecs.register_error("pvdiag", _spelt_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pvdiag")


def _spelt_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plainer = _PLAINER.get(letter, unicodedata.normalize("NFKD", letter)[0])
    return plainer if plainer.isascii() else "?", error.start + 1


def printable(text: str) -> str:
    """Text from a file must not move the cursor, or start a line of its own."""
    return _CONTROL.sub(" ", text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def some_of(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def print_json(document: Any) -> None:
    """Strict JSON in ASCII, which survives any console's encoding."""
    try:
        # Ten times as fast as the standard library on the numbers of thousands of curves.
        data = orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)
    except orjson.JSONEncodeError:
        # It refuses the lone surrogates of an undecodable file name.
        print(json.dumps(document, allow_nan=False))
        return
    text = data.decode()
    for letter in set(data.translate(None, _ASCII).decode()):
        text = text.replace(letter, json.dumps(letter)[1:-1])
    print(text)


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [[printable(cell) for cell in row] for row in (titles, *rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        padded = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        print("  ".join(padded).rstrip())


def print_block(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A table and a blank line, or nothing without rows."""
    if rows:
        print_table(titles, rows)
        print()


def print_paragraph(lines: Iterable[str]) -> None:
    if paragraph := "\n".join(map(printable, lines)):
        print(paragraph, end="\n\n")


def filled_columns(
    titles: Sequence[str], rows: Sequence[Sequence[str]]
) -> tuple[list[str], list[list[str]]]:
    """The table without the columns that say nothing."""
    kept = [n for n in range(len(titles)) if any(row[n] not in ("", UNKNOWN) for row in rows)]
    return [titles[n] for n in kept], [[row[n] for n in kept] for row in rows]


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """A bar for work that lasts, shown only to a person at a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from tqdm import tqdm

    # With `miniters` at 0, the clock runs on while a slow batch keeps the count still.
    with tqdm(desc=title, unit="", delay=0.5, leave=False, miniters=0) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
