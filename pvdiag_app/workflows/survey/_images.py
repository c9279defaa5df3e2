"""Telling a PNG or JPEG picture from anything else, without decoding it."""

import struct
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import PvdiagError

MOST_BYTES = 8_000_000
MOST_PIXELS = 64_000_000
_PNG = b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"
# The markers that start a frame, which gives the size (ITU-T T.81, table B.1).
_JPEG_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


@dataclass(frozen=True, slots=True)
class Image:
    """`media_type` is "image/png" or "image/jpeg", and `width` and `height` are in pixels."""

    file_name: str
    media_type: str
    width: int
    height: int
    data: bytes


def read_image(path: Path) -> Image:
    try:
        if path.exists() and not path.is_file():
            raise PvdiagError(f"{path.name} is not a file. Choose a PNG or JPEG picture.")
        with path.open("rb") as file:
            return image_from(file.read(MOST_BYTES + 1), path.name)
    except OSError as error:
        raise PvdiagError(
            f"{path.name} cannot be read: {error.strerror or error}. Check its name and folder."
        ) from error


def image_from(data: bytes, file_name: str) -> Image:
    """Raises `PvdiagError` unless the data are a whole picture of a size that a session takes."""
    if len(data) > MOST_BYTES:
        raise PvdiagError(
            f"{file_name} is larger than {MOST_BYTES // 10**6} MB. Save a smaller copy as JPEG."
        )
    media_type = "image/png" if data.startswith(_PNG) else "image/jpeg"
    try:
        width, height = _png_size(data) if media_type == "image/png" else _jpeg_size(data)
    except (struct.error, IndexError):
        width = height = 0
    if not width * height:
        raise PvdiagError(
            f"{file_name} is not a whole PNG or JPEG picture. Save it in one of these formats."
        )
    if width * height > MOST_PIXELS:
        raise PvdiagError(
            f"{file_name} has more than {MOST_PIXELS // 10**6} megapixels. Save a smaller copy."
        )
    return Image(file_name, media_type, width, height, data)


def _png_size(data: bytes) -> tuple[int, int]:
    width, height = struct.unpack_from(">II", data, len(_PNG))
    return (width, height) if b"IDAT" in data and b"IEND" in data else (0, 0)


def _jpeg_size(data: bytes) -> tuple[int, int]:
    at = 2
    while data.startswith(b"\xff\xd8") and data[at] == 0xFF:
        marker = data[at + 1]
        if marker in _JPEG_FRAMES:
            height, width = struct.unpack_from(">HH", data, at + 5)
            return (width, height) if data.find(b"\xff\xd9", at) > 0 else (0, 0)
        at += 1 if marker == 0xFF else 2 + struct.unpack_from(">H", data, at + 2)[0]
    return 0, 0
