"""Module names as people type them."""

import re
import unicodedata

_SEPARATORS = re.compile(r"[\W_]+")
_UNDERSCORED = str.maketrans(dict.fromkeys(' -.()[]:+/",', "_"))


def words(text: str) -> list[str]:
    """The runs of letters and digits, without case or accents."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).replace("ı", "i")
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _SEPARATORS.sub(" ", text.casefold()).split()


def compact(text: str) -> str:
    return "".join(words(text))


def pvlib_spelling(name: str) -> str:
    """The name as `pvlib.pvsystem.retrieve_sam` gives it."""
    return name.translate(_UNDERSCORED)
