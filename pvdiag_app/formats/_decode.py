"""From bytes to text, whatever the encoding."""

import codecs
import re

from analysis.errors import PvdiagError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65_536
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "gbk", "cp932", "cp949")
# A table has too few letters for statistics, so the code page that spells these out wins.
_TELLTALES = re.compile(
    "°[CF]|m²|µ[AV]|(?i:prąd|napięcie|napětí|často|często|stärke|fläche|spänning|intensité|tensão"
    "|fréquence|température|tensión|напряжение|ток|частота|电压|电流|電圧|電流|전압|전류)"
)
_LATIN = re.compile("[\u00a0-\u017f]")
# Stray bytes that are the signs of units in cp1252. Without them, °F or µA would be misread.
_STRAYS = dict.fromkeys(range(0xDC80, 0xDD00), "\ufffd") | {0xDC00 + ord(c): c for c in "°²µ"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text in `data`, and a note if its encoding had to be guessed."""
    notes = []
    if encoding := encoding or _declared(data):
        try:
            text = data.decode(encoding, "replace")
        except (LookupError, ValueError) as error:
            raise PvdiagError(
                f'"{encoding}" is no text encoding. Give --encoding one such as cp1252.'
            ) from error
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError as error:
            if strays := _strays_in_utf_8(data):
                text = data.decode(errors="surrogateescape").translate(_STRAYS)
                notes.append(_note_on_strays(strays, data[: error.start]))
            else:
                encoding = _likely_code_page(data)
                text = data.decode(encoding, "replace")
                notes.append(f"The text is not UTF-8 and was read as {encoding}. See --encoding.")
    # Loggers fill their last block with NUL or the DOS end-of-file mark.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    sample = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample)) > 0.02 * len(sample) + 20:
        raise PvdiagError(
            "it is a binary file of an unknown kind. Export the points from the program that "
            "made it, as CSV, text or xlsx."
        )
    return text, notes


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:2000]
    even, odd = (sample[start::2].count(0) for start in (0, 1))
    if max(even, odd) > 0.3 * len(sample) > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strays_in_utf_8(data: bytes) -> int:
    """The number of invalid bytes, or 0 if the text is more likely in a code page."""
    beyond_ascii = b" ".join(re.findall(rb"[\x80-\xff]+", data))
    valid = beyond_ascii.decode(errors="ignore")
    strays = len(beyond_ascii) - len(valid.encode())
    # East Asian code pages spell valid UTF-8 by chance, but seldom a Latin letter.
    latin, letters = len(_LATIN.findall(valid)), len(valid) - valid.count(" ")
    likely = letters >= 4 * strays or latin == letters >= strays
    return strays if likely or data.startswith(codecs.BOM_UTF8) else 0


def _note_on_strays(count: int, before: bytes) -> str:
    line = len((before + b"?").splitlines())
    which = "a stray byte" if count == 1 else f"{count:,} stray bytes, the first"
    return f"The text was read as UTF-8, despite {which} in line {line:,}. Check it there."


def _likely_code_page(data: bytes) -> str:
    sample = data[:_SAMPLE_BYTES] + data[_SAMPLE_BYTES:][-_SAMPLE_BYTES:]
    hits = {
        name: len(_TELLTALES.findall(sample.decode(name, "replace")))
        for name in (*_CODE_PAGES, "utf-8")
    }
    best = max(hits, key=hits.__getitem__)
    if not hits[best] and re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        wordy = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        if match := from_bytes(wordy, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best():
            return match.encoding
    return best
