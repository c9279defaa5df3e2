"""Names in the order that people expect."""

import re

_DIGITS = re.compile(r"[0-9]+")


def natural(text: str) -> str:
    """A sort key under which M2 comes before M10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), text.casefold())
